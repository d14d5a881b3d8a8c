"""This module gathers one event, with all that an analyst judges it by."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta

from eidc.centre.bulletins.analysts_work import joining, latest_work
from eidc.centre.core.context import Centre
from eidc.centre.desk import NotFoundError
from eidc.centre.desk.day.differences import km_apart
from eidc.centre.desk.day.lists import loose_readings
from eidc.centre.desk.day.overview import outlines_of_day
from eidc.centre.desk.waveforms.views import is_local
from eidc.centre.queries.evidence import OWN_MINUTES, Evidence, gather_around
from eidc.centre.queries.readings import with_networks
from eidc.model.archive import Span
from eidc.model.bulletins.editions import Edition
from eidc.model.bulletins.working_list import Action, Entry
from eidc.model.events import Arrival, Event, Origin
from eidc.model.stations import Station, StationId
from eidc.seismology.location import travel_time_curves
from eidc.store.accounts import ndcs
from eidc.store.bulletins import actions, editions, events, review_queue, summaries
from eidc.store.bulletins.review_queue import Stage
from eidc.store.bulletins.summaries import Outline
from eidc.store.postgres.database import Connection
from eidc.store.reports import readings

_SAME_EVENT = timedelta(seconds=60)
_SAME_EVENT_KM = 600
_MERGEABLE, _MOST_MERGEABLE = timedelta(minutes=20), 6
_BODY_WAVES = timedelta(minutes=30)
_LOOSE_EXPLAINED = 300
_CURVE_PHASES = ("P", "PKPdf", "PKPab", "PP", "PcP", "S")
_CURVE_STEPS = 90


@dataclass(frozen=True, slots=True)
class Shown:
    """A solution that the visitor may see."""

    entry: Entry
    event: Event
    is_own: bool
    is_current: bool
    """The one in the working list, shown to staff: only this can be changed."""
    issued_in: dict[int, list[str]]
    """For each of its solutions that was issued, the editions."""
    asked_for: int | None = None
    """The visitor gave the id of this event, which was merged into the one shown before it was ever issued."""


@dataclass(frozen=True, slots=True)
class PastOrigin:
    origin: Origin
    made_at: datetime
    editions: list[str]
    moved_km: float | None
    """From the solution that is shown."""


@dataclass(frozen=True, slots=True)
class Fate:
    """This is what has become of an event."""

    stage: Stage | None
    """None if it is neither in the working list nor rejected."""
    dropped_from: Edition | None
    """The day's latest edition, if that lacks an event which an earlier one had."""
    heir: int | None
    """It went into this event, which the visitor may see."""


@dataclass(frozen=True, slots=True)
class EventSheet:
    shown: Shown
    fate: Fate
    stations: dict[StationId, Station]
    """The station of each arrival, under the id that its reading has."""
    silent: list[Station]
    """Listening, and without a reading in the event."""
    curves: dict[str, list[tuple[float, float]]]
    """Degrees and seconds."""
    origins: list[PastOrigin]
    others: list[tuple[Outline, float]]
    """Other agencies' solutions, and how many km away."""
    earlier: Outline | None
    later: Outline | None
    """These two are the day's events on either side of it."""
    mergeable: list[Outline]
    """These few are nearest to it in time. A busy network has dozens within the same minutes."""
    actions: list[Action]
    ndcs: list[str]
    earth_models: list[str]
    """The first is the centre's usual one."""


def shown_solution(centre: Centre, event_id: int, origin_id: int | None, *, staff: bool) -> Shown:
    """Unless a solution is named, staff see the working one, and the public sees the last that was issued.

    Where the provisional list is public, so is the working solution, which stands in until one is issued. The id of
    an event that was merged before it was issued leads the public to the event that it went into.
    """
    if not (staff or origin_id) and (heir := _heir_of_unissued(centre, event_id)):
        try:
            return replace(shown_solution(centre, heir, None, staff=False), asked_for=event_id)
        except NotFoundError:
            raise NotFoundError(f"No bulletin holds event {event_id}.") from None
    with centre.transaction() as connection:
        own = events.own_entry(connection, event_id)
        entry = own or next(iter(events.entries(connection, [event_id])), None)
        issued_in, last_issued = defaultdict(list), None
        for last_issued, kind, number in summaries.editions_holding(connection, event_id):
            issued_in[last_issued].append(f"{kind} {number}")
        if own and not staff:
            origin_id = _public_origin(centre, own, origin_id or last_issued, issued_in)
        if entry is None:
            raise NotFoundError(f"There is no event {event_id}." if staff else f"No bulletin holds event {event_id}.")
        event = next(iter(events.solutions(connection, [origin_id])), None) if origin_id else entry.event
        event = event and with_networks(connection, [event])[0]
    if event is None or event.id != event_id:
        raise NotFoundError(f"Event {event_id} has no origin {origin_id}.")
    return Shown(entry, event, own is not None, bool(own and staff and not origin_id), dict(issued_in))


def _heir_of_unissued(centre: Centre, event_id: int) -> int | None:
    """Follows the merges to the first event that was issued, or else to their end."""
    with centre.transaction() as connection:
        for entry in (events.own_entry(connection, each) for each in events.lineage(connection, event_id)):
            if entry and (not entry.is_absorbed or summaries.editions_holding(connection, entry.id)):
                return entry.id if entry.id != event_id else None
    return None


def _fate(connection: Connection, shown: Shown, of_day: Collection[Outline]) -> Fate:
    entry = shown.entry
    issued = editions.listed(connection, entry.day, entry.day) if shown.is_own and shown.issued_in else []
    kept = {each.event_id for each in summaries.of_edition(connection, issued[-1].id)} if issued else set()
    listed = {each.event_id for each in of_day}
    return Fate(
        stage=review_queue.stages(connection, entry.day, entry.id).get(entry.id),
        dropped_from=issued[-1] if issued and entry.id not in kept else None,
        heir=next((each for each in events.lineage(connection, entry.id)[1:] if each in listed), None),
    )


def _public_origin(centre: Centre, entry: Entry, wanted: int | None, issued: Collection[int]) -> int | None:
    if wanted in issued:
        return wanted
    if not centre.settings.public_provisional or wanted not in (None, entry.event.origin.id):
        raise NotFoundError(f"No bulletin holds event {entry.id}.")
    if not entry.state.listed:
        fate = f"is now part of event {entry.merged_into}" if entry.merged_into else "has been withdrawn"
        raise NotFoundError(f"Event {entry.id} {fate}.")
    return entry.event.origin.id


def event_sheet(centre: Centre, shown: Shown, *, staff: bool) -> EventSheet:
    event, origin = shown.event, shown.event.origin
    heard = {arrival.reading.station_id for arrival in event.arrivals}
    with centre.transaction() as connection:
        evidence = gather_around(centre, connection, event)
        of_day = outlines_of_day(centre, connection, shown.entry.day, staff=staff) if shown.is_own else []
        rest = [each for each in of_day if each.event_id != event.id]
        stations, silent = heard_and_silent(evidence, heard, origin.time)
        return EventSheet(
            shown=shown,
            fate=_fate(connection, shown, of_day),
            stations=stations,
            silent=silent,
            curves=_curves(event, evidence.in_model_of(origin)),
            origins=_origins(connection, shown, staff),
            others=other_solutions(connection, event),
            earlier=next((each for each in reversed(rest) if each.time < origin.time), None),
            later=next((each for each in rest if each.time > origin.time), None),
            mergeable=_mergeable(rest, origin),
            actions=actions.on_events(connection, [shown.entry.id]) if staff else [],
            ndcs=[each.code for each in ndcs.every(connection)] if staff else [],
            earth_models=evidence.earth_models,
        )


def loose_near(centre: Centre, event: Event) -> tuple[list[Arrival], int]:
    """Explains the unassociated readings that follow the event by it, best first, and counts those left out."""
    origin = event.origin
    with centre.transaction() as connection:
        span = Span(origin.time, origin.time + _BODY_WAVES)
        if is_local(event) and readings.are_more_than(connection, _LOOSE_EXPLAINED, span):
            span = Span(origin.time, origin.time + OWN_MINUTES)
        loose = loose_readings(connection, *span)
        evidence = gather_around(centre, connection, event, *{each.station for each in loose})
        work = latest_work(connection, loose[:_LOOSE_EXPLAINED])
    explained = [
        joining(event, each, work[each.id], evidence) if each.id in work else evidence.explain(origin, each)
        for each in loose[:_LOOSE_EXPLAINED]
    ]
    return sorted(explained, key=_misfit), len(loose) - len(explained)


def _misfit(arrival: Arrival) -> tuple[bool, bool, float]:
    return not arrival.time_defining, arrival.time_residual_s is None, abs(arrival.time_residual_s or 0)


def heard_and_silent(
    evidence: Evidence, heard: set[StationId], time: datetime
) -> tuple[dict[StationId, Station], list[Station]]:
    index = evidence.stations
    placed = {each: station for each in heard if (station := index.at(each, time))}
    others = {each.id for each in evidence.observations.stations} - {each.id for each in placed.values()}
    silent = (index.at(each, time) for each in sorted(others) if index.listening(each, time))
    return placed, list(filter(None, silent))


def _curves(event: Event, evidence: Evidence) -> dict[str, list[tuple[float, float]]]:
    farthest = min(180, 1.1 * max((arrival.distance_deg or 1 for arrival in event.arrivals), default=100))
    distances = [farthest * step / _CURVE_STEPS for step in range(_CURVE_STEPS + 1)]
    return travel_time_curves(event.origin, _CURVE_PHASES, distances, evidence.observations, profile=evidence.profile)


def _origins(connection: Connection, shown: Shown, staff: bool) -> list[PastOrigin]:
    """Returns the origins, the latest first. An edit that did not move the origin is left out unless it was issued."""
    found: list[PastOrigin] = []
    for made_at, origin in events.origins(connection, shown.entry.id):
        issued = shown.issued_in.get(origin.id or 0, [])
        is_new = not found or _hypocentre(found[-1].origin) != _hypocentre(origin)
        if issued or (staff and (is_new or origin.id == shown.event.origin.id)):
            found.append(PastOrigin(origin, made_at, issued, km_apart(origin, shown.event.origin)))
    return found[::-1]


def _hypocentre(origin: Origin) -> Sequence[object]:
    return origin.time, origin.latitude, origin.longitude, origin.depth_km


def other_solutions(connection: Connection, event: Event) -> list[tuple[Outline, float]]:
    time = event.origin.time
    near = summaries.of_other_agencies(connection, time - _SAME_EVENT, time + _SAME_EVENT)
    apart = ((each, km_apart(each, event.origin)) for each in near if each.event_id != event.id)
    return [(each, km) for each, km in apart if km is not None and km <= _SAME_EVENT_KM]


def _mergeable(others: list[Outline], origin: Origin) -> list[Outline]:
    near = (each for each in others if abs(each.time - origin.time) < _MERGEABLE)
    return sorted(near, key=lambda each: abs(each.time - origin.time))[:_MOST_MERGEABLE]

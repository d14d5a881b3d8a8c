"""This module gathers one data day's events, its unassociated readings, and what was done to it."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import date, datetime

from eidc.centre.core.context import Centre
from eidc.centre.core.timetable import Step, next_step
from eidc.centre.desk import NotFoundError
from eidc.centre.desk.day.doubts import breaches, doubts
from eidc.centre.desk.day.headlines import Headline, headlines
from eidc.centre.queries.evidence import CODA, SURFACE_WAVES
from eidc.model.bulletins.editions import OWN, Edition
from eidc.model.bulletins.working_list import Action
from eidc.model.observations import Observations
from eidc.model.readings import Reading
from eidc.model.stations import Station, StationId
from eidc.model.times import DAY, midnight
from eidc.seismology.network import StationIndex
from eidc.store.bulletins import actions, days, editions, review_queue, summaries, unassociated
from eidc.store.bulletins.review_queue import Stage
from eidc.store.bulletins.summaries import Outline
from eidc.store.bulletins.unassociated import Bunch
from eidc.store.postgres.database import Connection
from eidc.store.reports import readings
from eidc.store.stations import inventory


@dataclass(frozen=True, slots=True)
class DayHeading:
    day: date
    editions: list[Edition]
    """This centre's."""
    peers_editions: list[Edition]
    next_step: Step | None
    earlier: date | None
    later: date | None
    shown: Edition | None
    """None for the working list, and where the public has nothing to see yet."""
    is_working: bool
    is_provisional: bool
    """The public is shown the working list's events, since the day has no edition yet."""


@dataclass(frozen=True, slots=True)
class ListedEvent:
    headline: Headline
    stage: Stage | None
    """None in an edition, unless the event has been rejected since."""
    doubts: list[str]
    is_dropped: bool = False
    """The day's latest edition does not have it."""

    @property
    def is_void(self) -> bool:
        return self.is_dropped or self.stage is Stage.REJECTED

    @property
    def breaches(self) -> list[str]:
        return breaches(self.headline.event)


@dataclass(frozen=True, slots=True)
class DayList:
    events: list[ListedEvent]
    unassociated: list[Bunch]
    stations: dict[StationId, Station]
    """Those of the unassociated readings."""
    comments: Sequence[str] = ()

    @property
    def magnitude_types(self) -> set[str]:
        """Gives the types that any event has, in lower case."""
        return {size.type.lower() for each in self.events for size in each.headline.event.origin.magnitudes}


@dataclass(frozen=True, slots=True)
class LooseHour:
    readings: list[Reading]
    stations: dict[StationId, Station]
    takers: list[Outline]
    """The readings could be given to these events."""


def day_heading(centre: Centre, day: date, edition_id: int | None, *, staff: bool) -> DayHeading:
    with centre.transaction() as connection:
        known = {each.day: each for each in days.every(connection)}
        issued = editions.listed(connection, day, day, None)
    if day not in known and not issued:
        raise NotFoundError(f"Nothing has come for {day}.")
    own = [each for each in issued if each.agency == OWN]
    shown = next((each for each in issued if each.id == edition_id), None)
    if edition_id and not shown:
        raise NotFoundError(f"{day} has no such edition.")
    return DayHeading(
        day=day,
        editions=own,
        peers_editions=[each for each in issued if each.agency != OWN],
        next_step=next_step(known[day], centre.settings.deadlines) if day in known else None,
        earlier=max((each for each in known if each < day), default=None),
        later=min((each for each in known if each > day), default=None),
        shown=shown or (own[-1] if own and not staff else None),
        is_working=staff and not shown,
        is_provisional=not (staff or shown or own) and centre.settings.public_provisional,
    )


def day_list(centre: Centre, heading: DayHeading) -> DayList:
    """In the working list the doubtful events come first, and the finished ones last."""
    start, listed, loose, comments = midnight(heading.day), [], [], []
    with centre.transaction() as connection:
        if heading.is_working:
            listed = sorted(_working_events(connection, heading), key=_urgency)
            loose = unassociated.in_working_list(connection, start, start + DAY, SURFACE_WAVES + CODA)
        elif heading.is_provisional:
            listed = _working_events(connection, heading)
        elif heading.shown:
            listed = _issued_events(connection, heading, heading.shown)
            loose = unassociated.in_edition(connection, heading.shown.id)
            comments = editions.comments(connection, [heading.shown.id])
        return DayList(listed, loose, _stations_of(connection, loose), comments)


def unassociated_between(centre: Centre, heading: DayHeading, start: datetime, end: datetime) -> LooseHour:
    with centre.transaction() as connection:
        loose, takers = [], []
        if heading.is_working:
            loose = loose_readings(connection, start, end)
            near = (
                each for day in (heading.day - DAY, heading.day) for each in summaries.working_list(connection, day)
            )
            takers = [each for each in near if start - SURFACE_WAVES <= each.time < end]
        elif heading.shown:
            issued = unassociated.readings_of_edition(connection, heading.shown.id)
            loose = [each for each in issued if start <= each.time < end]
        return LooseHour(loose, _stations_of(connection, loose), takers)


def day_log(centre: Centre, day: date) -> list[Action]:
    with centre.transaction() as connection:
        return actions.on_day(connection, day)


def loose_readings(connection: Connection, start: datetime, end: datetime) -> list[Reading]:
    held = summaries.held_readings(connection, start - SURFACE_WAVES - CODA, end)
    return [each.reading for each in readings.reported_between(connection, start, end) if each.reading.id not in held]


def _stations_of(connection: Connection, loose: Sequence[Reading | Bunch]) -> dict[StationId, Station]:
    times = {each.station_id: each.time for each in loose}
    index = StationIndex(Observations((), inventory.epochs(connection, Station, {each.code for each in times})))
    return {each: station for each, time in times.items() if (station := index.at(each, time))}


def _working_events(connection: Connection, heading: DayHeading) -> list[ListedEvent]:
    """Only staff see the rejected events, and the doubts."""
    outlines = summaries.working_list(connection, heading.day)
    outlines += summaries.rejected(connection, heading.day) if heading.is_working else []
    stages = review_queue.stages(connection, heading.day)
    return [
        ListedEvent(each, stage, doubts(each.event) if heading.is_working and stage.is_left else [])
        for each in headlines(connection, outlines)
        if (stage := stages.get(each.outline.event_id))
    ]


def _issued_events(connection: Connection, heading: DayHeading, edition: Edition) -> list[ListedEvent]:
    """A peer's edition is shown as it came, and one of our own with what has become of its events."""
    outlines = summaries.of_edition(connection, edition.id)
    latest = heading.editions[-1] if edition in heading.editions else edition
    kept = {each.event_id for each in summaries.of_edition(connection, latest.id)}
    rejected = summaries.rejected_from(connection, latest)
    return [
        ListedEvent(each, Stage.REJECTED if each.event.id in rejected else None, [], each.event.id not in kept)
        for each in headlines(connection, outlines)
    ]


def _urgency(listed: ListedEvent) -> tuple[bool, bool, bool, int, datetime]:
    return (
        listed.stage is Stage.REJECTED,
        listed.stage is Stage.ACCEPTED,
        not listed.breaches,
        -len(listed.doubts),
        listed.headline.outline.time,
    )

"""A dossier is all that an event's report shows. It is gathered at the centre, or made up from files."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from datetime import datetime, timedelta
from functools import cached_property

from eidc.centre.core.context import Centre
from eidc.centre.desk.day.differences import km_apart
from eidc.centre.desk.event.sheets import heard_and_silent, other_solutions
from eidc.centre.desk.waveforms.record_section import whole_section
from eidc.centre.desk.waveforms.traces import Trace
from eidc.centre.desk.waveforms.views import View, is_local
from eidc.centre.live.alerts.gazetteer import Gazetteer
from eidc.centre.queries.events import as_operator, entry_with_id, find_events, load_events
from eidc.centre.queries.evidence import Evidence, gather_for
from eidc.centre.queries.screening import screening_of
from eidc.model.bulletins.editions import OWN, PROVISIONAL
from eidc.model.bulletins.working_list import EventState
from eidc.model.events import Arrival, Event, Origin
from eidc.model.identification.mechanisms import MechanismFit
from eidc.model.identification.screening import Screening, Thresholds
from eidc.model.problems import InputError
from eidc.model.requests.orders import Constraints, Range, Ring
from eidc.model.stations import Station, StationId
from eidc.seismology.bulletin.comparison import compare
from eidc.seismology.geometry import KM_PER_DEGREE, distance_and_azimuth
from eidc.seismology.identification.first_motions import fit_event
from eidc.seismology.identification.surroundings import around
from eidc.seismology.inversion.depth import DepthLikelihood
from eidc.seismology.location import depth_likelihood
from eidc.seismology.location.trials import located_again
from eidc.store.alerts import places
from eidc.store.bulletins import events, review_queue, summaries

MOST_TRACES = 24
MOST_EARLIER = 50

_ACCEPTABLE_MECHANISMS = 40
_SAME_EVENT = timedelta(seconds=60)


@dataclass(frozen=True, slots=True)
class Reach:
    """These limits depend on whether an event was seen from near or from far."""

    is_local: bool
    view: View
    nearby_km: float
    same_event_deg: float
    same_event_s: float


_LOCAL = Reach(True, View(band=(2.0, 15.0)), nearby_km=25, same_event_deg=0.5, same_event_s=5)
_DISTANT = Reach(False, View(band=(0.7, 3.0)), nearby_km=150, same_event_deg=5, same_event_s=50)


@dataclass(frozen=True, kw_only=True)
class SourceStudy:
    """A study works out an event's depth curve and its mechanism, each when it is first asked for."""

    event: Event
    evidence: Evidence
    thresholds: Thresholds

    @cached_property
    def likelihood(self) -> DepthLikelihood | str:
        """This is the likelihood over depth, or else the reason why there is none."""
        observations, profile = self.evidence.observations, self.evidence.profile
        try:
            trial = located_again(self.event, observations, profile=profile)
            return depth_likelihood(trial, observations, profile=profile)
        except InputError as error:
            return str(error)

    @cached_property
    def fit(self) -> MechanismFit:
        evidence = self.evidence
        return fit_event(self.event, evidence.observations, profile=evidence.profile, samples=_ACCEPTABLE_MECHANISMS)


@dataclass(frozen=True, kw_only=True)
class Dossier(SourceStudy):
    screening: Screening
    place: str
    source: str
    """It names the centre or the file."""
    made_at: datetime
    state: EventState | None = None
    """An event from a file has none."""
    is_accepted: bool = False
    editions: Sequence[str] = ()
    asked_id: int | None = None
    roughly_placed: int = 0
    traces: Sequence[Trace] = ()
    recorded: int = 0
    others: Sequence[Origin] = ()
    earlier: Sequence[Event] = ()
    """The latest comes first."""

    @cached_property
    def reach(self) -> Reach:
        return reach_of(self.event)

    @cached_property
    def stations(self) -> tuple[dict[StationId, Station], list[Station]]:
        """The first are those with a reading, and the second those that were listening and have none."""
        heard = {each.reading.station_id for each in self.event.arrivals}
        return heard_and_silent(self.evidence, heard, self.event.origin.time)


def dossier_at(centre: Centre, event_id: int) -> Dossier:
    """Gathers the event as it stands now, whether or not it has been issued."""
    centre, entry = as_operator(centre), entry_with_id(centre, event_id)
    evidence, roughly_placed = with_stations_placed(entry.event, gather_for(centre, entry.event))
    event = with_paths(entry.event, evidence)
    with centre.transaction() as connection:
        gazetteer, holding = Gazetteer(places.every(connection)), summaries.editions_holding(connection, entry.id)
        is_accepted = review_queue.is_accepted(connection, entry)
    is_placed = event.origin.latitude is not None
    traces, recorded = whole_section(centre, event, reach_of(event).view, MOST_TRACES) if is_placed else ([], 0)
    return Dossier(
        event=event,
        evidence=evidence,
        thresholds=centre.settings.screening,
        screening=screening_of(centre, event, measure=True),
        place=gazetteer.place_of(event),
        source=f"data centre {centre.settings.code}",
        made_at=centre.now(),
        state=entry.state,
        is_accepted=is_accepted,
        editions=[f"{kind} {number}" for solution, kind, number in holding if solution == event.origin.id],
        asked_id=event_id,
        roughly_placed=roughly_placed,
        traces=traces,
        recorded=recorded,
        others=_others_at(centre, event),
        earlier=_earlier_at(centre, event),
    )


def reach_of(event: Event) -> Reach:
    return _LOCAL if is_local(event) else _DISTANT


def with_stations_placed(event: Event, evidence: Evidence) -> tuple[Evidence, int]:
    """Places the unlisted stations by the bulletin's own distances and azimuths, and counts them."""
    known = evidence.observations
    listed = {each.code for each in known.stations}
    placed = [each for each in around(event, known).stations if each.code not in listed]
    return replace(evidence, observations=replace(known, stations=[*known.stations, *placed])), len(placed)


def with_paths(event: Event, evidence: Evidence) -> Event:
    """Gives a distance and an azimuth to the arrivals that came without."""
    origin = event.origin

    def completed(arrival: Arrival) -> Arrival:
        station = evidence.stations.at(arrival.reading.station_id, origin.time)
        if arrival.distance_deg is not None or not station or origin.latitude is None or origin.longitude is None:
            return arrival
        degrees, azimuth = distance_and_azimuth(origin.latitude, origin.longitude, station.latitude, station.longitude)
        return replace(arrival, distance_deg=degrees, event_azimuth=azimuth)

    return replace(event, arrivals=tuple(map(completed, event.arrivals)))


def same_event_in(listed: Sequence[Event], event: Event) -> list[Event]:
    """Gives the one event of another list that is taken for this one, if there is any."""
    reach = reach_of(event)
    found = compare([event], listed, distance_deg=reach.same_event_deg, time_s=reach.same_event_s)
    return [each.second for each in found.matched]


def earlier_nearby(lists: Iterable[Sequence[Event]], event: Event) -> list[Event]:
    """Gives the latest earlier events within reach. Where several lists have one, the first list's is taken."""
    reach, found = reach_of(event), list[Event]()
    for listed in lists:
        before = (each for each in listed if each.origin.time < event.origin.time)
        apart = ((each, km_apart(each.origin, event.origin)) for each in before)
        near = [each for each, km in apart if km is not None and km <= reach.nearby_km]
        found += compare(found, near, distance_deg=reach.same_event_deg, time_s=reach.same_event_s).extra
    return sorted(found, key=lambda each: each.origin.time, reverse=True)[:MOST_EARLIER]


def _others_at(centre: Centre, event: Event) -> list[Origin]:
    time, by_agency = event.origin.time, dict[str, list[Event]]()
    with centre.transaction() as connection:
        for outline, _ in other_solutions(connection, event):
            by_agency.setdefault(outline.agency, []).extend(events.solutions(connection, [outline.solution_id]))
        own = events.entries_between(connection, time - _SAME_EVENT, time + _SAME_EVENT)
        by_agency[centre.settings.code] = [each.event for each in own if each.state.listed]
        by_agency.pop(events.agency_of(connection, event.id or 0) or centre.settings.code, None)
    same = ((agency, each.origin) for agency, held in by_agency.items() for each in same_event_in(held, event))
    return [*event.other_origins, *(replace(origin, author=origin.author or agency) for agency, origin in same)]


def _earlier_at(centre: Centre, event: Event) -> list[Event]:
    origin = event.origin
    if origin.latitude is None or origin.longitude is None:
        return []
    with centre.transaction() as connection:
        author, agencies = events.agency_of(connection, event.id or 0), events.agencies(connection)
    ring = Ring(origin.latitude, origin.longitude, Range(None, reach_of(event).nearby_km / KM_PER_DEGREE))
    lists = []
    for agency in (OWN, *(each for each in agencies if each != centre.settings.code)):
        wanted = Constraints(time=Range(None, origin.time), ring=ring, bulletin_type=agency or PROVISIONAL)
        held = list(load_events(centre, find_events(centre, wanted, "time descending", limit=MOST_EARLIER + 1)))
        # Another agency may put this very event a little earlier.
        itself = [] if agency == author else same_event_in(held, event)
        lists.append([each for each in held if each not in itself])
    return earlier_nearby(lists, event)

"""The centres' lists are merged into the Final Event Bulletin (FEB) by the rules of Appendix J.

Centres number their readings differently, so one reading is known across lists by its station and time.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import astuple, dataclass, replace
from datetime import datetime, timedelta

from eidc.model.event_types import Certainty
from eidc.model.events import Arrival, Bulletin, Event, Origin
from eidc.model.readings import Reading, Section
from eidc.model.stations import StationId
from eidc.model.times import rounded
from eidc.seismology.bulletin.comparison import near_pairs
from eidc.seismology.bulletin.matching import OnsetIndex, may_be_one_station, without_repeats

KEEP_SEPARATE = "REPORT SEPARATELY"
"""The comment on an event by which its centre insists that shared phases do not join it to another (J.1)."""

_GROUP_DEG, _GROUP_S = 3.0, 60.0
_WELL_OBSERVED = 5
_RETIMING = timedelta(seconds=3)
_ROUNDING = timedelta(seconds=0.1)
"""Some formats keep times to a tenth of a second only."""


@dataclass(frozen=True, slots=True)
class CentreSolution:
    centre: str
    event: Event


def merge(lists: Sequence[Bulletin]) -> Bulletin:
    """The result is the same in any order of the lists, so that every centre arrives at one FEB."""
    lists = sorted(lists, key=_list_order)
    events = sorted(map(_presented, event_groups(lists)), key=lambda event: event.origin.time)
    loose = unassociated_phases(lists, events)
    sections, loose = focus_sections(lists, loose)
    days = {each.day for each in lists if each.day}
    return Bulletin(
        events=tuple(events),
        kind="FEB",
        day=days.pop() if len(days) == 1 else None,
        unassociated=loose,
        focus_sections=sections,
    )


def event_groups(lists: Sequence[Bulletin]) -> list[list[CentreSolution]]:
    """J.1: a group holds the solutions that either rule below joins, directly or through others."""
    from scipy.cluster.hierarchy import DisjointSet

    solutions = sorted(
        (CentreSolution(each.agency, event) for each in lists for event in each.events), key=_solution_order
    )
    events = [solution.event for solution in solutions]
    groups = DisjointSet(range(len(events)))
    for first, second in (*close_in_place_and_time(events), *sharing_defining_phases(events)):
        groups.merge(first, second)
    return [[solutions[number] for number in group] for group in sorted(map(sorted, groups.subsets()))]


def close_in_place_and_time(events: Sequence[Event]) -> Iterator[tuple[int, int]]:
    """J.1: events within 3 degrees and 60 seconds of each other are joined."""
    return ((first, second) for first, second, _ in near_pairs(events, events, _GROUP_DEG, _GROUP_S))


def sharing_defining_phases(events: Sequence[Event]) -> Iterator[tuple[int, int]]:
    """J.1: events with two or more defining phases in common are joined, unless a centre insists otherwise."""
    joinable = [
        number
        for number, event in enumerate(events)
        if not any(KEEP_SEPARATE in comment.upper() for comment in (*event.comments, *event.origin.comments))
    ]
    defining = [(number, each.reading) for number in joinable for each in _defining(events[number])]
    onsets = OnsetIndex((reading, number) for number, reading in defining)
    shared = defaultdict(set)
    for number, reading in defining:
        for other in onsets.near(reading, _ROUNDING):
            shared[number, other].add((reading.station_id, reading.time))
    return (
        (one, other)
        for (one, other), phases in shared.items()
        if one < other and min(len(phases), len(shared[other, one])) >= 2
    )


def representative(group: Sequence[CentreSolution]) -> CentreSolution:
    """J.1 chooses the solution that represents a group. Ties that it leaves go to the first centre code."""
    well_observed = any(defining_observations(each.event) >= _WELL_OBSERVED for each in group)
    rank = most_observations_first if well_observed else nearest_station_first
    return min(group, key=lambda each: (rank(each.event), each.centre, _solution_order(each)))


def most_observations_first(event: Event) -> tuple[float, ...]:
    """J.1: well-observed solutions rank by defining observations, then defining times, then squared residuals."""
    squares = math.fsum((arrival.time_residual_s or 0) ** 2 for arrival in _defining(event))
    if not event.arrivals:
        squares = _defining_times(event) * (event.origin.rms_s or 0) ** 2
    return -defining_observations(event), -_defining_times(event), round(squares, 6)


def nearest_station_first(event: Event) -> tuple[float, ...]:
    """J.1: solutions with fewer than five observations rank by their nearest defining station."""
    listed = math.inf if event.origin.nearest_deg is None else event.origin.nearest_deg
    return (min((each.distance_deg for each in _defining(event) if each.distance_deg is not None), default=listed),)


def defining_observations(event: Event) -> int:
    """A time, an azimuth and a slowness are one observation each (B.1)."""
    return _defining_times(event) + sum(each.azimuth_defining + each.slowness_defining for each in _defining(event))


def other_solutions(group: Sequence[CentreSolution], chosen: CentreSolution) -> list[Origin]:
    """J.1: each solution that does not represent the group is listed once."""
    others = sorted((each for each in group if each is not chosen), key=lambda each: each.centre)
    return list(dict.fromkeys(_credited(each) for each in others))


def unassociated_phases(lists: Sequence[Bulletin], events: Sequence[Event]) -> tuple[Reading, ...]:
    """J.3: a phase is unassociated unless a representative event lists it, or a retimed phase within 3 s of it."""
    listed = [arrival for event in events for arrival in event.arrivals]
    associated = OnsetIndex((arrival.reading, arrival) for arrival in listed)
    retimed = OnsetIndex((arrival.reading, arrival) for arrival in listed if "M" in arrival.codes)
    readings = sorted((reading for each in lists for reading in _readings(each)), key=lambda r: (r.time, r.station))
    return tuple(
        without_repeats(
            (each for each in readings if not associated.near(each, _ROUNDING) and not retimed.near(each, _RETIMING)),
            _ROUNDING,
        )
    )


def focus_sections(
    lists: Sequence[Bulletin], loose: Sequence[Reading]
) -> tuple[tuple[Section, ...], tuple[Reading, ...]]:
    """J.3 keeps the FOCUS locations whose phases are unassociated. The loose phases are numbered to match them."""
    places = defaultdict(list)
    for place, reading in enumerate(loose):
        places[rounded(reading.time, 1), reading.station].append(place)
    sections: dict[tuple[datetime, StationId], Section] = {}
    owners: dict[int, tuple[datetime, StationId]] = {}
    spelling: dict[tuple[datetime, str], list[StationId]] = defaultdict(list)
    for reading, section in _located_readings(lists):
        for place in places[rounded(reading.time, 1), reading.station]:
            if may_be_one_station(loose[place].station_id, reading.station_id):
                time = rounded(section.time, 1)
                seen = spelling[time, section.station]
                seen.append(section.station_id)
                key = time, next(each for each in seen if may_be_one_station(each, section.station_id))
                sections.setdefault(key, replace(section, network=loose[place].network))
                owners.setdefault(place, key)
    numbers = {key: number for number, key in enumerate(sorted(sections), 1)}
    return (
        tuple(replace(sections[key], number=number) for key, number in numbers.items()),
        tuple(replace(r, section=numbers[owners[place]] if place in owners else None) for place, r in enumerate(loose)),
    )


def _located_readings(lists: Sequence[Bulletin]) -> Iterator[tuple[Reading, Section]]:
    for bulletin in lists:
        located = defaultdict(list)
        for section in bulletin.focus_sections:
            located[section.station, section.number].append(section)
        for reading in _readings(bulletin):
            for section in () if reading.section is None else located.get((reading.station, reading.section), ()):
                if may_be_one_station(section.station_id, reading.station_id):
                    yield reading, section


def _presented(group: Sequence[CentreSolution]) -> Event:
    """J.1: the representative is shown with all its phases and no others, and with the other centres' origins."""
    chosen = representative(group)
    event = replace(chosen.event, origin=_credited(chosen), other_origins=tuple(other_solutions(group, chosen)))
    return event if event.type else _with_agreed_type(event, group)


def _with_agreed_type(event: Event, group: Sequence[CentreSolution]) -> Event:
    """Appendix J is silent on types. One that the other centres agree on is kept, with the least certainty stated."""
    typed = [each.event for each in group if each.event.type]
    if len({each.type for each in typed}) != 1:
        return event
    return event.with_type_of(
        min(typed, key=lambda each: (Certainty.SUSPECTED, None, Certainty.KNOWN).index(each.type_certainty))
    )


def _credited(solution: CentreSolution) -> Origin:
    origin = solution.event.origin
    return replace(origin, author=origin.author or solution.centre)


def _defining(event: Event) -> list[Arrival]:
    return [arrival for arrival in event.arrivals if arrival.time_defining]


def _defining_times(event: Event) -> int:
    """A list without phases still gives their number."""
    return len(_defining(event)) if event.arrivals else event.origin.defining_phases or 0


def _readings(bulletin: Bulletin) -> list[Reading]:
    return [*bulletin.unassociated, *(arrival.reading for event in bulletin.events for arrival in event.arrivals)]


class _Text:
    """Orders two things by their whole text, which is worked out only when all else ties."""

    def __init__(self, thing: Event | Bulletin) -> None:
        self._thing = thing

    def __lt__(self, other: "_Text") -> bool:
        return repr(astuple(self._thing)) < repr(astuple(other._thing))


def _solution_order(solution: CentreSolution) -> tuple[datetime, str, _Text]:
    return solution.event.origin.time, solution.centre, _Text(solution.event)


def _list_order(bulletin: Bulletin) -> tuple[str, _Text]:
    return bulletin.agency, _Text(bulletin)

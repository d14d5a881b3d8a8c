"""This module compares a day's bulletin with its earlier editions, and with those of other centres."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise

from eidc.centre.core.context import Centre
from eidc.centre.desk.day.headlines import Headline, headlines
from eidc.centre.desk.day.lists import DayHeading
from eidc.centre.desk.day.overview import outlines_of_day
from eidc.model.bulletins.editions import Edition
from eidc.model.events import Event, Origin
from eidc.model.times import DAY, midnight
from eidc.regions import region_name
from eidc.seismology.bulletin.comparison import compare
from eidc.seismology.geometry import KM_PER_DEGREE, distance_and_azimuth
from eidc.store.bulletins import summaries
from eidc.store.bulletins.summaries import Outline
from eidc.store.postgres.database import Connection

_MAGNITUDE_TYPES = ("Mw", "mb", "Ms", "ML", "Md")
_XB01_STEPS = (0.1, 0.01, 0.01, 1.0)
"""It gives the time, latitude, longitude and depth to so many seconds, degrees and kilometres."""
_ROUNDING = 0.501

_Pair = tuple[Outline | None, Outline | None]


@dataclass(frozen=True, slots=True)
class Difference:
    """At least one of the two is there."""

    first: Headline | None
    second: Headline | None
    has_other_phases: bool = False
    is_rounded: bool = False
    """One of them has come through XB01, as a FEB and a peer's list have."""

    @property
    def either(self) -> Headline:
        return next(each for each in (self.second, self.first) if each)

    @property
    def distance_km(self) -> float | None:
        return km_apart(self.first.outline, self.second.outline) if self.first and self.second else None

    @property
    def is_moved(self) -> bool:
        if not (self.first and self.second):
            return False
        pairs = zip(_hypocentre(self.first.outline), _hypocentre(self.second.outline), strict=True)
        return any(
            old != new if old is None or new is None else abs(old - new) > self.is_rounded * _ROUNDING * step
            for (old, new), step in zip(pairs, _XB01_STEPS, strict=True)
        )

    @property
    def delay_s(self) -> float | None:
        return (
            (self.second.outline.time - self.first.outline.time).total_seconds() if self.first and self.second else None
        )

    @property
    def magnitudes(self) -> list[tuple[str, str, str]]:
        """Gives each type that either has, with both values as a bulletin prints them."""
        old, new = _magnitudes(self.first), _magnitudes(self.second)
        return [(type, old.get(type, ""), new.get(type, "")) for type in old | new]

    @property
    def changes(self) -> list[str]:
        """Names what a reader of the two bulletins would find changed. To accept an event changes none of it."""
        if not (self.first and self.second):
            return ["dropped" if self.first else "added"]
        old, new = self.first, self.second
        checks = {
            "relocated": self.is_moved,
            "phases revised": self.has_other_phases,
            "magnitude revised": _magnitudes(old) != _magnitudes(new),
            "type revised": old.event.classification != new.event.classification,
        }
        return [change for change, holds in checks.items() if holds]


@dataclass(frozen=True, slots=True)
class Revision:
    first: Edition
    second: Edition | None
    """None for the working list."""
    differences: list[Difference]
    unchanged: int


@dataclass(frozen=True, slots=True)
class ComparedBulletin:
    agency: str
    edition: Edition | None
    differences: list[Difference]
    """Ours first, and theirs second."""


def revisions(centre: Centre, heading: DayHeading, *, staff: bool) -> list[Revision]:
    """Returns what changed from each edition to the next, the latest first.

    The working list follows on the last IEL or CEL, since a FEB is merged from all the centres' lists.
    """
    found = []
    steps: list[tuple[Edition, Edition | None]] = list(pairwise(heading.editions))
    if staff:
        steps += [(each, None) for each in heading.editions if each.kind != "FEB"][-1:]
    with centre.transaction() as connection:
        bulletins = {edition.id: summaries.of_edition(connection, edition.id) for edition in heading.editions}
        for first, second in steps:
            old = bulletins[first.id]
            new = bulletins[second.id] if second else summaries.working_list(connection, heading.day)
            before, after = {each.event_id: each for each in old}, {each.event_id: each for each in new}
            pairs = [(before.get(event_id), after.get(event_id)) for event_id in before | after]
            is_rounded = "FEB" in (first.kind, second and second.kind)
            revised = _differences(connection, [pair for pair in pairs if pair[0] != pair[1]], is_rounded=is_rounded)
            changed = [each for each in revised if each.changes]
            found.append(Revision(first, second, changed, len(pairs) - len(changed)))
    return found[::-1]


def compared_bulletins(centre: Centre, heading: DayHeading, *, staff: bool) -> list[ComparedBulletin]:
    """Returns each peer's latest edition, and whatever other agencies have reported for the day."""
    latest = {edition.agency: edition for edition in heading.peers_editions}
    start = midnight(heading.day)
    with centre.transaction() as connection:
        ours = outlines_of_day(centre, connection, heading.day, staff=staff)
        theirs = defaultdict(list)
        for each in summaries.of_other_agencies(connection, start, start + DAY):
            theirs[each.agency].append(each)
        theirs.update({agency: summaries.of_edition(connection, edition.id) for agency, edition in latest.items()})
        return [
            ComparedBulletin(
                agency,
                latest.get(agency),
                _differences(connection, list(_paired(ours, theirs[agency])), is_rounded=True),
            )
            for agency in sorted(theirs)
        ]


def km_apart(one: Outline | Origin, other: Outline | Origin) -> float | None:
    if one.latitude is None or one.longitude is None or other.latitude is None or other.longitude is None:
        return None
    return float(KM_PER_DEGREE * distance_and_azimuth(one.latitude, one.longitude, other.latitude, other.longitude)[0])


def region_at(place: Outline | Origin) -> str:
    return "" if place.latitude is None or place.longitude is None else region_name(place.latitude, place.longitude)


def _paired(ours: Sequence[Outline], theirs: Sequence[Outline]) -> Iterator[_Pair]:
    outlines: dict[int | None, Outline] = {each.solution_id: each for each in (*ours, *theirs)}
    comparison = compare([_as_event(each) for each in ours], [_as_event(each) for each in theirs])
    yield from ((outlines[each.first.id], outlines[each.second.id]) for each in comparison.matched)
    yield from ((outlines[each.id], None) for each in comparison.missed)
    yield from ((None, outlines[each.id]) for each in comparison.extra)


def _as_event(outline: Outline) -> Event:
    origin = Origin(time=outline.time, latitude=outline.latitude, longitude=outline.longitude)
    return Event(origin=origin, id=outline.solution_id)


def _differences(connection: Connection, pairs: Sequence[_Pair], *, is_rounded: bool) -> list[Difference]:
    """Gives the pairs in order of time."""
    outlines = [each for pair in pairs for each in pair if each]
    loaded = {each.outline.solution_id: each for each in headlines(connection, outlines)}
    phases = summaries.phase_digests(connection, loaded)
    found = []
    for pair in pairs:
        first, second = (each.solution_id if each else 0 for each in pair)
        has_other_phases = phases.get(first) != phases.get(second)
        found.append(Difference(loaded.get(first), loaded.get(second), has_other_phases, is_rounded))
    return sorted(found, key=lambda each: each.either.outline.time)


def _hypocentre(outline: Outline) -> tuple[float | None, ...]:
    return outline.time.timestamp(), outline.latitude, outline.longitude, outline.depth_km


def _magnitudes(headline: Headline | None) -> dict[str, str]:
    """Another agency may have only a type of its own, which then stands in."""
    if headline is None:
        return {}
    event = headline.event
    by_type = {each.type.lower(): each for each in reversed(event.origin.magnitudes)}
    found = {type: by_type[type.lower()] for type in _MAGNITUDE_TYPES if type.lower() in by_type}
    if not found and (preferred := event.preferred_magnitude):
        found = {preferred.type: preferred}
    return {type: f"{each.bound}{each.value:z.1f}" for type, each in found.items()}

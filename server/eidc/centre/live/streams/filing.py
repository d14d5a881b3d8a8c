"""This module stores what the picker finds. Storing the same findings twice changes nothing."""

from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cache
from typing import TypeVar

from eidc.centre.core.context import Centre
from eidc.model.archive import Span
from eidc.model.messages.incoming import Item
from eidc.model.readings import Noise, Reading
from eidc.model.stations import Interval, StationId
from eidc.model.times import DAY, midnight
from eidc.seismology.signal.processing import identity
from eidc.store.bulletins import days
from eidc.store.live import fresh_picks, picks
from eidc.store.postgres.database import Connection
from eidc.store.reports import filing_locks, readings

T = TypeVar("T")

SHORTEST_BREAK_S = 1.0
Key = tuple[StationId, tuple[datetime, str, str, str]]


def key_of(reading: Reading) -> Key:
    return reading.station_id, identity(reading)


@dataclass(slots=True)
class Findings:
    readings: dict[Key, Reading] = field(default_factory=dict)
    disproved: list[Reading] = field(default_factory=list)
    """These are stored, but the samples no longer give them, as when a gap has been filled."""
    noise: list[Noise] = field(default_factory=list)
    listening: list[Interval] = field(default_factory=list)

    def add(self, found: Iterable[Reading]) -> None:
        """A later value of a reading replaces an earlier one."""
        self.readings |= {key_of(each): each for each in found}

    def __bool__(self) -> bool:
        return bool(self.readings or self.disproved or self.noise or self.listening)


def file_findings(centre: Centre, connection: Connection, findings: Findings) -> None:
    """The picks count as the operator's own readings, so that a file of the same picks does not double them."""
    if not findings:
        return
    filing_locks.lock_for_sender(connection, "", with_segments=False)
    item_of = cache(lambda day: picks.item_of_day(connection, day, centre.now()))
    changed = _file_readings(connection, findings, item_of)
    for day, noise in _by_day((each.time, each) for each in findings.noise).items():
        picks.state_noise(connection, item_of(day), noise)
    listening = [part for each in findings.listening for part in _cut_at_midnight(each)]
    for day, intervals in _by_day((each.start, each) for each in listening).items():
        picks.state_listening(connection, item_of(day), intervals, SHORTEST_BREAK_S)
    times = {each.time for each in changed}
    days.open_days(connection, {each.date() for each in (*times, *(each.start for each in listening))}, centre.now())
    days.mark_streamed(connection, times)
    # A Rayleigh wave belongs to an event of long before, and waits for the pass over the whole day.
    fresh_picks.add(connection, {each.time for each in changed if each.phase != "LR"})


def _file_readings(connection: Connection, findings: Findings, item_of: Callable[[date], Item]) -> list[Reading]:
    found = findings.readings
    held = {key_of(each.reading): each for each in picks.held_at(connection, found.values())} if found else {}
    new = [reading for key, reading in found.items() if key not in held]
    revised = [
        reading
        for key, old in held.items()
        if key in found and old.is_own
        if (reading := replace(found[key], id=old.reading.id)) != old.reading or old.withdrawn
    ]
    disproved = [each for each in findings.disproved if key_of(each) not in found]
    for day, of_day in _by_day((each.time, each) for each in new).items():
        readings.add(connection, item_of(day), of_day)
    if revised:
        picks.revise(connection, revised)
    if disproved:
        picks.withdraw(connection, disproved)
    return [*new, *revised, *disproved]


def _by_day(timed: Iterable[tuple[datetime, T]]) -> dict[date, list[T]]:
    groups = defaultdict(list)
    for time, value in timed:
        groups[time.date()].append(value)
    return groups


def _cut_at_midnight(interval: Interval) -> Iterator[Interval]:
    span = Span(interval.start, interval.end)
    while span.start < span.end:
        end = min(span.end, midnight(span.start.date()) + DAY)
        yield replace(interval, start=span.start, end=end)
        span = Span(end, span.end)

"""Files a message's readings. Of two values for one onset the latest wins, and the earlier stays on record."""

from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import timedelta

from eidc.model.readings import Reading
from eidc.store import items, readings
from eidc.store.database import Connection
from eidc.store.items import Item
from eidc.store.readings import StoredReading

_RETIMED = timedelta(seconds=3)
"""J.3: a phase within this of another at its station is the same phase."""


@dataclass(slots=True)
class Filed:
    new: list[Reading] = field(default_factory=list)
    corrected: list[Reading] = field(default_factory=list)
    repeated: list[Reading] = field(default_factory=list)
    outdated: list[Reading] = field(default_factory=list)
    """They came after their own corrections."""
    withdrawn: list[Reading] = field(default_factory=list)
    """Taken from this item before, but not now that it has been read again."""


def file_readings(connection: Connection, item: Item, reported: Sequence[Reading]) -> Filed:
    reported = _with_section_ids(connection, reported)
    held = _held_near(connection, item, reported)
    statements = items.by_ids(connection, {stored.confirmed_by for stored in held if stored.confirmed_by})
    earlier = _same_onsets(reported, held)
    filed = Filed()
    for position, reading in enumerate(reported):
        stored = earlier.get(position)
        if stored is None:
            filed.new.append(reading)
            continue
        reading = replace(reading, id=stored.reading.id)
        is_same = _value(reading) == _value(stored.reading)
        if not is_later(item, statements[stored.confirmed_by or 0]):
            filed.outdated += [] if is_same else [reading]
        else:
            (filed.repeated if is_same else filed.corrected).append(reading)

    matched = {stored.reading.id for stored in earlier.values()}
    filed.withdrawn = [each.reading for each in readings.of_item(connection, item.id) if each.reading.id not in matched]
    readings.withdraw(connection, (reading.id for reading in filed.withdrawn))
    readings.add(connection, item, filed.new)
    readings.correct(connection, item, filed.corrected)
    readings.confirm(connection, item, filed.repeated)
    readings.add_outdated(connection, item, filed.outdated)
    return filed


def is_later(item: Item, other: Item) -> bool:
    """By what their headings say where they can, so that centres agree whichever mail was faster."""
    mine: tuple[object, ...] = ()
    theirs: tuple[object, ...] = ()
    if item.heading and other.heading:
        mine, theirs = (item.heading.year, item.heading.serial), (other.heading.year, other.heading.serial)
        if item.heading.sent and other.heading.sent:
            mine, theirs = (item.heading.sent, *mine), (other.heading.sent, *theirs)
    return (*mine, item.received_at, item.id) >= (*theirs, other.received_at, other.id)


def _with_section_ids(connection: Connection, reported: Sequence[Reading]) -> list[Reading]:
    """A message numbers its sections for itself; here they must differ from every other's."""
    sections = sorted({(each.station, each.section) for each in reported if each.section is not None})
    ids = dict(zip(sections, readings.new_section_ids(connection, len(sections)), strict=True))
    return [
        replace(each, section=None if each.section is None else ids[each.station, each.section]) for each in reported
    ]


def _held_near(connection: Connection, item: Item, reported: Sequence[Reading]) -> list[StoredReading]:
    """Only its own: no centre supersedes another's readings."""
    if not reported:
        return []
    times = [reading.time for reading in reported]
    stations = {reading.station for reading in reported}
    near = readings.reported_between(connection, min(times) - _RETIMED, max(times) + 2 * _RETIMED, stations)
    return [stored for stored in near if stored.ndc == item.ndc]


def _same_onsets(reported: Sequence[Reading], held: Sequence[StoredReading]) -> dict[int, StoredReading]:
    """One to one, the likest pairs first."""
    pairs: dict[int, StoredReading] = {}
    taken: set[int | None] = set()
    for _, position, stored in sorted(_candidates(reported, held), key=lambda candidate: candidate[:2]):
        if position not in pairs and stored.reading.id not in taken:
            pairs[position] = stored
            taken.add(stored.reading.id)
    return pairs


def _candidates(
    reported: Sequence[Reading], held: Sequence[StoredReading]
) -> Iterator[tuple[tuple[timedelta, bool, bool], int, StoredReading]]:
    """A correction may change the name or the time, but not both."""
    by_source = defaultdict(list)
    for stored in held:
        by_source[_source(stored.reading)].append(stored)
    for position, reading in enumerate(reported):
        near = by_source[_source(reading)]
        first = bisect_left(near, reading.time - _RETIMED, key=lambda each: each.reading.time)
        last = bisect_right(near, reading.time + _RETIMED, key=lambda each: each.reading.time)
        for stored in near[first:last]:
            shift, renamed = abs(stored.reading.time - reading.time), stored.reading.phase != reading.phase
            if not (shift and renamed):
                yield (shift, renamed, _value(stored.reading) != _value(reading)), position, stored


def _source(reading: Reading) -> tuple[str, ...]:
    return reading.station, reading.location, reading.channel, reading.beam


def _value(reading: Reading) -> Reading:
    return replace(reading, id=None, line=None, section=None)

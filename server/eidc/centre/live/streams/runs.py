"""A run feeds one processor with a station's samples from the archive, in order of time.

It starts half an hour back, and withdraws the stored readings of that time that it does not find again.
"""

from dataclasses import replace
from datetime import datetime, timedelta

from eidc.centre.live.streams.filing import SHORTEST_BREAK_S, Findings, Key, key_of
from eidc.centre.live.streams.sources import BEFORE, PICKER, Source
from eidc.model.archive import Block, Span, add_span
from eidc.model.readings import Reading
from eidc.model.stations import Interval
from eidc.seismology.signal.processing import StationProcessor
from eidc.store.live import picks
from eidc.store.postgres.database import Connection

LONGEST_STEP = timedelta(minutes=10)
_LISTENING_NOTED_EVERY = timedelta(minutes=1)


class Run:
    def __init__(self, connection: Connection, source: Source, span: Span) -> None:
        """It gives again all that the samples of the span can change."""
        self._source, self._start = source, span.start - BEFORE
        self._processor = StationProcessor(source.station, source.inventory, PICKER, self._start)
        self.fed_to = self.read_to = self._processor.needs_from
        """The processor has advanced to the first time, and holds samples up to the second."""
        self.unread: list[Block] = source.blocks(connection, Span(self.fed_to, span.end))
        self._given: dict[Key, Reading] = {}
        self._unconfirmed = self._stored(connection, span.end)
        self._listening: list[Span] = []

    def feed_to(self, end: datetime, findings: Findings) -> None:
        while self.fed_to < end:
            self.fed_to = min(end, self.fed_to + LONGEST_STEP)
            due = sorted((each for each in self.unread if each.start <= self.fed_to), key=lambda each: each.start)
            self.unread = [each for each in self.unread if each.start > self.fed_to]
            self.read_to = max([self.read_to, *(each.end for each in due)])
            for segment in self._source.segments(due):
                self._processor.add(segment)
            self._collect(findings)

    def wind_up(self, end: datetime, findings: Findings) -> None:
        """The samples end as a file does. After this the run is of no use."""
        self.feed_to(end + BEFORE, findings)
        self.note_listening(findings)

    def overrule(self, connection: Connection, end: datetime, findings: Findings) -> None:
        """Go on after another run has wound the samples up. What only that one gave is withdrawn in time."""
        self._start = max(self._start, self.fed_to - BEFORE)
        stored = self._stored(connection, end + BEFORE)
        unchanged = {replace(each, id=None) for each in stored.values()}
        findings.add(each for each in self._given.values() if each.time >= self._start and each not in unchanged)
        self._unconfirmed |= {key: each for key, each in stored.items() if key not in self._given}

    def note_listening(self, findings: Findings) -> None:
        station = self._source.station
        findings.listening += [Interval(station.code, *span, station.network) for span in self._listening]
        self._listening = []

    def _stored(self, connection: Connection, end: datetime) -> dict[Key, Reading]:
        held = picks.held_within(connection, self._source.station, Span(self._start, end))
        return {key_of(each): each for each in held}

    def _collect(self, findings: Findings) -> None:
        found = self._processor.advance(self.fed_to)
        if given := {key_of(each): each for each in (*found.readings, *found.revised) if each.time >= self._start}:
            findings.readings |= given
            oldest = self.fed_to - BEFORE
            self._given = {key: each for key, each in (self._given | given).items() if each.time >= oldest}
        findings.noise += [each for each in found.noise if each.time >= self._start]
        for key, reading in list(self._unconfirmed.items()):
            delay = self._processor.pick_delay if reading.phase in ("P", "S") else self._processor.delay
            if key in given:
                del self._unconfirmed[key]
            elif reading.time + delay <= self.fed_to:
                findings.disproved.append(self._unconfirmed.pop(key))
        for start, end in found.listening:
            if end > self._start:
                add_span(self._listening, Span(max(start, self._start), end), SHORTEST_BREAK_S)
        if self._listening and self.fed_to - self._listening[0].start >= _LISTENING_NOTED_EVERY:
            self.note_listening(findings)

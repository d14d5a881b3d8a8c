"""A follower picks one station's samples as they enter the archive.

Its run is only a cache. Whenever samples turn out to have come late, and after a restart, a new run takes its place.
When the station falls silent, a spare run winds its samples up, so that the first can go on where it stood.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta

from eidc.centre.live.streams.filing import Findings
from eidc.centre.live.streams.pacing import Pacer
from eidc.centre.live.streams.runs import LONGEST_STEP, Run
from eidc.centre.live.streams.sources import AFTER, BEFORE, Source
from eidc.model.archive import Block, Span
from eidc.model.live import PickingPlace
from eidc.store.live import pickers
from eidc.store.postgres.database import Connection

_HORIZON = 2 * BEFORE + AFTER
"""Samples that come later than this change nothing that the follower has still to give, so a job can pick them."""
_SHORTEST_STEP = timedelta(seconds=1)
_REDO_AFTER_S, _LESSER_REDO_AFTER_S = 5, 600
"""Late samples are picked after this long. Those of a lesser sensor are always late, and seldom change a reading."""
_REDO_SPACING_S = 30
_LOOK_EVERY_S = 1.0
"""Without new samples, only the passing of time can change anything."""


class Follower:
    def __init__(self, source: Source, place: PickingPlace, now_s: float) -> None:
        self.source, self.place = source, place
        self._pacer = Pacer(place.newest, now_s)
        self._run: Run | None = None
        self._redo_at_s = self._next_redo_s = self._look_at_s = now_s
        self._is_wound_up = self._is_resuming = False

    def take(self, blocks: Sequence[Block], now_s: float) -> list[Span]:
        """Note new blocks, and return the spans that are too old for the follower."""
        place, too_old = self.place, []
        horizon = place.settled - _HORIZON
        for block in blocks:
            if block.start < horizon:
                too_old.append(Span(block.start, min(block.end, horizon)))
            if block.end < horizon:
                continue
            if self._is_wound_up and self._run:
                place.settled, self._is_resuming = self._run.fed_to, True
            wait_s = _REDO_AFTER_S if self._pacer.add(block, now_s) else _LESSER_REDO_AFTER_S
            if block.start < place.settled:
                due_s = max(now_s + wait_s, self._next_redo_s)
                self._redo_at_s = min(due_s, self._redo_at_s) if place.late_from else due_s
                place.late_from = min(max(block.start, horizon), place.late_from or place.settled)
            place.newest, self._is_wound_up, self._look_at_s = max(place.newest, block.end), False, now_s
            if self._run:
                self._run.unread.append(block)
        return too_old

    def describe_anew(self, source: Source) -> None:
        if source != self.source:
            self.source, self._run = source, None

    def pass_over(self) -> None:
        """Give up the samples that have come so far."""
        self.place.settled, self.place.late_from = self.place.newest, None
        self._run, self._is_wound_up = None, True

    def advance(self, connection: Connection, findings: Findings, now_s: float) -> bool:
        """Add what has fallen due to the findings, and say whether more could be done at once."""
        if self._is_wound_up or now_s < self._look_at_s:
            return False
        place, is_quiet = self.place, self._pacer.is_quiet(now_s)
        run = self._current_run(connection, findings, now_s)
        ready = min(self._pacer.ready_until(place.settled, now_s), place.newest)
        if (resumes := self._end_of_long_gap(run, ready)) is not None:
            run.wind_up(place.settled, findings)
            place.settled, self._run = resumes, None
            return True
        until = min(ready, place.settled + LONGEST_STEP)
        if until - place.settled >= _SHORTEST_STEP:
            run.feed_to(until, findings)
            place.settled = until
        if until < ready:
            return True
        if is_quiet and not place.late_from:
            run.note_listening(findings)
            Run(connection, self.source, Span(place.settled, place.newest)).wind_up(place.newest, findings)
            place.settled, self._is_wound_up = place.newest, True
        self._look_at_s = now_s + _LOOK_EVERY_S
        return False

    def _current_run(self, connection: Connection, findings: Findings, now_s: float) -> Run:
        place, since = self.place, self.place.settled
        is_redo_due = self._pacer.is_quiet(now_s) or not self._run or now_s >= self._redo_at_s
        if place.late_from and is_redo_due and pickers.try_to_lock_station(connection, self.source.station):
            since, self._run = place.late_from, None
            place.late_from, self._next_redo_s = None, now_s + _REDO_SPACING_S
        if not self._run:
            self._run = Run(connection, self.source, Span(since, place.newest))
            for block in self._run.unread:
                self._pacer.hold(block)
            self._run.feed_to(place.settled, findings)
        elif self._is_resuming:
            self._run.overrule(connection, place.newest, findings)
        self._is_resuming = False
        return self._run

    def _end_of_long_gap(self, run: Run, ready: datetime) -> datetime | None:
        """Empty months are not stepped through."""
        settled = self.place.settled
        if ready - settled < _HORIZON:
            return None
        resumes = min((each.start for each in run.unread), default=ready)
        return resumes if resumes - settled >= _HORIZON and run.read_to <= settled else None

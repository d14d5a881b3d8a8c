"""The associator follows the new picks in two lanes.

The quick lane takes the latest picks, which may complete an event. The thorough one takes the others, and whatever a
pass has put off. Each rests in proportion to its work, so that a swarm on a large network leaves time for the picker.
"""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from eidc.centre.core.context import Centre
from eidc.centre.live.association.network import NEVER, Network, rehearse
from eidc.centre.live.association.updates import TRAVEL, update_events
from eidc.model.archive import Span
from eidc.store.live import fresh_picks, pickers
from eidc.store.postgres.database import Connection, connect, will_pass

_RECENT, _PICKED_WITHIN = timedelta(seconds=15), timedelta(seconds=45)
"""A station gives its P waves within the first of these times, and its S waves within the second."""
_MEASURED_WITHIN = timedelta(minutes=8)
_LEAP_SECONDS, _PASSES_HELD_BACK, _LONGEST_HOLD_SECONDS = 15.0, 20, 4.0
_LONGEST_RUN = timedelta(hours=1)
_IDLE_SECONDS, _REHEARSAL_SECONDS, _PUT_OFF_SECONDS = 1.0, 5.0, 4.0

log = logging.getLogger(__name__)


def follow_picks(centre: Centre, stopping: threading.Event) -> None:
    """Update the working list until told to stop, or until the database is lost."""
    with connect(centre.database.url) as listener:
        listener.autocommit = True
        fresh_picks.listen(listener)
        associator, rehearsed, next_look_s = Associator(centre), None, 0.0
        while not stopping.is_set():
            if (rest_s := associator.take_new_picks()) is not None:
                pickers.wait_for_notice(listener, min(rest_s, _IDLE_SECONDS))
                continue
            if time.monotonic() >= next_look_s:
                rehearsed, next_look_s = rehearse(centre, rehearsed), time.monotonic() + _REHEARSAL_SECONDS
            pickers.wait_for_notice(listener, _IDLE_SECONDS)


@dataclass(slots=True)
class _Lane:
    is_quick: bool
    rest_ratio: float
    """After a pass, the lane rests for this many times as long as the pass took."""
    longest_rest_s: float
    due_s: float = 0.0
    takes_latest: bool = True
    """The latest run and the earliest take turns, so that a swarm cannot keep a backlog waiting, nor the reverse."""


@dataclass(slots=True)
class _Race:
    """After an outage the samples race ahead of the clock, and an event is formed once all its picks have come.

    The associator then holds back for as long as a few of its passes take, which a small network hardly notices.
    """

    pass_s: float = 0.0
    settled: datetime | None = None
    seen_at_s: float = 0.0
    ends_at_s: float = 0.0

    def complete_until(self, settled: datetime, now_s: float) -> datetime:
        if self.settled and (settled - self.settled).total_seconds() > now_s - self.seen_at_s + _LEAP_SECONDS:
            self.ends_at_s = now_s + min(_PASSES_HELD_BACK * self.pass_s, _LONGEST_HOLD_SECONDS)
        self.settled, self.seen_at_s = settled, now_s
        return settled - _MEASURED_WITHIN if now_s < self.ends_at_s else NEVER


class Associator:
    def __init__(self, centre: Centre, seconds: Callable[[], float] = time.monotonic) -> None:
        self._centre, self._seconds = centre, seconds
        self._quick = _Lane(is_quick=True, rest_ratio=2, longest_rest_s=2)
        self._thorough = _Lane(is_quick=False, rest_ratio=6, longest_rest_s=10)
        self._put_off: set[datetime] = set()
        self._race = _Race()

    def take_new_picks(self) -> float | None:
        """Make one pass if it is due. Return the seconds until the next, or None if no pick can be taken now."""
        with self._centre.transaction() as connection:
            if not (times := fresh_picks.waiting(connection)):
                return None
            network = Network.of(connection)
        self._put_off.intersection_update(times)
        until = min(network.backlog_from - _PICKED_WITHIN, self._race.complete_until(network.settled, self._seconds()))
        ready = [each for each in times if each < until]
        recent = {each for each in ready if each >= network.settled - _RECENT} - self._put_off
        lanes = [(self._quick, sorted(recent)), (self._thorough, [each for each in ready if each not in recent])]
        for lane, own in lanes:
            if self._seconds() >= lane.due_s and self._take_a_run(lane, network, own):
                return 0.0
        rests_s = (lane.due_s - self._seconds() for lane, own in lanes if own)
        return min((each for each in rests_s if each > 0), default=None)

    def _take_a_run(self, lane: _Lane, network: Network, times: Sequence[datetime]) -> bool:
        """A run waits while someone else is forming the events of its day."""
        began_s = self._seconds()
        for run in sorted(_runs(times, network.crossing), reverse=lane.takes_latest):
            reach = run.widened(network.crossing.total_seconds())
            with self._centre.transaction() as connection:
                if not fresh_picks.try_to_lock_days(connection, (reach.start - TRAVEL).date(), reach.end.date()):
                    continue
                put_off = self._update(connection, lane, network, run) if fresh_picks.take(connection, run) else set()
            self._put_off |= put_off
            least_s = _PUT_OFF_SECONDS if self._put_off and not lane.is_quick else 0
            self._race.pass_s = self._seconds() - began_s
            rest_s = min(lane.rest_ratio * self._race.pass_s, lane.longest_rest_s)
            lane.due_s, lane.takes_latest = self._seconds() + max(rest_s, least_s), not lane.takes_latest
            return True
        return False

    def _update(self, connection: Connection, lane: _Lane, network: Network, run: Span) -> set[datetime]:
        """A fault at one moment must not hold up the later ones."""
        try:
            with connection.transaction():
                return update_events(self._centre, connection, network, run, quick=lane.is_quick)
        except Exception as error:
            if will_pass(error):
                raise
            log.exception("the events of the picks from %s to %s could not be formed", *run)
            return set()


def _runs(times: Sequence[datetime], gap: timedelta) -> list[Span]:
    runs: list[Span] = []
    for moment in times:
        if runs and moment - runs[-1].end <= gap and moment - runs[-1].start <= _LONGEST_RUN:
            runs[-1] = Span(runs[-1].start, moment)
        else:
            runs.append(Span(moment, moment))
    return runs

"""The associator follows the new picks. The latest come first, since they may complete an event.

It rests in proportion to its work, so that a swarm on a large network leaves time for the picker.
"""

import logging
import threading
import time
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

from eidc.centre.core.context import Centre
from eidc.centre.live.association.network import Network, rehearse
from eidc.centre.live.association.updates import TRAVEL, Revisions, update_events
from eidc.model.archive import Span
from eidc.store.live import fresh_picks, pickers
from eidc.store.postgres.database import Connection, connect, will_pass

_RECENT = timedelta(seconds=45)
"""A station gives its onsets and their first amplitudes within this long."""
_LONGEST_RUN = timedelta(hours=1)
_IDLE_SECONDS, _REHEARSAL_SECONDS, _LONGEST_REST_SECONDS = 1.0, 5.0, 15.0
_PUT_OFF_SECONDS = 3.0
"""Events that a pass has put off are tried again after this long, or with the next new picks."""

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
    rest_ratio: float
    """After a pass, the lane rests for this many times as long as the pass took."""
    due_s: float = 0.0


class Associator:
    def __init__(self, centre: Centre, seconds: Callable[[], float] = time.monotonic) -> None:
        self._centre, self._seconds = centre, seconds
        self._recent, self._earlier = _Lane(rest_ratio=1), _Lane(rest_ratio=6)
        self._revisions = Revisions(seconds)
        self._put_off: set[datetime] = set()
        self._put_off_until_s = 0.0

    def take_new_picks(self) -> float | None:
        """Make one pass if it is due. Return the seconds until the next, or None if no pick can be taken now."""
        with self._centre.transaction() as connection:
            if not (times := fresh_picks.waiting(connection)):
                return None
            network = Network.of(connection)
        if self._seconds() < self._put_off_until_s:
            times = [each for each in times if each not in self._put_off]
        since, until = network.settled - _RECENT, network.backlog_from - _RECENT
        lanes = [
            (self._recent, [each for each in times if since <= each < until]),
            (self._earlier, [each for each in times if each < min(since, until)]),
        ]
        for lane, own in lanes:
            if own and (began_s := self._seconds()) >= lane.due_s and self._take_a_run(network, own):
                rest_s = min(lane.rest_ratio * (self._seconds() - began_s), _LONGEST_REST_SECONDS)
                lane.due_s = self._seconds() + rest_s
                return 0.0
        rests_s = (lane.due_s - self._seconds() for lane, own in lanes if own)
        return min((each for each in rests_s if each > 0), default=None)

    def _take_a_run(self, network: Network, times: Sequence[datetime]) -> bool:
        """A run waits while someone else is forming the events of its day."""
        for run in reversed(_runs(times, network.crossing)):
            reach = run.widened(network.crossing.total_seconds())
            with self._centre.transaction() as connection:
                if fresh_picks.try_to_lock_days(connection, (reach.start - TRAVEL).date(), reach.end.date()):
                    if fresh_picks.take(connection, run):
                        self._update(connection, network, reach)
                    return True
        return False

    def _update(self, connection: Connection, network: Network, reach: Span) -> None:
        """A fault at one moment must not hold up the later ones."""
        try:
            with connection.transaction():
                self._put_off = update_events(self._centre, connection, network, reach, self._revisions)
                self._put_off_until_s = self._seconds() + _PUT_OFF_SECONDS
        except Exception as error:
            if will_pass(error):
                raise
            log.exception("the events from %s to %s could not be formed", *reach)


def _runs(times: Sequence[datetime], gap: timedelta) -> list[Span]:
    runs: list[Span] = []
    for moment in times:
        if runs and moment - runs[-1].end <= gap and moment - runs[-1].start <= _LONGEST_RUN:
            runs[-1] = Span(runs[-1].start, moment)
        else:
            runs.append(Span(moment, moment))
    return runs

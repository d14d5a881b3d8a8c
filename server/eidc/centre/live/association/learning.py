"""A job learns the network from the latest hours of picks, so that no new pick has to wait for that."""

from datetime import timedelta

from eidc.centre.core.context import Centre
from eidc.centre.queries.evidence import gather_between
from eidc.model.archive import Span
from eidc.seismology.association import learn
from eidc.store.live import fresh_picks, pickers
from eidc.store.postgres.database import Connection

_SAMPLE = timedelta(hours=6)
_FEWEST_READINGS, _MOST_READINGS = 500, 50_000
_RENEWED_AFTER = timedelta(hours=6)


def lesson_is_due(connection: Connection) -> bool:
    """The network is learnt again when the sample has doubled, or has been replaced."""
    if not (newest := pickers.newest(connection)):
        return False
    count, until = fresh_picks.last_lesson(connection) or (0, newest)
    needed = _FEWEST_READINGS if abs(newest - until) >= _RENEWED_AFTER else max(2 * count, _FEWEST_READINGS)
    return needed <= _MOST_READINGS and fresh_picks.count_readings(connection, Span(newest - _SAMPLE, newest)) >= needed


def learn_network(centre: Centre) -> None:
    with centre.transaction() as connection:
        until = pickers.newest(connection) or centre.now()
        if not (times := fresh_picks.latest_times(connection, Span(until - _SAMPLE, until), _MOST_READINGS)):
            return
        evidence = gather_between(centre, connection, Span(times[-1], until))
        # The attempt is noted first, so that one that fails is not made again at once.
        fresh_picks.save_learnt(connection, fresh_picks.learnt(connection), len(times), until)
    if learnt := learn(evidence.observations, profile=evidence.profile):
        with centre.transaction() as connection:
            fresh_picks.save_learnt(connection, learnt, len(times), until)

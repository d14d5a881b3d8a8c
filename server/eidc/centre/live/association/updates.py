"""New picks from the streams update only the events that they can touch.

Such an event's first onset lies within the time that a slow wave takes to cross the network. All other events keep
their readings and stay as they are. An edition still comes from one pass over its whole day.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta

from eidc.centre.bulletins.identity import identify
from eidc.centre.bulletins.working_list import enter_events, form
from eidc.centre.core.context import Centre
from eidc.centre.live.association.network import Network, evidence_within, learnt_for, with_readings
from eidc.model.archive import Span
from eidc.model.bulletins.working_list import Entry, EventState
from eidc.model.events import Event, defining_ids, reading_ids
from eidc.store.bulletins import events
from eidc.store.live import fresh_picks
from eidc.store.postgres.database import Connection, Lock, lock
from eidc.store.waveforms import archive_news

TRAVEL = timedelta(minutes=25)
"""An event's first onset comes within this long of its origin."""
_DISTANT_DEG, _S_WAVES_PICKED = 2.0, timedelta(seconds=30)
_ESTABLISHED_ONSETS = 40
_LEAD = timedelta(seconds=5)


def update_events(centre: Centre, connection: Connection, network: Network, run: Span, *, quick: bool) -> set[datetime]:
    """Form anew the events that the picks of a run can touch. Return the marks that are left for a later pass."""
    crossing_s = network.crossing.total_seconds()
    reach, window, marks = run.widened(crossing_s), run.widened(2 * crossing_s), set[datetime]()
    if quick and (start := _after_finished_events(connection, network, run, reach)):
        reach, window, marks = Span(start, reach.end), Span(start - _LEAD, window.end), {run.start}

    def is_touched(event: Event) -> bool:
        times = _onset_times(event)
        return reach.start <= times[0] <= reach.end and times[-1] < window.end

    def known() -> list[Entry]:
        return events.entries_with_arrivals_in(connection, window, TRAVEL)

    evidence, before = evidence_within(centre, connection, network, window), known()
    others = (entry.event for entry in before if entry.state.listed and not is_touched(entry.event))
    kept = {reading_id for event in others for reading_id in reading_ids(event)}
    free = [each for each in evidence.observations.readings if each.id not in kept]
    formed = form(centre, with_readings(evidence, free, learnt_for(connection, network, evidence, len(free))))
    is_flowing = network.is_catching_up or archive_news.any_since(connection, centre.now() - _S_WAVES_PICKED)
    put_off = [event for event in formed if is_flowing and is_touched(event) and _is_premature(event, network)]
    put_off += _can_wait(formed, before) if quick else []
    held = {reading_id for event in put_off for reading_id in defining_ids(event)}
    marks |= {_onset_times(event)[0] for event in put_off}
    fresh_picks.add(connection, marks)

    def is_covered(event: Event) -> bool:
        return is_touched(event) and held.isdisjoint(defining_ids(event))

    lock(connection, Lock.WORKING_LIST)
    ripe = [event for event in formed if held.isdisjoint(defining_ids(event))]
    enter_events(centre, connection, ripe, known(), is_covered, evidence, keep_unchanged=True)
    return marks


def _after_finished_events(connection: Connection, network: Network, run: Span, reach: Span) -> datetime | None:
    """A quick pass starts after the established events whose S waves have left the network, but before any other."""
    starts, ends = [], []
    for entry in events.entries_with_arrivals_in(connection, reach, TRAVEL):
        if not entry.state.listed:
            continue
        if _is_established(entry) and (end := network.left_by(entry.event.origin)) < run.start:
            ends.append(end)
        else:
            starts.append(_onset_times(entry.event)[0] - _LEAD)
    start = min([max(ends), *starts]) if ends else reach.start
    return start if start > reach.start else None


def _can_wait(formed: Sequence[Event], known: Sequence[Entry]) -> list[Event]:
    """A quick pass leaves an established event as it is, since each of its solutions is large and is kept.

    It cannot do so if another event has taken any of its readings.
    """
    taken = {reading_id for event in formed for reading_id in reading_ids(event)}
    return [
        formed[position]
        for position, entry in identify(formed, known).items()
        if entry.state is EventState.AUTOMATIC and _is_established(entry)
        if (taken - reading_ids(formed[position])).isdisjoint(reading_ids(entry.event))
    ]


def _is_established(entry: Entry) -> bool:
    event = entry.event
    is_large = len(defining_ids(event)) >= _ESTABLISHED_ONSETS
    return is_large and event.preferred_magnitude is not None


def _onset_times(event: Event) -> list[datetime]:
    return sorted(each.reading.time for each in event.arrivals if each.time_defining) or [event.origin.time]


def _is_premature(event: Event, network: Network) -> bool:
    """A local event's first P waves often fit a distant source too. Such an origin waits until S waves could tell.

    It waits only while samples still come, since a recording may end before then.
    """
    is_distant = (event.origin.nearest_deg or 0) > _DISTANT_DEG
    return is_distant and network.settled < _onset_times(event)[0] + _S_WAVES_PICKED

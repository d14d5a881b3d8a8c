"""These jobs pick samples that came long after their time, as `eidc pick` does. Any worker can run them."""

from collections.abc import Callable, Iterator, Sequence
from datetime import datetime, timedelta

from eidc.centre.core.context import Centre
from eidc.centre.core.tasks import Task
from eidc.centre.live.streams.filing import Findings, file_findings
from eidc.centre.live.streams.sources import AFTER, BEFORE, PICKER, Source, source_of
from eidc.model.archive import Span, add_span, any_meets
from eidc.model.segments import Segment
from eidc.model.stations import Station, StationId
from eidc.seismology.signal.spans import pick_span
from eidc.store.live import pickers, picks
from eidc.store.postgres import queue
from eidc.store.postgres.database import Connection
from eidc.store.stations import inventory

_WAIT_SECONDS = 2
"""A job waits this long, since the rest of its gap is usually on the way."""
_LONGEST_SPAN = timedelta(hours=6)


def pick_later(connection: Connection, station: StationId, spans: Sequence[Span], *, at_once: bool = False) -> None:
    pickers.add_unpicked(connection, station, spans)
    wait = 0 if at_once else _WAIT_SECONDS
    queue.defer_unless_waiting(
        connection, Task.PICK, queue.Queue.PICKS, wait, code=station.code, network=station.network
    )


def pick_backlog(centre: Centre, station: StationId) -> None:
    """Pick a station's earliest waiting span, and leave the others to a further job. The picks commit with that."""
    with centre.transaction() as connection:
        if not pickers.try_to_lock_station(connection, station):
            pick_later(connection, station, [])
            return
        spans: list[Span] = []
        for span in pickers.take_unpicked(connection, station):
            add_span(spans, span, (BEFORE + AFTER).total_seconds())
        if not spans:
            return
        first, *rest = spans
        if first.length > _LONGEST_SPAN:
            cut = first.start + _LONGEST_SPAN
            first, rest = Span(first.start, cut), [Span(cut, first.end), *rest]
        source = source_of(centre, connection, station, inventory.epochs(connection, Station))
        file_findings(centre, connection, _picked(connection, source, Span(first.start - BEFORE, first.end + AFTER)))
        if rest:
            pick_later(connection, station, rest, at_once=True)


def _picked(connection: Connection, source: Source, span: Span) -> Findings:
    """A reading is disproved only where there are samples, since retention may have removed those that gave it."""
    report = pick_span(_reader(connection, source, span), source.station, *span, PICKER, source.inventory)
    listened = [Span(each.start, each.end) for each in report.intervals]
    held = picks.held_within(connection, source.station, span)
    disproved = [each for each in held if any_meets(listened, Span(each.time, each.time))]
    findings = Findings(disproved=disproved, noise=list(report.noise), listening=list(report.intervals))
    findings.add(report.readings)
    return findings


def _reader(connection: Connection, source: Source, span: Span) -> Callable[[datetime, datetime], Iterator[Segment]]:
    blocks = source.blocks(connection, Span(span.start - AFTER, span.end + BEFORE))
    return lambda *times: source.segments(each for each in blocks if each.meets(Span(*times)))

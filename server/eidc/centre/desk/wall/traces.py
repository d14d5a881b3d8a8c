"""The live traces are sent once, and after that only from where the archive's news says that they have changed.

The server keeps nothing of a viewer, who says how far it has come. A restart therefore costs nothing.
"""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from eidc.archive.reading import block_bytes, block_segments
from eidc.centre.core.context import Centre
from eidc.centre.desk.wall.columns import Columns, Extremes, extremes
from eidc.centre.queries.splicing import LONGEST_RUN, joined
from eidc.model.archive import Block, Span
from eidc.model.segments import Segment
from eidc.model.stations import StreamId
from eidc.seismology.phases import is_local_amplitude
from eidc.seismology.signal.filters import Band
from eidc.store.live import latest
from eidc.store.live.latest import BriefPick
from eidc.store.postgres.database import Connection
from eidc.store.waveforms import archive_index, archive_news

_MOST_BATCHES = 100
"""A viewer that has missed this many batches of news is sent its traces whole."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Window:
    """The window ends at `end`, and is `width` columns wide."""

    end: datetime
    length_s: float
    width: int
    band: Band | None

    @property
    def step_s(self) -> float:
        return self.length_s / self.width

    @property
    def span(self) -> Span:
        """It reaches as far ahead as back, so that the samples of a clock that runs fast are there when due."""
        return Span(self.end, self.end).widened(self.length_s)

    def column_at(self, time: datetime) -> int:
        """Columns are counted from the start of 1970, so that every answer fits the last."""
        return math.floor(time.timestamp() / self.step_s)


@dataclass(frozen=True, slots=True)
class TraceNews:
    last_batch: int
    """The viewer gives this back with its next question."""
    stretches: dict[StreamId, tuple[int, Extremes]]
    """Each stream that has changed has the number of a column, and all that there is from that column on."""


def trace_news(
    centre: Centre, window: Window, new: Collection[StreamId], held: Collection[StreamId], last_batch: int
) -> TraceNews:
    """The viewer has nothing of the streams in `new`, and has those in `held` as they stood after that batch."""
    with centre.transaction() as connection:
        last_batch, changed = _changes(connection, window.span, set(held), last_batch)
        changed |= dict.fromkeys(new, window.span.start)
        firsts = {stream: window.column_at(time) for stream, time in changed.items()}
        stop = window.column_at(window.span.end)
        columns = {each: Columns(first * window.step_s, window.step_s, stop - first) for each, first in firsts.items()}
        spans = {stream: each.span_for(window.band) for stream, each in columns.items()}
        blocks = defaultdict(list)
        for block in archive_index.blocks_meeting(connection, list(spans.items())):
            blocks[block.stream].append(block)
    stretches = {}
    for stream, first in firsts.items():
        found = extremes(_segments(centre, blocks[stream], spans[stream]), columns[stream], window.band)
        filled = np.flatnonzero(~np.isnan(found[:, 0]))
        stretches[stream] = first, found[: filled[-1] + 1 if len(filled) else 0]
    return TraceNews(last_batch, stretches)


def recent_picks(centre: Centre, streams: Iterable[StreamId], since: datetime) -> list[BriefPick]:
    with centre.transaction() as connection:
        found = latest.picks_since(connection, {each.station for each in streams}, since)
    return [each for each in found if not is_local_amplitude(each.phase)]


def _changes(
    connection: Connection, span: Span, held: set[StreamId], last_batch: int
) -> tuple[int, dict[StreamId, datetime]]:
    """Gives the last batch, and the earliest time at which each stream has gained samples within the span."""
    newest = archive_news.last_id(connection)
    if not held or not 0 <= newest - last_batch <= _MOST_BATCHES:
        return newest, dict.fromkeys(held, span.start)
    changed: dict[StreamId, datetime] = {}
    for batch in archive_news.after(connection, last_batch, _MOST_BATCHES):
        last_batch = batch.id
        for block in batch.blocks:
            if block.stream in held and block.meets(span):
                changed[block.stream] = max(span.start, min(block.start, changed.get(block.stream, block.start)))
    return last_batch, changed


def _segments(centre: Centre, blocks: Sequence[Block], span: Span) -> Iterable[Segment]:
    folder = centre.settings.archive.path
    cut = (each.cut(*span) for block in blocks for each in block_segments(block, block_bytes(folder, block)))
    return joined(sorted(filter(None, cut), key=lambda each: each.start), LONGEST_RUN)

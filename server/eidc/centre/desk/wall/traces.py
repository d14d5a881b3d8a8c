"""A viewer of the live traces says from which column on it lacks each, and is sent only that.

The server keeps nothing of a viewer, so a restart costs nothing.
"""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from datetime import datetime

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
from eidc.store.waveforms import archive_index


@dataclass(frozen=True, slots=True, kw_only=True)
class Window:
    """A window is `width` columns wide. Columns are counted from the start of 1970, so every answer fits the last."""

    end: datetime
    length_s: float
    width: int
    band: Band | None

    def columns_from(self, wanted: int) -> tuple[int, Columns]:
        """Gives the number of the first column, which is no earlier than the window, and the columns from it on."""
        step_s = self.length_s / self.width
        stop = math.floor(self.end.timestamp() / step_s) + 1
        first = min(max(wanted, stop - self.width), stop - 1)
        return first, Columns(first * step_s, step_s, stop - first)


def stretches(centre: Centre, window: Window, wanted: Mapping[StreamId, int]) -> dict[StreamId, tuple[int, Extremes]]:
    """Gives each stream's first column, and its extremes from there to the window's end."""
    columns = {stream: window.columns_from(first) for stream, first in wanted.items()}
    spans = {stream: each.span_for(window.band) for stream, (_, each) in columns.items()}
    blocks = defaultdict(list)
    with centre.transaction() as connection:
        for block in archive_index.blocks_meeting(connection, list(spans.items())):
            blocks[block.stream].append(block)
    return {
        stream: (first, extremes(_segments(centre, blocks[stream], spans[stream]), each, window.band))
        for stream, (first, each) in columns.items()
    }


def recent_picks(centre: Centre, streams: Iterable[StreamId], since: datetime) -> list[BriefPick]:
    with centre.transaction() as connection:
        found = latest.picks_since(connection, {each.station for each in streams}, since)
    return [each for each in found if not is_local_amplitude(each.phase)]


def _segments(centre: Centre, blocks: Sequence[Block], span: Span) -> Iterable[Segment]:
    folder = centre.settings.archive.path
    cut = (each.cut(*span) for block in blocks for each in block_segments(block, block_bytes(folder, block)))
    return joined(sorted(filter(None, cut), key=lambda each: each.start), LONGEST_RUN)

"""A screen shows a record as the least and the greatest sample in each column of pixels, so only those are sent."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from eidc.model.archive import Span
from eidc.model.segments import Segment
from eidc.seismology.signal.filters import Band, filtered, passes

Extremes = NDArray[np.float32]
"""Each column has a row with its least and its greatest sample, which are NaN where there are none."""

_SETTLING_PERIODS = 5


@dataclass(frozen=True, slots=True)
class Columns:
    start_s: float
    """The first column starts this many seconds after the start of 1970."""
    step_s: float
    count: int

    def span_for(self, band: Band | None) -> Span:
        """The samples start early enough for the filter to have settled."""
        lead_s = _SETTLING_PERIODS / band[0] if band else 0
        ends_s = self.start_s - lead_s, self.start_s + self.count * self.step_s
        return Span(*(datetime.fromtimestamp(each, UTC) for each in ends_s))


def extremes(segments: Iterable[Segment], columns: Columns, band: Band | None) -> Extremes:
    """A stream that is sampled too slowly for the band is not filtered."""
    found = np.full((columns.count, 2), np.nan, np.float32)
    for segment in segments:
        rate, samples = segment.sample_rate, segment.samples
        before_s = columns.start_s - segment.start.timestamp()
        first = max(0, math.floor(-before_s / columns.step_s))
        stop = min(columns.count, math.floor(((len(samples) - 1) / rate - before_s) / columns.step_s) + 1)
        if first >= stop:
            continue
        if band and passes(band, rate):
            samples = filtered(samples, rate, band)
        # The allowance keeps a sample that lies on an edge in one column, however the record was cut.
        edges = np.ceil((before_s + columns.step_s * np.arange(first, stop + 1)) * rate - 1e-3).astype(int)
        starts = edges[:-1].clip(0, len(samples) - 1)
        samples = samples[: max(edges[-1], starts[-1] + 1)]
        for side, extreme in enumerate((np.fmin, np.fmax)):
            found[first:stop, side] = extreme(found[first:stop, side], extreme.reduceat(samples, starts))
    return found

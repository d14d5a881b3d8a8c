"""Waveforms: Level II data."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any

from numpy.typing import NDArray

from eidc.model.stations import Channel, StreamId


@dataclass(frozen=True, slots=True, kw_only=True, eq=False)
class Segment:
    """An unbroken run of samples."""

    stream: StreamId
    start: datetime
    sample_rate: float
    samples: NDArray[Any]
    """Counts as int32; only miniSEED and CSS can bring floats."""
    nm_per_count: float | None = None
    calibration_period_s: float | None = None
    sensor: Channel | None = None
    """Place, orientation and instrument, as far as the segment's own header gives them."""
    wrong_checksum: bool = False
    line: int | None = None

    @property
    def end(self) -> datetime:
        """The time of the last sample."""
        return self.start + timedelta(seconds=(len(self.samples) - 1) / self.sample_rate)

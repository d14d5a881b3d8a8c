"""What the network detector finds in waveforms."""

from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from eidc.model.events import Event
from eidc.model.readings import Noise, Reading
from eidc.model.segments import Segment


class ChannelStatus(StrEnum):
    ON_LINE = "on line"
    NO_DATA = "without data"
    DEAD = "dead"
    SPIKY = "spiky"
    CLIPPED = "clipped"
    GAPPY = "gappy"


@dataclass(frozen=True, slots=True)
class StatusSpan:
    station: str
    status: ChannelStatus
    start: datetime
    end: datetime


@dataclass(frozen=True, slots=True, kw_only=True)
class Direction:
    """How a wave crossed the network's centre. Each error is one standard deviation."""

    back_azimuth: float
    back_azimuth_error: float
    speed_km_s: float
    speed_error_km_s: float
    slowness: float
    """In seconds a degree."""
    slowness_error: float


@dataclass(frozen=True, slots=True, kw_only=True)
class Onset:
    """A station's part in a detection."""

    station: str
    time: datetime
    distance_km: float
    """How far past the network's centre the wave had run."""
    residual_s: float
    correlation: float
    """With the sum of the other stations."""
    reversed: bool
    dropped: str
    """Why the fit left it out; empty if it was used."""
    trace: Segment
    """The filtered record that was correlated."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Detection:
    time: datetime
    """When the wave reached the network's centre."""
    direction: Direction
    strength: float
    """The median over the stations of the signal's RMS, in the detection band and in each station's own counts."""
    onsets: tuple[Onset, ...]
    readings: tuple[Reading, ...]
    noise: tuple[Noise, ...]
    """Just before the onsets."""
    segments: tuple[Segment, ...]
    """Those of Appendix A: 120 s of each reading's raw record, from 30 s before it."""
    event: Event | None
    """The network's own solution; None for a wave through the core, whose speed tells no distance."""


Finding = Detection | Noise | StatusSpan

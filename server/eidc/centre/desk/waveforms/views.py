"""A view says which waves an analyst wants to see, and its scale says how much record that takes."""

from dataclasses import dataclass
from datetime import datetime, timedelta
from enum import StrEnum
from statistics import median

from eidc.model.archive import Span
from eidc.model.events import Event
from eidc.model.stations import StreamId
from eidc.seismology.geometry import KM_PER_DEGREE
from eidc.seismology.signal.filters import Band
from eidc.seismology.signal.picking.sensors import records_motion

PHASES = ("P", "pP", "PcP", "PP", "S", "LR")
"""P stands for the first onset, whatever its name."""
LOCAL_PHASES = ("P", "S")

_LOCAL_DEG = 2.0
_S_AFTER_P_S_A_KM = 0.125
_LOCAL_LEAD_S, _LOCAL_CODA_S = 15, 20
_LOCAL_LENGTHS_S = (30, 60, 120, 240)


class Unit(StrEnum):
    COUNTS = "counts"
    GROUND_MOTION = "nm"
    WOOD_ANDERSON = "wa"


@dataclass(frozen=True, slots=True)
class Scale:
    before_s: float
    after_s: float
    sample_rate: float
    """The sensor nearest to it is shown."""
    lowest_rate: float
    deaf_bands: tuple[str, ...] = ()
    """The first letters of the channels that cannot record such waves."""

    def suits(self, stream: StreamId, sample_rate: float) -> bool:
        can_hear = records_motion(stream.channel) and not stream.channel.startswith(self.deaf_bands)
        return can_hear and self.lowest_rate <= sample_rate <= self.sample_rate * 100

    def around(self, due: datetime, share: float = 1) -> Span:
        return Span(due - timedelta(seconds=share * self.before_s), due + timedelta(seconds=share * self.after_s))


_BODY_WAVES, _SURFACE_WAVES = Scale(60, 180, 20, 4), Scale(600, 1500, 1, 0.2, ("S", "E"))


@dataclass(frozen=True, slots=True, kw_only=True)
class View:
    phase: str = "P"
    components: str = "Z"
    """These are letters of ZNERT. With none, the channels stay as they were recorded."""
    band: Band | None = None
    unit: Unit = Unit.COUNTS
    reach_km: float | None = None
    """For a local event, the records hold both the P and the S wave out to this distance."""

    @property
    def scale(self) -> Scale:
        if self.reach_km is None:
            return _SURFACE_WAVES if self.phase == "LR" else _BODY_WAVES
        needed_s = 1.5 * _S_AFTER_P_S_A_KM * self.reach_km + _LOCAL_CODA_S
        length_s = next((each for each in _LOCAL_LENGTHS_S if each >= needed_s), _LOCAL_LENGTHS_S[-1])
        return Scale(_LOCAL_LEAD_S if self.phase == "P" else length_s, length_s, 100, _BODY_WAVES.lowest_rate)


def is_local(event: Event) -> bool:
    """An event without readings is local if it is sized by a local scale."""
    if distances := _distances_deg(event):
        return median(distances) < _LOCAL_DEG
    size = event.preferred_magnitude
    return size is not None and size.type.lower() in ("ml", "md")


def local_reach_km(event: Event) -> float | None:
    """Gives the distance of a local event's farthest reading, and None for a distant event."""
    return KM_PER_DEGREE * max(_distances_deg(event), default=0.0) if is_local(event) else None


def _distances_deg(event: Event) -> list[float]:
    return [each.distance_deg for each in event.arrivals if each.distance_deg is not None]

"""A Wadati diagram sets each station's S-P time against its P time, and so checks the picks without an Earth model.

If Vp/Vs is the same along every ray, the points lie on a line whose slope is Vp/Vs less one, and which reaches zero
at the origin time.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np

from eidc.model.events import Arrival, Event
from eidc.model.stations import StationId
from eidc.seismology.phases import DIRECT_P, DIRECT_S, table_phase

FEWEST_PAIRS = 3
LEAST_SPREAD_S = 0.2
"""P times that lie closer together than this give a slope of picking errors."""
_FARTHEST_DEG = 10.0
_LEAST_SLOPE = 0.05


@dataclass(frozen=True, slots=True)
class PhasePair:
    """A pair is a station's P and S."""

    p: Arrival
    s: Arrival

    @property
    def interval_s(self) -> float:
        return (self.s.reading.time - self.p.reading.time).total_seconds()

    @property
    def is_defining(self) -> bool:
        return self.p.time_defining and self.s.time_defining


@dataclass(frozen=True, slots=True, kw_only=True)
class WadatiLine:
    """The errors are one standard deviation."""

    vp_vs: float
    vp_vs_error: float
    origin_time: datetime
    origin_time_error_s: float
    rms_s: float
    pairs: int

    def interval_at(self, p_time: datetime) -> float:
        return (self.vp_vs - 1) * (p_time - self.origin_time).total_seconds()

    def residual_s(self, pair: PhasePair) -> float:
        return pair.interval_s - self.interval_at(pair.p.reading.time)


def phase_pairs(event: Event) -> list[PhasePair]:
    """Gives one pair for each station within 10° that has a P and an S, in the order of their P times."""
    by_station: dict[StationId, list[Arrival]] = defaultdict(list)
    for arrival in event.arrivals:
        if (arrival.distance_deg or 0) <= _FARTHEST_DEG:
            by_station[arrival.reading.station_id].append(arrival)
    best = (min(_pairs(each), key=_precedence, default=None) for each in by_station.values())
    return sorted(filter(None, best), key=lambda pair: pair.p.reading.time)


def wadati_line(pairs: Sequence[PhasePair]) -> WadatiLine | None:
    """Fits the defining pairs by least squares. Too few, too close together or not rising, they give no line."""
    used = [each for each in pairs if each.is_defining]
    if len(used) < FEWEST_PAIRS:
        return None
    first = min(each.p.reading.time for each in used)
    p_s = np.array([(each.p.reading.time - first).total_seconds() for each in used])
    intervals_s = np.array([each.interval_s for each in used])
    if p_s.max() < LEAST_SPREAD_S:
        return None
    (slope, intercept), unscaled = np.polyfit(p_s, intervals_s, 1, cov="unscaled")
    if slope < _LEAST_SLOPE:
        return None
    squares = float(np.sum((intervals_s - slope * p_s - intercept) ** 2))
    covariance = unscaled * squares / (len(used) - 2)
    gradient = np.array([intercept / slope**2, -1 / slope])
    return WadatiLine(
        vp_vs=1 + float(slope),
        vp_vs_error=float(np.sqrt(covariance[0, 0])),
        origin_time=first - timedelta(seconds=float(intercept / slope)),
        origin_time_error_s=float(np.sqrt(gradient @ covariance @ gradient)),
        rms_s=(squares / len(used)) ** 0.5,
        pairs=len(used),
    )


def _pairs(arrivals: Sequence[Arrival]) -> Iterator[PhasePair]:
    """A head wave and a wave through the crust took different paths, so Pn does not pair with Sg."""
    named = [(table_phase(each.phase or each.reading.phase) or "", each) for each in arrivals]
    for p_name, p in named:
        for s_name, s in named:
            if p_name in DIRECT_P and s_name in DIRECT_S and {p_name[1:], s_name[1:]} != {"g", "n"}:
                yield PhasePair(p, s)


def _precedence(pair: PhasePair) -> tuple[bool, datetime, datetime]:
    return not pair.is_defining, pair.p.reading.time, pair.s.reading.time

"""One station's record around an expected onset."""

from dataclasses import dataclass, field
from typing import NamedTuple

from eidc.seismology.detection.correlation import RATE_HZ
from eidc.seismology.detection.filters import DETECTION, LOCAL, Passband, interpolated
from eidc.seismology.detection.repair import Record, Run
from eidc.seismology.geometry import Floats

LEAD_IN_S, _KEPT_S = 45.0, 30.0
_NEEDED_S = (-4.5, 4.0)
_CLIPS_WITHIN_S = 8.0
_EMERGENT_S = 12.0
_NOISE_ENDS_S, _SIGNAL_S, _RINGING_S = -3.0, (-0.5, 3.5), 1.0


class _Filtered(NamedTuple):
    samples: Floats
    signal_rms: float
    noise_rms: float


@dataclass(frozen=True, slots=True)
class Trace:
    station: int
    expected_s: float
    run: Run
    clipped: bool
    _bands: dict[Passband, _Filtered] = field(default_factory=dict)

    @classmethod
    def around(cls, station: int, expected_s: float, record: Record) -> "Trace | None":
        """None if the record is broken at the onset."""
        for run in record.runs:
            if run.start_s <= expected_s + _NEEDED_S[0] and expected_s + _NEEDED_S[1] <= run.end_s:
                clipped = any(abs(time_s - expected_s) < _CLIPS_WITHIN_S for time_s in record.clips_s)
                return cls(station, expected_s, run.cut(expected_s - LEAD_IN_S, expected_s + _KEPT_S), clipped)
        return None

    def resampled(self, band: Passband, start_s: float, end_s: float, lag_s: float = 0.0) -> Floats:
        """At the correlator's rate, between two times after the expected onset plus the lag."""
        first = (self.expected_s + lag_s + start_s - self.run.start_s) * self.run.rate
        count = round((end_s - start_s) * RATE_HZ)
        return interpolated(self._filtered(band).samples, first, self.run.rate / RATE_HZ, count)

    def signal_rms(self, band: Passband) -> float:
        return self._filtered(band).signal_rms

    def noise_rms(self, band: Passband) -> float:
        return self._filtered(band).noise_rms

    def snr(self, band: Passband) -> float:
        _, signal, noise = self._filtered(band)
        return signal / max(noise, 1e-4 * signal, 1e-300)

    def sounds_local(self) -> bool:
        """Whether the signal has more power at high frequencies than in the detection band."""
        if self.run.rate < 3 * LOCAL.low_hz:
            return False
        return self.snr(LOCAL) > 3 and self.signal_rms(LOCAL) > 1.5 * self.signal_rms(DETECTION)

    def _filtered(self, band: Passband) -> _Filtered:
        if band not in self._bands:
            run = Run(self.run.start_s, band.filtered(self.run.samples, self.run.rate), self.run.segment)
            signal = run.rms(self.expected_s + _SIGNAL_S[0], self.expected_s + _SIGNAL_S[1])
            emergent = run.rms(self.expected_s, self.expected_s + _EMERGENT_S)
            noise = run.rms(run.start_s + _RINGING_S, self.expected_s + _NOISE_ENDS_S)
            self._bands[band] = _Filtered(run.samples, max(signal, emergent), noise)
        return self._bands[band]

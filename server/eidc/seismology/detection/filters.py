"""The short-period filters. All are causal, so that nothing rings ahead of an onset."""

from dataclasses import dataclass
from functools import lru_cache
from typing import Literal

import numpy as np
from numba import njit
from scipy import signal

from eidc.seismology.geometry import Floats


@dataclass(frozen=True, slots=True)
class Passband:
    low_hz: float
    high_hz: float
    order: Literal[2, 4]

    def sections(self, sample_rate: float) -> Floats:
        """A Butterworth filter, as second-order sections."""
        return _design(self, sample_rate)

    def filtered(self, samples: Floats, sample_rate: float) -> Floats:
        return _filtered(samples, self.sections(sample_rate))

    def gain(self, frequency_hz: float, sample_rate: float) -> float:
        delays = np.exp(-2j * np.pi * frequency_hz / sample_rate * np.arange(3))
        sections = self.sections(sample_rate)
        return float(np.abs(np.prod((sections[:, :3] @ delays) / (sections[:, 3:] @ delays))))


DETECTION = Passband(0.75, 2.5, 4)
"""Like SNAC's, it takes over 60 dB off microseisms of 6 s, and over 80 dB at 10 s."""
SHORT_PERIOD = Passband(0.6, 3.5, 2)
"""Close to a conventional short-period seismograph."""
WIDE = Passband(0.25, 2.0, 2)
"""For strong signals, whose longer waves keep their shape across a network."""
LOCAL = Passband(4.0, 8.0, 4)
"""Little of this survives the way from a distant source."""


@lru_cache(maxsize=256)
def _design(band: Passband, sample_rate: float) -> Floats:
    corners = (band.low_hz, min(band.high_hz, 0.45 * sample_rate))
    return np.asarray(signal.butter(band.order, corners, "bandpass", fs=sample_rate, output="sos"))


@njit(cache=True, fastmath={"contract"})
def _filtered(samples: Floats, sections: Floats) -> Floats:
    """From rest at the first sample's level. Two sections at a time fit in registers, which SciPy's loop does not."""
    output: Floats = samples - samples[0]
    for pair in range(0, len(sections), 2):
        b0, b1, b2, _, a1, a2 = sections[pair]
        d0, d1, d2, _, c1, c2 = sections[pair + 1]
        x1 = x2 = y1 = y2 = z1 = z2 = 0.0
        for index in range(len(output)):
            x = output[index]
            y = b0 * x + b1 * x1 + b2 * x2 - a2 * y2 - a1 * y1
            z = d0 * y + d1 * y1 + d2 * y2 - c2 * z2 - c1 * z1
            x1, x2, y1, y2, z1, z2 = x, x1, y, y1, z, z1
            output[index] = z
    return output


@njit(cache=True)
def interpolated(samples: Floats, places: Floats) -> Floats:
    """By Lagrange's cubic through the four nearest samples; zero beyond the ends."""
    output = np.zeros(len(places))
    for index, place in enumerate(places):
        if 1 <= place < len(samples) - 2:
            k, t = int(place), place % 1
            outer = ((t + 1) * samples[k + 2] - (t - 2) * samples[k - 1]) * t * (t - 1) / 6
            output[index] = outer + ((t - 1) * samples[k] - t * samples[k + 1]) * (t + 1) * (t - 2) / 2
    return output

"""Magnitudes are defined on standard seismographs. This module makes a channel's record look like one of theirs."""

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from eidc.model.instruments.responses import Response
from eidc.model.instruments.transfer import Spectrum, counts_per_nm
from eidc.seismology.geometry import Floats

_WATER_LEVEL = 0.01
"""Where a sensor is this much weaker than usual, its record is faded out and not blown up."""
_TOP_SHARES_OF_RATE = (0.42, 0.48)
"""A digitiser's own filter leaves little above the first of these, so the record is faded out up to the second."""
_RAYLEIGH_HZ = 0.05
_LEAST_RAYLEIGH_GAIN = 0.05
_SHORT_PERIOD_BANDS = "SEDG"


@dataclass(frozen=True, slots=True, eq=False)
class Seismograph:
    corners_hz: tuple[float, float, float, float]
    """Its band fades in between the first two corners, and out between the last two."""
    poles: tuple[complex, ...] = ()
    zeros: int = 0
    """So many zeros lie at the origin."""

    def response(self, hertz: Floats) -> Spectrum:
        turns = 2j * np.pi * hertz
        shape = turns**self.zeros / math.prod(turns - pole for pole in self.poles)
        return np.asarray(shape * _faded(hertz, self.corners_hz, (0, 1, 1, 0)))

    def gain(self, period_s: float) -> float:
        """Gives the gain within the band."""
        turn = 2j * math.pi / period_s
        return abs(turn**self.zeros / math.prod(turn - pole for pole in self.poles))


WOOD_ANDERSON = Seismograph((0.02, 0.08, 1e4, 2e4), (-5.49779 + 5.60886j, -5.49779 - 5.60886j), 2)
"""This is IASPEI's: a free period of 0.8 s, a damping of 0.7 and a gain of 1."""
SHORT_PERIOD = Seismograph((0.1, 0.25, 1e4, 2e4), (-3.725 + 6.22j, -3.725 - 6.22j, -5.612, -13.24, -21.08), 3)
"""This is the WWSSN's short-period seismograph, on which IASPEI defines mb."""
LONG_PERIOD = Seismograph((1 / 50, 1 / 30, 1 / 14, 1 / 9))
"""This passes ground displacement at the periods of Ms, and leaves out the microseisms."""


class Instrument:
    """An instrument is a channel's response, worked out once for all the frequencies that the channel records."""

    def __init__(self, response: Response, rate: float) -> None:
        self.rate, self.derivatives = rate, response.derivatives
        self.calibration_hz = min(response.calibration_hz, rate / 4)
        hertz = _frequencies(rate)
        with np.errstate(all="ignore"):
            own = counts_per_nm(response, hertz) / (2j * np.pi * hertz) ** self.derivatives
            self.usual_gain = float(np.interp(self.calibration_hz, hertz, np.abs(own)))
            curves = np.array([np.abs(own) / self.usual_gain, np.unwrap(np.angle(own))], np.float32)
        self.shape = _Shape(rate, self.derivatives, curves.tobytes())
        self.is_sound = bool(np.isfinite(own).all() and 1e-30 < self.usual_gain < 1e30)
        is_short = not response.stages and response.stream.channel[:1].upper() in _SHORT_PERIOD_BANDS
        self.has_long_periods = not is_short and bool(np.interp(_RAYLEIGH_HZ, hertz, curves[0]) >= _LEAST_RAYLEIGH_GAIN)

    def gain(self, hertz: Floats) -> Floats:
        """Gives counts a nanometre."""
        return np.asarray(self.usual_gain * self.shape.at(hertz)[0] * (2 * np.pi * hertz) ** self.derivatives)

    def inverse(self, hertz: Floats) -> Spectrum:
        """Gives nanometres a count."""
        return self.shape.inverse(hertz) / self.usual_gain


class _Shape(NamedTuple):
    """A shape is a response without its gain. A network's many channels have few shapes, and so share their filters."""

    rate: float
    derivatives: int
    curves: bytes
    """These are the relative gains and the phases at `_frequencies`, rounded so that alike sensors get equal ones."""

    def at(self, hertz: Floats) -> list[Floats]:
        curves = np.frombuffer(self.curves, np.float32).reshape(2, -1)
        return [np.interp(hertz, _frequencies(self.rate), each) for each in curves]

    def inverse(self, hertz: Floats) -> Spectrum:
        """The water level applies to what the sensor measures, be it velocity or not."""
        gains, phases = self.at(hertz)
        gains += 1e-12
        own = gains * (1 + (_WATER_LEVEL / gains) ** 4) * np.exp(1j * phases)
        tops_hz = tuple(share * self.rate for share in _TOP_SHARES_OF_RATE)
        return np.asarray(_faded(hertz, tops_hz, (1, 0)) / own / (2j * np.pi * hertz) ** self.derivatives)


def simulated(changes: Floats, rate: float, instrument: Instrument, seismograph: Seismograph) -> Floats:
    """Gives the seismograph's trace, from the differences of the counts, which must fade out at both ends."""
    length = _padded(len(changes))
    spectrum = np.fft.rfft(changes, length)
    spectrum *= _filter(instrument.shape, seismograph, rate, length)
    return np.fft.irfft(spectrum, length)[: len(changes)] / instrument.usual_gain


@lru_cache(maxsize=64)
def _frequencies(rate: float) -> Floats:
    return np.union1d(np.geomspace(1e-3, rate / 2, 400), np.linspace(rate / 400, rate / 2, 200))


@lru_cache(maxsize=256)
def _padded(count: int) -> int:
    """Gives a somewhat greater length whose transform is quick."""
    least = count + count // 8
    return min(factor << ((least - 1) // factor).bit_length() for factor in (1, 3, 5, 9, 15, 25))


@lru_cache(maxsize=1024)
def _filter(shape: _Shape, seismograph: Seismograph, rate: float, length: int) -> Spectrum:
    hertz = np.arange(1.0, length // 2 + 1, dtype=np.float64) * (rate / length)
    summing = 1 / (1 - np.exp(-2j * np.pi * hertz / rate))
    # A record that was thinned to this rate has lost a little to the triangle that averaged it.
    thinning = (np.sinc(hertz / rate) / np.sinc(hertz / shape.rate)) ** 2
    return np.append(0, summing / thinning * shape.inverse(hertz) * seismograph.response(hertz))


def _faded(hertz: Floats, corners_hz: tuple[float, ...], levels: tuple[int, ...]) -> Floats:
    return np.asarray(np.sin(np.pi / 2 * np.interp(hertz, corners_hz, levels)) ** 2)

"""This module removes an instrument's response from a whole record, for an analyst to look at."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from eidc.seismology.geometry import Floats
from eidc.seismology.signal.filters import taper
from eidc.seismology.signal.measuring.seismographs import Instrument, Seismograph

_TAPERED_SHARE = 0.1
_WEAKEST_SHARE = 0.01
_ABOVE_ALL_HZ = (1e4, 2e4)


def as_written_by(seismograph: Seismograph, counts: NDArray[Any], instrument: Instrument) -> Floats:
    """Gives the seismograph's trace in nanometres. The first and the last twentieth of the record are faded."""
    length = 1 << (len(counts) * 3 // 2).bit_length()
    spectrum = np.fft.rfft((counts - np.mean(counts, dtype=float)) * taper(len(counts), _TAPERED_SHARE), length)
    hertz = np.fft.rfftfreq(length, 1 / instrument.rate)[1:].astype(float)
    spectrum *= np.append(0, instrument.inverse(hertz) * seismograph.response(hertz))
    return np.fft.irfft(spectrum, length)[: len(counts)]


def ground_displacement(instrument: Instrument) -> Seismograph:
    """It is flat, but fades out the long periods at which the instrument is 40 dB weaker than at its calibration."""
    hertz = np.geomspace(instrument.calibration_hz / 1000, instrument.calibration_hz, 100)
    gains = instrument.gain(hertz)
    lowest_hz = float(hertz[np.argmax(gains >= _WEAKEST_SHARE * gains[-1])])
    return Seismograph((lowest_hz / 2, lowest_hz, *_ABOVE_ALL_HZ))

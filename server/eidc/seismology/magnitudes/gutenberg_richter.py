"""This module fits Gutenberg and Richter's law, log N = a - b M, to a catalogue's magnitudes of one type."""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from eidc.seismology.geometry import Floats

FEWEST_EVENTS = 50
"""Fewer complete events than this give no b-value: its error would be above a seventh of itself."""
_CURVATURE_CORRECTION = 0.2
"""The fullest bin lies this much below the completeness, as Woessner and Wiemer (2005) found."""
_RESAMPLINGS = 200
_POSSIBLE = (-6, 10)
_TOLERANCE = 1e-6


@dataclass(frozen=True, slots=True)
class Distribution:
    """It counts the events in each bin, from the smallest magnitude to the largest."""

    magnitudes: Floats
    """These are the middles of the bins."""
    counts: NDArray[np.int64]
    bin_width: float

    @property
    def cumulative(self) -> NDArray[np.int64]:
        """It counts the events in each bin and above it."""
        return np.cumsum(self.counts[::-1])[::-1]


@dataclass(frozen=True, slots=True)
class Completeness:
    magnitude: float
    error: float | None = None


@dataclass(frozen=True, slots=True)
class Law:
    a: float
    b: float
    b_error: float
    """It is one standard deviation, by Shi and Bolt (1982)."""
    events: int
    """So many lie at or above the completeness."""


def distribution(magnitudes: ArrayLike) -> Distribution:
    """Bins are a tenth wide, unless the catalogue is rounded more coarsely. NaN and stand-ins such as -9 stay out."""
    values = np.asarray(magnitudes, float)
    tenths = np.floor(10 * values[(values > _POSSIBLE[0]) & (values < _POSSIBLE[1])] + 0.5 + _TOLERANCE).astype(int)
    if not len(tenths):
        return Distribution(np.zeros(0), np.zeros(0, np.int64), 0.1)
    above_least = tenths - tenths.min()
    step = max(1, int(np.gcd.reduce(above_least))) if len(tenths) >= FEWEST_EVENTS else 1
    counts = np.bincount(above_least // step)
    return Distribution((tenths.min() + step * np.arange(len(counts))) / 10, counts, step / 10)


def maximum_curvature(found: Distribution) -> Completeness | None:
    """The error is the standard deviation over resampled catalogues. Too few events give None."""
    total = int(found.counts.sum())
    if total < FEWEST_EVENTS:
        return None
    resampled = np.random.default_rng(0).multinomial(total, found.counts / total, _RESAMPLINGS)
    correction = found.bin_width * math.ceil(_CURVATURE_CORRECTION / found.bin_width - _TOLERANCE)
    fullest = float(found.magnitudes[found.counts.argmax()])
    return Completeness(round(fullest + correction, 1), float(found.magnitudes[resampled.argmax(axis=1)].std()))


def aki_utsu(found: Distribution, completeness: float) -> Law | None:
    """Fits the bins from the completeness up by maximum likelihood. Too few events, or a single bin, give None."""
    is_complete = found.magnitudes > completeness - _TOLERANCE
    magnitudes, counts = found.magnitudes[is_complete], found.counts[is_complete]
    total = int(counts.sum())
    if total < FEWEST_EVENTS or np.count_nonzero(counts) < 2:
        return None
    mean = float(np.average(magnitudes, weights=counts))
    # The lowest bin holds magnitudes from half its width below its middle.
    b = math.log10(math.e) / (mean - (float(magnitudes[0]) - found.bin_width / 2))
    error_of_mean = math.sqrt(float(counts @ (magnitudes - mean) ** 2) / (total * (total - 1)))
    return Law(math.log10(total) + b * float(magnitudes[0]), b, math.log(10) * b**2 * error_of_mean, total)

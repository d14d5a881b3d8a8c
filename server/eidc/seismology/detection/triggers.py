"""One station's STA/LTA triggers (SNAC, section 3)."""

import math
from dataclasses import dataclass

import numpy as np
from numba import njit
from numpy.typing import NDArray

from eidc.seismology.detection.filters import DETECTION
from eidc.seismology.detection.repair import Run
from eidc.seismology.geometry import Floats

_CELL_S = 0.5
"""Averages are taken on a grid of UTC, so that they do not depend on where a record starts."""
_STA_CELLS = 3
_LTA_CELLS = 60
_RINGING_CELLS = 4
_LEARNING_CELLS = 6
_PEAK_CELLS = 6
_RELEASE_RATIO = 1.3
_LAG_S = 1.0
"""About how long a signal takes to pass the filter and raise the STA."""

SETTLING_S = (_RINGING_CELLS + _LEARNING_CELLS + _STA_CELLS) * _CELL_S
"""From the start of a record until it can trigger."""
LEAD_IN_S = 5 * _LTA_CELLS * _CELL_S
"""After this long the LTA has forgotten where it started."""


@dataclass(frozen=True, slots=True, order=True)
class Trigger:
    time_s: float
    station: int
    """Its index in the network."""
    ratio: float
    """The highest STA/LTA of its first seconds."""
    category_b: bool = False


def find_triggers(run: Run, station: int, threshold: float, category_b: bool = False) -> list[Trigger]:
    first_cell = math.ceil(run.start_s / _CELL_S - 1e-4)
    cells = math.floor(run.end_s / _CELL_S + 1e-4) - first_cell
    if cells * _CELL_S < SETTLING_S:
        return []
    edges_s = first_cell * _CELL_S - run.start_s + _CELL_S * np.arange(_RINGING_CELLS, cells + 1)
    edges = np.ceil(edges_s * run.rate - 0.01).astype(np.int64)
    filtered = DETECTION.filtered(run.samples[: edges[-1]], run.rate)
    amplitudes = _mean_amplitudes(filtered, edges)
    return [
        Trigger((first_cell + _RINGING_CELLS + cell) * _CELL_S - _LAG_S, station, ratio, category_b)
        for cell, ratio in _crossings(amplitudes, threshold)
    ]


@njit(cache=True, fastmath=True)
def _mean_amplitudes(samples: Floats, edges: NDArray[np.int64]) -> Floats:
    means = np.zeros(len(edges) - 1)
    for cell in range(len(means)):
        total = 0.0
        for index in range(np.uint64(edges[cell]), np.uint64(edges[cell + 1])):
            total += abs(samples[index])
        means[cell] = total / (edges[cell + 1] - edges[cell])
    return means


@njit(cache=True)
def _crossings(amplitudes: Floats, threshold: float) -> list[tuple[int, float]]:
    """Where the STA rises through the threshold, and how far it soon gets. The LTA ends where the STA begins."""
    crossings = []
    short_terms = amplitudes / _STA_CELLS
    for later in range(1, _STA_CELLS):
        short_terms[:-later] += amplitudes[later:] / _STA_CELLS
    long_term, triggered, latest = 0.0, False, 0
    for cell in range(1, len(amplitudes) - _STA_CELLS + 1):
        long_term += (amplitudes[cell - 1] - long_term) * (1 / min(cell, _LTA_CELLS))
        short_term = short_terms[cell]
        triggered = triggered and short_term > _RELEASE_RATIO * long_term
        if triggered:  # A burst of noise must not hide a signal that starts within it.
            crossed = cell - latest > _PEAK_CELLS and short_term > 2 * threshold * short_terms[cell - _STA_CELLS]
        else:  # A young LTA is itself uncertain.
            crossed = cell >= _LEARNING_CELLS and short_term > threshold * long_term * max(1.0, 0.9 + 6 / cell)
        if crossed and long_term > 0:
            triggered, latest = True, cell
            crossings.append((cell + _STA_CELLS, short_terms[cell : cell + _PEAK_CELLS].max() / long_term))
    return crossings

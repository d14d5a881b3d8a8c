"""One station's STA/LTA triggers (SNAC, section 3)."""

import math
from typing import NamedTuple

import numpy as np
from numba import njit

from eidc.seismology.detection.filters import DETECTION, mean_amplitudes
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


class Trigger(NamedTuple):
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
    first = (first_cell * _CELL_S - run.start_s) * run.rate + 0.99
    edges = np.arange(first, first + (cells + 0.5) * _CELL_S * run.rate, _CELL_S * run.rate).astype(np.int64)
    amplitudes = mean_amplitudes(run.samples, DETECTION.sections(run.rate), np.minimum(edges, len(run.samples)))[
        _RINGING_CELLS:
    ]
    return [
        Trigger((first_cell + _RINGING_CELLS + cell) * _CELL_S - _LAG_S, station, ratio, category_b)
        for cell, ratio in _crossings(amplitudes, threshold)
    ]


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

"""This module says where a channel points, and combines a sensor's channels into the motion along any direction."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import timedelta
from typing import NamedTuple

import numpy as np

from eidc.model.segments import Segment
from eidc.seismology.geometry import Floats

LEVEL_DEG = 5.0
"""A channel this close to the vertical or the horizontal counts as such."""
_LEAST_SPREAD = 0.2
"""Channels that are so nearly parallel, or in one plane, would blow up the noise across them."""
_LEAST_WEIGHT = 1e-6
_SAME_TIME_S = 2e-6


class Direction(NamedTuple):
    azimuth: float
    dip: float
    """It is in degrees down from the horizontal."""


UP, NORTH, EAST = Direction(0.0, -90.0), Direction(0.0, 0.0), Direction(90.0, 0.0)
_NAMED = {"Z": UP, "": UP, "N": NORTH, "E": EAST}


def direction_of(segment: Segment) -> Direction | None:
    """The inventory outranks the channel's name, unless it calls a Z channel horizontal."""
    sensor, named = segment.sensor, _NAMED.get(segment.stream.channel[-1:].upper())
    if sensor is None or sensor.dip is None or (named and abs(abs(sensor.dip) - abs(named.dip)) > 45):
        return named
    if sensor.azimuth is None:
        return Direction(0.0, sensor.dip) if abs(sensor.dip) > 90 - LEVEL_DEG else named
    return Direction(sensor.azimuth, sensor.dip)


def components(back_azimuth: float) -> dict[str, Direction]:
    """R points away from the event, and T a right angle clockwise from R."""
    radial, transverse = Direction(back_azimuth + 180, 0.0), Direction(back_azimuth + 270, 0.0)
    return {"Z": UP, "N": NORTH, "E": EAST, "R": radial, "T": transverse}


def axes_of(directions: Sequence[Direction]) -> Floats:
    """Gives a row of up, north and east for each direction."""
    azimuths, dips = np.radians(directions).T
    return np.column_stack([-np.sin(dips), np.cos(dips) * np.cos(azimuths), np.cos(dips) * np.sin(azimuths)])


def relative_gains(segments: Sequence[Segment]) -> list[float]:
    """Components are brought to the first one's gain where all are calibrated. A negative gain reverses a channel."""
    gains = [each.nm_per_count or 0.0 for each in segments]
    if all(gains) and len({each.calibration_period_s for each in segments}) == 1:
        return [gain / abs(gains[0]) for gain in gains]
    return [-1.0 if gain < 0 else 1.0 for gain in gains]


def weights_for(wanted: Direction, channels: Sequence[Direction]) -> Floats | None:
    """Gives each channel's share in the motion along `wanted`, or None if the channels cannot give that motion."""
    if not channels:
        return None
    axes, (target,) = axes_of(channels), axes_of([wanted])
    weights = target @ np.linalg.pinv(axes, _LEAST_SPREAD)
    if np.linalg.norm(weights @ axes - target) > np.sin(np.radians(LEVEL_DEG)):
        return None
    return np.where(abs(weights) > _LEAST_WEIGHT, weights, 0.0)


def combined(channels: Sequence[Sequence[Segment]], weights: Sequence[float]) -> list[Segment]:
    """Gives the weighted sum, wherever all the channels that have a weight have samples, at the first one's times."""
    (first, first_weight), *others = ((runs, weight) for runs, weight in zip(channels, weights, strict=True) if weight)
    total = [replace(each, samples=first_weight * each.samples) for each in first]
    for runs, weight in others:
        total = [both for so_far in total for run in runs if (both := _added(so_far, run, weight))]
    return total


def _added(total: Segment, run: Segment, weight: float) -> Segment | None:
    slack = timedelta(seconds=_SAME_TIME_S)
    shared = total.cut(run.start - slack, run.end + slack)
    if shared is None:
        return None
    seconds = (shared.start - run.start).total_seconds() + np.arange(len(shared.samples)) / shared.sample_rate
    samples = np.interp(seconds * run.sample_rate, np.arange(len(run.samples)), run.samples)
    return replace(shared, samples=shared.samples + weight * samples)

"""A sensor is the channels of one instrument at one sample rate. This module turns them into a picker's window."""

import math
from collections import Counter
from functools import lru_cache
from typing import NamedTuple, Self

import numpy as np

from eidc.model.segments import Segment
from eidc.model.stations import StreamId
from eidc.seismology.geometry import Floats
from eidc.seismology.signal.picking import cleaning
from eidc.seismology.signal.picking.channels import ChannelBuffer
from eidc.seismology.signal.picking.windows import LOWEST_RATE_HZ, Window
from eidc.seismology.signal.rotation import LEVEL_DEG, Direction, axes_of, direction_of, relative_gains

_INSTRUMENTS = "HLPZNG"
"""SEED's codes for seismometers come first, and those for accelerometers last. Z is from two-letter names, as SZ."""
_ACCELEROMETERS = "NG"
_BEST_RATE_HZ = 100.0
_SAME_RATE = 1e-4

SPIKES, DEAD_SECONDS, GUESSED_VERTICAL, NO_VERTICAL = "spikes", "dead seconds", "guessed vertical", "no vertical"
Faults = Counter[tuple[StreamId, str]]
"""Faults are counted by channel and kind."""


def records_motion(channel: str) -> bool:
    return len(channel) != 3 or channel[1].upper() in _INSTRUMENTS


def is_accelerometer(channel: str) -> bool:
    return (channel[1:2] or "H").upper() in _ACCELEROMETERS


class SensorId(NamedTuple):
    location: str
    code: str
    """This is the channels' name without its last letter."""
    rate: float

    @classmethod
    def of(cls, segment: Segment) -> "SensorId | None":
        return cls.of_stream(segment.stream, segment.sample_rate)

    @staticmethod
    @lru_cache(maxsize=8192)
    def of_stream(stream: StreamId, rate: float) -> "SensorId | None":
        """Gives None for a channel that is too slow, or that records something other than ground motion."""
        name = stream.channel.upper()
        if rate < LOWEST_RATE_HZ or not records_motion(name):
            return None
        nominal = float(f"{rate:.3g}")
        return SensorId(stream.location, name[:-1], nominal if abs(rate / nominal - 1) < _SAME_RATE else rate)

    @property
    def rank(self) -> tuple[bool, float, bool, Self]:
        """A seismometer is preferred to an accelerometer, and then the rate that is nearest to a hundred a second."""
        kind = self.code[1:] or "H"
        return is_accelerometer(self.code), abs(math.log(self.rate / _BEST_RATE_HZ)), kind != "H", self


class Sensor:
    def __init__(self, rate: float) -> None:
        self.rate = rate
        self.channels: dict[StreamId, ChannelBuffer] = {}

    def add(self, segment: Segment) -> None:
        self.channels.setdefault(segment.stream, ChannelBuffer(self.rate)).add(segment)

    def forget_before(self, index: int) -> None:
        for channel in self.channels.values():
            channel.forget_before(index)
        self.channels = {stream: channel for stream, channel in self.channels.items() if channel}

    def window(self, first: int, end: int, counted_from: int, faults: Faults) -> tuple[Window, ChannelBuffer] | None:
        """Gives the window and the channel that times it, or None if the sensor has no vertical motion.

        Faults from the index `counted_from` on are added to `faults`.
        """
        channels = sorted(self.channels.values(), key=_vertical_first)[:3]
        directions = [direction_of(channel.latest) for channel in channels]
        known = [each for each in directions if each]
        is_upright = directions[0] is not None and abs(directions[0][1]) > 90 - LEVEL_DEG
        rotation = _rotation(known) if len(known) == 3 and not is_upright else None
        if not is_upright and rotation is None:
            is_guessed = directions[0] is None and (len(channels) == 3 or _component(channels[0].latest) not in "12")
            faults[channels[0].latest.stream, GUESSED_VERTICAL if is_guessed else NO_VERTICAL] += 1
            if not is_guessed:
                return None
        changes = self._changes(channels, first, end, counted_from, faults)
        azimuths = None
        if rotation is not None:
            changes, azimuths = np.sum(rotation[:, :, None] * changes, axis=1), (0.0, 90.0)
        elif is_upright and known[0][1] > 0:
            changes[0] *= -1
        if is_upright and len(known) == 3 and abs((known[1][0] - known[2][0]) % 180 - 90) < LEVEL_DEG:
            azimuths = known[1][0], known[2][0]
        upright = is_upright or rotation is not None
        return Window(first=first, rate=self.rate, changes=changes, upright=upright, azimuths=azimuths), channels[0]

    def _changes(self, channels: list[ChannelBuffer], first: int, end: int, counted: int, faults: Faults) -> Floats:
        margin = cleaning.reach(self.rate)
        changes = np.empty((3 if len(channels) > 1 else 1, end - first + 2 * margin))
        changes[len(channels) :] = np.nan
        for row, channel, gain in zip(
            changes, channels, relative_gains([each.latest for each in channels]), strict=False
        ):
            samples = channel.samples(first - margin, end + margin)
            spikes, dead = cleaning.clean(samples, self.rate, row, counted - first + margin, end - first + margin)
            for kind, count in ((SPIKES, spikes), (DEAD_SECONDS, round(dead / self.rate))):
                if count:
                    faults[channel.latest.stream, kind] += count
            if gain != 1:
                row *= gain
        return changes[:, margin:-margin]


def _component(segment: Segment) -> str:
    return segment.stream.channel[-1:].upper()


def _vertical_first(channel: ChannelBuffer) -> tuple[float, bool, str]:
    """Of channels 1, 2 and 3 whose directions nobody gives, the third is taken for the vertical."""
    direction, name = direction_of(channel.latest), _component(channel.latest)
    steepness = abs(direction[1]) if direction else 1.0
    return -steepness, name != "3", name.replace("E", "O")


def _rotation(directions: list[Direction]) -> Floats | None:
    """Gives the matrix that turns three oblique components into up, north and east, if they span all three."""
    axes = axes_of(directions)
    return np.asarray(np.linalg.inv(axes), float) if abs(np.linalg.det(axes)) > 0.5 else None

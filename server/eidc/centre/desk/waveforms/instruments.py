"""This module describes a record by the station's inventory, and measures amplitudes on it as an analyst asks."""

from collections import defaultdict
from collections.abc import Collection, Iterable
from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np

from eidc.centre.core.context import Centre
from eidc.centre.queries.waveforms import find_streams, stream_segments
from eidc.model.instruments.calibration import Epoch, described
from eidc.model.instruments.responses import Response
from eidc.model.messages.contents import Contents
from eidc.model.problems import InputError, printable
from eidc.model.readings import Reading
from eidc.model.requests.orders import Constraints
from eidc.model.segments import Segment
from eidc.model.stations import Channel, StreamId
from eidc.seismology.signal.filters import Band, filter_gain, filtered, passes
from eidc.seismology.signal.measuring.records import StationRecord
from eidc.seismology.signal.measuring.seismographs import Instrument
from eidc.seismology.signal.measuring.short_periods import amplitude_pick, significant, wood_anderson_peak
from eidc.seismology.signal.measuring.traces import CalibratedChannel, is_clipped
from eidc.seismology.signal.picking.channels import ChannelBuffer
from eidc.seismology.signal.swings import largest_swing
from eidc.store.stations import inventory

_LONGEST_MEASURED_S = 3600
_SETTLING_SPANS = 10
_MARGIN = timedelta(seconds=15)
"""A simulated seismograph needs this much record on either side of what is measured."""


class Equipment:
    """The equipment is some stations' channels and responses."""

    def __init__(self, channels: Iterable[Channel], responses: Iterable[Response]) -> None:
        self._channels, self._responses = _by_code(channels), _by_code(responses)

    def described(self, segment: Segment) -> Segment:
        """Gives the segment its orientation and calibration, where it has none of its own."""
        channels, responses = _own(self._channels, segment.stream), _own(self._responses, segment.stream)
        return described(segment, Contents(channels=channels, responses=responses))

    def instrument_of(self, segment: Segment) -> Instrument | None:
        return StationRecord(_own(self._responses, segment.stream)).instrument_of(segment, segment.sample_rate)


def equipment_of(centre: Centre, codes: Collection[str]) -> Equipment:
    with centre.transaction() as connection:
        return Equipment(inventory.epochs(connection, Channel, codes), inventory.epochs(connection, Response, codes))


def _by_code(epochs: Iterable[Epoch]) -> dict[str, list[Epoch]]:
    by_code = defaultdict(list)
    for each in epochs:
        by_code[each.stream.station].append(each)
    return by_code


def _own(by_code: dict[str, list[Epoch]], stream: StreamId) -> tuple[Epoch, ...]:
    """A stream and its epochs may have come with and without their network."""
    named = (each for each in by_code.get(stream.station, ()) if each.stream.station_id.may_be(stream.station_id))
    own = (each for each in named if (each.stream.location, each.stream.channel) == (stream.location, stream.channel))
    return tuple(replace(each, stream=stream) for each in own)


def measure(centre: Centre, stream_name: str, start: datetime, end: datetime, band: Band | None) -> tuple[float, float]:
    """Returns the largest swing in nanometres of ground motion, corrected for the filter, and its period."""
    segment, instrument, band = _record(centre, stream_name, start, end, band)
    rate, span = segment.sample_rate, _filtered(segment, band).cut(start, end)
    swing = span and largest_swing(span.samples, rate)
    if not swing:
        raise InputError("the span must hold a peak and a trough")
    counts_per_nm = instrument.gain(np.array([1 / swing.period_s]))[0] * filter_gain(band, rate, swing.period_s)
    return significant(swing.amplitude / counts_per_nm), round(swing.period_s, 2)


def measure_wood_anderson(
    centre: Centre, stream_name: str, start: datetime, end: datetime, band: Band | None
) -> Reading:
    """Returns the IAML reading of the span's largest deflection, by the picker's rule and corrected for the filter."""
    segment, instrument, band = _record(centre, stream_name, start, end, band)
    rate, counts = segment.sample_rate, segment.cut(start, end)
    if counts and is_clipped(counts.samples.astype(float)):
        raise InputError(f"{segment.stream} is clipped there, so it tells no amplitude: choose another sensor")
    channel = CalibratedChannel(segment.stream, ChannelBuffer(rate), rate, instrument)
    channel.buffer.add(_filtered(segment, band) if band else segment)
    peak = wood_anderson_peak(channel, start.timestamp(), end.timestamp())
    reading = peak and amplitude_pick(segment.stream.station_id, peak)
    if not (reading and reading.amplitude_nm and reading.period_s):
        raise InputError(f"{segment.stream} has no wave to measure there")
    return replace(reading, amplitude_nm=significant(reading.amplitude_nm / filter_gain(band, rate, reading.period_s)))


def _record(
    centre: Centre, stream_name: str, start: datetime, end: datetime, band: Band | None
) -> tuple[Segment, Instrument, Band | None]:
    """Returns the unbroken run that has most of the span, its instrument, and the band if that can be applied."""
    if not 0 < (end - start).total_seconds() <= _LONGEST_MEASURED_S:
        raise InputError("measure over a span of up to an hour")
    lead, runs = max(_MARGIN, _SETTLING_SPANS * (end - start)), []
    for stream, keys in find_streams(centre, Constraints()).items():
        if str(stream) == stream_name:
            held = stream_segments(centre, stream, keys, start - lead, end + _MARGIN)
            runs += [run for each in held for run in each.finite_runs() if run.start < end and run.end > start]
    if not runs:
        raise InputError(f"{printable(stream_name)[:40]} has no record there")
    segment = max(runs, key=lambda each: min(each.end, end) - max(each.start, start))
    instrument = equipment_of(centre, [segment.stream.station]).instrument_of(segment)
    if not (instrument and instrument.is_sound):
        raise InputError(f"{segment.stream} has no usable response or calibration, so its counts tell no amplitude")
    return segment, instrument, band if band and passes(band, segment.sample_rate) else None


def _filtered(segment: Segment, band: Band | None) -> Segment:
    return replace(segment, samples=filtered(segment.samples, segment.sample_rate, band))

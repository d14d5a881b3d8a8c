"""A station record holds the latest samples of a station, or of an array's elements, and knows their responses."""

from collections import Counter
from collections.abc import Iterator, Sequence
from datetime import UTC, datetime
from functools import lru_cache
from typing import NamedTuple

from eidc.model.instruments.calibration import response_of
from eidc.model.instruments.responses import Response
from eidc.model.segments import Segment
from eidc.model.stations import StreamId
from eidc.seismology.signal.measuring.seismographs import Instrument
from eidc.seismology.signal.measuring.traces import CalibratedChannel
from eidc.seismology.signal.picking.channels import ChannelBuffer
from eidc.seismology.signal.picking.sensors import Faults, SensorId

NO_RESPONSE, BAD_RESPONSE, CLIPPED, BROKEN = "no response", "bad response", "clipped", "broken"
_LOWEST_RATE_HZ = 1.0
_STEEP_DEG = 45.0


class Components(NamedTuple):
    """These are the calibrated channels of one sensor."""

    vertical: CalibratedChannel | None
    horizontals: list[CalibratedChannel]


class StationRecord:
    def __init__(self, responses: Sequence[Response]) -> None:
        self._responses = responses
        self._channels: dict[tuple[StreamId, Instrument], CalibratedChannel] = {}
        self._instruments: dict[tuple[int, float], Instrument] = {}
        self._sensors: list[Components] | None = None
        self._unusable: dict[StreamId, str] = {}
        self.faults: Faults = Counter()

    def add(self, segment: Segment) -> bool:
        """Only channels that have a response are kept, and for others it gives False."""
        sensor = SensorId.of(segment)
        is_slow = segment.stream.channel[:2].upper() in ("LH", "MH", "LZ") and segment.sample_rate >= _LOWEST_RATE_HZ
        if not (sensor or is_slow):
            return False
        stream, rate = segment.stream, sensor.rate if sensor else segment.sample_rate
        instrument = self.instrument_of(segment, rate)
        if not (instrument and instrument.is_sound):
            self._unusable[stream] = BAD_RESPONSE if instrument else NO_RESPONSE
            return False
        self._unusable.pop(stream, None)
        for run in segment.finite_runs():
            if (stream, instrument) not in self._channels:
                self._channels[stream, instrument] = CalibratedChannel(stream, ChannelBuffer(rate), rate, instrument)
                self._sensors = None
            self._channels[stream, instrument].buffer.add(run)
        return True

    def forget_before(self, time_s: float) -> None:
        for key, channel in list(self._channels.items()):
            channel.buffer.forget_before(channel.index(time_s))
            if not channel.buffer:
                del self._channels[key]
                self._sensors = None

    def verticals(self) -> list[CalibratedChannel]:
        return sorted((each for each in self._channels.values() if _is_vertical(each)), key=_rank)

    def sensors(self, picked: StreamId | None = None) -> list[Components]:
        """Gives the sensors that can be picked, with that of the `picked` channel first, and then the best."""
        if self._sensors is None:
            self._sensors = list(self._grouped())
        if picked is None:
            return self._sensors
        for stream, cause in self._unusable.items():
            if _sensor_name(stream) == _sensor_name(picked):
                self.faults[stream, cause] += 1
        return sorted(self._sensors, key=lambda each: not (each.vertical and each.vertical.stream == picked))

    def _grouped(self) -> Iterator[Components]:
        groups: dict[object, list[CalibratedChannel]] = {}
        for channel in sorted(self._channels.values(), key=_rank):
            if SensorId.of(channel.buffer.latest):
                groups.setdefault((_sensor_name(channel.stream), channel.rate), []).append(channel)
        for channels in groups.values():
            horizontals = [each for each in channels if not _is_vertical(each)]
            verticals = [each for each in channels if _is_vertical(each)]
            yield from [Components(each, horizontals) for each in verticals] or [Components(None, horizontals)]

    def instrument_of(self, segment: Segment, rate: float) -> Instrument | None:
        """A record's own calibration stands in for a response, as it does in the network detector."""
        response = response_of(segment, self._responses)
        if response and not response.other_units and (response.stages or response.nm_per_count):
            # Hashing a response is slow, and the list keeps this one alive.
            if (key := (id(response), rate)) not in self._instruments:
                self._instruments[key] = _instrument(response, rate)
            return self._instruments[key]
        if not segment.nm_per_count:
            return None
        calibration = segment.nm_per_count, segment.calibration_period_s
        return _instrument(
            Response(stream=segment.stream, nm_per_count=calibration[0], calibration_period_s=calibration[1]), rate
        )


def moment(time_s: float) -> datetime:
    return datetime.fromtimestamp(time_s, UTC)


_instrument = lru_cache(maxsize=1024)(Instrument)


def _sensor_name(stream: StreamId) -> tuple[str, str, str]:
    return stream.station, stream.location, stream.channel[:-1]


def _rank(channel: CalibratedChannel) -> tuple[object, ...]:
    sensor = SensorId.of(channel.buffer.latest)
    return sensor.rank if sensor else (), channel.stream


def _is_vertical(channel: CalibratedChannel) -> bool:
    name, sensor = channel.stream.channel[-1:].upper(), channel.buffer.latest.sensor
    if name in "ZNE" or sensor is None or sensor.dip is None:
        return name in "Z3"
    return abs(sensor.dip) > _STEEP_DEG

"""A segment takes its calibration and its orientation from the station's description, where it has none of its own."""

from collections.abc import Sequence
from dataclasses import replace
from typing import TypeVar

from eidc.model.instruments.arrays import elements_of
from eidc.model.instruments.responses import Response
from eidc.model.messages.contents import Contents
from eidc.model.segments import Segment
from eidc.model.stations import Channel, StationId

Epoch = TypeVar("Epoch", Channel, Response)


def described(segment: Segment, listed: Contents) -> Segment:
    """miniSEED has no calibration and no orientation, but the station file may."""
    response = response_of(segment, listed.responses)
    sensor = segment.sensor or _epoch_of(segment, listed.channels)
    if not response or segment.nm_per_count or response.other_units:
        return replace(segment, sensor=sensor)
    return replace(
        segment, sensor=sensor, nm_per_count=response.nm_per_count, calibration_period_s=response.calibration_period_s
    )


def response_of(segment: Segment, responses: Sequence[Response]) -> Response | None:
    return _epoch_of(segment, responses)


def of_station(listed: Contents, station: StationId) -> Contents:
    """Gives the epochs, channels and responses that may describe a station: those of its code, or its elements'."""
    codes = {station.code, *(each.code for each in elements_of(station, listed.stations))}
    return Contents(
        stations=tuple(each for each in listed.stations if each.code in codes),
        channels=tuple(each for each in listed.channels if each.stream.station in codes),
        responses=tuple(each for each in listed.responses if each.stream.station in codes),
    )


def _epoch_of(segment: Segment, epochs: Sequence[Epoch]) -> Epoch | None:
    stream, time = segment.stream, segment.start
    for each in epochs:
        own = each.stream
        if (
            (own.channel, own.location, own.station) == (stream.channel, stream.location, stream.station)
            and own.network in (stream.network, "")
            and (each.start or time) <= time <= (each.end or time)
        ):
            return each
    return None

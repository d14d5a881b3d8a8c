"""WAVEFORM."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from eidc import limits
from eidc.centre.context import Centre
from eidc.centre.products.answers import Answer, why_empty
from eidc.centre.products.events import chosen_events, why_no_events
from eidc.centre.products.inventory import of_streams, with_elements
from eidc.centre.queries.events import load_events
from eidc.centre.queries.inventory import find_channels, find_responses, find_stations
from eidc.centre.queries.waveforms import count_samples, find_segments, find_streams
from eidc.formats import miniseed
from eidc.formats.gse.waveforms import write_waveforms
from eidc.model.events import Event
from eidc.model.matching import within
from eidc.model.problems import InputError
from eidc.model.requests import Constraints, Order, Range
from eidc.model.segments import Segment
from eidc.model.stations import Channel

_BEFORE_ONSET = timedelta(minutes=1)
_AFTER_ONSET = timedelta(minutes=4)
_PLACE = ("latitude", "longitude", "elevation_m")
_LEAST_BYTES_A_SAMPLE = {"INT": 2}


def answer(centre: Centre, order: Order) -> Answer:
    constraints = of_streams(centre, order.constraints)
    windows = list(_around_onsets(centre, constraints)) if order.relative_to else [_checked(constraints)]
    samples = sum(count_samples(centre, window) for window in windows)
    segments = _segments(centre, windows)
    remarks = () if samples else (_why_none(centre, order, constraints),)
    expected_bytes = samples * _LEAST_BYTES_A_SAMPLE.get(order.subformat, 1)
    answer = Answer(remarks=remarks, is_empty=not samples, expected_bytes=expected_bytes)
    if order.format == "MSEED":
        return replace(answer, miniseed=miniseed.write(segments))
    return replace(answer, section=write_waveforms(segments, order.format, order.subformat))


def _checked(constraints: Constraints) -> Constraints:
    if not (time := constraints.time):
        raise InputError("it needs a TIME line, or RELATIVE_TO for the waveforms of events")
    is_endless = not (time.low and time.high) or (time.high - time.low).days > limits.ALL_STATIONS_DAYS
    if is_endless and (not constraints.stations or "*" in constraints.stations):
        limit = f"the limit of {limits.ALL_STATIONS_DAYS} days for all stations at once"
        raise InputError(f"its span is past {limit}: give a shorter TIME, or name stations in STA_LIST")
    return constraints


def _around_onsets(centre: Centre, constraints: Constraints) -> Iterator[Constraints]:
    """Five minutes at each station that saw each event."""
    recording = {stream.station for stream in find_streams(centre, constraints)}
    elements: dict[str, tuple[str, ...]] = {}
    for event in load_events(centre, chosen_events(centre, constraints)):
        for station, window in _windows(event, constraints).items():
            if station not in elements:
                codes = with_elements(centre, Constraints(stations=(station,))).stations
                elements[station] = tuple(recording.intersection(codes))
            if elements[station]:
                yield replace(constraints, stations=elements[station], time=window)


def _windows(event: Event, constraints: Constraints) -> dict[str, Range[datetime]]:
    latest_first = sorted(event.arrivals, key=lambda arrival: arrival.reading.time, reverse=True)
    return {
        arrival.reading.station: Range(arrival.reading.time - _BEFORE_ONSET, arrival.reading.time + _AFTER_ONSET)
        for arrival in latest_first
        if within(arrival.distance_deg, constraints.event_station_distance_deg)
    }


def _segments(centre: Centre, windows: Sequence[Constraints]) -> Iterator[Segment]:
    for window in windows:
        for segment in find_segments(centre, window):
            yield _completed(centre, segment)


def _completed(centre: Centre, segment: Segment) -> Segment:
    """A segment that came without its place or calibration, as miniSEED does, gets those of the inventory."""
    stream, time = segment.stream, Range(segment.start, segment.start)
    there = Constraints(time=time, networks=(stream.network,), stations=(stream.station,))
    if segment.sensor is None or segment.sensor.latitude is None:
        sensors = [channel for channel in find_channels(centre, there) if channel.stream == stream] or [
            replace(segment.sensor or Channel(stream=stream), **{name: getattr(station, name) for name in _PLACE})
            for station in find_stations(centre, there)
        ]
        segment = replace(segment, sensor=sensors[0] if sensors else segment.sensor)
    if not segment.nm_per_count:
        for each in find_responses(centre, there):
            if each.stream == stream and not each.other_units:
                return replace(segment, nm_per_count=each.nm_per_count, calibration_period_s=each.calibration_period_s)
    return segment


def _why_none(centre: Centre, order: Order, constraints: Constraints) -> str:
    if order.relative_to:
        if not chosen_events(centre, constraints):
            return why_no_events(centre, constraints)
        return "no waveforms that match the lists of stations and channels lie at the arrivals of these events."
    streams = Constraints(
        time=constraints.time,
        networks=constraints.networks,
        stations=constraints.stations,
        locations=constraints.locations,
        channels=constraints.channels,
    )
    cause = why_empty("waveforms", streams, lambda fewer: bool(find_streams(centre, fewer)), time_last=True)
    is_by_default = "match CHAN_LIST" in cause.partition(",")[0] and not order.constraints.channels
    return f"{cause} Its default is *Z." if is_by_default else cause

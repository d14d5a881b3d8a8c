"""A record section shows an event's waveforms in order of distance, each cut around the chosen phase."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from datetime import datetime
from typing import TypeVar

import numpy as np

from eidc.centre.core.context import Centre
from eidc.centre.desk.waveforms.recordings import Recordings, bare_trace, needed, sensors_among, with_predictions
from eidc.centre.desk.waveforms.traces import Trace, traces_of
from eidc.centre.desk.waveforms.views import View
from eidc.model.events import Event, Origin
from eidc.model.observations import Observations
from eidc.model.segments import Segment
from eidc.model.stations import StationId
from eidc.seismology.geometry import Floats
from eidc.seismology.network import StationIndex
from eidc.seismology.profiles import Profile
from eidc.seismology.signal import alignment
from eidc.seismology.travel_times import load_tables

T = TypeVar("T")

TRACES_ON_PAGE = 30
_CORRELATED_BEFORE, _CORRELATED_AFTER, _MOST_LAG = 40, 120, 60
"""In samples at the scale's rate."""


def record_section(centre: Centre, event: Event, view: View, page: int, *, correlated: bool) -> tuple[list[Trace], int]:
    """Returns one page of traces, and how many there are in all. Stations without a reading are among them."""
    recordings, first = Recordings(centre, event.origin, view), page * TRACES_ON_PAGE
    traces = recordings.traces(recordings.stations[first : first + TRACES_ON_PAGE], view)
    return _correlated(traces, view.scale.sample_rate) if correlated else traces, len(recordings.stations)


def whole_section(centre: Centre, event: Event, view: View, most: int) -> tuple[list[Trace], int]:
    """Returns a few traces that span all distances, and how many there are in all."""
    recordings = Recordings(centre, event.origin, view)
    return recordings.traces(evenly_chosen(recordings.stations, most), view), len(recordings.stations)


def section_from(
    read: Callable[[StationId, datetime, datetime], Iterable[Segment]],
    origin: Origin,
    earth: Observations,
    profile: Profile,
    view: View,
) -> list[Trace]:
    """Returns a trace for each of the Earth's stations that `read` has samples of, as for files without a centre."""
    index, tables, traces = StationIndex(earth), load_tables(profile.earth_model), []
    for station in filter(None, (index.at(each, origin.time) for each in sorted({s.id for s in earth.stations}))):
        bare = bare_trace(origin, station, view.phase, tables)
        held = list(read(station.id, *view.scale.around(bare.due))) if bare else []
        best = next(iter(sensors_among({each.stream: each.sample_rate for each in held}, view).values()), None)
        if bare and best:
            bare = with_predictions(bare, origin, earth, profile, view)
            cuts = list(filter(None, (each.cut(*view.scale.around(bare.due)) for each in held)))
            channels = {stream: [each for each in cuts if each.stream == stream] for stream in needed(best, view)}
            traces += traces_of(bare, channels, view)
    return sorted(traces, key=lambda each: each.distance_deg)


def evenly_chosen(items: Sequence[T], most: int) -> list[T]:
    return [items[round(place)] for place in np.linspace(0, len(items) - 1, min(most, len(items)))]


def _correlated(traces: list[Trace], sample_rate: float) -> list[Trace]:
    windows = {each.stream: window for each in traces if (window := _around_due(each, sample_rate)).any()}
    if len(windows) < 2:
        return traces
    found = dict(zip(windows, alignment.aligned(list(windows.values()), _MOST_LAG), strict=True))
    return [
        replace(each, lag_s=fit.lag / sample_rate, coefficient=fit.coefficient)
        if (fit := found.get(each.stream))
        else each
        for each in traces
    ]


def _around_due(trace: Trace, sample_rate: float) -> Floats:
    wanted_s = np.arange(-_CORRELATED_BEFORE - _MOST_LAG, _CORRELATED_AFTER + _MOST_LAG) / sample_rate
    window = np.zeros(len(wanted_s))
    for segment in trace.segments:
        times_s = (segment.start - trace.due).total_seconds() + np.arange(len(segment.samples)) / segment.sample_rate
        window += np.interp(wanted_s, times_s, segment.samples, left=0, right=0)
    return window

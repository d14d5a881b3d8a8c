"""This figure shows an event's records in order of distance, with the onsets that were read and predicted."""

from collections.abc import Sequence
from datetime import datetime, timedelta

import numpy as np
from markupsafe import Markup

from eidc.centre.desk.waveforms.traces import Trace
from eidc.model.events import Event
from eidc.model.segments import Segment
from eidc.seismology.geometry import KM_PER_DEGREE, Floats
from eidc.seismology.phases import DIRECT_S, is_local_amplitude
from eidc.web.report.figures.drawing import BLUE, GREY, RED, Limits, Plot

_TRACE = "#3d4854"
_ROW = 34
_COLUMNS = 900
_AROUND_P_S = (-20.0, 100.0)
_LONGEST_LOCAL_S = 150.0


def record_section(event: Event, traces: Sequence[Trace], *, is_local: bool) -> Markup:
    """A local event's records run from its origin time, and a distant one's are aligned on the predicted P."""
    window = _local_window(event, traces) if is_local else _AROUND_P_S
    plot = Plot(700, _ROW * len(traces) + 52, "The record section", window, (len(traces) - 0.4, -0.7), left=104)
    plot.axes("Seconds after the origin time" if is_local else "Seconds after the predicted first onset")
    for row, trace in enumerate(traces):
        zero, y = event.origin.time if is_local else trace.due, plot.y(row)
        away = f"{trace.distance_deg * KM_PER_DEGREE:.1f} km" if is_local else f"{trace.distance_deg:.1f}°"
        plot.text(plot.left - 6, y - 1, f"{trace.station.code} {trace.stream.channel}", "end", font_size=10)
        plot.text(plot.left - 6, y + 10, f"{away} {trace.remark}".strip(), "end", GREY, font_size=9)
        _draw_samples(plot, trace, zero, row)
        for time in filter(None, (trace.due, _first_s(trace))):
            if window[0] <= (late_s := (time - zero).total_seconds()) <= window[1]:
                plot.line([plot.x(late_s)] * 2, [y - 13, y + 13], BLUE, stroke_dasharray="2 2")
        named_at = -np.inf
        own = (each for each in event.arrivals if each.reading.station_id.may_be(trace.station.id))
        onsets = (each for each in own if not is_local_amplitude(each.phase or each.reading.phase))
        for arrival in sorted(onsets, key=lambda each: each.reading.time):
            if window[0] <= (late_s := (arrival.reading.time - zero).total_seconds()) <= window[1]:
                x, name = plot.x(late_s), arrival.phase or arrival.reading.phase or ""
                plot.line([x, x], [y - 14, y + 10], RED)
                if x - named_at > 6 * len(name) + 4:
                    plot.text(x - 2, y - 8, name, "end", RED, font_size=8.5)
                    named_at = x
    return plot.svg()


def _first_s(trace: Trace) -> datetime | None:
    return min((time for name, time in trace.predicted.items() if name in DIRECT_S), default=None)


def _local_window(event: Event, traces: Sequence[Trace]) -> Limits:
    latest_s = max(((_first_s(each) or each.due) - event.origin.time).total_seconds() for each in traces)
    return -1.0, min(_LONGEST_LOCAL_S, 1.5 * latest_s + 3)


def _draw_samples(plot: Plot, trace: Trace, zero: datetime, row: int) -> None:
    start, end = (zero + timedelta(seconds=each) for each in plot.xs)
    shown = [cut for each in trace.segments if (cut := each.cut(start, end))]
    largest = max((abs(each.samples).max() for each in shown), default=0) or 1
    for segment in shown:
        times_s, samples = _envelope(segment, (plot.xs[1] - plot.xs[0]) / _COLUMNS)
        late_s = (segment.start - zero).total_seconds()
        plot.curve(late_s + times_s, row - 0.48 * samples / largest, _TRACE, stroke_width=0.4)


def _envelope(segment: Segment, column_s: float) -> tuple[Floats, Floats]:
    """Where many samples fall in one column, their least and greatest stand for them, so that no peak is lost."""
    samples, together = segment.samples, int(column_s * segment.sample_rate)
    if together < 3:
        return np.arange(len(samples)) / segment.sample_rate, samples
    firsts = np.arange(0, len(samples), together)
    extremes = np.stack([np.minimum.reduceat(samples, firsts), np.maximum.reduceat(samples, firsts)], axis=1)
    return np.repeat(firsts / segment.sample_rate, 2), extremes.ravel()

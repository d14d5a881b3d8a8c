"""A trace is one component of a station's record, corrected, rotated and filtered as the view asks."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime

import numpy as np

from eidc.centre.desk.waveforms.views import Unit, View
from eidc.model.segments import Segment
from eidc.model.stations import Station, StreamId
from eidc.seismology.signal import filters, rotation
from eidc.seismology.signal.deconvolution import as_written_by, ground_displacement
from eidc.seismology.signal.filters import Band
from eidc.seismology.signal.measuring.seismographs import WOOD_ANDERSON, Instrument

STAND_INS = {"Z": "Z3", "N": "N1", "E": "E2", "R": "N1", "T": "E2"}
"""Where a component cannot be worked out, the channel that ends in one of these letters is shown as it is."""
_ORDER = "Z3N1E2"


@dataclass(frozen=True, slots=True, kw_only=True)
class Trace:
    station: Station
    stream: StreamId
    """A rotated trace has its component as the channel's last letter."""
    distance_deg: float
    back_azimuth: float
    due: datetime
    """When the view's phase is predicted."""
    predicted: dict[str, datetime] = field(default_factory=dict)
    segments: tuple[Segment, ...] = ()
    unit: Unit = Unit.COUNTS
    is_rotated: bool = False
    """It is a sum of several channels, or stands under another name than its channel's."""
    remarks: tuple[str, ...] = ()
    lag_s: float | None = None
    """This and the next are by cross-correlation with the other traces."""
    coefficient: float | None = None

    @property
    def remark(self) -> str:
        return ", ".join(self.remarks)

    def remarked(self, remark: str) -> "Trace":
        return replace(self, remarks=(*self.remarks, remark))


def traces_of(
    bare: Trace,
    channels: Mapping[StreamId, Iterable[Segment]],
    view: View,
    instrument_of: Callable[[Segment], Instrument | None] = lambda segment: None,
) -> list[Trace]:
    """Makes the view's components of one sensor's channels. `bare` says where the station lies."""
    recorded = (replace(bare, stream=stream, segments=_runs(channels[stream])) for stream in _in_order(channels))
    traces = [each for each in recorded if each.segments]
    if view.unit is not Unit.COUNTS:
        traces = [_corrected(each, view.unit, instrument_of(each.segments[0])) for each in traces]
    if view.components and traces:
        traces = _rotated(traces, view.components)
    return [_filtered(each, view.band) for each in traces]


def _in_order(streams: Iterable[StreamId]) -> list[StreamId]:
    return sorted(streams, key=lambda each: (_ORDER.find(each.channel[-1:]), each))


def _runs(segments: Iterable[Segment]) -> tuple[Segment, ...]:
    return tuple(run for each in segments for run in each.finite_runs() if len(run.samples) > 1)


def _corrected(trace: Trace, unit: Unit, instrument: Instrument | None) -> Trace:
    if not (instrument and instrument.is_sound):
        return trace.remarked("unusable response" if instrument else "no response")
    seismograph = WOOD_ANDERSON if unit is Unit.WOOD_ANDERSON else ground_displacement(instrument)
    segments = (replace(each, samples=as_written_by(seismograph, each.samples, instrument)) for each in trace.segments)
    return replace(trace, segments=tuple(segments), unit=unit)


def _rotated(recorded: Sequence[Trace], letters: str) -> list[Trace]:
    """Counts and nanometres are never added. A view of several components hides no channel that it cannot rotate."""
    unit = max(each.unit for each in recorded)
    pointed = [
        (each, way) for each in recorded if each.unit is unit and (way := rotation.direction_of(each.segments[0]))
    ]
    sources, wanted = [each for each, _ in pointed], rotation.components(recorded[0].back_azimuth)
    firsts = [each.segments[0] for each in sources]
    gains = rotation.relative_gains(firsts) if unit is Unit.COUNTS else [1.0] * len(sources)
    found, used = [], set()
    for letter in letters:
        weights = rotation.weights_for(wanted[letter], [way for _, way in pointed])
        if weights is not None:
            found.append(_sum_of(sources, (weights * gains).tolist(), letter))
            used |= {sources[place].stream for place in np.flatnonzero(weights)}
    left = [each.remarked("not rotated") for each in recorded if each.stream not in used]
    if len(letters) > 1:
        return found + left
    return found or [each for each in left if each.stream.channel.endswith(tuple(STAND_INS[letters]))][:1]


def _sum_of(sources: Sequence[Trace], weights: Sequence[float], letter: str) -> Trace:
    first, *others = (each for each, weight in zip(sources, weights, strict=True) if weight)
    stream = replace(first.stream, channel=first.stream.channel[:-1] + letter)
    segments = tuple(rotation.combined([each.segments for each in sources], weights))
    return replace(first, stream=stream, segments=segments, is_rotated=bool(others) or stream != first.stream)


def _filtered(trace: Trace, band: Band | None) -> Trace:
    if band and not all(filters.passes(band, each.sample_rate) for each in trace.segments):
        trace, band = trace.remarked("not filtered"), None
    segments = (
        replace(each, samples=filters.filtered(each.samples, each.sample_rate, band)) for each in trace.segments
    )
    return replace(trace, segments=tuple(segments))

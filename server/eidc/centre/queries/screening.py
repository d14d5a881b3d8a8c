"""These functions screen stored events by the centre's thresholds, and gather what is shown beside the result."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from eidc.centre.core.context import Centre
from eidc.centre.queries.inventory import find_responses
from eidc.centre.queries.waveforms import find_streams, stream_segments
from eidc.model.events import Event
from eidc.model.identification.screening import Category, Screening, Thresholds
from eidc.model.instruments.responses import Response
from eidc.model.readings import Section
from eidc.model.requests.orders import Constraints, Range
from eidc.model.segments import Segment
from eidc.model.stations import StationId
from eidc.seismology.identification.indicators import ReportedParameters
from eidc.seismology.identification.measuring import Records, measured_indicators
from eidc.seismology.identification.screening import screen_event
from eidc.store.reports import statements

_MARGIN = timedelta(minutes=1)


def thresholds_for(centre: Centre, constraints: Constraints) -> Thresholds:
    """A request's own thresholds outrank the centre's."""
    asked = {
        "depth_km": constraints.screening_depth_km,
        "depth_confidence": constraints.depth_confidence,
        "mb_ms_confidence": constraints.mb_ms_confidence,
    }
    return replace(centre.settings.screening, **{name: each for name, each in asked.items() if each is not None})  # type: ignore[arg-type]


def screening_of(
    centre: Centre, event: Event, thresholds: Thresholds | None = None, *, measure: bool = False
) -> Screening:
    """The stations' reported parameters are shown beside it, and with `measure` those that the waveforms give."""
    found = screen_event(event, thresholds or centre.settings.screening)
    if not event.arrivals or (found.category is Category.NOT_CONSIDERED and not measure):
        return found
    times = [each.reading.time for each in event.arrivals]
    with centre.transaction() as connection:
        sections = statements.between(connection, Section, min(times) - _MARGIN, max(times) + _MARGIN)
    measured = measured_indicators(event, _records_of(centre, event)) if measure else []
    return replace(found, indicators=(*found.indicators, *ReportedParameters(sections).of(event), *measured))


def _records_of(centre: Centre, event: Event) -> Records:
    """The streams and responses of all the event's stations are looked up at once, since there may be hundreds."""
    names = tuple({str(each.reading.station_id) for each in event.arrivals})
    wanted = Constraints(time=Range(event.origin.time - _MARGIN), stations=names, channels=("*Z",))
    streams, responses = find_streams(centre, wanted), defaultdict(list)
    for response in find_responses(centre, wanted) if streams else ():
        responses[response.stream.station].append(response)

    def records(station: StationId, start: datetime, end: datetime) -> tuple[list[Segment], Sequence[Response]]:
        own = (each for each in streams if each.station == station.code and each.station_id.may_be(station))
        segments = [piece for each in own for piece in stream_segments(centre, each, streams[each], start, end)]
        return segments, responses[station.code]

    return records

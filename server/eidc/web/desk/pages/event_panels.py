"""These routes serve the panels that an event's page fetches when they are opened, and its alerts."""

from collections.abc import Sequence
from datetime import datetime

from starlette.responses import Response

from eidc.centre.desk.event.panels import Scale, scales_of, source_study
from eidc.centre.live.alerts import standing
from eidc.centre.queries.screening import screening_of
from eidc.model.identification.screening import IndicatorKind
from eidc.seismology.identification.first_motions import first_motions
from eidc.seismology.quality.wadati import PhasePair, WadatiLine, phase_pairs, wadati_line
from eidc.web.desk import event_points
from eidc.web.desk.pages.event_pages import requested_solution
from eidc.web.desk.points import Namer, Units
from eidc.web.desk.rendering import fixed
from eidc.web.desk.visits import Access, Visit, get
from eidc.web.report.figures.mb_ms import mb_ms_plot
from eidc.web.report.figures.source import depth_values, mechanism_values


def magnitudes(visit: Visit, event_id: int) -> Response:
    shown = requested_solution(visit, event_id)
    event, editable = shown.event, shown.is_current and shown.entry.state.listed
    units = event_points.units_for(event)
    scales = [(each, _scale_marks(each, units, visit.name_of)) for each in scales_of(event)]
    return visit.page("event/panels/magnitudes.html", scales=scales, units=units, editable=editable)


def wadati(visit: Visit, event_id: int) -> Response:
    event = requested_solution(visit, event_id).event
    pairs = phase_pairs(event)
    line = wadati_line(pairs)
    marks = _wadati_marks(pairs, line, event.origin.time, visit.name_of)
    return visit.page("event/panels/wadati.html", origin=event.origin, pairs=pairs, line=line, marks=marks)


def mechanism(visit: Visit, event_id: int) -> Response:
    study = source_study(visit.centre, requested_solution(visit, event_id).event)
    signed = (study.event.arrivals[place].reading for place in first_motions(study.event))
    readings = {str(each.station_id): each for each in signed}
    return visit.page("event/panels/mechanism.html", fit=study.fit, readings=readings, **mechanism_values(study))


def screening(visit: Visit, event_id: int) -> Response:
    """Only staff make the centre measure the waveforms, which takes long."""
    study = source_study(visit.centre, requested_solution(visit, event_id).event)
    found = screening_of(visit.centre, study.event, measure=visit.is_staff)
    return visit.page(
        "event/panels/screening.html",
        study=study,
        screening=found,
        indicators={kind: value for kind in IndicatorKind if (value := found.median(kind)) is not None},
        mb_ms=mb_ms_plot(study.event, study.thresholds),
        **depth_values(study),
    )


def alerts(visit: Visit, event_id: int) -> Response:
    return visit.page("event/panels/alerts.html", alerts=standing.standing_of(visit.centre, event_id))


def _scale_marks(scale: Scale, units: Units, name_of: Namer) -> dict[str, object]:
    """The line is the event's own magnitude."""
    placed = [(each, away) for each in scale.stations if (away := each.arrivals[0].distance_deg) is not None]
    marks = [
        {
            "key": each.arrivals[0].reading.id,
            "label": f"{name_of(each.station)} {scale.type} {fixed(each.value, 2)}",
            "look": event_points.MAGNITUDE_LOOKS.get(scale.type.lower(), "warn square"),
            "distance": units.of_distance(degrees),
            "magnitude": each.value,
        }
        for each, degrees in placed
        if each.value is not None
    ]
    ends = (0, units.of_distance(max((degrees for _, degrees in placed), default=0)))
    return {"points": marks, "line": [(end, scale.network.value) for end in ends] if scale.network else []}


def _wadati_marks(
    pairs: Sequence[PhasePair], line: WadatiLine | None, origin_time: datetime, name_of: Namer
) -> dict[str, object]:
    """P times count from the located origin time, so the line should start at the plot's corner."""
    marks = [
        {
            "key": each.s.reading.id,
            "label": f"{name_of(each.s.reading.station_id)} {fixed(each.interval_s, 2)} s",
            "look": "accent circle" if each.is_defining else "accent circle hollow",
            "p": (each.p.reading.time - origin_time).total_seconds(),
            "interval": each.interval_s,
        }
        for each in pairs
    ]
    if not line:
        return {"points": marks, "line": []}
    ends = (line.origin_time, pairs[-1].p.reading.time)
    return {"points": marks, "line": [((end - origin_time).total_seconds(), line.interval_at(end)) for end in ends]}


_EVENT = "/events/{event_id:desk_id}"
routes = [
    *(get(f"{_EVENT}/panels/{each.__name__}", each) for each in (magnitudes, wadati, mechanism, screening)),
    get(f"{_EVENT}/alerts", alerts, Access.STAFF),
]

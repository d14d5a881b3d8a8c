"""These routes serve the event page, and what it fetches once it is shown."""

from base64 import b64encode

from starlette.responses import JSONResponse, Response

from eidc.centre.desk.doubts import breaches
from eidc.centre.desk.events import Shown, event_sheet, loose_near, shown_solution
from eidc.centre.desk.panels import panels_for
from eidc.centre.desk.record_section import PHASES, TRACES_ON_PAGE, Trace, View, record_section
from eidc.centre.live.alerts.standing import standing_of
from eidc.web.desk import points
from eidc.web.desk.visits import Access, Visit, get


def event_page(visit: Visit, event_id: int) -> Response:
    shown = _shown(visit, event_id)
    sheet = event_sheet(visit.centre, shown, staff=visit.is_staff)
    return visit.page(
        "event/page.html",
        sheet=sheet,
        shown=shown,
        event=shown.event,
        origin=shown.event.origin,
        editable=shown.is_current and shown.entry.state.listed,
        breaches=breaches(shown.event),
        points=[*points.arrivals(sheet, visit.name_of), *points.epicentres(sheet)],
        magnitudes=points.station_magnitudes(sheet, visit.name_of),
        curves=points.curves(sheet),
        units=points.units_for(shown.event),
        panels=panels_for(shown.event),
        alerts=standing_of(visit.centre, event_id) if shown.is_current else None,
        phases=[(phase, "First P" if phase == "P" else phase) for phase in PHASES],
    )


def loose_readings(visit: Visit, event_id: int) -> Response:
    event = _shown(visit, event_id).event
    arrivals, left_out = loose_near(visit.centre, event)
    return visit.page("event/loose.html", event=event, arrivals=arrivals, left_out=left_out)


def waveforms(visit: Visit, event_id: int) -> Response:
    fields = visit.fields
    view = View(
        phase=fields.choice("phase", PHASES),
        component=fields.choice("component", ("Z", "N", "E")),
        band=fields.band(),
        ground_motion=fields.choice("unit", ("counts", "nm")) == "nm",
        correlated=fields.choice("align", ("predicted", "picks", "correlation")) == "correlation",
        page=fields.optional_id("page") or 0,
    )
    traces, total = record_section(visit.centre, _shown(visit, event_id).event, view)
    return JSONResponse(
        {
            "traces": [_as_json(each, visit.name_of(each.station.id)) for each in traces],
            "first": view.page * TRACES_ON_PAGE,
            "total": total,
            "limits": [-view.scale.before_s, view.scale.after_s],
        }
    )


def _shown(visit: Visit, event_id: int) -> Shown:
    return shown_solution(visit.centre, event_id, visit.fields.optional_id("origin"), staff=visit.is_staff)


def _as_json(trace: Trace, name: str) -> dict[str, object]:
    """Times are seconds since 1970, and samples are little-endian floats in base64."""
    return {
        "station": name,
        "stream": str(trace.stream),
        "location": trace.stream.location,
        "channel": trace.stream.channel,
        "distance": trace.distance_deg,
        "due": trace.due.timestamp(),
        "predicted": {phase: time.timestamp() for phase, time in trace.predicted.items()},
        "unit": trace.unit,
        "remark": trace.remark,
        "lag": trace.lag_s,
        "coefficient": trace.coefficient,
        "segments": [
            {
                "start": each.start.timestamp(),
                "rate": each.sample_rate,
                "samples": b64encode(each.samples.astype("<f4").tobytes()).decode(),
            }
            for each in trace.segments
        ],
    }


routes = [
    get("/events/{event_id:desk_id}", event_page),
    get("/events/{event_id:desk_id}/loose", loose_readings, Access.STAFF),
    get("/events/{event_id:desk_id}/waveforms", waveforms),
]

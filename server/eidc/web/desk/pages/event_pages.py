"""These routes serve the event page, and what it fetches once it is shown."""

from starlette.responses import Response

from eidc.centre.desk.day.doubts import breaches
from eidc.centre.desk.event.panels import panels_for
from eidc.centre.desk.event.sheets import Shown, event_sheet, loose_near, shown_solution
from eidc.centre.desk.waveforms.views import LOCAL_PHASES, PHASES, is_local
from eidc.centre.live.alerts.standing import standing_of
from eidc.web.desk import event_points
from eidc.web.desk.visits import Access, Visit, get


def event_page(visit: Visit, event_id: int) -> Response:
    shown = requested_solution(visit, event_id)
    sheet = event_sheet(visit.centre, shown, staff=visit.is_staff)
    return visit.page(
        "event/page.html",
        sheet=sheet,
        shown=shown,
        event=shown.event,
        origin=shown.event.origin,
        editable=shown.is_current and shown.entry.state.listed,
        breaches=breaches(shown.event),
        points=[*event_points.arrivals(sheet, visit.name_of), *event_points.epicentres(sheet)],
        magnitudes=event_points.station_magnitudes(sheet, visit.name_of),
        flags=event_points.flags(shown.event),
        curves=event_points.curves(sheet),
        units=event_points.units_for(shown.event),
        panels=panels_for(shown.event),
        alerts=standing_of(visit.centre, event_id) if shown.is_current else None,
        is_local=(is_near := is_local(shown.event)),
        phases=[(phase, "First P" if phase == "P" else phase) for phase in (LOCAL_PHASES if is_near else PHASES)],
    )


def loose_readings(visit: Visit, event_id: int) -> Response:
    event = requested_solution(visit, event_id).event
    arrivals, left_out = loose_near(visit.centre, event)
    scale = {"units": event_points.units_for(event), "is_local": is_local(event)}
    return visit.page("event/loose.html", 200, event=event, arrivals=arrivals, left_out=left_out, **scale)


def requested_solution(visit: Visit, event_id: int) -> Shown:
    return shown_solution(visit.centre, event_id, visit.fields.optional_id("origin"), staff=visit.is_staff)


routes = [
    get("/events/{event_id:desk_id}", event_page),
    get("/events/{event_id:desk_id}/loose", loose_readings, Access.STAFF),
]

"""These routes give the event page its traces. Times are seconds since 1970, and samples are float32 in base64."""

from base64 import b64encode
from dataclasses import replace

from starlette.responses import JSONResponse, Response

from eidc.centre.desk.waveforms.one_station import recorded_stations, station_traces
from eidc.centre.desk.waveforms.record_section import TRACES_ON_PAGE, record_section
from eidc.centre.desk.waveforms.traces import Trace
from eidc.centre.desk.waveforms.views import PHASES, Unit, View, local_reach_km
from eidc.model.events import Event
from eidc.model.stations import StationId
from eidc.seismology.geometry import KM_PER_DEGREE
from eidc.web.desk.pages.event_pages import requested_solution
from eidc.web.desk.visits import Visit, get

_AXES = {"zne": "ZNE", "zrt": "ZRT", "recorded": ""}


def waveforms(visit: Visit, event_id: int) -> Response:
    event, view = _event_and_view(visit, event_id)
    view, page = (
        replace(view, components=visit.fields.choice("component", tuple("ZNERT"))),
        visit.fields.optional_id("page") or 0,
    )
    correlated = visit.fields.choice("align", ("predicted", "picks", "correlation")) == "correlation"
    traces, total = record_section(visit.centre, event, view, page, correlated=correlated)
    return JSONResponse(
        {
            "traces": [_with_samples(visit, each) for each in traces],
            "first": page * TRACES_ON_PAGE,
            "total": total,
            "limits": [-view.scale.before_s, view.scale.after_s],
        }
    )


def stations(visit: Visit, event_id: int) -> Response:
    found = recorded_stations(visit.centre, *_event_and_view(visit, event_id))
    return JSONResponse({"stations": [_placed(visit, each) for each in found]})


def station(visit: Visit, event_id: int) -> Response:
    event, view = _event_and_view(visit, event_id)
    view = replace(view, components=_AXES[visit.fields.choice("axes", _AXES)])
    wanted = StationId.parse(visit.fields.text("station").upper())
    traces, sensors, scale = station_traces(visit.centre, event, view, wanted, visit.fields.text("sensor"))
    return JSONResponse(
        {
            "traces": [_with_samples(visit, each) for each in traces],
            "sensors": sensors,
            "limits": [-scale.before_s, scale.after_s],
        }
    )


def _event_and_view(visit: Visit, event_id: int) -> tuple[Event, View]:
    fields = visit.fields
    event = requested_solution(visit, event_id).event
    phase, unit = fields.choice("phase", PHASES), fields.choice("unit", tuple(Unit))
    reach_km = local_reach_km(event) if phase != "LR" else None
    return event, View(phase=phase, band=fields.band(), unit=unit, reach_km=reach_km)


def _placed(visit: Visit, trace: Trace) -> dict[str, object]:
    return {
        "station": visit.name_of(trace.station.id),
        "distance": trace.distance_deg,
        "km": trace.distance_deg * KM_PER_DEGREE,
        "backAzimuth": trace.back_azimuth,
    }


def _with_samples(visit: Visit, trace: Trace) -> dict[str, object]:
    return _placed(visit, trace) | {
        "stream": str(trace.stream),
        "location": trace.stream.location,
        "channel": trace.stream.channel,
        "rotated": trace.is_rotated,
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
    get("/events/{event_id:desk_id}/waveforms", waveforms),
    get("/events/{event_id:desk_id}/waveforms/stations", stations),
    get("/events/{event_id:desk_id}/waveforms/station", station),
]

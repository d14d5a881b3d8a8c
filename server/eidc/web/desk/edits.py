"""These routes save an analyst's changes at once, each as one step of undo, unless a colleague came first.

Each is posted to `/events/ID/NAME` with the fields of `_page`. `_EDITS` and `_JUDGEMENTS` have the names, and each
operation states its other fields. The answer has a `message`, and the event's new `version`.
"""

from collections.abc import Callable
from typing import Any

from starlette.responses import JSONResponse, Response
from starlette.routing import Route

from eidc.centre.desk.day.differences import km_apart
from eidc.centre.desk.day.doubts import breaches
from eidc.centre.desk.waveforms.instruments import measure, measure_wood_anderson
from eidc.centre.desk.waveforms.views import is_local
from eidc.centre.live.alerts import standing
from eidc.centre.review import amplitudes, data_requests, event_operations, history, phase_operations
from eidc.centre.review.measurements import WOOD_ANDERSON
from eidc.centre.review.open_pages import Page, editing, judging
from eidc.centre.review.transaction import Review, reviewing
from eidc.model.bulletins.working_list import Action, Entry
from eidc.model.event_types import Certainty, EventType
from eidc.model.problems import InputError
from eidc.model.readings import Reading
from eidc.model.stations import StationId
from eidc.web.desk import points
from eidc.web.desk.fields import Fields
from eidc.web.desk.visits import Visit, done, post, sentence

Operation = Callable[[Review, int, Fields], object]

_NUMBERS = {"time_error_s": "time_error_s", "amplitude": "amplitude_nm", "period": "period_s"}
_WORDS = ("first_motion", "channel", "location", "amplitude_type")


def _relocate(review: Review, event_id: int, fields: Fields) -> Entry:
    """`depth` is `free`, or `fixed` at `depth_km`. `model` is local, ak135 or jb. Either stays as it is if left out.

    With any `fitting`, the readings that fit but do not define yet, such as late ones, define first.
    """
    if "fitting" in fields:
        phase_operations.let_fitting_define(review, event_id)
    depth, model = fields.choice("depth", ("as it is", "fixed", "free")), fields.text("model").lower()
    if depth == "fixed":
        return event_operations.fix_depth(review, event_id, fields.number("depth_km"), model)
    if depth == "free" and review.entry(event_id).event.origin.depth_held:
        return event_operations.fix_depth(review, event_id, None, model)
    return event_operations.relocate(review, event_id, model)


def _measurements(fields: Fields) -> dict[str, Any]:
    """Reads those of a pick's values that were sent. All but the time are cleared by sending them empty.

    - `time` is in UTC, and `time_error_s` is its uncertainty, as one standard deviation.
    - `first_motion` is C (up) or D (down).
    - `channel` and `location` say where it was read.
    - `amplitude` is in nanometres, and `period` in seconds.
    - `amplitude_type` is AML for a Wood-Anderson amplitude (at gain 1), which the station's ML then follows.
    """
    values: dict[str, Any] = {"time": fields.time("time")} if "time" in fields else {}
    for name, stored in _NUMBERS.items():
        if fields.is_sent(name):
            values[stored] = fields.number(name) if name in fields else None
    return values | {name: fields.text(name).upper() for name in _WORDS if fields.is_sent(name)}


def _change_reading(review: Review, event_id: int, fields: Fields) -> None:
    """`reading` is the id. Its `phase` and its `_measurements` change only where they are sent."""
    reading_id = fields.id("reading")
    if "phase" in fields:
        phase_operations.rename(review, event_id, reading_id, fields.text("phase"))
    if values := _measurements(fields):
        phase_operations.revise(review, event_id, reading_id, values)
    if not review.operation:
        raise InputError("nothing was changed")


def _add_phase(review: Review, event_id: int, fields: Fields) -> None:
    """`station` is any known one, with or without readings in the event. Of the `_measurements`, `time` is needed.

    Without a `phase` the pick gets the name that fits best. The phase IAML is an amplitude at the time of its peak.
    """
    code, network = StationId.parse(fields.text("station").upper())
    values = _measurements(fields)
    values |= {"time": fields.time("time"), "phase": fields.text("phase") or None}
    if values["phase"] == "IAML":
        values["amplitude_type"] = WOOD_ANDERSON
    phase_operations.add_phase(review, event_id, Reading(code, network=network, **values))


def _measure(review: Review, event_id: int, fields: Fields) -> None:
    """Gives `reading` the largest swing of the ground on `stream` from `start` to `end`, filtered to `band`."""
    reading_id, start, end = fields.id("reading"), fields.time("start"), fields.time("end")
    phase_operations.require_signal(review.entry(event_id), reading_id, end)
    amplitude_nm, period_s = measure(review.centre, fields.text("stream"), start, end, fields.band())
    values = {"amplitude_nm": amplitude_nm, "period_s": period_s, "amplitude_type": ""}
    phase_operations.revise(review, event_id, reading_id, values)


def _measure_wood_anderson(review: Review, event_id: int, fields: Fields) -> None:
    """Gives `stream` its amplitude for ML: the largest deflection from `start` to `end`, filtered to `band`."""
    span = fields.time("start"), fields.time("end")
    reading = measure_wood_anderson(review.centre, fields.text("stream"), *span, fields.band())
    amplitudes.set_local_amplitude(review, event_id, reading)


def _set_defining(review: Review, event_id: int, fields: Fields) -> None:
    """Switches the `value` (time, azimuth or slowness) of `reading` `to` on or off."""
    switch = {fields.choice("value", ("time", "azimuth", "slowness")): _is_on(fields)}
    phase_operations.set_defining(review, event_id, fields.id("reading"), **switch)


def _set_counted(review: Review, event_id: int, fields: Fields) -> None:
    """Switches the station of `reading` `to` on or off in the magnitude that `value` names: ML, Md, mb or Ms."""
    magnitude = fields.choice("value", ("ML", "Md", "mb", "Ms"))
    phase_operations.set_counted(review, event_id, fields.id("reading"), magnitude, _is_on(fields))


def _is_on(fields: Fields) -> bool:
    return fields.choice("to", ("on", "off")) == "on"


def _set_type(review: Review, event_id: int, fields: Fields) -> None:
    """`type` is in QuakeML's words, or empty for unknown. `certainty` is known or suspected."""
    type = fields.choice("type", tuple(EventType)) if fields.text("type") else None
    event_operations.set_type(review, event_id, type, fields.choice("certainty", tuple(Certainty)))


def _ask(review: Review, event_id: int, fields: Fields) -> None:
    """Asks the national centre `ndc` for data from `stations`, with a `remark`."""
    stations = fields.text("stations").replace(",", " ").split()
    data_requests.ask_for_data(review, event_id, fields.text("ndc"), stations, fields.text("remark"))


_EDITS: dict[str, Operation] = {
    "comment": lambda review, event, fields: event_operations.comment(review, event, fields.text("text")),
    "associate": lambda review, event, fields: phase_operations.associate(review, event, fields.ids("reading")),
    "disassociate": lambda review, event, fields: phase_operations.disassociate(review, event, fields.ids("reading")),
    "type": _set_type,
    "reading": _change_reading,
    "measure": _measure,
    "wood-anderson": _measure_wood_anderson,
    "defining": _set_defining,
    "magnitude": _set_counted,
    "add": _add_phase,
    "ask": _ask,
}
_JUDGEMENTS: dict[str, Operation] = {
    "accept": lambda review, event, fields: event_operations.accept(review, event),
    "reject": lambda review, event, fields: event_operations.reject(review, event, fields.text("reason")),
    "merge": lambda review, event, fields: event_operations.merge(review, event, fields.id("other")),
    "split": lambda review, event, fields: event_operations.split(review, event, fields.ids("reading")),
    "relocate": _relocate,
    "alerts/confirm": lambda review, event, fields: standing.confirm(review, event),
    "alerts/withdraw": lambda review, event, fields: standing.withdraw(review, event, fields.text("reason")),
}


def _page(event_id: int, fields: Fields) -> Page:
    """`version` and `solution` are the event's as the page showed it. Any `overtaken` says that `Page.is_overtaken`."""
    return Page(event_id, fields.id("version"), fields.optional_id("solution"), "overtaken" in fields)


def _route(name: str, operation: Operation) -> Route:
    working_from = judging if name in _JUDGEMENTS else editing

    def edit(visit: Visit, event_id: int) -> Response:
        page = _page(event_id, visit.fields)
        with reviewing(visit.centre, visit.analyst) as review, working_from(review, page):
            operation(review, event_id, visit.fields)
        news = ". New data had come meanwhile" if review.met_new_data else ""
        return _saved(review, event_id, "; ".join(review.descriptions) + news)

    return post(f"/events/{{event_id:desk_id}}/{name}", edit)


def _saved(review: Review, event_id: int | None, message: str, go: str | None = None) -> Response:
    """`previous` is the version that the edit replaced, by which the page knows whether it had seen that one."""
    previous, version = review.versions.get(event_id or 0, (None, None))
    return JSONResponse({"message": sentence(message), "go": go, "previous": previous, "version": version})


def preview(visit: Visit, event_id: int) -> Response:
    """Shows a relocation beside the solution that it would replace. It takes the fields of `_relocate`."""
    page = _page(event_id, visit.fields)
    with reviewing(visit.centre, visit.analyst, preview=True) as review, judging(review, page):
        old, new = review.entry(event_id).event, _relocate(review, event_id, visit.fields).event
        usual = review.evidence(old).earth_models[0]
    marks = [
        points.epicentre(old.origin, "plain circle hollow", "Now"),
        points.epicentre(new.origin, "accent star", "New"),
    ]
    moved_km = km_apart(old.origin, new.origin)
    shown = {"old": old, "new": new, "points": marks, "moved_km": moved_km, "usual_model": usual}
    shown["is_local"] = is_local(old)
    return JSONResponse({"html": visit.html("event/preview.html", breaches=breaches, **shown)})


def give_readings(visit: Visit) -> Response:
    """The day's page gives readings to an event unseen. That only adds, and so needs no check of its version."""
    with reviewing(visit.centre, visit.analyst) as review:
        phase_operations.associate(review, visit.fields.id("event"), visit.fields.ids("reading"))
    return done("; ".join(review.descriptions))


def form_event(visit: Visit) -> Response:
    with reviewing(visit.centre, visit.analyst) as review:
        entry = event_operations.form(review, visit.fields.ids("reading"))
    return done("; ".join(review.descriptions), go=f"/events/{entry.id}")


def undo(visit: Visit) -> Response:
    return _stepped(visit, history.undo_in)


def redo(visit: Visit) -> Response:
    return _stepped(visit, history.redo_in)


def _stepped(visit: Visit, step: Callable[[Review], Action]) -> Response:
    """An analyst who is `viewing` another event is taken to the one that changed."""
    viewing = visit.fields.optional_id("viewing")
    with reviewing(visit.centre, visit.analyst) as review:
        changed = step(review).event_ids
    is_elsewhere = viewing and changed and viewing not in changed
    return _saved(review, viewing, review.descriptions[0], f"/events/{changed[0]}" if is_elsewhere else None)


routes = [
    *(_route(name, operation) for name, operation in (_EDITS | _JUDGEMENTS).items()),
    post("/events/{event_id:desk_id}/preview", preview),
    post("/readings/give", give_readings),
    post("/readings/form", form_event),
    post("/undo", undo),
    post("/redo", redo),
]

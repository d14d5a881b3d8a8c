"""These routes serve the wall and the day plot, and what their scripts ask for again and again."""

import re
from base64 import b64encode
from datetime import timedelta
from functools import cache
from importlib.metadata import version
from urllib.parse import unquote

from starlette.responses import JSONResponse, Response

from eidc.centre.desk.day.differences import region_at
from eidc.centre.desk.wall.columns import Extremes
from eidc.centre.desk.wall.day_plot import LINE_MINUTES, day_plot, held_streams, last_day
from eidc.centre.desk.wall.status import Condition, wall_status
from eidc.centre.desk.wall.traces import Window, recent_picks, stretches
from eidc.model.problems import InputError
from eidc.model.stations import StreamId
from eidc.model.times import DAY, midnight
from eidc.web.desk.fields import Fields
from eidc.web.desk.rendering import clock, fixed, region
from eidc.web.desk.visits import Access, Visit, get

_WINDOW_MINUTES = ("5", "2", "10", "30")
_MOST_COLUMNS, _MOST_TRACES = 4000, 150
_STREAM_FROM = re.compile(r"([^.]*)\.(.*)\.([^.]*)\.([^.]*)@(-?[0-9]{1,18})")
_LONGEST_REPLAY_S = 100 * 365 * 86_400


def wall(visit: Visit) -> Response:
    return visit.page("wall/page.html", window_minutes=_WINDOW_MINUTES)


def status(visit: Visit) -> Response:
    found, as_table = wall_status(visit.centre), visit.fields.choice("view", ("tiles", "table")) == "table"
    values = {"status": found, "conditions": list(Condition), "as_table": as_table}
    return JSONResponse(
        {
            "version": _version(),
            "lag": found.replay_lag_s,
            "streams": [str(state.stream) for state, _ in found.streams],
            "parts": {name: visit.html(f"wall/{name}.html", **values) for name in ("faults", "streams", "events")},
        }
    )


def traces(visit: Visit) -> Response:
    """`streams` lists names, each with the first column that is wanted of it, as in NL.HGN.02.BHZ@5382."""
    fields, now = visit.fields, visit.centre.now()
    window = Window(
        end=now - timedelta(seconds=_whole(fields, "lag", 0, _LONGEST_REPLAY_S)),
        length_s=60 * int(fields.choice("minutes", _WINDOW_MINUTES)),
        width=_whole(fields, "width", 10, _MOST_COLUMNS),
        band=fields.band(),
    )
    wanted = _wanted(fields)
    found = stretches(visit.centre, window, wanted)
    picks_from = window.end - timedelta(seconds=min(window.length_s, fields.optional_id("picks") or window.length_s))
    picks = recent_picks(visit.centre, wanted, picks_from)
    return JSONResponse(
        {
            "now": now.timestamp(),
            "traces": {str(stream): [first, _packed(each)] for stream, (first, each) in found.items()},
            "picksFrom": picks_from.timestamp(),
            "picks": [[each.station.network, each.station.code, each.time.timestamp(), each.phase] for each in picks],
        }
    )


def day_page(visit: Visit) -> Response:
    """Without a day, the page shows today, and goes on to the next at midnight."""
    streams, asked, day = held_streams(visit.centre), visit.fields.text("stream"), visit.fields.optional_day("day")
    name = asked or min(streams, key=lambda each: not each.endswith("Z"), default="")
    shown = day or visit.centre.now().date()
    return visit.page(
        "wall/day.html",
        streams=streams,
        name=name,
        day=day,
        last_day=last_day(visit.centre, name) if name else None,
        shown=shown,
        line_minutes=LINE_MINUTES,
        earlier=shown - DAY,
        later=shown + DAY,
    )


def day_lines(visit: Visit) -> Response:
    fields, now = visit.fields, visit.centre.now()
    day = fields.optional_day("day") or now.date()
    plot = day_plot(
        visit.centre,
        fields.text("stream"),
        day,
        line_s=60 * int(fields.choice("line", LINE_MINUTES)),
        width=_whole(fields, "width", 10, _MOST_COLUMNS),
        band=fields.band(),
        first_line=_whole(fields, "first", 0, 100),
    )
    events = [
        {
            "id": each.event_id,
            "time": (onset or each.time).timestamp(),
            "isRead": onset is not None,
            "magnitude": each.magnitude,
            "label": f"{clock(each.time, 0)} {region(region_at(each))} {fixed(each.magnitude)}".strip(),
        }
        for each, onset in plot.events
    ]
    gaps = [[each.timestamp() for each in gap] for gap in plot.gaps]
    times = {"start": midnight(day).timestamp(), "now": now.timestamp()}
    return JSONResponse({**times, "extremes": _packed(plot.extremes), "gaps": gaps, "events": events})


def _whole(fields: Fields, name: str, least: int, most: int) -> int:
    if not least <= (value := fields.optional_id(name) or 0) <= most:
        raise InputError(f"{name}: give a whole number from {least} to {most:,}")
    return value


def _wanted(fields: Fields) -> dict[StreamId, int]:
    listed = [each for each in fields.text("streams").split(",") if each]
    if len(listed) > _MOST_TRACES:
        raise InputError(f"at most {_MOST_TRACES} traces can be followed at once")
    if not all(matches := [_STREAM_FROM.fullmatch(each) for each in listed]):
        raise InputError("streams: give each as NET.STA.LOC.CHA@COLUMN")
    return {StreamId(*map(unquote, each.groups()[:4])): int(each[5]) for each in matches if each}


def _packed(found: Extremes) -> str:
    """The values are little-endian floats in base64."""
    return b64encode(found.astype("<f4").tobytes()).decode()


@cache
def _version() -> str:
    return version("eidc")


routes = [
    get("/wall", wall, Access.STAFF),
    get("/wall/status", status, Access.STAFF),
    get("/wall/traces", traces, Access.STAFF),
    get("/wall/day", day_page, Access.STAFF),
    get("/wall/day/lines", day_lines, Access.STAFF),
]

"""This route serves the catalogue page. Its form has the names of fdsnws-event's parameters."""

import re
from calendar import monthrange
from dataclasses import replace
from datetime import date, datetime, timedelta
from typing import TypeVar
from urllib.parse import urlencode

from starlette.middleware.gzip import GZipMiddleware
from starlette.responses import Response

from eidc.centre.desk.public.catalogue import EVENT_TYPES, SectionLine, Selection, catalogue_sheet
from eidc.centre.queries.events import as_operator, catalogue_names, freshest_public
from eidc.model.bulletins.editions import PROVISIONAL
from eidc.model.problems import InputError
from eidc.model.requests.orders import Constraints, Range
from eidc.model.times import DAY, midnight
from eidc.seismology.magnitudes.gutenberg_richter import FEWEST_EVENTS
from eidc.web.desk.fields import Fields
from eidc.web.desk.visits import Visit, get, sentence
from eidc.web.public.catalogue_figures import figures

_MOST = {"latitude": 90, "longitude": 360, "depth": 6371, "magnitude": 10}
_LINE = re.compile(r"[\s,;]+".join([r"([-+]?\d{1,3}(?:\.\d*)?)"] * 4))
_SHORTEST_LINE_KM = 0.1
_YEAR_OR_MONTH = re.compile(r"(?P<year>(?:1[89]|2[0-9])[0-9]{2})(?:[-/](?P<month>0?[1-9]|1[0-2]))?")

T = TypeVar("T", float, datetime)


def catalogue_page(visit: Visit) -> Response:
    """A selection that cannot be used is refused on the page itself, so that the form keeps what was typed."""
    centre = as_operator(visit.centre) if visit.is_staff else visit.centre
    catalogs = list(
        dict.fromkeys([*filter(None, [freshest_public(centre)]), centre.settings.code, *catalogue_names(centre)])
    )
    form = {"catalogs": catalogs, "choices": EVENT_TYPES}
    try:
        selection = _selection(visit.fields, catalogs)
        sheet = catalogue_sheet(centre, selection)
    except InputError as error:
        return visit.page("catalogue/page.html", 400, sheet=None, refusal=sentence(str(error)), **form)
    wanted = replace(selection.constraints, magnitude_types=(sheet.magnitude_type,))
    is_served = wanted.bulletin_type != PROVISIONAL or freshest_public(visit.centre)
    return visit.page(
        "catalogue/page.html",
        200,
        sheet=sheet,
        selection=selection,
        figures=figures(sheet, selection.line, "/earthquakes" if sheet.is_own and not visit.is_staff else "/events"),
        fdsn=_fdsn_link(wanted) if is_served else None,
        fewest=FEWEST_EVENTS,
        **form,
    )


def _selection(fields: Fields, catalogs: list[str]) -> Selection:
    constraints = Constraints(
        bulletin_type=fields.choice("catalog", catalogs),
        time=_ordered("time", _time(fields, "starttime"), _time(fields, "endtime", is_end=True)),
        latitude=_limits(fields, "latitude"),
        longitude=_limits(fields, "longitude"),
        depth_km=_limits(fields, "depth"),
        magnitude=_limits(fields, "magnitude"),
        magnitude_types=(fields.text("magnitudetype").lower(),) if "magnitudetype" in fields else (),
        event_types=EVENT_TYPES[fields.choice("eventtype", EVENT_TYPES)],
    )
    completeness = _number(fields, "completeness", _MOST["magnitude"])
    return Selection(constraints=constraints, completeness=completeness and round(completeness, 1), line=_line(fields))


def _time(fields: Fields, name: str, *, is_end: bool = False) -> datetime | None:
    """A year, a month or a day is included whole."""
    if name not in fields:
        return None
    if found := _YEAR_OR_MONTH.fullmatch(fields.text(name)):
        year, month = int(found["year"]), int(found["month"] or (12 if is_end else 1))
        day = midnight(date(year, month, monthrange(year, month)[1] if is_end else 1))
    elif len(fields.text(name)) <= len("1991-05-30"):
        day = fields.time(name)
    else:
        return fields.time(name)
    return day + DAY - timedelta.resolution if is_end else day


def _limits(fields: Fields, name: str) -> Range[float] | None:
    low, high = (_number(fields, f"{end}{name}", _MOST[name]) for end in ("min", "max"))
    return _ordered(name, low, high)


def _ordered(name: str, low: T | None, high: T | None) -> Range[T] | None:
    """Longitudes from 170 to -170 cross the date line."""
    if low is not None and high is not None and low > high and name != "longitude":
        raise InputError(f"{name}: the first limit lies beyond the second")
    return None if low is None and high is None else Range(low, high)


def _number(fields: Fields, name: str, most: float) -> float | None:
    if name in fields and abs(fields.number(name)) > most:
        raise InputError(f"{name}: give a number between -{most} and {most}")
    return fields.number(name) if name in fields else None


def _line(fields: Fields) -> SectionLine | None:
    """Without a width, the section takes the events within a tenth of its length."""
    if "line" not in fields:
        return None
    found = _LINE.fullmatch(fields.text("line").replace("\N{MINUS SIGN}", "-"))
    if not found or max(abs(float(found[1])), abs(float(found[3]))) > _MOST["latitude"]:
        raise InputError("line: give the latitude and longitude of each end, such as 46.1, 7.2, 46.4, 7.9")
    line = SectionLine((float(found[1]), float(found[2])), (float(found[3]), float(found[4])), 0)
    if line.length_km < _SHORTEST_LINE_KM:
        raise InputError("line: its ends are at the same place")
    width_km = fields.number("width") if "width" in fields else float(f"{line.length_km / 10:.1g}")
    if width_km <= 0:
        raise InputError("width: give a number of kilometres above zero")
    return replace(line, half_width_km=width_km)


def _fdsn_link(wanted: Constraints) -> str:
    values: dict[str, object] = {"catalog": wanted.bulletin_type}
    if time := wanted.time:
        for name, moment in (("starttime", time.low), ("endtime", time.high)):
            values[name] = moment and moment.replace(tzinfo=None).isoformat()
    ranges = (wanted.latitude, wanted.longitude, wanted.depth_km, wanted.magnitude)
    for name, limits in zip(_MOST, ranges, strict=True):
        values |= {f"min{name}": limits.low, f"max{name}": limits.high} if limits else {}
    values |= {"magnitudetype": wanted.magnitude_types[0], "eventtype": ",".join(wanted.event_types)}
    return "/fdsnws/event/1/query?" + urlencode({name: each for name, each in values.items() if each not in (None, "")})


_route = get("/catalogue", catalogue_page)
_route.app = GZipMiddleware(_route.app, compresslevel=1)
routes = [_route]

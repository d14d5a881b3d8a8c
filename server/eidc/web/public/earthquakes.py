"""These routes serve the public's front page and its page for each event, which are the same for every visitor."""

import math
from collections.abc import Callable, Hashable
from datetime import datetime, timedelta

from starlette.responses import RedirectResponse, Response

from eidc.centre.desk import NotFoundError
from eidc.centre.desk.public.earthquakes import news_version, public_event, recent_events
from eidc.centre.live.alerts.gazetteer import towns
from eidc.centre.live.streams.ledger import is_live
from eidc.formats.events.news import NewsItem
from eidc.model.events import Origin
from eidc.seismology.geometry import KM_PER_DEGREE, distance_and_azimuth
from eidc.web.desk import points
from eidc.web.desk.pages.day_pages import overview_page
from eidc.web.desk.rendering import fixed, render
from eidc.web.desk.visits import Visit, get
from eidc.web.public.cache import shared

_PERIODS = {"week": timedelta(days=7), "day": timedelta(days=1), "month": timedelta(days=30)}
_LEAST_MAGNITUDES = ("any", "1", "2", "3", "4", "5", "6")
_LOOKS_BY_AGE = {timedelta(hours=1): "late", timedelta(days=1): "warn", timedelta.max: "accent"}
_LIFE = timedelta(seconds=5)
"""What `news_version` misses shows after this long: events grow old, and the automatic process withdraws some."""
_REACH_KM = (15, 1500)


def home(visit: Visit) -> Response:
    return recent_page(visit) if not visit.is_staff and is_live(visit.centre) else overview_page(visit)


def recent_page(visit: Visit) -> Response:
    period, least = visit.fields.choice("period", _PERIODS), visit.fields.choice("magnitude", _LEAST_MAGNITUDES)

    def values() -> dict[str, object]:
        recent = recent_events(visit.centre, _PERIODS[period], None if least == "any" else float(least))
        mapped = {each.event.id: each for each in (*recent.latest, recent.largest) if each}
        marks = [_mark(each, visit.centre.now()) for each in reversed(mapped.values())]
        return {"recent": recent, "points": marks, "period": period, "least": least, "choices": _LEAST_MAGNITUDES}

    return _shared_page(visit, "public/recent.html", (period, least), values)


def event_page(visit: Visit, event_id: int) -> Response:
    def values() -> dict[str, object]:
        found = public_event(visit.centre, event_id)
        if not (found.stands and found.item):
            return {"found": found, "event_id": event_id}
        origin = found.item.event.origin
        mark = points.epicentre(origin, "late star", "The epicentre") | {"size": 11}
        return {"found": found, "event_id": event_id, "points": [mark], "reach_km": _reach_km(origin)}

    try:
        return _shared_page(visit, "public/event.html", event_id, values)
    except NotFoundError:
        if not visit.is_staff:
            raise
        # Staff follow an alert's link here, even where the provisional list is private.
        return RedirectResponse(f"/events/{event_id}", 303)


def _shared_page(visit: Visit, template: str, key: Hashable, values: Callable[[], dict[str, object]]) -> Response:
    def make() -> str:
        return render(template, code=visit.centre.settings.code, **values())

    return shared(visit, (template, key), make, "text/html", life=_LIFE, version=news_version(visit.centre))


def _reach_km(origin: Origin) -> int:
    """The map reaches past the nearest town, the nearest station and the ellipse, so that it is never blank."""
    place = origin.latitude or 0.0, origin.longitude or 0.0
    town = towns().nearest(*place)
    to_town_deg = distance_and_azimuth(*place, town.latitude, town.longitude)[0] if town else math.inf
    wanted_km = 1.5 * KM_PER_DEGREE * max(to_town_deg, origin.nearest_deg or 0)
    return round(min(_REACH_KM[1], max(_REACH_KM[0], wanted_km, 2 * origin.ellipse.major_km if origin.ellipse else 0)))


def _mark(item: NewsItem, now: datetime) -> points.Point:
    event, origin, size = item.event, item.event.origin, item.event.preferred_magnitude
    tone = next(tone for age, tone in _LOOKS_BY_AGE.items() if now - origin.time < age)
    look = f"{tone} {'circle' if event.type in (None, 'earthquake') else 'diamond'}"
    label = f"{fixed(size.value)}, {item.place}" if size else item.place
    return points.epicentre(origin, look, label) | {
        "ellipse": None,
        "size": round(min(15, max(3, 2 + 1.6 * size.value if size else 0)), 1),
        "href": f"/earthquakes/{event.id}",
    }


routes = [
    get("/", home),
    get("/earthquakes", recent_page),
    get("/earthquakes/{event_id:desk_id}", event_page),
]

"""The summary feeds list the latest events above a magnitude, in the form of the USGS's GeoJSON feeds."""

from collections.abc import Iterator, Sequence
from datetime import timedelta

from eidc import limits
from eidc.centre.core.context import Centre
from eidc.centre.live.alerts.gazetteer import Gazetteer
from eidc.centre.queries.events import find_events, freshest_public
from eidc.formats.events.news import NewsItem, coordinates, feature, milliseconds
from eidc.model.requests.orders import PREFERRED_MAGNITUDE, Constraints, Range
from eidc.store.alerts import briefs, places
from eidc.store.bulletins import review_queue
from eidc.store.postgres.database import Connection

LEVELS = {"significant": 6.25, "4.5": 4.5, "2.5": 2.5, "1.0": 1.0, "all": None}
"""A significant event has a `sig` of 600, which its magnitude alone gives it from 6.25."""
PERIODS = {"hour": timedelta(hours=1), "day": timedelta(days=1), "week": timedelta(days=7), "month": timedelta(days=30)}
PATH = "/earthquakes/feed/v1.0/summary/{level}_{period}.geojson"
_BATCH = 500


def summary_feed(centre: Centre, level: str, period: str) -> dict[str, object]:
    """The newest event comes first."""
    settings, now, least, catalog = centre.settings, centre.now(), LEVELS[level], freshest_public(centre)
    # A feed promises what its `mag` shows, which is rounded to hundredths.
    size = None if least is None else Range(least - 0.005)
    wanted = Constraints(
        time=Range(now - PERIODS[period]), magnitude=size, magnitude_types=(PREFERRED_MAGNITUDE,), bulletin_type=catalog
    )
    keys = find_events(centre, wanted, "time descending", limit=limits.REPLY_EVENTS)
    features, corners = [], []
    with centre.transaction() as connection:
        for item in news_items(centre, connection, keys):
            features.append(feature(item))
            corners += [position] if (position := coordinates(item.event.origin)) else []
    which = f"Magnitude {level}+" if level[0].isdigit() else level.capitalize()
    metadata = {
        "generated": milliseconds(now),
        "url": settings.site + PATH.format(level=level, period=period),
        "title": f"{settings.code} {which} Earthquakes, Past {period.capitalize()}",
        "status": 200,
        "api": "1.0",
        "count": len(features),
        "attribution": "Place names are from GeoNames (geonames.org, CC BY 4.0).",
    }
    bounds = [extreme(axis) for extreme in (min, max) for axis in zip(*corners, strict=True)]
    return {"type": "FeatureCollection", "metadata": metadata, "features": features} | (
        {"bbox": bounds} if bounds else {}
    )


def news_items(centre: Centre, connection: Connection, keys: Sequence[int]) -> Iterator[NewsItem]:
    """Yields these solutions of the public's catalogue in their order, without their arrivals."""
    gazetteer = Gazetteer(places.every(connection))
    for first in range(0, len(keys), _BATCH):
        batch = keys[first : first + _BATCH]
        accepted = review_queue.accepted(connection, batch)
        for key, (event, updated) in zip(batch, briefs.without_arrivals(connection, batch), strict=True):
            # A FEB can hold another centre's solution, of which only that centre's own mark is known.
            is_foreign = event.origin.author not in ("", centre.settings.code)
            reviewed = key in accepted or (is_foreign and event.origin.analysis == "m")
            yield NewsItem(
                event=event,
                place=gazetteer.place_of(event),
                status="reviewed" if reviewed else "automatic",
                updated=updated,
                agency=centre.settings.code,
                site=centre.settings.site,
                catalog=freshest_public(centre) or "",
            )

"""This module words an event as news, and writes it as a feature of the USGS's GeoJSON summary feeds."""

from dataclasses import dataclass
from datetime import datetime

from eidc.formats.events.geojson import finite
from eidc.model.events import Event, Origin
from eidc.model.times import rounded

_SIGNIFICANCE_SCALE = 100 / 6.5
"""The USGS's `sig` is this times the square of the magnitude, where nothing is known of the event's effects."""


@dataclass(frozen=True, slots=True, kw_only=True)
class NewsItem:
    """A news item is a stored event, with what the public is told beside it."""

    event: Event
    place: str
    """It reads like 8 km NW of Brawley."""
    status: str
    """It is automatic, reviewed or deleted, as in the USGS's feeds."""
    updated: datetime
    agency: str
    site: str
    catalog: str = ""
    """The FDSN service has the event in this catalog, or else in its default one."""

    @property
    def link(self) -> str:
        return f"{self.site}/earthquakes/{self.event.id}"

    @property
    def summary(self) -> str:
        """It reads like ML 3.4, 8 km NW of Brawley, 00:02:21 UTC. An event of another day has its date."""
        size, time = self.event.preferred_magnitude, rounded(self.event.origin.time, 0)
        what = [f"{size.type or 'M'} {_tenths(size.value)}" if size else "Magnitude unknown"]
        if self.event.type not in (None, "earthquake"):
            what.append(str(self.event.classification))
        date = "" if time.date() == self.updated.date() else f"{time:%Y-%m-%d} "
        return ", ".join([*what, self.place, f"{date}{time:%H:%M:%S} UTC"])


def feature(item: NewsItem) -> dict[str, object]:
    """As in the USGS's feeds, times are in milliseconds since 1970."""
    event, origin, size, network = item.event, item.event.origin, item.event.preferred_magnitude, item.agency.lower()
    name = f"{network}{event.id}"
    catalog = f"&catalog={item.catalog}" if item.catalog else ""
    properties = {
        "mag": size and finite(size.value, 2),
        "place": item.place,
        "time": milliseconds(origin.time),
        "updated": milliseconds(item.updated),
        "tz": None,
        "url": item.link,
        "detail": f"{item.site}/fdsnws/event/1/query?format=geojson&eventid={event.id}{catalog}",
        **dict.fromkeys(("felt", "cdi", "mmi", "alert")),
        "status": item.status,
        "tsunami": 0,
        "sig": round(_SIGNIFICANCE_SCALE * max(0.0, size.value) ** 2) if size else 0,
        "net": network,
        "code": str(event.id),
        "ids": f",{name},",
        "sources": f",{network},",
        "types": ",origin,phase-data,",
        "nst": origin.defining_stations,
        "dmin": finite(origin.nearest_deg, 4),
        "rms": finite(origin.rms_s, 2),
        "gap": finite(origin.gap_deg, 0),
        "magType": size and size.type.lower(),
        "type": event.type or "earthquake",
        "title": f"M {_tenths(size.value) if size else '?'} - {item.place}",
    }
    geometry = {"type": "Point", "coordinates": position} if (position := coordinates(origin)) else None
    return {"type": "Feature", "properties": properties, "geometry": geometry, "id": name}


def coordinates(origin: Origin) -> list[float] | None:
    """As in the USGS's feeds, the third coordinate is the depth in km."""
    longitude, latitude = finite(origin.longitude, 4), finite(origin.latitude, 4)
    return None if longitude is None or latitude is None else [longitude, latitude, finite(origin.depth_km, 2) or 0.0]


def milliseconds(moment: datetime) -> int:
    return round(moment.timestamp() * 1000)


def _tenths(value: float) -> str:
    return f"{value:z.1f}"

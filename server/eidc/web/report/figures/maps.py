"""These maps show an epicentre with its ellipse, with its stations, and among earlier events."""

from collections.abc import Collection, Sequence

import numpy as np
from markupsafe import Markup

from eidc.centre.desk.day.differences import km_apart
from eidc.model.events import Event, Origin
from eidc.model.stations import Station
from eidc.seismology.geometry import KM_PER_DEGREE, distance_and_azimuth
from eidc.web.report.figures.drawing import AMBER, BLUE, GREY, INK, RED, WHITE
from eidc.web.report.figures.ground import SIDE, Ground

_MOST_NAMED = 60
_TOWNS_WITHIN_KM = 600


def epicentre_map(origin: Origin, others: Sequence[Origin], stations: Collection[Station], least_km: float) -> Markup:
    """The map is just wide enough for the ellipse and for other agencies' epicentres."""
    apart_km = [km for each in others if (km := km_apart(each, origin))]
    reach_km = max(least_km, 2.5 * origin.ellipse.major_km if origin.ellipse else 0, *(1.3 * km for km in apart_km))
    ground = _ground("The epicentre and its error ellipse", origin, reach_km)
    _ellipse(ground, origin)
    _stations(ground, stations, BLUE, WHITE)
    placed = [(each, ground.place(each.latitude or 0.0, each.longitude or 0.0)) for each in others if _is_placed(each)]
    for _, (x, y) in placed:
        ground.symbol("diamond", x, y, 3.5, AMBER, WHITE)
        ground.reserve(x, y, 4, 4)
    for other, (x, y) in placed:
        ground.label(x, y, other.author[:12], AMBER)
    _name(ground, stations)
    return _finished(ground)


def station_map(
    origin: Origin, defining: Collection[Station], associated: Collection[Station], silent: Collection[Station]
) -> Markup:
    heard = [*defining, *associated]
    latitudes, longitudes = [each.latitude for each in heard], [each.longitude for each in heard]
    degrees, _ = distance_and_azimuth(origin.latitude or 0.0, origin.longitude or 0.0, latitudes, longitudes)
    ground = _ground("The stations around the epicentre", origin, max(2, 1.12 * max(degrees) * KM_PER_DEGREE))
    _ellipse(ground, origin)
    size = 4 if len(heard) <= _MOST_NAMED else 2.5
    _stations(ground, silent, "none", GREY, size * 0.7)
    _stations(ground, associated, WHITE, BLUE, size)
    _stations(ground, defining, BLUE, WHITE, size)
    _name(ground, heard if len(heard) <= _MOST_NAMED else ())
    return _finished(ground)


def earlier_map(origin: Origin, earlier: Sequence[Event], radius_km: float) -> Markup:
    """A circle grows with its event's magnitude."""
    ground = _ground("Earlier events nearby", origin, 1.08 * radius_km)
    ground.dot(SIDE / 2, SIDE / 2, radius_km * ground.per_km, "none", GREY, stroke_dasharray="3 3", stroke_width=0.6)
    for event in (each for each in earlier if _is_placed(each.origin)):
        size = event.preferred_magnitude
        x, y = ground.place(event.origin.latitude or 0.0, event.origin.longitude or 0.0)
        ground.dot(x, y, min(12.0, max(2.0, 1.5 + size.value)) if size else 2, BLUE, BLUE, fill_opacity=0.2)
        ground.reserve(x, y, 4, 4)
    return _finished(ground)


def _is_placed(origin: Origin) -> bool:
    return origin.latitude is not None and origin.longitude is not None


def _ground(title: str, origin: Origin, reach_km: float) -> Ground:
    return Ground(title, origin.latitude or 0.0, origin.longitude or 0.0, reach_km)


def _ellipse(ground: Ground, origin: Origin) -> None:
    if ellipse := origin.ellipse:
        turns, strike = np.linspace(0, 2 * np.pi, 73), np.radians(ellipse.strike)
        along, across = ellipse.major_km * np.cos(turns), ellipse.minor_km * np.sin(turns)
        east, north = along * np.sin(strike) + across * np.cos(strike), along * np.cos(strike) - across * np.sin(strike)
        ground.line(SIDE / 2 + east * ground.per_km, SIDE / 2 - north * ground.per_km, RED, RED, fill_opacity=0.12)


def _stations(ground: Ground, stations: Collection[Station], fill: str, stroke: str, size: float = 4) -> None:
    for x, y in (ground.place(each.latitude, each.longitude) for each in stations):
        if ground.shows(x, y) and not (ground.is_round and np.hypot(x - SIDE / 2, y - SIDE / 2) > SIDE / 2 + 1):
            ground.symbol("triangle", x, y, size, fill, stroke)
            ground.reserve(x, y, size, size)


def _name(ground: Ground, stations: Collection[Station]) -> None:
    for station in stations:
        x, y = ground.place(station.latitude, station.longitude)
        if ground.shows(x, y):
            ground.label(x, y, station.code, INK, 8)


def _finished(ground: Ground) -> Markup:
    if ground.reach_km < _TOWNS_WITHIN_KM:
        ground.name_towns()
    ground.symbol("star", SIDE / 2, SIDE / 2, 8, RED, WHITE)
    return ground.svg()

"""These functions measure distances and directions.

Coordinates are geographic, and arcs lie on the geocentric sphere.
"""

from typing import Any, overload

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

EARTH_RADIUS_KM = 6371.0
KM_PER_DEGREE = EARTH_RADIUS_KM * np.pi / 180
FLATTENING = 1 / 298.257223563
_AXIS_RATIO_SQUARED = (1 - FLATTENING) ** 2


@overload
def distance_and_azimuth(lat1: float, lon1: float, lat2: float, lon2: float) -> tuple[float, float]: ...
@overload
def distance_and_azimuth(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> tuple[Any, Any]: ...
def distance_and_azimuth(lat1: ArrayLike, lon1: ArrayLike, lat2: ArrayLike, lon2: ArrayLike) -> tuple[Any, Any]:
    """Gives the arc from the first place to the second, and its direction clockwise from north, in degrees."""
    start, end, turn = _geocentric(lat1), _geocentric(lat2), np.radians(np.subtract(lon2, lon1))
    east = np.cos(end) * np.sin(turn)
    north = np.cos(start) * np.sin(end) - np.sin(start) * np.cos(end) * np.cos(turn)
    up = np.sin(start) * np.sin(end) + np.cos(start) * np.cos(end) * np.cos(turn)
    azimuth = (np.degrees(np.arctan2(east, north)) + 360) % 360
    return _plain(np.degrees(np.arctan2(np.hypot(east, north), up))), _plain(azimuth)


@overload
def point_at(lat: float, lon: float, distance_deg: float, azimuth: float) -> tuple[float, float]: ...
@overload
def point_at(lat: ArrayLike, lon: ArrayLike, distance_deg: ArrayLike, azimuth: ArrayLike) -> tuple[Any, Any]: ...
def point_at(lat: ArrayLike, lon: ArrayLike, distance_deg: ArrayLike, azimuth: ArrayLike) -> tuple[Any, Any]:
    """Gives the latitude and longitude that are reached along a great circle."""
    start, arc, heading = _geocentric(lat), np.radians(distance_deg), np.radians(azimuth)
    outward = np.cos(start) * np.cos(arc) - np.sin(start) * np.sin(arc) * np.cos(heading)
    east = np.sin(arc) * np.sin(heading)
    polar = np.sin(start) * np.cos(arc) + np.cos(start) * np.sin(arc) * np.cos(heading)
    latitude = np.degrees(np.arctan2(polar, _AXIS_RATIO_SQUARED * np.hypot(outward, east)))
    longitude = (np.add(lon, np.degrees(np.arctan2(east, outward))) + 180) % 360 - 180
    return _plain(latitude), _plain(longitude)


def unit_vectors(lat: ArrayLike, lon: ArrayLike) -> Floats:
    """Gives places as x, y and z along the last axis, where the poles and the date line are nothing special."""
    latitude, longitude = _geocentric(lat), np.radians(lon)
    return np.stack([np.cos(latitude) * np.cos(longitude), np.cos(latitude) * np.sin(longitude), np.sin(latitude)], -1)


def latitude_and_longitude(place: ArrayLike) -> tuple[float, float]:
    """This is the inverse of `unit_vectors`, for one place."""
    x, y, z = np.asarray(place)
    latitude = np.arctan2(z, _AXIS_RATIO_SQUARED * np.hypot(x, y))
    return float(np.degrees(latitude)), float(np.degrees(np.arctan2(y, x)))


def along_and_across(
    start: tuple[float, float], end: tuple[float, float], lat: ArrayLike, lon: ArrayLike
) -> tuple[Floats, Floats]:
    """Gives the degrees that places lie along the great circle from start to end, and to the right of it."""
    distance_deg, azimuth = distance_and_azimuth(*start, lat, lon)
    arc, turn = np.radians(distance_deg), np.radians(azimuth - distance_and_azimuth(*start, *end)[1])
    along, across = np.arctan2(np.sin(arc) * np.cos(turn), np.cos(arc)), np.arcsin(np.sin(arc) * np.sin(turn))
    return np.degrees(along), np.degrees(across)


def half_width_deg(latitude: float, reach_deg: float) -> float:
    """Gives the degrees of longitude that a circle spans to each side of its centre: 180 if it holds a pole."""
    if abs(latitude) + reach_deg >= 90:
        return 180.0
    return float(np.degrees(np.arcsin(np.sin(np.radians(reach_deg)) / np.cos(np.radians(latitude)))))


def azimuthal_gap(azimuths: ArrayLike) -> float:
    """The gap is the widest sector without a station."""
    ordered = np.sort(np.asarray(azimuths, dtype=float))
    return float(np.diff(ordered, append=ordered[0] + 360).max()) if len(ordered) else 360.0


def _geocentric(latitude: ArrayLike) -> Any:
    geographic = np.radians(latitude)
    return np.arctan2(_AXIS_RATIO_SQUARED * np.sin(geographic), np.cos(geographic))


def _plain(values: Any) -> Any:
    return float(values) if np.ndim(values) == 0 else values

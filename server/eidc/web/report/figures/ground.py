"""This module draws the ground that every map shares: land, sea, towns and a scale.

A map keeps distances and directions from its centre true, so the poles and the date line are nothing special.
"""

from collections.abc import Iterator
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from eidc.centre.live.alerts.gazetteer import towns
from eidc.formats.earth.coastlines import LONGEST_EDGE_DEG, shore_rings, with_short_edges
from eidc.seismology.geometry import KM_PER_DEGREE, Floats, distance_and_azimuth, point_at
from eidc.web.report.figures.drawing import GREY, INK, WHITE, Drawing, path_through, round_step

SIDE = 340
_MIDDLE = SIDE / 2
_SEA, _LAND = "#cfe0ef", "#faf7ee"
_ROUND_FROM_KM = 3000
_TOWN_GRID = (-0.7, -0.25, 0.25, 0.7)


class Ground(Drawing):
    """The map reaches `reach_km` to each side of its centre. A map of much of the globe is round."""

    def __init__(self, title: str, latitude: float, longitude: float, reach_km: float) -> None:
        super().__init__(SIDE, SIDE, title)
        self.latitude, self.longitude = latitude, (longitude + 180) % 360 - 180
        self.reach_km = min(reach_km, 180 * KM_PER_DEGREE)
        self.is_round, self.per_km = reach_km > _ROUND_FROM_KM, _MIDDLE / self.reach_km
        self.add("rect", width=SIDE, height=SIDE, fill=_SEA)
        self.add("path", d="".join(self._land()), fill=_LAND, fill_rule="evenodd")
        if self.is_round:
            self.add("path", d=f"M-1,-1h{SIDE + 2}v{SIDE + 2}H-1Z{_circle(_MIDDLE)}", fill=WHITE, fill_rule="evenodd")
            self._rings()
        else:
            self._scale_bar()
        self.reserve(_MIDDLE, _MIDDLE, 6, 6)

    def place(self, latitude: ArrayLike, longitude: ArrayLike) -> tuple[Any, Any]:
        degrees, azimuth = distance_and_azimuth(self.latitude, self.longitude, latitude, longitude)
        radius, turn = degrees * KM_PER_DEGREE * self.per_km, np.radians(azimuth)
        return _MIDDLE + radius * np.sin(turn), _MIDDLE - radius * np.cos(turn)

    def shows(self, x: float, y: float) -> bool:
        return 0 <= x <= SIDE and 0 <= y <= SIDE

    def name_towns(self) -> None:
        places = []
        for east, north in product(_TOWN_GRID, repeat=2):
            degrees, azimuth = np.hypot(east, north) * self.reach_km / KM_PER_DEGREE, np.arctan2(east, north)
            places.append(towns().nearest(*point_at(self.latitude, self.longitude, degrees, np.degrees(azimuth))))
        for town in dict.fromkeys(filter(None, [towns().nearest(self.latitude, self.longitude), *places])):
            x, y = self.place(town.latitude, town.longitude)
            if self.shows(x, y) and self.is_free(x - 2, y - 2, x + 2, y + 2) and self.label(x, y, town.name, GREY, 8.5):
                self.reserve(x, y, 2, 2)
                self.add("rect", x=x - 1.5, y=y - 1.5, width=3, height=3, fill=GREY)

    def _land(self) -> Iterator[str]:
        reach_deg = 1.5 * self.reach_km / KM_PER_DEGREE + 2 * LONGEST_EDGE_DEG
        rings = shore_rings("c", 20) if self.is_round else shore_rings("l") if reach_deg > 9 else shore_rings("i", 0.02)
        for ring, _ in rings:
            (west, south), (east, north) = ring.min(axis=0), ring.max(axis=0)
            if south - reach_deg > self.latitude or north + reach_deg < self.latitude:
                continue
            longitudes, latitudes = with_short_edges(ring.astype(float))
            xs, ys = self.place(latitudes, longitudes)
            margin = reach_deg * KM_PER_DEGREE * self.per_km
            may_surround = west <= self.longitude <= east and south <= self.latitude <= north
            if not may_surround and np.hypot(xs - _MIDDLE, ys - _MIDDLE).min() > margin:
                continue
            yield path_through(*_thinned(xs, ys, margin)) + "Z"
            # The land that holds the centre's antipode is turned inside out: it lies all around its own shore.
            area = _area(xs, -ys)
            if area * _area(longitudes, latitudes) < 0 and abs(area) > (30 * KM_PER_DEGREE * self.per_km) ** 2:
                yield _circle(SIDE)

    def _rings(self) -> None:
        step_deg = 10 if self.reach_km < 50 * KM_PER_DEGREE else 30
        for degrees in range(step_deg, int(self.reach_km / KM_PER_DEGREE) - 3, step_deg):
            radius = degrees * KM_PER_DEGREE * self.per_km
            self.dot(_MIDDLE, _MIDDLE, radius, "none", GREY, stroke_width=0.4, stroke_dasharray="2 2")
            self.text(_MIDDLE, _MIDDLE + radius - 2, f"{degrees}°", "middle", GREY, font_size=8.5)
            self.reserve(_MIDDLE, _MIDDLE + radius - 5, 10, 5)
        self.dot(_MIDDLE, _MIDDLE, _MIDDLE - 0.5, "none", GREY, stroke_width=0.7)

    def _scale_bar(self) -> None:
        length_km = round_step(self.reach_km / 4)
        end = 12 + length_km * self.per_km
        self.line([12, 12, end, end], [SIDE - 16, SIDE - 12, SIDE - 12, SIDE - 16], INK)
        self.text((12 + end) / 2, SIDE - 17, f"{length_km:,g} km", "middle", font_size=9)
        self.reserve((12 + end) / 2, SIDE - 18, end / 2, 10)
        self.line([SIDE - 14, SIDE - 14, SIDE - 17, SIDE - 14, SIDE - 11], [36, 20, 25, 20, 25], INK)
        self.text(SIDE - 14, 16, "N", "middle", font_size=9)
        self.reserve(SIDE - 14, 22, 8, 16)
        self.add("rect", width=SIDE, height=SIDE, fill="none", stroke=GREY)


def _circle(radius: float) -> str:
    arc = f"a{radius:g},{radius:g} 0 1 0 "
    return f"M{_MIDDLE - radius:g},{_MIDDLE:g}{arc}{2 * radius:g},0{arc}{-2 * radius:g},0Z"


def _thinned(xs: Floats, ys: Floats, margin: float) -> tuple[Floats, Floats]:
    """Draws what lies far outside the map in to a frame, and drops the points that then add nothing."""
    points = np.round(np.stack([xs, ys]).clip(_MIDDLE - margin, _MIDDLE + margin) * 2) / 2
    is_on_a_straight = ((points == np.roll(points, 1, axis=1)) & (points == np.roll(points, -1, axis=1))).any(axis=0)
    is_on_a_straight[0] = False
    kept = points[:, ~is_on_a_straight | _is_corner(points)]
    return kept[0], kept[1]


def _is_corner(points: Floats) -> Any:
    """The first of several equal points must stay, or the corner that they stand on would be cut."""
    return (points != np.roll(points, 1, axis=1)).any(axis=0) & (points == np.roll(points, -1, axis=1)).all(axis=0)


def _area(xs: Floats, ys: Floats) -> float:
    return float(xs @ np.roll(ys, -1) - ys @ np.roll(xs, -1)) / 2

"""This figure shows a mechanism and its first motions on the lower half of a sphere around the source."""

from collections.abc import Sequence

import numpy as np
from markupsafe import Markup

from eidc.model.identification.mechanisms import NodalPlane, Polarity
from eidc.seismology.geometry import Floats
from eidc.seismology.identification.double_couples import nodal_line, plane_of, projected, ray_directions, vectors_of
from eidc.web.report.figures.drawing import GREY, INK, RED, WHITE, Drawing, path_through

_MIDDLE, _RADIUS = 130, 112
_SHADE = "var(--shade,#b9cfe8)"


def beach_ball(
    plane: NodalPlane | None, polarities: Sequence[Polarity] = (), acceptable: Sequence[NodalPlane] = ()
) -> Markup:
    """The quadrants that begin with a compression are shaded. Without a plane, only the first motions are shown."""
    ball = Drawing(2 * _MIDDLE, 2 * _MIDDLE, "The beach ball" if plane else "The first motions")
    if plane:
        outlines = (path_through(*_on_page(each)) + "Z" for each in compression_outlines(plane))
        ball.add("path", d="".join(outlines), fill=_SHADE, fill_rule="evenodd")
        for each in (one for other in acceptable for one in _both(other)):
            ball.line(*_on_page(nodal_line(each, 31)), stroke=GREY, stroke_width=0.4, stroke_opacity=0.4)
        for each in _both(plane):
            ball.line(*_on_page(nodal_line(each)), stroke=INK, stroke_width=1.4)
    ball.dot(_MIDDLE, _MIDDLE, _RADIUS, "none", INK, stroke_width=1.2)
    ball.text(_MIDDLE, _MIDDLE - _RADIUS - 5, "N", "middle")
    for polarity in polarities:
        x, y = map(float, _on_page(projected(ray_directions(polarity.azimuth, polarity.takeoff))))
        ball.dot(x, y, 3.4 if len(polarities) < 100 else 2.2, INK if polarity.is_compression else WHITE, INK)
    if plane:
        normal, slip = vectors_of(plane)
        for name, axis in (("P", normal - slip), ("T", normal + slip)):
            x, y = map(float, _on_page(projected(axis / np.sqrt(2))))
            ball.text(x, y + 5, name, "middle", RED, font_size=14, font_weight="bold")
    return ball.svg()


def compression_outlines(plane: NodalPlane) -> list[Floats]:
    """Gives outlines, as rows of east and north. A point lies in a compression if an odd number of them hold it."""
    hanging_walls = [np.vstack([nodal_line(each), _rim(each.strike + 180, each.strike)]) for each in _both(plane)]
    # The other plane's normal is the slip, or its opposite where the slip points down.
    return hanging_walls if vectors_of(plane)[1][2] > 0 else [*hanging_walls, _rim(0, 360)]


def _both(plane: NodalPlane) -> tuple[NodalPlane, NodalPlane]:
    return plane, plane_of(*vectors_of(plane)[::-1])


def _rim(first: float, last: float) -> Floats:
    turns = np.radians(np.linspace(first, last, 121))
    return np.stack([np.sin(turns), np.cos(turns)], axis=1)


def _on_page(places: Floats) -> tuple[Floats, Floats]:
    return _MIDDLE + _RADIUS * places[..., 0], _MIDDLE - _RADIUS * places[..., 1]

"""A drawing collects SVG elements, and a plot is a drawing with two axes. All text is escaped."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Literal

import numpy as np
from markupsafe import Markup, escape
from numpy.typing import ArrayLike

from eidc.model.problems import printable

# On the desk a drawing takes the page's colours, light or dark. A report has those that follow the commas.
INK, GREY, FAINT = "var(--ink,#1c2530)", "var(--muted,#66717e)", "var(--line,#dde2e8)"
BLUE, RED, AMBER = "var(--accent,#1f5a96)", "var(--bad,#b3261e)", "var(--warn,#9a6700)"
WHITE, BLUE_WASH, GREY_WASH = "var(--panel,#fff)", "var(--cursor,#dfeaf6)", "var(--page,#f0f1f3)"

Limits = tuple[float, float]
_Box = tuple[float, float, float, float]
_LETTER_WIDTH = 0.58
_SHAPES = {
    "triangle": [(0, -1.2), (1.1, 0.75), (-1.1, 0.75)],
    "diamond": [(0, -1.25), (1.25, 0), (0, 1.25), (-1.25, 0)],
    "star": [
        (math.sin(n * math.pi / 5) / (1 + 1.4 * (n % 2)), -math.cos(n * math.pi / 5) / (1 + 1.4 * (n % 2)))
        for n in range(10)
    ],
}


class Drawing:
    def __init__(self, width: float, height: float, title: str) -> None:
        self.width, self.height, self._title = width, height, title
        self._parts: list[str] = []
        self._taken: list[_Box] = []

    def svg(self) -> Markup:
        return Markup(
            f'<svg viewBox="0 0 {self.width:g} {self.height:g}" role="img" font-size="11" font-family="sans-serif">'
            f"<title>{escape(self._title)}</title>{''.join(self._parts)}</svg>"
        )

    def add(self, tag: str, content: str = "", /, **attributes: object) -> None:
        self._parts.append(f"<{tag}{_attributes(attributes)}>{escape(printable(content))}</{tag}>")

    @contextmanager
    def clipped(self, left: float, top: float, width: float, height: float) -> Iterator[None]:
        """An inner svg clips without an id, which two figures on one page might share."""
        box = {"x": left, "y": top, "width": width, "height": height, "viewBox": f"{left} {top} {width} {height}"}
        self._parts.append(f"<svg{_attributes(box)}>")
        yield
        self._parts.append("</svg>")

    def line(self, xs: ArrayLike, ys: ArrayLike, stroke: str = INK, fill: str = "none", **style: object) -> None:
        self.add("path", d=path_through(xs, ys), stroke=stroke, fill=fill, stroke_linejoin="round", **style)

    def dot(self, x: float, y: float, radius: float, fill: str, stroke: str = WHITE, **style: object) -> None:
        self.add("circle", cx=x, cy=y, r=radius, fill=fill, stroke=stroke, **style)

    def symbol(
        self, shape: Literal["triangle", "diamond", "star"], x: float, y: float, size: float, fill: str, stroke: str
    ) -> None:
        xs, ys = size * np.array(_SHAPES[shape]).T
        self.add("path", d=path_through(x + xs, y + ys) + "Z", fill=fill, stroke=stroke, stroke_width=0.7)

    def text(self, x: float, y: float, words: str, anchor: str = "start", fill: str = INK, **style: object) -> None:
        self.add("text", words, x=x, y=y, text_anchor=anchor, fill=fill, **style)

    def reserve(self, x: float, y: float, half_width: float, half_height: float) -> None:
        self._taken.append((x - half_width, y - half_height, x + half_width, y + half_height))

    def is_free(self, left: float, top: float, right: float, bottom: float) -> bool:
        is_inside = left > 0 and top > 0 and right < self.width and bottom < self.height
        return is_inside and not any(_overlap((left, top, right, bottom), each) for each in self._taken)

    def label(self, x: float, y: float, words: str, fill: str = INK, size: float = 9) -> bool:
        """Writes beside a point, on whichever side is free, and says whether one was."""
        width = _LETTER_WIDTH * size * len(words) * (1.15 if words.isupper() else 1)
        for left, middle in ((x + 6, y), (x - 6 - width, y), (x - width / 2, y - 12), (x - width / 2, y + 12)):
            box = (left, middle - size / 2, left + width, middle + size / 2)
            if self.is_free(*box):
                self._taken.append(box)
                self.text(left + width / 2, middle + 0.35 * size, words, "middle", fill, font_size=size)
                return True
        return False


class Plot(Drawing):
    def __init__(self, width: float, height: float, title: str, xs: Limits, ys: Limits, left: float = 46) -> None:
        super().__init__(width, height, title)
        self.xs, self.ys = xs, ys
        self.left, self.right, self.top, self.bottom = left, width - 12, 8.0, height - 36

    def x(self, value: float) -> float:
        return self.left + (value - self.xs[0]) / (self.xs[1] - self.xs[0]) * (self.right - self.left)

    def y(self, value: float) -> float:
        return self.bottom - (value - self.ys[0]) / (self.ys[1] - self.ys[0]) * (self.bottom - self.top)

    def curve(self, xs: ArrayLike, ys: ArrayLike, stroke: str = INK, fill: str = "none", **style: object) -> None:
        with self.clipped(self.left, self.top, self.right - self.left, self.bottom - self.top):
            self.line(np.vectorize(self.x)(xs), np.vectorize(self.y)(ys), stroke, fill, **style)

    def axes(self, x_title: str, y_title: str = "") -> None:
        """Without a title, the vertical axis has no ticks."""
        for value in _ticks(self.xs):
            self.line([self.x(value)] * 2, [self.top, self.bottom + 3], GREY, stroke_opacity=0.2)
            self.text(self.x(value), self.bottom + 15, _number(value), "middle", GREY)
        for value in _ticks(self.ys) if y_title else ():
            self.line([self.left - 3, self.right], [self.y(value)] * 2, GREY, stroke_opacity=0.2)
            self.text(self.left - 6, self.y(value) + 4, _number(value), "end", GREY)
        self.line([self.left, self.left, self.right], [self.top, self.bottom, self.bottom], GREY)
        self.text((self.left + self.right) / 2, self.height - 5, x_title, "middle")
        self.text(-(self.top + self.bottom) / 2, 11, y_title, "middle", transform="rotate(-90)")


def path_through(xs: ArrayLike, ys: ArrayLike) -> str:
    return "M" + " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(np.ravel(xs).tolist(), np.ravel(ys).tolist(), strict=True))


def round_step(least: float) -> float:
    """Gives the first of 1, 2, 5, 10, 20 and so on that is at least as large."""
    power = 10.0 ** math.floor(math.log10(least))
    return next(power * factor for factor in (1, 2, 5, 10) if power * factor >= least * 0.999)


def _ticks(limits: Limits) -> list[float]:
    low, high = sorted(limits)
    step = round_step((high - low) / 7)
    return [step * count for count in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)]


def _number(value: float) -> str:
    return f"{value:zg}".replace("-", "\N{MINUS SIGN}")


def _attributes(attributes: dict[str, object]) -> str:
    values = ((name, round(value, 2) if isinstance(value, float) else value) for name, value in attributes.items())
    return "".join(f' {name.replace("_", "-")}="{escape(str(value))}"' for name, value in values)


def _overlap(one: _Box, other: _Box) -> bool:
    return one[0] < other[2] and other[0] < one[2] and one[1] < other[3] and other[1] < one[3]

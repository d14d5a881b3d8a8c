"""This module makes the marks of the catalogue's figures, of which there are a few thousand however large it is."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import UTC, datetime

import numpy as np
from numpy.typing import NDArray

from eidc.centre.desk.public.catalogue import CatalogueSheet, SectionLine, along_line
from eidc.seismology.geometry import Floats
from eidc.store.bulletins.catalogue import EventColumns
from eidc.web.desk.points import DEPTH_LOOKS, DEPTH_STEPS_KM, Point

_MOST_DRAWN, _LARGEST_DRAWN = 3000, 1000
_CURVE_STEPS = 400
_RADII, _CROWDED_RADII, _CROWD = (3.2, 10), (1.8, 9), 400
_FEWEST_FOR_STRAYS = 30
_LEAST_MARGIN_S = 600

Limits = tuple[float, float]


@dataclass(frozen=True, slots=True)
class Marks:
    points: Sequence[Point] = ()
    line: Sequence[tuple[float, float]] = ()


@dataclass(frozen=True, slots=True, kw_only=True)
class Figures:
    events: list[Point]
    depth_legend: list[tuple[str, str]]
    limits: dict[str, Limits]
    section: list[Point]
    in_section: int
    cumulative: Marks
    frequencies: Marks


def figures(sheet: CatalogueSheet, line: SectionLine | None, pages: str) -> Figures:
    """Each event's mark leads to its page under `pages`."""
    events, steps_km = sheet.events, _depth_steps(sheet.events.depths_km)
    # Events on both sides of the date line stay together, at longitudes that run on past 180.
    easts = min(
        (events.longitudes, events.longitudes % 360), key=lambda each: round(np.ptp(_without_strays(each, 1)), 6)
    )
    sizes, radii = _padded(events.magnitudes, 0.2), _CROWDED_RADII if len(events) > _CROWD else _RADII

    def marks(of: EventColumns, **more: Floats) -> list[Point]:
        rows = _drawn(of)
        drawn = of[rows]
        values = {"lat": drawn.latitudes, "lon": drawn.longitudes, "depth": drawn.depths_km, "time": drawn.seconds}
        values |= {"magnitude": drawn.magnitudes} | {name: each[rows] for name, each in more.items()}
        values["size"] = np.interp(np.nan_to_num(drawn.magnitudes, nan=sizes[0]), [sizes[0] + 1, sizes[1] + 2], radii)
        looks = np.digitize(drawn.depths_km, steps_km)
        table = np.column_stack(list(values.values())).round(4).tolist()
        numbers = [{name: each for name, each in zip(values, row, strict=True) if math.isfinite(each)} for row in table]
        return [
            each
            | {
                "look": DEPTH_LOOKS[look] if "depth" in each else "plain cross",
                "label": _label(each),
                "href": f"{pages}/{id}",
            }
            for each, look, id in zip(numbers, looks, drawn.ids, strict=True)
        ]

    beside, along_km = along_line(events, line) if line else (events[np.arange(0)], np.zeros(0))
    shallow, deep = steps_km
    return Figures(
        events=marks(events, east=easts),
        depth_legend=list(
            zip(DEPTH_LOOKS, (f"under {shallow:g} km", f"{shallow:g}\N{EN DASH}{deep:g} km", "deeper"), strict=True)
        ),
        limits={
            "time": _padded(events.seconds, _LEAST_MARGIN_S),
            "east": _without_strays(easts, 0.01),
            "lat": _without_strays(events.latitudes, 0.01),
            "depth": _depth_limits(events),
            "section": _depth_limits(beside),
            "magnitude": _padded(sheet.distribution.magnitudes, 0.2),
        },
        section=marks(beside, along=along_km),
        in_section=len(beside),
        cumulative=_cumulative(events.seconds),
        frequencies=_frequencies(sheet),
    )


def _drawn(events: EventColumns) -> NDArray[np.intp]:
    """Of a large selection, these are the largest events and an even sample of the others, in the order of time."""
    if len(events) <= _MOST_DRAWN:
        return np.arange(len(events))
    largest, others = np.split(np.argsort(-events.magnitudes, kind="stable"), [_LARGEST_DRAWN])
    sample = np.sort(others)[np.linspace(0, len(others) - 1, _MOST_DRAWN - _LARGEST_DRAWN).astype(int)]
    return np.sort(np.concatenate([largest, sample]))


def _label(point: Point) -> str:
    words = [f"{datetime.fromtimestamp(point['time'], UTC):%Y-%m-%d %H:%M:%S}"]
    words += [f"magnitude {point['magnitude']:z.1f}"] if "magnitude" in point else []
    words += [f"{point['depth']:z.1f} km"] if "depth" in point else []
    return ", ".join(words)


def _depth_steps(depths_km: Floats) -> Limits:
    """Gives two round depths that part the events roughly into thirds, or the customary ones where some are deep."""
    known = depths_km[np.isfinite(depths_km)]
    if not len(known) or np.percentile(known, 95) > 100:
        return DEPTH_STEPS_KM
    shallow, deep = (max(1, round(each)) for each in np.percentile(known, [33, 67]).tolist())
    return shallow, max(deep, shallow + 1)


def _padded(values: Floats, least_margin: float) -> Limits:
    known = values[np.isfinite(values)]
    low, high = (float(known.min()), float(known.max())) if len(known) else (0.0, 0.0)
    margin = max(least_margin, 0.02 * (high - low))
    return low - margin, high + margin


def _without_strays(values: Floats, least_margin: float) -> Limits:
    """A few distant events must not flatten all the rest. They stand on the edge of the plot."""
    known = values[np.isfinite(values)]
    if len(known) < _FEWEST_FOR_STRAYS:
        return _padded(known, least_margin)
    low, high = np.percentile(known, [5, 95])
    reach = max(3 * (high - low), 50 * least_margin)
    return _padded(known[(known >= low - reach) & (known <= high + reach)], least_margin)


def _depth_limits(events: EventColumns) -> Limits:
    """The deepest comes first, as it stands at the foot of a plot. Sea level is always in view."""
    top, foot = _without_strays(events.depths_km, 0.5)
    return max(foot, 0), min(top, 0)


def _cumulative(seconds: Floats) -> Marks:
    """The curve has corners at even steps of time and of count, so that both a lull and a swarm stay sharp."""
    if not len(seconds):
        return Marks()
    by_count = seconds[np.linspace(0, len(seconds) - 1, _CURVE_STEPS).astype(int)]
    by_time = seconds[np.searchsorted(seconds, np.linspace(seconds[0], seconds[-1], _CURVE_STEPS)[:-1])]
    times = np.unique([*by_count, *by_time])
    counts = np.column_stack([np.searchsorted(seconds, times, "left"), np.searchsorted(seconds, times, "right")])
    line = list(zip(times.repeat(2).round(1).tolist(), counts.ravel().tolist(), strict=True))
    last = {"time": line[-1][0], "count": len(seconds), "look": "accent circle", "label": f"{len(seconds):,} in all"}
    return Marks([last], line)


def _frequencies(sheet: CatalogueSheet) -> Marks:
    """Counts are given as their logarithms. The bins that the law is not fitted to are hollow."""
    found, points = sheet.distribution, []
    least = sheet.completeness.magnitude if sheet.completeness else math.inf
    for look, counts, words in (("plain up", found.counts, "of"), ("accent circle", found.cumulative, "from")):
        points += [
            {
                "magnitude": magnitude,
                "count": round(math.log10(count), 3),
                "look": look if magnitude >= least else f"{look} hollow",
                "label": f"{count:,} {words} magnitude {magnitude:z.1f}",
            }
            for magnitude, count in zip(found.magnitudes.tolist(), counts.tolist(), strict=True)
            if count
        ]
    if not (law := sheet.law):
        return Marks(points)
    ends = max(least, float(found.magnitudes[0])), min(float(found.magnitudes[-1]), law.a / law.b)
    return Marks(points, [(each, law.a - law.b * each) for each in ends])

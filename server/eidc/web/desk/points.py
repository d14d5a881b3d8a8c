"""Points are the marks of maps and plots. `look` names a tone and a shape, so that colour is never the only signal."""

import math
from bisect import bisect
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from urllib.parse import quote

from eidc.centre.desk.day.differences import ComparedBulletin, region_at
from eidc.centre.desk.day.lists import ListedEvent
from eidc.centre.desk.stations import StationRow
from eidc.model.events import Magnitude, Origin
from eidc.model.readings import Reading
from eidc.model.stations import Station, StationId
from eidc.seismology.geometry import KM_PER_DEGREE
from eidc.seismology.quality.timing_faults import StrayOnset
from eidc.store.bulletins.review_queue import Stage
from eidc.store.bulletins.summaries import Outline, Residual
from eidc.store.bulletins.unassociated import BUNCH_S, Bunch
from eidc.web.desk.rendering import clock, fixed, region, signed

Point = dict[str, Any]
Namer = Callable[[StationId], str]

DEPTH_STEPS_KM = (70, 300)
DEPTH_LOOKS = ("late circle", "warn square", "early diamond")
_LOOKS = {
    Stage.AUTOMATIC: "accent circle hollow",
    Stage.EDITED: "accent square",
    Stage.ACCEPTED: "good circle",
    Stage.REJECTED: "faint cross",
}
_BANDS_OF_STATIONS = 24


@dataclass(frozen=True, slots=True)
class Units:
    """The figures of a local event or station use km and seconds, and others use degrees and minutes."""

    distance: str
    per_degree: float
    travel: str
    travel_s: float
    small_residual_s: float

    @property
    def least_reach_s(self) -> float:
        """A plot of residuals reaches at least so far from zero."""
        return max(2.2 * self.small_residual_s, 0.55)

    def of_distance(self, degrees: float | None) -> float | None:
        return None if degrees is None else degrees * self.per_degree


LOCAL, DISTANT = Units(" km", KM_PER_DEGREE, "s", 1, 0.2), Units("°", 1, "min", 60, 1.0)


def issued_or_working(outlines: Iterable[Outline]) -> list[Point]:
    return [_event(each, _depth_look(each.depth_km), f"/events/{each.event_id}") for each in outlines]


def listed_events(listed: Iterable[ListedEvent]) -> list[Point]:
    points = []
    for each in listed:
        outline, stage = each.headline.outline, Stage.REJECTED if each.is_dropped else each.stage
        look = _LOOKS[stage] if stage else _depth_look(outline.depth_km)
        magnitude = size.value if (size := outline.largest_magnitude) else None
        points.append(
            point(
                key=outline.event_id,
                label=f"{clock(outline.time, 0)} {region(each.headline.place)}",
                look="warn diamond" if each.doubts else look,
                size=_size(size),
                lat=outline.latitude,
                lon=outline.longitude,
                time=outline.time.timestamp(),
                magnitude=magnitude,
            )
        )
    return points


def other_solutions(lists: Iterable[ComparedBulletin]) -> list[Point]:
    pairs = [pair for each in lists for pair in each.differences]
    ours = {pair.first.outline.event_id: pair.first.outline for pair in pairs if pair.first}
    theirs = [(pair.second.outline, "good square" if pair.first else "warn diamond") for pair in pairs if pair.second]
    return [
        *(_event(each, "accent circle hollow", f"/events/{each.event_id}") for each in ours.values()),
        *(_event(each, look, None) for each, look in theirs),
    ]


def bunches(found: Sequence[Bunch], stations: Mapping[StationId, Station]) -> list[Point]:
    """A time line is too low to tell hundreds of stations apart, so neighbours share a row and their marks."""
    row_of = _rows_from_west({each.station_id for each in found}, stations)
    per_row = math.ceil(len(row_of) / _BANDS_OF_STATIONS)
    marks = {(row_of[each.station_id] // per_row, each.time.timestamp() // BUNCH_S): each.time for each in found}
    return [{"time": round(time.timestamp()), "row": row, "look": "plain circle"} for (row, _), time in marks.items()]


def loose_readings(
    readings: Sequence[Reading], stations: Mapping[StationId, Station], name_of: Namer
) -> tuple[list[Point], list[str]]:
    """Returns the marks and each row's station. Rows run from west to east, so that neighbours stand together."""
    row_of = _rows_from_west({each.station_id for each in readings}, stations)
    points = [
        point(
            key=each.id,
            label=f"{name_of(each.station_id)} {each.phase or ''} {clock(each.time)}",
            look="plain circle" if each.azimuth is None else "accent diamond",
            time=each.time.timestamp(),
            row=row_of[each.station_id],
        )
        for each in readings
    ]
    return points, list(map(name_of, row_of))


def epicentre(origin: Origin | Outline, look: str, label: str) -> Point:
    ellipse = origin.ellipse if isinstance(origin, Origin) else None
    axes = ellipse and [ellipse.major_km, ellipse.minor_km, ellipse.strike]
    return point(label=label, look=look, size=7, lat=origin.latitude, lon=origin.longitude, ellipse=axes)


def stations(rows: Iterable[StationRow]) -> list[Point]:
    def look(row: StationRow) -> str:
        if row.health is None:
            return "faint cross"
        return "warn diamond" if row.health.findings else "accent up"

    return [
        point(
            key=row.name,
            label=row.name,
            look=look(row),
            size=5,
            href=f"/stations/{quote(row.name)}",
            **place_of(row.station),
        )
        for row in rows
        if row.station
    ]


def residuals(found: Iterable[Residual], units: Units) -> list[Point]:
    return [
        point(
            label=f"Event {each.event_id} {each.phase} {signed(each.time_residual_s, 2)} s",
            look=residual_look(each.time_residual_s, each.time_defining, units),
            href=f"/events/{each.event_id}",
            time=each.time.timestamp(),
            distance=units.of_distance(each.distance_deg),
            residual=each.time_residual_s,
        )
        for each in found
        if each.phase not in ("LR", "LQ")
    ]


def stray_onsets(found: Iterable[StrayOnset], units: Units) -> list[Point]:
    return [
        point(
            label=f"Event {each.event_id}: an onset {signed(each.late_s)} s from its due time",
            look="warn diamond",
            href=f"/events/{each.event_id}",
            time=each.time.timestamp(),
            distance=units.of_distance(each.distance_deg),
            residual=each.late_s,
        )
        for each in found
    ]


def _event(outline: Outline, look: str, href: str | None) -> Point:
    size = outline.largest_magnitude
    sized = f"{size.type} {fixed(size.value)}" if size else ""
    what = f"{outline.time:%Y-%m-%d %H:%M:%S} {region(region_at(outline))} {sized}"
    place = {"lat": outline.latitude, "lon": outline.longitude}
    return point(label=f"{outline.agency} {what}".strip(), look=look, size=_size(size), href=href, **place)


def point(**values: object) -> Point:
    """JSON has no NaN, and a page has no use for more than three decimals."""
    return {
        name: round(value, 3) if isinstance(value, float) else value
        for name, value in values.items()
        if value is not None and not (isinstance(value, float) and not math.isfinite(value))
    }


def _rows_from_west(heard: set[StationId], stations: Mapping[StationId, Station]) -> dict[StationId, int]:
    rows = sorted(heard, key=lambda each: (stations[each].longitude if each in stations else math.inf, each))
    return {station: row for row, station in enumerate(rows)}


def place_of(station: Station) -> Point:
    return {"lat": station.latitude, "lon": station.longitude}


def _size(magnitude: Magnitude | None) -> float:
    """A local network's events are some three units smaller than a global one's."""
    value = magnitude.value + (2.5 if magnitude.type in ("ML", "Md") else 0) if magnitude else 0
    return min(11.0, max(3.0, 2.2 * value - 4.5))


def _depth_look(depth_km: float | None) -> str:
    return DEPTH_LOOKS[bisect(DEPTH_STEPS_KM, depth_km or 0)]


def residual_look(residual_s: float | None, is_defining: bool, units: Units) -> str:
    look = "plain circle"
    if residual_s is not None and abs(residual_s) > units.small_residual_s:
        look = "late up" if residual_s > 0 else "early down"
    return look if is_defining else f"{look} hollow"

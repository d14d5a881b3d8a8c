"""This module writes QuakeML an event at a time. It builds text, since a tree would cost ten times as much."""

import math
import re
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from functools import lru_cache
from hashlib import sha256
from operator import attrgetter
from typing import NamedTuple

from eidc.formats.events.labels import Numbering
from eidc.formats.quakeml import terms
from eidc.formats.quakeml.identification import write_mechanism, write_screening
from eidc.formats.quakeml.markup import (
    author,
    comment,
    element,
    magnitude_value,
    moment,
    number,
    numbers,
    quantity,
    scaled,
)
from eidc.formats.quakeml.pick_writer import station_magnitudes, write_noise, write_pick, write_untimed
from eidc.model.events import Arrival, Event, Magnitude, Origin, UntimedPhase
from eidc.model.identification.screening import Screening
from eidc.model.readings import Band, Noise, Reading
from eidc.model.times import as_utc
from eidc.regions import region_of

_AUTHORITY = re.compile(r"[a-z0-9][a-z0-9_.-]{2,}")
_OPENING = """<?xml version="1.0" encoding="UTF-8"?>
<q:quakeml xmlns="http://quakeml.org/xmlns/bed/1.2" xmlns:q="http://quakeml.org/xmlns/quakeml/1.2">
"""
_ARRIVAL_VALUES = attrgetter(*terms.ARRIVAL_VALUES)
_ARRIVAL_TAGS = tuple(terms.ARRIVAL_VALUES.values())
_QUALITY, _QUALITY_TAGS = attrgetter(*terms.QUALITY), tuple(terms.QUALITY.values())
_WEIGHTS = attrgetter(*terms.WEIGHTS)
_Picks = list[tuple[str, Arrival]]
"""Each arrival stands with the public id of its pick."""
_Observed = list[tuple[str, Magnitude, bool]]
"""Each station magnitude stands between its public id and whether it counts."""


def write(
    events: Iterable[Event],
    *,
    agency: str = "EIDC",
    arrivals: bool = True,
    all_origins: bool = True,
    all_magnitudes: bool = True,
    title: str = "",
    network_of: Callable[[str], str] = lambda station: "",
    screen: Callable[[Event], Screening] | None = None,
) -> Iterator[str]:
    """`network_of` gives a station's network, for readings that name none, and `screen` each event's screening."""
    root = _root(agency)
    yield f'{_OPENING}<eventParameters publicID="{root}/bulletin">{element("description", title)}{author(agency)}\n'
    event_ids, origin_ids, pick_ids = _EventIds(), Numbering(), Numbering()
    for event in events:
        public_id = f"{root}/event/{event_ids.label(event)}"
        every = (event.origin, *event.other_origins)
        origins = dict(zip((f"{public_id}/origin/{label}" for label in origin_ids.distinct(every)), every, strict=True))
        timed, untimed = (event.arrivals, event.untimed_phases) if arrivals else ((), ())
        labels = pick_ids.distinct(arrival.reading for arrival in timed)
        picks = [(f"{public_id}/pick/{label}", arrival) for label, arrival in zip(labels, timed, strict=True)]
        alone = [(f"{public_id}{terms.UNTIMED}{place}", phase) for place, phase in enumerate(untimed, 1)]
        screening = write_screening(public_id, screen(event)) if screen else ()
        parts = _Parts(public_id, event, origins, picks, alone, screening)
        lines = "\n  ".join(filter(None, _children(parts, all_origins, all_magnitudes, network_of)))
        own = "" if event.probability is None else f' xmlns:eidc="{terms.OWN_NAMESPACE}"'
        yield f' <event publicID="{public_id}"{own}>\n  {lines}\n </event>\n'
    yield "</eventParameters>\n</q:quakeml>\n"


def write_picks(readings: Iterable[Reading], noise: Iterable[Noise] = (), *, agency: str = "EIDC") -> Iterator[str]:
    """QuakeML has picks only within events, so readings that have no event yet stand in one without an origin."""
    root, levels = _root(agency), {(each.station_id, each.time, each.band): each for each in noise}
    yield f'{_OPENING}<eventParameters publicID="{root}/picks">{author(agency)}\n'
    place = 0
    for place, reading in enumerate(readings, 1):
        if place == 1:
            yield f' <event publicID="{root}/picks/all">\n'
        yield f"  {write_pick(f'{root}/picks/{place}', Arrival(reading=reading), '', reading.network)}\n"
        for band in Band:
            if level := levels.pop((reading.station_id, reading.time, band), None):
                yield f"  {write_noise(f'{root}/picks/{place}', reading, level)}\n"
    yield " </event>\n" * bool(place) + "</eventParameters>\n</q:quakeml>\n"


def _root(agency: str) -> str:
    return f"smi:{agency.lower() if _AUTHORITY.fullmatch(agency.lower()) else 'local'}"


class _EventIds:
    """An event without an id is named by its time and a digest, so that files written apart can be joined."""

    def __init__(self) -> None:
        self._numbering = Numbering()
        self._given: Counter[str] = Counter()

    def label(self, event: Event) -> str:
        origin = event.origin
        if event.id is not None or event.reported_id:
            label = self._numbering.label(event)
        else:
            place = f"{moment(origin.time)} {number('lat', origin.latitude)} {number('lon', origin.longitude)}"
            label = f"{as_utc(origin.time):%Y%m%dT%H%M%S}-{sha256(place.encode()).hexdigest()[:8]}"
        self._given[label] += 1
        return label if self._given[label] == 1 else f"{label}~{self._given[label]}"


class _Parts(NamedTuple):
    """These are the parts of one event, each under its public id."""

    public_id: str
    event: Event
    origins: dict[str, Origin]
    picks: _Picks
    untimed: list[tuple[str, UntimedPhase]]
    screening: Iterable[str]


def _children(
    parts: _Parts, all_origins: bool, all_magnitudes: bool, network_of: Callable[[str], str]
) -> Iterator[str]:
    """The preferred magnitude is always written, whichever origin it belongs to."""
    public_id, event, origins, picks, untimed, screening = parts
    prime_id, preferred = next(iter(origins)), event.preferred_magnitude
    magnitudes = {
        key: {f"{key}/magnitude/{place}": each for place, each in enumerate(origin.magnitudes, 1)}
        for key, origin in origins.items()
    }
    preferred_id = next((key for own in magnitudes.values() for key, each in own.items() if each is preferred), "")
    yield f"<preferredOriginID>{prime_id}</preferredOriginID>" if _is_located(event.origin) else ""
    yield preferred_id and f"<preferredMagnitudeID>{preferred_id}</preferredMagnitudeID>"
    yield element("type", event.type) + element("typeCertainty", event.type_certainty)
    if region := region_of(event):
        yield f"<description>{element('text', region)}<type>Flinn-Engdahl region</type></description>"
    yield from map(comment, event.comments)
    yield from screening
    if event.mechanism:
        yield write_mechanism(event.mechanism, f"{public_id}/mechanism", prime_id if _is_located(event.origin) else "")
    every: list[tuple[str, Arrival | UntimedPhase]] = [*picks, *untimed]
    observed = [size for key, each in every for size in station_magnitudes(key, each)]
    unlocated = []
    for origin_id, origin in origins.items():
        is_prime, is_located = origin_id == prime_id, _is_located(origin)
        if is_prime or all_origins:
            if is_located:
                yield _origin(origin_id, origin, picks if is_prime else [])
            else:
                unlocated.append(_unlocated(origin_id, origin, picks, is_prime))
        for key, magnitude in magnitudes[origin_id].items():
            if all_magnitudes or key == preferred_id:
                yield _magnitude(key, magnitude, origin_id if is_located else "", observed if is_prime else [])
    for key, arrival in picks:
        yield write_pick(key, arrival, prime_id, arrival.reading.network or network_of(arrival.reading.station))
    for key, phase in untimed:
        yield write_untimed(key, phase, prime_id, phase.network or network_of(phase.station))
    yield from unlocated
    yield number("eidc:probability", event.probability)


def _is_located(origin: Origin) -> bool:
    return all(value is not None and math.isfinite(value) for value in (origin.latitude, origin.longitude))


def _unlocated(public_id: str, origin: Origin, picks: _Picks, is_preferred: bool) -> str:
    """QuakeML requires an epicentre. An origin without one stands in our own namespace, which other readers skip."""
    attributes = f' xmlns="{terms.OWN_NAMESPACE}" preferred="{str(is_preferred).lower()}"'
    return _origin(public_id, origin, picks if is_preferred else [], attributes)


def _origin(public_id: str, origin: Origin, picks: _Picks, attributes: str = "") -> str:
    # QuakeML counts degrees of longitude, which shrink towards the poles.
    shrinking = max(math.cos(math.radians(origin.latitude or 0)), 1e-3)
    quality = numbers(_QUALITY_TAGS, _QUALITY(origin))
    method = terms.METHODS.get(origin.method)
    children = (
        f"<time><value>{moment(origin.time)}</value>{number('uncertainty', origin.time_error_s)}</time>",
        quantity("latitude", origin.latitude, origin.latitude_error_deg),
        quantity("longitude", origin.longitude, scaled(origin.longitude_error_deg, 1 / shrinking)),
        quantity("depth", scaled(origin.depth_km, 1000), scaled(origin.depth_error_km, 1000)),
        element("depthType", terms.DEPTH_TYPES[origin.depth_kind]),
        "<timeFixed>true</timeFixed>" if origin.time_fixed else "",
        "<epicenterFixed>true</epicenterFixed>" if origin.epicentre_fixed else "",
        element("methodID", method and f"smi:local/method/{method}"),
        quality and f"<quality>{quality}</quality>",
        _ellipse(origin),
        element("evaluationMode", terms.MODES.get(origin.analysis)),
        author(origin.author),
        *map(comment, origin.comments),
        *(_arrival(pick_id, arrival) for pick_id, arrival in picks),
    )
    lines = "\n   ".join(filter(None, children))
    return f'<origin publicID="{public_id}"{attributes}>\n   {lines}\n  </origin>'


def _ellipse(origin: Origin) -> str:
    if not (ellipse := origin.ellipse):
        return ""
    return (
        "<originUncertainty><preferredDescription>uncertainty ellipse</preferredDescription>"
        + number("minHorizontalUncertainty", ellipse.minor_km * 1000)
        + number("maxHorizontalUncertainty", ellipse.major_km * 1000)
        + number("azimuthMaxHorizontalUncertainty", ellipse.strike)
        + "<confidenceLevel>90</confidenceLevel></originUncertainty>"
    )


def _arrival(pick_id: str, arrival: Arrival) -> str:
    return (
        f'<arrival publicID="{pick_id}/arrival"><pickID>{pick_id}</pickID>'
        f"{element('phase', arrival.phase) or '<phase></phase>'}"
        f"{numbers(_ARRIVAL_TAGS, _ARRIVAL_VALUES(arrival))}{_weights(_WEIGHTS(arrival))}"
        f"{quantity('takeoffAngle', arrival.takeoff_deg)}"
        f"{arrival.codes and comment(terms.CODES_COMMENT + arrival.codes)}</arrival>"
    )


@lru_cache
def _weights(defining: tuple[bool, ...]) -> str:
    return "".join(f"<{tag}>{each:d}</{tag}>" for tag, each in zip(terms.WEIGHTS.values(), defining, strict=True))


def _magnitude(public_id: str, magnitude: Magnitude, origin_id: str, observed: _Observed) -> str:
    return (
        f'<magnitude publicID="{public_id}">{magnitude_value(magnitude, origin_id)}'
        f"{number('stationCount', magnitude.stations)}{_contributions(magnitude, observed)}</magnitude>"
    )


def _contributions(magnitude: Magnitude, observed: _Observed) -> str:
    kind = magnitude.type.lower()
    kinds = (kind, kind.removesuffix("ml") or kind)
    return "".join(
        f"\n   <stationMagnitudeContribution><stationMagnitudeID>{public_id}</stationMagnitudeID>"
        f"{'' if counts else '<weight>0</weight>'}</stationMagnitudeContribution>"
        for public_id, of_station, counts in observed
        if of_station.type.lower() in kinds
    )

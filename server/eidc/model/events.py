"""These types describe events, their origins, arrivals and magnitudes, and the bulletins that list them."""

from dataclasses import dataclass, replace
from datetime import date, datetime
from typing import Literal, Self

from eidc.model.event_types import Certainty, Classification, EventType
from eidc.model.identification.mechanisms import Mechanism
from eidc.model.readings import Reading, Section
from eidc.model.stations import AtStation
from eidc.model.times import iso

HELD_DEPTH_COMMENT = "Depth fixed by the analyst."
"""Bulletins have no column for `Origin.depth_held`, so this comment tells their readers."""
EARTH_MODEL_COMMENT = "Earth model chosen by the analyst: "
"""Likewise, this comment opens the name of `Origin.earth_model`."""
MAGNITUDE_RANKS = ("mw", "mb", "ms", "ml", "md")
_MAGNITUDES_SHOWN = 4


@dataclass(frozen=True, slots=True)
class Ellipse:
    """The ellipse holds the true epicentre with 90% probability."""

    major_km: float
    minor_km: float
    strike: float


@dataclass(frozen=True, slots=True)
class Magnitude:
    type: str
    """This centre gives mb and Ms as averages, ML and Md as medians, and mbml and Msml by maximum likelihood."""
    value: float
    error: float | None = None
    stations: int | None = None
    author: str = ""
    bound: Literal["", "<", ">"] = ""
    preferred: bool = False
    """The event's author chose it, where `best_magnitude` would have chosen another."""


@dataclass(frozen=True, slots=True)
class DepthEvidence:
    """This is what an event's depth phases say of its depth, for a table that cannot list its arrivals."""

    stations: int
    """At so many stations pP, or sP, fits the depth."""
    moveout_s: float
    moveout_error_s: float
    direct_depth_km: float | None = None
    """The other arrivals alone give this depth."""
    direct_depth_error_km: float | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class Origin:
    time: datetime
    latitude: float | None
    longitude: float | None
    """Only another agency's origin can lack its place."""
    depth_km: float | None = None
    depth_kind: Literal["free", "fixed", "depth phases"] = "free"
    time_fixed: bool = False
    epicentre_fixed: bool = False
    ellipse: Ellipse | None = None
    time_error_s: float | None = None
    """This and the next three are one standard deviation (B.4); degrees are great-circle degrees."""
    latitude_error_deg: float | None = None
    longitude_error_deg: float | None = None
    depth_error_km: float | None = None
    rms_s: float | None = None
    defining_phases: int | None = None
    defining_stations: int | None = None
    gap_deg: float | None = None
    nearest_deg: float | None = None
    farthest_deg: float | None = None
    analysis: str = ""
    """GSE2's code: a (automatic), m (manual) or g (guess)."""
    method: str = ""
    """GSE2's code: i (inversion), p (pattern), g (ground truth) or o (other)."""
    event_type: str = ""
    """GSE2's code, such as ke (known earthquake) or uk (unknown). `Event.type` gives it in QuakeML's terms."""
    magnitudes: tuple[Magnitude, ...] = ()
    author: str = ""
    comments: tuple[str, ...] = ()
    id: int | None = None
    reported_id: str = ""
    depth_held: bool = False
    """An analyst fixed the depth, and no relocation may move it."""
    depth_evidence: DepthEvidence | None = None
    earth_model: str = ""
    """An analyst chose these travel times (local, ak135 or jb), and later relocations keep to them."""

    def __repr__(self) -> str:
        sizes = (f"{each.type} {each.bound}{each.value:.1f}" for each in self.magnitudes[:_MAGNITUDES_SHOWN])
        return _one_line("Origin", *_when_and_where(self), *sizes, self.author)

    def magnitude(self, type: str) -> float | None:
        """Gives the measured value of that type, in any letter case. An upper or lower bound does not count.

        Of several, it is the one that the author prefers, or else the first.
        """
        of_type = [each for each in self.magnitudes if each.type.lower() == type.lower() and not each.bound]
        return max(of_type, key=lambda each: each.preferred).value if of_type else None


@dataclass(frozen=True, slots=True, kw_only=True)
class Arrival:
    """An arrival is a reading as an event's origin explains it."""

    reading: Reading
    phase: str | None = None
    """The assigned name, which may differ from the reported one."""
    distance_deg: float | None = None
    event_azimuth: float | None = None
    """From the event to the station."""
    time_residual_s: float | None = None
    azimuth_residual: float | None = None
    slowness_residual: float | None = None
    time_defining: bool = False
    azimuth_defining: bool = False
    slowness_defining: bool = False
    flagged: bool = False
    """Kept from defining another event (B.5)."""
    magnitudes: tuple[Magnitude, ...] = ()
    codes: str = ""
    """An analyst's changes (F.2): N renamed, M remeasured, D disassociated, A added."""
    reason: str = ""
    """Why it is defining, or only associated."""
    ambiguous: bool = False
    """It is a surface wave that fits another event as well, and so gives no magnitude (B.9)."""
    takeoff_deg: float | None = None
    """The ray left the source at this angle from straight down."""
    left_out_of: tuple[str, ...] = ()
    """An analyst left its station out of these magnitudes, such as ML."""
    set_by_analyst: tuple[str, ...] = ()
    """These fields, its own or its reading's, hold an analyst's values, which only an analyst may change."""
    magnitudes_left_out: tuple[Magnitude, ...] = ()
    """It would give these station magnitudes, if an analyst had not left its station out of them."""


@dataclass(frozen=True, slots=True, kw_only=True)
class UntimedPhase(AtStation):
    """This is a row of another agency's bulletin that has no time, and so is no reading. Most are amplitudes."""

    station: str
    phase: str | None = None
    distance_deg: float | None = None
    event_azimuth: float | None = None
    amplitude_nm: float | None = None
    period_s: float | None = None
    magnitudes: tuple[Magnitude, ...] = ()
    reported_id: str = ""
    network: str = ""
    location: str = ""
    channel: str = ""


@dataclass(frozen=True, slots=True)
class Verdict:
    rule: str
    """Its number, such as B.3.1."""
    passed: bool
    reason: str


@dataclass(frozen=True, slots=True, kw_only=True)
class Event:
    origin: Origin
    """The preferred one, which the arrivals refer to."""
    arrivals: tuple[Arrival, ...] = ()
    untimed_phases: tuple[UntimedPhase, ...] = ()
    other_origins: tuple[Origin, ...] = ()
    verdicts: tuple[Verdict, ...] = ()
    log_odds: float | None = None
    """How much likelier the readings are with this event than as noise."""
    region: str = ""
    comments: tuple[str, ...] = ()
    id: int | None = None
    """This centre's, once stored. It stays through IEL, CEL and FEB."""
    reported_id: str = ""
    exact_type: Classification | None = None
    """`with_type` sets this when the origin's code is too coarse. It lapses if that code is changed."""
    probability: float | None = None
    """This is the probability that an automatic event is real, and no chance meeting of false picks."""
    mechanism: Mechanism | None = None
    type_held: bool = False
    """An analyst stated the type, even if as unknown, and no list of quarries may change it."""

    def __repr__(self) -> str:
        size, name = self.preferred_magnitude, self.reported_id if self.id is None else str(self.id)
        sized = f"{size.type} {size.value:.1f}" if size else ""
        return _one_line(
            "Event", name, *_when_and_where(self.origin), sized, f"arrivals: {len(self.arrivals)}", self.region
        )

    @property
    def classification(self) -> Classification:
        if self.exact_type and self.origin.event_type in ("", self.exact_type.code):
            return self.exact_type
        return Classification.of_code(self.origin.event_type)

    @property
    def type(self) -> EventType | None:
        return self.classification.type

    @property
    def type_certainty(self) -> Certainty | None:
        return self.classification.certainty

    def with_type(self, type: str | None, certainty: str | None = None) -> Self:
        """Gives a copy with this type and certainty, in QuakeML's words, and with the nearest code on its origin."""
        wanted = Classification(EventType(type), Certainty(certainty) if certainty else None) if type else None
        if (wanted or Classification()) == self.classification:
            return self
        code = (wanted or Classification()).code
        exact = None if wanted == Classification.of_code(code) else wanted
        return replace(self, origin=replace(self.origin, event_type=code), exact_type=exact)

    def with_type_of(self, other: "Event") -> Self:
        return replace(self.with_type(other.type, other.type_certainty), type_held=other.type_held)

    def preferring(self, chosen: Magnitude) -> Self:
        """Gives a copy whose preferred magnitude is `chosen`, which is one of its origins' own."""
        if chosen is self.preferred_magnitude:
            return self
        origin, *others = (
            replace(each, magnitudes=tuple(replace(size, preferred=size is chosen) for size in each.magnitudes))
            for each in (self.origin, *self.other_origins)
        )
        return replace(self, origin=origin, other_origins=tuple(others))

    @property
    def preferred_magnitude(self) -> Magnitude | None:
        """Every format, ordering and filter uses this one: the author's choice, or else the best by rule.

        Another origin's magnitude stands in only when the preferred origin has none.
        """
        origins = (self.origin, *self.other_origins)
        chosen = (each for origin in origins for each in origin.magnitudes if each.preferred)
        return next(chosen, None) or next(filter(None, map(best_magnitude, origins)), None)


@dataclass(frozen=True, slots=True, kw_only=True)
class Bulletin:
    events: tuple[Event, ...] = ()
    title: str = ""
    agency: str = ""
    kind: str = ""
    """IEL, CEL or FEB, or whatever another agency calls its list."""
    day: date | None = None
    edition: int | None = None
    unassociated: tuple[Reading, ...] = ()
    focus_sections: tuple[Section, ...] = ()
    """National centres' own locations, whose readings are among the unassociated (J.3)."""
    comments: tuple[str, ...] = ()
    unofficial: bool = False
    """It may bear a centre's name, but it is no export of that centre: a program such as `to_catalog` wrote it."""

    def __repr__(self) -> str:
        name = " ".join(str(each) for each in (self.agency, self.kind, self.day) if each)
        return _one_line("Bulletin", name, f"events: {len(self.events)}", f"unassociated: {len(self.unassociated)}")


def _when_and_where(origin: Origin) -> tuple[str, str, str]:
    latitude, longitude, depth_km = origin.latitude, origin.longitude, origin.depth_km
    place = "" if latitude is None or longitude is None else f"{latitude:+.3f} {longitude:+.3f}"
    return iso(origin.time), place, "" if depth_km is None else f"{depth_km:.1f} km"


def _one_line(kind: str, *parts: str) -> str:
    return f"<{kind} {', '.join(' '.join(part.split())[:60] for part in parts if part)}>"


def best_magnitude(origin: Origin) -> Magnitude | None:
    """The rule takes Mw, mb, Ms, ML or Md in that order, and failing those the first. A bound is never taken."""
    measured = [each for each in origin.magnitudes if not each.bound]
    ranked = (each for kind in MAGNITUDE_RANKS for each in measured if each.type.lower() == kind)
    return next(ranked, measured[0] if measured else None)


def reading_ids(event: Event) -> set[int]:
    return {arrival.reading.id for arrival in event.arrivals if arrival.reading.id}


def defining_ids(event: Event) -> set[int]:
    return {arrival.reading.id for arrival in event.arrivals if arrival.reading.id and arrival.time_defining}

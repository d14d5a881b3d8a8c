"""This module gathers a selection of the catalogue, with its statistics and what they leave out."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np

from eidc.centre.core.context import Centre
from eidc.centre.queries.events import catalogue_named
from eidc.model.bulletins.editions import OWN
from eidc.model.event_types import EventType
from eidc.model.events import MAGNITUDE_RANKS
from eidc.model.problems import InputError
from eidc.model.requests.orders import Constraints
from eidc.seismology.geometry import KM_PER_DEGREE, Floats, along_and_across, distance_and_azimuth
from eidc.seismology.magnitudes import gutenberg_richter
from eidc.seismology.magnitudes.gutenberg_richter import Completeness, Distribution, Law
from eidc.store.bulletins.catalogue import EventColumns, census, columns

_INDUCED = ("induced or triggered event", "reservoir loading", "fluid injection", "fluid extraction")
_BLASTS = ("quarry blast", "road cut", "blasting levee")
EVENT_TYPES: dict[str, tuple[str, ...]] = {
    "earthquakes": ("earthquake", "unknown", "not reported", *_INDUCED),
    "explosions": (*(each.value for each in EventType if "explosion" in each), *_BLASTS),
    "all": (),
    **{each: (each,) for each in ("unknown", *sorted(each.value for each in EventType))},
}
"""Each choice stands for these of QuakeML's types. The first is the default."""


@dataclass(frozen=True, slots=True)
class SectionLine:
    start: tuple[float, float]
    end: tuple[float, float]
    """Each is a latitude and a longitude."""
    half_width_km: float

    @property
    def length_km(self) -> float:
        return distance_and_azimuth(*self.start, *self.end)[0] * KM_PER_DEGREE


@dataclass(frozen=True, slots=True, kw_only=True)
class Selection:
    constraints: Constraints
    """Without a magnitude type, the best that is common among the selected events is taken."""
    completeness: float | None = None
    line: SectionLine | None = None


@dataclass(frozen=True, slots=True, kw_only=True)
class CatalogueSheet:
    events: EventColumns
    is_own: bool
    magnitude_type: str
    magnitude_types: Counter[str]
    """So many events have a measured magnitude of each type, before the limits of magnitude apply."""
    unsized: int
    """So many events have none of the chosen type."""
    other_types: Counter[str]
    """So many events of each type were left out for it."""
    distribution: Distribution
    completeness: Completeness | None
    law: Law | None


def catalogue_sheet(centre: Centre, selection: Selection) -> CatalogueSheet:
    wanted, catalogue = selection.constraints, catalogue_named(centre, selection.constraints.bulletin_type)
    magnitude_types, other_types, total = Counter[str](), Counter[str](), 0
    with centre.transaction() as connection:
        for event_type, sizes, count in census(connection, catalogue, replace(wanted, magnitude=None, event_types=())):
            if wanted.event_types and event_type not in wanted.event_types:
                other_types[event_type] += count
            else:
                total += count
                magnitude_types.update(dict.fromkeys(sizes, count))
        chosen = wanted.magnitude_types[0] if wanted.magnitude_types else _usual_type(magnitude_types)
        events = columns(connection, catalogue, replace(wanted, magnitude_types=(chosen,)), chosen)
    distribution = gutenberg_richter.distribution(events.magnitudes)
    completeness = _completeness(selection, distribution)
    # The estimator takes the law to go on without end, so a selection that is cut off above would raise b.
    is_cut_off = wanted.magnitude is not None and wanted.magnitude.high is not None
    return CatalogueSheet(
        events=events,
        is_own=catalogue.agency == OWN,
        magnitude_type=chosen,
        magnitude_types=magnitude_types,
        unsized=total - magnitude_types[chosen],
        other_types=other_types,
        distribution=distribution,
        completeness=completeness,
        law=gutenberg_richter.aki_utsu(distribution, completeness.magnitude)
        if completeness and not is_cut_off
        else None,
    )


def _usual_type(counts: Counter[str]) -> str:
    """Of the types that are at least half as common as the commonest, this is the one that bulletins prefer."""
    common = [each for each, count in counts.most_common() if 2 * count >= max(counts.values())]
    return next((each for each in (*MAGNITUDE_RANKS, *common) if each in common), "")


def _completeness(selection: Selection, distribution: Distribution) -> Completeness | None:
    if selection.completeness is None:
        return gutenberg_richter.maximum_curvature(distribution)
    limits = selection.constraints.magnitude
    if limits and limits.low is not None and limits.low > round(selection.completeness - distribution.bin_width / 2, 6):
        raise InputError("completeness: its bin must lie wholly above the least magnitude; lower that, or clear it")
    return Completeness(selection.completeness)


def along_line(events: EventColumns, line: SectionLine) -> tuple[EventColumns, Floats]:
    """Gives the events beside the line, and how many kilometres along it each lies."""
    along_deg, across_deg = along_and_across(line.start, line.end, events.latitudes, events.longitudes)
    along_km, is_near = along_deg * KM_PER_DEGREE, np.abs(across_deg) * KM_PER_DEGREE <= line.half_width_km
    rows = np.flatnonzero(is_near & (along_km >= 0) & (along_km <= line.length_km))
    return events[rows], along_km[rows]

"""An event that fits a listed quarry, in place, depth, size and time of day, is marked as a suspected blast."""

from collections.abc import Iterable, Sequence

from eidc.model.event_types import Certainty, Classification, EventType
from eidc.model.events import Event
from eidc.model.identification.quarries import Quarry
from eidc.seismology.geometry import KM_PER_DEGREE, distance_and_azimuth

_MARK = Classification(EventType.QUARRY_BLAST, Certainty.SUSPECTED)
_DEEPEST_KM = 3.0
_MOST_DOUBT_KM = 10.0
"""An origin's errors widen the test by no more than this, or a vague origin would fit every quarry."""


def quarry_of(event: Event, quarries: Iterable[Quarry]) -> Quarry | None:
    """Gives the nearest quarry that the event fits."""
    origin, size = event.origin, event.preferred_magnitude
    if origin.latitude is None or origin.longitude is None or not _may_be_at_the_surface(event):
        return None
    doubt_km = min(origin.ellipse.major_km, _MOST_DOUBT_KM) if origin.ellipse else 0.0
    fitting = {}
    for quarry in quarries:
        reach_km = quarry.radius_km + doubt_km
        if abs(quarry.latitude - origin.latitude) * KM_PER_DEGREE > 2 * reach_km:
            continue
        away_deg, _ = distance_and_azimuth(origin.latitude, origin.longitude, quarry.latitude, quarry.longitude)
        is_small = size is None or size.value <= quarry.max_magnitude
        if away_deg * KM_PER_DEGREE <= reach_km and is_small and quarry.is_working(origin.time):
            fitting[quarry] = away_deg, quarry.name
    return min(fitting, key=fitting.__getitem__, default=None)


def _may_be_at_the_surface(event: Event) -> bool:
    """A default depth says nothing against it, but one that an analyst chose does."""
    origin = event.origin
    if origin.depth_km is None or (origin.depth_kind == "fixed" and not origin.depth_held):
        return True
    return origin.depth_km - min(2 * (origin.depth_error_km or 0), _MOST_DOUBT_KM) <= _DEEPEST_KM


def is_stated(event: Event) -> bool:
    """Tells whether someone has given the event its type, as against its having none or only a quarry's mark."""
    return event.type_held or (event.type is not None and event.classification != _MARK)


def marked(event: Event, quarries: Sequence[Quarry]) -> Event:
    """An event that has a type keeps it."""
    if quarries and not is_stated(event) and quarry_of(event, quarries):
        return event.with_type(_MARK.type, _MARK.certainty)
    return event


def marked_again(event: Event, before: Event, quarries: Sequence[Quarry]) -> Event:
    """The mark follows an event into a quarry and out of it. A type that was stated stays."""
    if is_stated(event):
        return event
    if not quarry_of(before, quarries):
        return marked(event, quarries)
    return event.with_type(None) if not quarry_of(event, quarries) else event

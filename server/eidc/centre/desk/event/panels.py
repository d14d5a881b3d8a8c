"""This module gathers what the panels of an event's page show: its stations' magnitudes, and its source."""

from collections import defaultdict
from dataclasses import dataclass
from datetime import timedelta
from statistics import fmean

from eidc.centre.core.context import Centre
from eidc.centre.desk.event.dossier import SourceStudy, with_paths, with_stations_placed
from eidc.centre.queries.evidence import gather_between
from eidc.model.archive import Span
from eidc.model.events import Arrival, Event, Magnitude
from eidc.model.stations import StationId
from eidc.seismology.identification.first_motions import first_motions
from eidc.seismology.quality.wadati import FEWEST_PAIRS, phase_pairs

_MARGIN = timedelta(minutes=1)


@dataclass(frozen=True, slots=True)
class StationMagnitude:
    station: StationId
    arrivals: list[Arrival]
    """These gave the value, one for each channel that was measured."""
    value: float | None
    """A station that an analyst has left out has none."""
    residual: float | None
    """The value lies this far above the event's own."""


@dataclass(frozen=True, slots=True)
class Scale:
    """A scale holds the stations' magnitudes of one type, nearest first."""

    type: str
    network: Magnitude | None
    stations: list[StationMagnitude]


def panels_for(event: Event) -> set[str]:
    """Names the panels that have something to show of this event."""
    applies = {
        "magnitudes": any(each.magnitudes or each.left_out_of for each in event.arrivals),
        "wadati": len(phase_pairs(event)) >= FEWEST_PAIRS,
        "mechanism": bool(event.mechanism or first_motions(event)),
        "screening": event.origin.latitude is not None,
    }
    return {name for name, shown in applies.items() if shown}


def scales_of(event: Event) -> list[Scale]:
    """The scale of the event's preferred magnitude comes first."""
    by_type: dict[str, dict[StationId, list[Arrival]]] = defaultdict(lambda: defaultdict(list))
    for arrival in sorted(event.arrivals, key=lambda each: each.distance_deg or 0):
        for type in {*(each.type for each in arrival.magnitudes if not each.bound), *arrival.left_out_of}:
            by_type[type][arrival.reading.station_id].append(arrival)
    scales = [_scale(event, type, by_type[type]) for type in sorted(by_type)]
    preferred = event.preferred_magnitude
    return sorted(scales, key=lambda each: (each.network is not preferred, -len(each.stations)))


def _scale(event: Event, type: str, by_station: dict[StationId, list[Arrival]]) -> Scale:
    """A station counts as it does in the event's magnitude: by its channels' mean for ML, and else by its largest."""
    network = next((each for each in event.origin.magnitudes if each.type == type and not each.bound), None)
    stations = []
    for station, arrivals in by_station.items():
        values = [size.value for each in arrivals for size in each.magnitudes if size.type == type and not size.bound]
        value = fmean(values) if values and type == "ML" else max(values, default=None)
        residual = value - network.value if network and value is not None else None
        stations.append(StationMagnitude(station, arrivals, value, residual))
    return Scale(type, network, stations)


def source_study(centre: Centre, event: Event) -> SourceStudy:
    """Only the event's own minutes are read, since the hours around it may hold thousands of picks."""
    times = [event.origin.time, *(each.reading.time for each in event.arrivals)]
    span, codes = Span(min(times) - _MARGIN, max(times) + _MARGIN), {each.reading.station for each in event.arrivals}
    with centre.transaction() as connection:
        evidence, _ = with_stations_placed(event, gather_between(centre, connection, span, *codes))
    return SourceStudy(event=with_paths(event, evidence), evidence=evidence, thresholds=centre.settings.screening)

"""This module chooses the readings that give an event's ML and Md, and combines the stations' values."""

import math
from collections import defaultdict
from collections.abc import Iterator
from dataclasses import replace
from statistics import fmean, median

from eidc.model.events import Arrival, Event, Magnitude, Origin
from eidc.model.observations import Observations
from eidc.model.readings import Reading
from eidc.model.scales import FARTHEST_KM, MagnitudeTerm
from eidc.model.stations import StationId
from eidc.seismology.geometry import KM_PER_DEGREE
from eidc.seismology.magnitudes.local import formulas
from eidc.seismology.magnitudes.local.formulas import Distances
from eidc.seismology.network import StationIndex
from eidc.seismology.phases import DIRECT_P, DIRECT_S, is_local_amplitude, table_phase

TYPES = ("ML", "Md")
_S_FOLLOWS_AT_ONCE_KM = 50.0
"""So near, the S wave comes within six seconds of the P, and a picker's window after the P mostly holds it."""
_UNSAID_P_RANGE_KM = 150.0
"""Farther out, an amplitude on a P reading is that of the P wave itself, as for mb, unless its type says otherwise."""
_MAD_TO_SIGMA = 1.4826
_P_WAVE, _S_WAVE, _MAXIMUM, _ANALYSTS = 1, 2, 3, 4
"""These rank what an amplitude was measured on. ML is defined on the record's maximum, which is mostly in the S.

An analyst's amplitude outranks all others at its station.
"""
_ENOUGH_STATIONS = 3

_Found = dict[int, float]
"""Station magnitudes are kept by the place of their arrival in the event."""


class LocalMagnitudes:
    def __init__(self, observations: Observations, stations: StationIndex) -> None:
        self._scales, self._stations = observations.scales, stations
        self._components = formulas.components_of(self._scales.ml)
        self._terms: defaultdict[tuple[str, str], list[MagnitudeTerm]] = defaultdict(list)
        for term in observations.model.magnitude_terms if observations.model else ():
            self._terms[StationId.parse(term.station).code, term.type].append(term)

    def measured(self, event: Event) -> Event:
        """Works out ML and Md afresh, at the stations and for the network."""
        near: defaultdict[StationId, dict[int, Arrival]] = defaultdict(dict)
        for place, arrival in enumerate(event.arrivals):
            if arrival.distance_deg is not None and arrival.distance_deg * KM_PER_DEGREE <= FARTHEST_KM:
                near[self._stations.id_of(arrival.reading)][place] = arrival

        def counting(type: str) -> dict[StationId, dict[int, Arrival]]:
            left_out = stations_left_out(event, self._stations, type)
            return {station: arrivals for station, arrivals in near.items() if station not in left_out}

        origin = event.origin
        found = {"ML": self._amplitudes(origin, counting("ML")), "Md": self._durations(origin, counting("Md"))}
        arrivals = tuple(self._with_values(each, place, found) for place, each in enumerate(event.arrivals))
        magnitudes = [each for each in event.origin.magnitudes if each.type not in TYPES]
        for type in TYPES:
            if values := list(station_values(arrivals, self._stations, type).values()):
                magnitudes.append(network_magnitude(type, values, event.origin.author))
        return replace(event, origin=replace(event.origin, magnitudes=tuple(magnitudes)), arrivals=arrivals)

    def _amplitudes(self, origin: Origin, near: dict[StationId, dict[int, Arrival]]) -> _Found:
        """Farther stations that measured only their P are too low, so they count only when the others are too few."""
        ranked = [best for arrivals in near.values() if (best := self._best_amplitudes(origin, arrivals))]
        later = [each for each in ranked if each[0] > _P_WAVE]
        chosen = later if len(later) >= _ENOUGH_STATIONS else ranked
        return {place: value for _, values in chosen for place, value in values.items()}

    def _best_amplitudes(self, origin: Origin, arrivals: dict[int, Arrival]) -> tuple[int, _Found] | None:
        """Gives the rank of one station's best amplitudes, and the largest ML on each of their channels."""
        clipped = {_sensor_of(each.reading) for each in arrivals.values() if is_clipped(each.reading)}
        candidates = []
        for place, arrival in arrivals.items():
            reading = arrival.reading
            if (reading.amplitude_nm or reading.peak_velocity_nm_s) and (rank := _rank(arrival)):
                value = formulas.local_magnitude(reading, self._distances(origin, arrival), self._scales.ml)
                rank = _ANALYSTS if "amplitude_nm" in arrival.set_by_analyst else rank
                if value is not None and (rank == _ANALYSTS or _sensor_of(reading) not in clipped):
                    is_suited = formulas.component_of(reading) in self._components
                    merit = rank, formulas.is_measured(reading.amplitude_nm), is_suited
                    candidates.append((merit, value, place, (reading.location, reading.channel)))
        if not candidates:
            return None
        best = max(candidates)[0]
        largest = {channel: (place, value) for merit, value, place, channel in sorted(candidates) if merit == best}
        return best[0], dict(largest.values())

    def _durations(self, origin: Origin, near: dict[StationId, dict[int, Arrival]]) -> _Found:
        """A station gives its longest coda. Clipping does not shorten a coda, so it does not matter here."""
        found = {}
        for arrivals in near.values():
            if values := list(self._duration_values(origin, arrivals)):
                value, place = max(values)
                found[place] = value
        return found

    def _duration_values(self, origin: Origin, arrivals: dict[int, Arrival]) -> Iterator[tuple[float, int]]:
        for place, arrival in arrivals.items():
            if arrival.reading.coda_duration_s:
                value = formulas.duration_magnitude(arrival.reading, self._distances(origin, arrival), self._scales.md)
                if value is not None:
                    yield value, place

    def _distances(self, origin: Origin, arrival: Arrival) -> Distances:
        epicentral_km = (arrival.distance_deg or 0) * KM_PER_DEGREE
        return Distances(epicentral_km, math.hypot(epicentral_km, origin.depth_km or 0))

    def _with_values(self, arrival: Arrival, place: int, found: dict[str, _Found]) -> Arrival:
        magnitudes = [each for each in arrival.magnitudes if each.type not in TYPES]
        for type, values in found.items():
            if place in values:
                magnitudes.append(Magnitude(type, round(values[place] + self._term(arrival.reading, type), 2)))
        return arrival if tuple(magnitudes) == arrival.magnitudes else replace(arrival, magnitudes=tuple(magnitudes))

    def _term(self, reading: Reading, type: str) -> float:
        for each in self._terms.get((reading.station, type), ()):
            if self._stations.resolve(StationId.parse(each.station), reading.time) == self._stations.id_of(reading):
                return each.term
        return 0.0


def network_magnitude(type: str, values: list[float], author: str) -> Magnitude:
    """The value is the stations' median. The error is their standard deviation, from their median deviation."""
    middle = median(values)
    error = round(_MAD_TO_SIGMA * median(abs(each - middle) for each in values), 2) if len(values) > 1 else None
    return Magnitude(type, round(middle, 2), error, len(values), author)


def station_values(arrivals: tuple[Arrival, ...], stations: StationIndex, type: str) -> dict[StationId, float]:
    """A station that measured on several channels gives their mean."""
    values = defaultdict(list)
    for arrival in arrivals:
        for magnitude in arrival.magnitudes:
            if magnitude.type == type:
                values[stations.id_of(arrival.reading)].append(magnitude.value)
    return {station: fmean(each) for station, each in values.items()}


def stations_left_out(event: Event, stations: StationIndex, type: str) -> set[StationId]:
    """An analyst has left these stations out of that magnitude, with any readings of theirs that came later."""
    return {stations.id_of(each.reading) for each in event.arrivals if type in each.left_out_of}


def is_clipped(reading: Reading) -> bool:
    return reading.off_scale or "CL" in reading.remarks


def _sensor_of(reading: Reading) -> tuple[str, str]:
    return reading.location, reading.channel[:-1]


def _rank(arrival: Arrival) -> int:
    """Gives 0 for an amplitude that is not one for ML."""
    reading = arrival.reading
    is_analysts = reading.amplitude_type == "AML" and "amplitude_nm" in arrival.set_by_analyst
    if is_analysts or is_local_amplitude(arrival.phase or reading.phase):
        return _MAXIMUM
    if reading.amplitude_type not in ("", "AML") or (reading.phase or "").upper() in ("IAMB", "AMB"):
        return 0
    phase = table_phase(arrival.phase)
    km = (arrival.distance_deg or 0) * KM_PER_DEGREE
    if phase in DIRECT_S or (phase in DIRECT_P and km <= _S_FOLLOWS_AT_ONCE_KM):
        return _S_WAVE
    is_local = reading.amplitude_type == "AML" or km <= _UNSAID_P_RANGE_KM
    return _P_WAVE if phase in DIRECT_P and is_local else 0

"""This module says when each event's first wave was due at each station, as the other stations alone would have it.

A faulty station pulls a small event into agreement with itself, so its own residuals hide most of its fault. Each
origin is therefore moved, by one linear step, to where it would lie without the station that is being judged.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from typing import Any

import numpy as np
from numpy.typing import NDArray

from eidc.model.events import Event
from eidc.model.observations import Observations
from eidc.model.readings import Reading
from eidc.model.stations import Station, StationId
from eidc.seismology.geometry import KM_PER_DEGREE, Floats, distance_and_azimuth
from eidc.seismology.inversion.picks import design_rows
from eidc.seismology.location.onsets import tabulate
from eidc.seismology.location.problem import LocationProblem, problem_for
from eidc.seismology.network import StationIndex
from eidc.seismology.phases import NUMBERS, PKP_DF, P, table_phase
from eidc.seismology.profiles import MODERN, Profile
from eidc.seismology.travel_times.earth import Hypocentre

LARGEST_EVENTS = 200
SLIPS = (
    "its latitude had the other sign",
    "its longitude had the other sign",
    "both coordinates had the other sign",
    "latitude and longitude changed places",
)
_STATIONS_TO_TRUST = 4
_SHADOW_DEG = 115.0
FIRST_NAMES = {None, "P", "Pn", "Pg", "Pb", "P*", "Pdif", "Pdiff", "PKP", "PKPdf", "PKIKP"}
_SCALES = (0.15, 1.2)
"""A network's own errors are taken to lie between these multiples of the usual ones."""

Waves = NDArray[Any]
"""There is one record for each event. `slipped_s` is how much later the wave was due after each of `SLIPS`."""
WAVE = np.dtype(
    [
        *(("event_id", "i8"), ("due", "f8"), ("slipped_s", "f4", len(SLIPS))),
        *((name, "f4") for name in ("sigma_s", "distance_deg", "depth_deg", "back_azimuth", "slowness")),
    ]
)


@dataclass(frozen=True, slots=True)
class Timings:
    """These are one station's first onsets, and the waves that were due there. Times are seconds since 1970."""

    station: Station
    waves: Waves
    onsets: Floats


def station_timings(
    events: Sequence[Event], observations: Observations, *, profile: Profile = MODERN
) -> dict[StationId, Timings]:
    """Gives the timings of each known station that has readings, from the events that most stations define."""
    index = StationIndex(observations)
    onsets: defaultdict[StationId, list[datetime]] = defaultdict(list)
    for reading in observations.readings:
        if reading.phase in FIRST_NAMES:
            onsets[index.id_of(reading)].append(reading.time)
    located = [
        (each, _defining(each, index)) for each in events if None not in (each.origin.latitude, each.origin.longitude)
    ]
    located.sort(key=lambda each: (-len(each[1]), each[0].origin.time))
    trusted = [(event, defining) for event, defining in located[:LARGEST_EVENTS] if len(defining) >= _STATIONS_TO_TRUST]
    usable = [event for event, _ in trusted]
    last = {station: event.origin.time for event, defining in trusted for station in defining}
    last |= {station: max(times) for station, times in onsets.items()}
    stations = [station for each, time in sorted(last.items()) if (station := index.at(each, time))]
    if not (usable and stations):
        return {}
    network = _Network(stations, observations, usable[0].origin.time, profile)
    scale = _error_scale(usable, profile)
    waves = np.stack([network.waves(event, index, scale) for event in usable], axis=1)
    return {
        station.id: Timings(station, own[np.isfinite(own["sigma_s"])], np.unique([t.timestamp() for t in times]))
        for station, own in zip(stations, waves, strict=True)
        if (times := onsets[station.id])
    }


class _Network:
    """It predicts waves at the stations, and at the places that a slip in their coordinates would mean."""

    def __init__(self, stations: list[Station], observations: Observations, time: datetime, profile: Profile) -> None:
        self._stations, self._numbers = stations, {each.id: number for number, each in enumerate(stations)}
        self._places = np.array([each.latitude for each in stations]), np.array([each.longitude for each in stations])
        places = [*stations, *(place for each in stations for place in _slipped(each))]
        index = StationIndex(replace(observations, readings=(), stations=places))
        onsets = tabulate([Reading(each.code, time, network=each.network) for each in places], index)
        self._problem: LocationProblem = problem_for(onsets, index, profile)
        self._time = time.timestamp()

    def waves(self, event: Event, index: StationIndex, scale: float) -> Waves:
        """Gives a record for each station. Its error is infinite where too few others define the event."""
        origin, count, problem = event.origin, len(self._stations), self._problem
        source, rows = problem.hypocentre_of(origin), np.arange(len(problem.onsets.readings))
        direct = problem.residuals(source, problem.picks(rows, P))
        phases = np.where(direct["exists"] & (direct["distance_deg"] < _SHADOW_DEG), P, PKP_DF)
        first = problem.residuals(source, problem.picks(rows, phases))
        due = self._time - first["time_s"]
        gradients, sigmas_s = self._gradients(source, rows[:count], phases[:count])
        steps, covariances, others = self._without_each(event, index, source, scale)
        variances = (scale * sigmas_s) ** 2 + np.einsum("si,sij,sj->s", gradients, covariances, gradients)
        waves = np.zeros(count, WAVE)
        waves["event_id"], waves["depth_deg"] = event.id or 0, (origin.depth_km or 0) / KM_PER_DEGREE
        waves["due"] = due[:count] + (gradients * steps).sum(axis=1)
        waves["slipped_s"] = due[count:].reshape(count, -1) - due[:count, None]
        waves["sigma_s"] = np.where(others >= _STATIONS_TO_TRUST, np.sqrt(variances), np.inf)
        waves["distance_deg"], waves["slowness"] = first["distance_deg"][:count], first["predicted_slowness"][:count]
        waves["back_azimuth"] = distance_and_azimuth(*self._places, origin.latitude or 0, origin.longitude or 0)[1]
        return waves

    def _without_each(self, event: Event, index: StationIndex, source: Hypocentre, scale: float) -> tuple[Any, ...]:
        """Gives for each station left out the origin's step, its covariance, and how many stations remain."""
        used = [
            (number, NUMBERS[phase], each.time_residual_s)
            for each in event.arrivals
            if each.time_defining and each.time_residual_s is not None and (phase := table_phase(each.phase))
            if (number := self._numbers.get(index.id_of(each.reading))) is not None
        ]
        table = np.array(used, float).reshape(-1, 3)
        numbers, residuals_s = table[:, 0].astype(int), table[:, 2]
        gradients, sigmas_s = self._gradients(source, numbers, table[:, 1].astype(int))
        # An outlier counts for less, since another station may be at fault too.
        weights = 1 / ((scale * sigmas_s) ** 2 + residuals_s**2 / 4)
        normals, pulls = np.zeros((len(self._stations), 4, 4)), np.zeros((len(self._stations), 4))
        np.add.at(normals, numbers, np.einsum("a,ai,aj->aij", weights, gradients, gradients))
        np.add.at(pulls, numbers, (weights * residuals_s)[:, None] * gradients)
        # A depth is hardly ever wrong by more than the distance to the nearest station, or than 50 km.
        depth_km = np.clip((event.origin.nearest_deg or 180) * KM_PER_DEGREE, 5, 50)
        covariances = np.linalg.inv(normals.sum(axis=0) - normals + np.diag(np.array([1e3, 1e3, depth_km, 1e3]) ** -2))
        takes_part = np.isin(np.arange(len(self._stations)), numbers)
        steps = np.einsum("sij,sj->si", covariances, pulls.sum(axis=0) - pulls)
        return steps, covariances, takes_part.sum() - takes_part

    def _gradients(self, source: Hypocentre, rows: NDArray[Any], phases: NDArray[Any]) -> tuple[Floats, Floats]:
        """Gives how each time changes with the origin's place, depth and time, and the time's usual error."""
        picks = self._problem.picks(rows, phases)
        self._problem.residuals(source, picks)
        sigmas_s = picks["time_sigma_s"]
        return design_rows(self._problem.earth, source, picks)[:, 0, :4] * sigmas_s[:, None], sigmas_s


def _slipped(station: Station) -> Iterator[Station]:
    latitude, longitude = station.latitude, station.longitude
    swapped = (longitude, latitude) if abs(longitude) <= 90 else (latitude, longitude)
    for number, place in enumerate([(-latitude, longitude), (latitude, -longitude), (-latitude, -longitude), swapped]):
        yield replace(station, code=f"{station.code}#{number}", latitude=place[0], longitude=place[1])


def _defining(event: Event, index: StationIndex) -> set[StationId]:
    return {index.id_of(arrival.reading) for arrival in event.arrivals if arrival.time_defining}


def _error_scale(events: Sequence[Event], profile: Profile) -> float:
    """A local network reads its onsets several times more sharply than the profile assumes of any network."""
    firsts = [
        (each.time_residual_s, each.distance_deg)
        for event in events
        for each in event.arrivals
        if each.time_defining
        and each.reading.phase in FIRST_NAMES
        and None not in (each.time_residual_s, each.distance_deg)
    ]
    if not firsts:
        return 1.0
    residuals_s, distances_deg = np.array(firsts).T
    # Half of normal errors are under 0.67 sigma, and locating takes up some of that.
    return float(np.clip(2 * np.median(np.abs(residuals_s) / profile.time_sigmas_s(P, distances_deg)), *_SCALES))

"""These functions put station magnitudes on an event's arrivals, and network magnitudes on its origin."""

import math
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from dataclasses import replace
from statistics import median

import numpy as np

from eidc.model.earth import AttenuationTable
from eidc.model.events import Arrival, Event, Magnitude
from eidc.model.observations import Observations
from eidc.model.stations import StationId
from eidc.seismology.magnitudes import estimates
from eidc.seismology.magnitudes.local.amplitude_picks import with_amplitude_picks
from eidc.seismology.magnitudes.local.measuring import LocalMagnitudes, stations_left_out
from eidc.seismology.magnitudes.long_periods import with_long_period_arrivals
from eidc.seismology.magnitudes.scales import RAYLEIGH, SURFACE_WAVE_SCALE, Scale, body_wave_scale, log_ratio
from eidc.seismology.magnitudes.silence import SilentStations
from eidc.seismology.network import StationIndex

_STATIONS_FOR_A_MAJORITY = 3
_EVENTS_TO_DISTRUST_A_STATION = 3


def with_magnitudes(
    events: Sequence[Event], observations: Observations, *, attenuation: AttenuationTable | None = None
) -> list[Event]:
    """B.8: adds mb at each station, their trimmed average as mb, and the maximum-likelihood value as mbml."""
    scale, stations = body_wave_scale(attenuation), StationIndex(observations)
    return _with_network_magnitudes(events, stations, scale, SilentStations(observations, stations, scale))


def with_surface_waves(events: Sequence[Event], observations: Observations) -> list[Event]:
    """B.9 and B.10: adds long-period arrivals with their Ms and Msml, or an upper bound where there are none."""
    stations = StationIndex(observations)
    associated = with_long_period_arrivals(events, observations.readings, stations)
    return _with_network_magnitudes(
        associated, stations, SURFACE_WAVE_SCALE, SilentStations(observations, stations, SURFACE_WAVE_SCALE)
    )


def with_local_magnitudes(events: Sequence[Event], observations: Observations) -> list[Event]:
    """Adds the amplitude picks that belong to the events, and ML and Md at each station and for the network."""
    stations = StationIndex(observations)
    local = LocalMagnitudes(observations, stations)
    return [local.measured(event) for event in with_amplitude_picks(events, observations.readings, stations)]


class NetworkMagnitudes:
    """This class goes through the observations once, and can then measure any number of events."""

    def __init__(self, observations: Observations, *, attenuation: AttenuationTable | None = None) -> None:
        self._stations = StationIndex(observations)
        scales = (body_wave_scale(attenuation), SURFACE_WAVE_SCALE)
        self._scales = [(scale, SilentStations(observations, self._stations, scale)) for scale in scales]
        self._local = LocalMagnitudes(observations, self._stations)

    def measured(self, event: Event, wider: "NetworkMagnitudes | None" = None) -> Event:
        """Works out all the event's magnitudes afresh, from the arrivals that it has.

        The silent stations and their thresholds are those of `wider`, if it is given.
        """
        measured = self._measured(event, wider or self)
        if not any(each.left_out_of or each.magnitudes_left_out for each in event.arrivals):
            return measured
        counting = replace(event, arrivals=tuple(replace(each, left_out_of=()) for each in event.arrivals))
        types = defaultdict[StationId, set[str]](set)
        for arrival in event.arrivals:
            types[self._stations.id_of(arrival.reading)].update(arrival.left_out_of)

        def with_left_out(arrival: Arrival, counted: Arrival) -> Arrival:
            own = types[self._stations.id_of(arrival.reading)]
            return replace(arrival, magnitudes_left_out=tuple(each for each in counted.magnitudes if each.type in own))

        arrivals = map(with_left_out, measured.arrivals, self._measured(counting, self).arrivals)
        return replace(measured, arrivals=tuple(arrivals))

    def _measured(self, event: Event, wider: "NetworkMagnitudes") -> Event:
        for scale, silent in wider._scales:
            (event,) = _with_network_magnitudes([event], self._stations, scale, silent)
        return self._local.measured(event)


def station_offsets(events: Iterable[Event], stations: StationIndex, type: str) -> dict[StationId, list[float]]:
    """Says how far each station's magnitudes of that type lie above the medians of their events."""
    offsets = defaultdict(list)
    for event in events:
        values = _station_values(event, stations, type)
        if len(values) >= _STATIONS_FOR_A_MAJORITY:
            middle = median(values.values())
            for station, value in values.items():
                offsets[station].append(value - middle)
    return dict(offsets)


def _with_network_magnitudes(
    events: Sequence[Event], stations: StationIndex, scale: Scale, silent: SilentStations
) -> list[Event]:
    measured = [_with_station_magnitudes(event, stations, scale) for event in events]
    distrusted = {
        station
        for station, offsets in station_offsets(measured, stations, scale.type).items()
        if len(offsets) >= _EVENTS_TO_DISTRUST_A_STATION and abs(median(offsets)) > estimates.BLUNDER
    }
    finished = []
    for event in measured:
        magnitudes = _replaced(
            event.origin.magnitudes, scale, _event_magnitudes(event, stations, scale, silent, distrusted)
        )
        finished.append(replace(event, origin=replace(event.origin, magnitudes=magnitudes)))
    return finished


def _with_station_magnitudes(event: Event, stations: StationIndex, scale: Scale) -> Event:
    distances = np.array([arrival.distance_deg for arrival in event.arrivals], dtype=float)
    corrections = scale.correction(distances, event.origin.depth_km).tolist()
    if left_out := stations_left_out(event, stations, scale.type):
        pairs = zip(event.arrivals, corrections, strict=True)
        corrections = [math.nan if stations.id_of(each.reading) in left_out else term for each, term in pairs]
    arrivals = (_measured(each, scale, term) for each, term in zip(event.arrivals, corrections, strict=True))
    return replace(event, arrivals=tuple(arrivals))


def _measured(arrival: Arrival, scale: Scale, correction: float) -> Arrival:
    reading = arrival.reading
    found = []
    if scale.counts(arrival) and math.isfinite(correction) and not reading.off_scale:
        ratio = log_ratio(reading.amplitude_nm, reading.period_s)
        found = [] if ratio is None else [Magnitude(scale.type, round(ratio + correction, 2))]
    if not (found or arrival.magnitudes):
        return arrival
    magnitudes = _replaced(arrival.magnitudes, scale, found)
    return arrival if magnitudes == arrival.magnitudes else replace(arrival, magnitudes=magnitudes)


def _event_magnitudes(
    event: Event, stations: StationIndex, scale: Scale, silent: SilentStations, distrusted: Collection[StationId]
) -> list[Magnitude]:
    author = event.origin.author
    values = sorted(
        value for station, value in _station_values(event, stations, scale.type).items() if station not in distrusted
    )
    if values:
        kept = estimates.within_three_deviations(estimates.without_blunders(np.array(values)))
        scatter = round(float(kept.std(ddof=1)), 2) if len(kept) > 1 else None
        likeliest, error = estimates.most_likely(kept, silent.thresholds(event))
        return [
            Magnitude(scale.type, round(float(kept.mean()), 2), scatter, len(kept), author),
            Magnitude(f"{scale.type}ml", round(likeliest, 2), round(error, 2), len(kept), author),
        ]
    # An off-scale or unresolved wave was seen, though it gives no value.
    unseen = scale.bounded and not any(arrival.phase == RAYLEIGH for arrival in event.arrivals)
    if unseen and len(thresholds := silent.thresholds(event)):
        return [Magnitude(scale.type, round(estimates.upper_bound(thresholds), 2), None, len(thresholds), author, "<")]
    return []


def _station_values(event: Event, stations: StationIndex, type: str) -> dict[StationId, float]:
    """Each station gives one value, its largest, however many readings it sent."""
    values: dict[StationId, float] = {}
    for arrival in event.arrivals:
        for magnitude in arrival.magnitudes:
            if magnitude.type == type:
                station = stations.id_of(arrival.reading)
                values[station] = max(magnitude.value, values.get(station, -math.inf))
    return values


def _replaced(earlier: Iterable[Magnitude], scale: Scale, found: Iterable[Magnitude]) -> tuple[Magnitude, ...]:
    """Body-wave magnitudes stand first, in whichever order the scales were worked out."""
    others = [each for each in earlier if each.type not in (scale.type, f"{scale.type}ml")]
    return (*found, *others) if scale.type == "mb" else (*others, *found)

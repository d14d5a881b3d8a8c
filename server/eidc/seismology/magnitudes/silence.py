"""What the stations that did not see an event say of its size."""

import math
from collections import defaultdict
from statistics import median, quantiles

import numpy as np

from eidc.model.events import Event
from eidc.model.observations import Observations
from eidc.model.readings import Band
from eidc.seismology.geometry import distance_and_azimuth
from eidc.seismology.magnitudes.estimates import Values
from eidc.seismology.magnitudes.scales import Scale, band_of, log_ratio
from eidc.seismology.network import StationIndex

_LOG_DETECTION_SNR = math.log10(3)
_AMPLITUDES_TO_LEARN_FROM = 4


class SilentStations:
    def __init__(self, observations: Observations, stations: StationIndex, scale: Scale) -> None:
        self._stations = stations
        self._scale = scale
        self._levels = dict(sorted(detection_levels(observations, scale.band).items()))

    def thresholds(self, event: Event) -> Values:
        """For each station that was listening and saw nothing, the magnitude that it could just have seen."""
        origin = event.origin
        saw = {each.reading.station for each in event.arrivals if band_of(each.reading) == self._scale.band}
        silent = [
            (station.latitude, station.longitude, level)
            for code, level in self._levels.items()
            if code not in saw
            and (station := self._stations.at(code, origin.time))
            and self._stations.listening(code, origin.time)
        ]
        if not silent or origin.latitude is None or origin.longitude is None:
            return np.empty(0)
        latitudes, longitudes, levels = np.array(silent).T
        distances, _ = distance_and_azimuth(origin.latitude, origin.longitude, latitudes, longitudes)
        thresholds: Values = levels + self._scale.correction(np.asarray(distances), origin.depth_km)
        return thresholds[np.isfinite(thresholds)]


def detection_levels(observations: Observations, band: Band) -> dict[str, float]:
    """The log10(A/T) that each station can just detect: from its noise, or else from its smaller signals."""
    signals, noises = defaultdict(list), defaultdict(list)
    for reading in observations.readings:
        if band_of(reading) == band and (ratio := log_ratio(reading.amplitude_nm, reading.period_s)) is not None:
            signals[reading.station].append(ratio)
    for noise in observations.noise:
        if noise.band == band and (ratio := log_ratio(noise.amplitude_nm, noise.period_s)) is not None:
            noises[noise.station].append(ratio)
    learnt = {
        code: quantiles(ratios)[0] for code, ratios in signals.items() if len(ratios) >= _AMPLITUDES_TO_LEARN_FROM
    }
    return learnt | {code: median(ratios) + _LOG_DETECTION_SNR for code, ratios in noises.items()}

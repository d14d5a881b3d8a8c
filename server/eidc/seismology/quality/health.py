"""These checks find the wrong clocks, gains, orientations and coordinates that spoilt the data of 1991."""

from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping, Sequence
from datetime import datetime
from statistics import median

from eidc.model.events import Arrival, Event
from eidc.model.health.stations import StationHealth
from eidc.model.stations import StationId
from eidc.seismology.magnitudes.estimates import BLUNDER
from eidc.seismology.magnitudes.network_magnitudes import station_offsets
from eidc.seismology.network import StationIndex
from eidc.seismology.quality.timing_faults import TimingFault

_AMPLITUDES = {"mb": "short-period", "Ms": "long-period", "ML": "Wood-Anderson"}
_WRONG_GAIN = 1.0
"""In magnitude units: sites differ by a factor of three, but not of ten."""
_WRONG_AZIMUTH_DEG = 30.0
_AZIMUTHS_TO_JUDGE = 5


def diagnose(
    events: Sequence[Event],
    stations: StationIndex,
    last_read: Mapping[StationId, datetime],
    untimely: Mapping[StationId, TimingFault],
) -> dict[StationId, StationHealth]:
    """Judges each station that has a last reading. The events must have magnitudes.

    Timing faults are found apart, since they can rest on several days, and are given as `untimely`.
    """
    arrivals = defaultdict(list)
    for event in events:
        for arrival in event.arrivals:
            arrivals[stations.id_of(arrival.reading)].append(arrival)
    offsets = {type: station_offsets(events, stations, type) for type in _AMPLITUDES}

    def findings(station: StationId) -> Iterator[str]:
        if stations.at(station, last_read[station]) is None:
            yield "Its coordinates are not known, so its readings form no events."
            return
        if station in untimely:
            yield untimely[station].finding
        for type, band in _AMPLITUDES.items():
            yield from wrong_gain(offsets[type].get(station, []), band)
        yield from wrong_orientation(arrivals[station])

    return {
        station: StationHealth(
            station=station.code,
            network=station.network,
            time_residual_s=_median(each.time_residual_s for each in arrivals[station] if _is_p(each)),
            azimuth_residual=_median(each.azimuth_residual for each in arrivals[station]),
            magnitude_residual=_median(offsets["mb"].get(station, [])),
            ml_residual=_median(offsets["ML"].get(station, [])),
            findings=tuple(findings(station)),
        )
        for station in last_read
    }


def wrong_gain(offsets: Sequence[float], band: str) -> Iterator[str]:
    """Judges by the station's magnitudes less those of their events. Two will do if both are far out, and agree."""
    both_far_out = len(offsets) == 2 and (min(offsets) > BLUNDER or max(offsets) < -BLUNDER)
    if both_far_out or (len(offsets) > 2 and abs(median(offsets)) > _WRONG_GAIN):
        offset = median(offsets)
        # An error of hundreds is one of units, and a magnitude is too rough to tell 500 from 1,000.
        factor = 10 ** round(abs(offset)) if abs(offset) > 2.5 else int(round(10 ** abs(offset), -1))
        yield (
            f"Its {band} amplitudes are about {factor:,} times too {'large' if offset > 0 else 'small'}, "
            f"in {len(offsets)} events: check their unit and the calibration."
        )


def wrong_orientation(arrivals: Sequence[Arrival]) -> Iterator[str]:
    """A turned sensor gives back azimuths that miss by much the same angle, whichever way the event lies."""
    turns = [each.azimuth_residual for each in arrivals if each.azimuth_residual is not None and _is_p(each)]
    if len(turns) < _AZIMUTHS_TO_JUDGE:
        return
    usual = min(turns, key=lambda turn: sum(_angle(turn - other) for other in turns))
    agreeing = sum(_angle(turn - usual) < _WRONG_AZIMUTH_DEG for turn in turns)
    if abs(usual) > 1.5 * _WRONG_AZIMUTH_DEG and agreeing >= max(_AZIMUTHS_TO_JUDGE, 0.7 * len(turns)):
        yield f"Its back azimuths are about {usual:+.0f} degrees out, in {agreeing} events: check the orientation."


def _angle(turn: float) -> float:
    return abs((turn + 180) % 360 - 180)


def _is_p(arrival: Arrival) -> bool:
    return (arrival.phase or "").startswith("P")


def _median(values: Iterable[float | None]) -> float | None:
    known = [value for value in values if value is not None]
    return round(median(known), 2) if known else None

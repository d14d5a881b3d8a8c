"""An amplitude pick, such as IAML, times a record's maximum and is no onset. This module finds its event."""

import math
from bisect import bisect_left, bisect_right
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from datetime import timedelta
from functools import cached_property

from eidc.model.events import Arrival, Event
from eidc.model.readings import Reading
from eidc.model.scales import FARTHEST_KM
from eidc.model.stations import Station
from eidc.seismology.bulletin.reports import reading_order
from eidc.seismology.geometry import KM_PER_DEGREE, distance_and_azimuth
from eidc.seismology.network import StationIndex
from eidc.seismology.phases import DIRECT_S, is_local_amplitude, table_phase

_FASTEST_KM_S, _SHEAR_KM_S, _SLOWEST_KM_S = 8.5, 3.4, 2.5
_RINGING_S = 20.0
"""A basin can go on shaking for this long after the slowest wave has come."""
_LONGEST_WAIT = timedelta(seconds=FARTHEST_KM / _SLOWEST_KM_S + _RINGING_S)
_EARLY_WEIGHT = 3.0
"""A maximum follows its S wave far more often than it leads it."""


def with_amplitude_picks(events: Sequence[Event], readings: Iterable[Reading], stations: StationIndex) -> list[Event]:
    """Gives each amplitude pick that no event lists to the event whose waves were then passing its station."""
    picks = [each for each in readings if is_local_amplitude(each.phase)]
    if not picks:
        return list(events)
    listed = {each.reading for event in events for each in event.arrivals if is_local_amplitude(each.reading.phase)}
    order = sorted(range(len(events)), key=lambda number: events[number].origin.time)
    times = [events[number].origin.time for number in order]
    hosts = [_Host(events[number], stations) for number in order]
    found: list[list[Arrival]] = [[] for _ in events]
    for pick in sorted(picks, key=reading_order):
        if pick not in listed and (station := stations.at(pick.station_id, pick.time)):
            recent = range(bisect_left(times, pick.time - _LONGEST_WAIT), bisect_right(times, pick.time))
            if misfits := [(misfit, at) for at in recent if (misfit := hosts[at].misfit(pick, station))]:
                _, best = min(misfits)
                found[order[best]].append(hosts[best].arrival(pick, station))
    return [
        replace(event, arrivals=(*event.arrivals, *more)) if more else event
        for event, more in zip(events, found, strict=True)
    ]


class _Host:
    """A host is an event that amplitude picks may belong to."""

    def __init__(self, event: Event, stations: StationIndex) -> None:
        self._event, self._stations = event, stations
        self._paths: dict[tuple[float, float], tuple[float, float]] = {}

    def misfit(self, pick: Reading, station: Station) -> tuple[bool, bool, float] | None:
        """The best event was reported with the pick, or else has an onset at its station, and its S wave nearest."""
        origin = self._event.origin
        km = math.hypot(self._path(station)[0] * KM_PER_DEGREE, origin.depth_km or 0)
        elapsed_s = (pick.time - origin.time).total_seconds()
        if km > FARTHEST_KM or not km / _FASTEST_KM_S <= elapsed_s <= km / _SLOWEST_KM_S + _RINGING_S:
            return None
        own = [a for a in self._by_code.get(pick.station, ()) if self._stations.id_of(a.reading) == station.id]
        after_s_waves = ((pick.time - a.reading.time).total_seconds() for a in own if table_phase(a.phase) in DIRECT_S)
        late_s = next(after_s_waves, elapsed_s - km / _SHEAR_KM_S)
        together = pick.section is not None and any(each.reading.section == pick.section for each in own)
        return not together, not own, max(late_s, -_EARLY_WEIGHT * late_s)

    def arrival(self, pick: Reading, station: Station) -> Arrival:
        distance_deg, azimuth = self._path(station)
        return Arrival(
            reading=pick,
            phase=pick.phase,
            distance_deg=round(float(distance_deg), 4),
            event_azimuth=round(float(azimuth), 1),
            reason="Associated, not defining: it is an amplitude, measured while this event's waves were passing",
        )

    @cached_property
    def _by_code(self) -> dict[str, list[Arrival]]:
        by_code = defaultdict(list)
        for arrival in self._event.arrivals:
            by_code[arrival.reading.station].append(arrival)
        return by_code

    def _path(self, station: Station) -> tuple[float, float]:
        """Gives the distance and the azimuth. An event without a place is out of every station's reach."""
        origin, place = self._event.origin, (station.latitude, station.longitude)
        if origin.latitude is None or origin.longitude is None:
            return math.inf, 0.0
        if place not in self._paths:
            self._paths[place] = distance_and_azimuth(origin.latitude, origin.longitude, *place)
        return self._paths[place]

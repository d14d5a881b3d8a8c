"""This module finds the sensors that recorded an event, says when its waves are due there, and reads their traces."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from datetime import timedelta

from eidc.centre.core.context import Centre
from eidc.centre.desk.waveforms.instruments import Equipment, equipment_of
from eidc.centre.desk.waveforms.traces import STAND_INS, Trace, traces_of
from eidc.centre.desk.waveforms.views import View
from eidc.centre.queries.evidence import SURFACE_WAVES, Evidence
from eidc.centre.queries.local_earth import local_earth
from eidc.centre.queries.waveforms import find_streams, stream_segments
from eidc.model.events import Origin
from eidc.model.observations import Observations
from eidc.model.requests.orders import Constraints
from eidc.model.stations import Station, StreamId
from eidc.seismology.geometry import distance_and_azimuth
from eidc.seismology.location import predicted_onsets
from eidc.seismology.magnitudes.rayleigh import rayleigh_time_s
from eidc.seismology.network import StationIndex
from eidc.seismology.phases import DIRECT_P, DIRECT_S
from eidc.seismology.profiles import Profile, profile_named
from eidc.seismology.signal.picking.sensors import is_accelerometer
from eidc.seismology.travel_times import Tables, load_tables
from eidc.store.waveforms import holdings

_RAYLEIGH_PERIOD_S = 20
_NEAR_DEG = 6.0
"""So near, a local model can put the first P or S seconds away from the table's."""
_CLOSE_SHARE = 1 / 6
"""A station is shown if it has samples within this much of the window."""
_LOCAL_WAVES = timedelta(minutes=5)
_DIRECT = {"P": DIRECT_P, "S": DIRECT_S}

Sensors = dict[str, list[StreamId]]
"""A station's sensors are named as `00.HH` or `HH`, and the best comes first."""


@dataclass(frozen=True, slots=True)
class Recording:
    bare: Trace
    """It has the station's place and the table's prediction, but no samples yet."""
    sensors: Sensors


class Recordings:
    """These are the stations that have samples around a view's phase, in order of distance."""

    def __init__(self, centre: Centre, origin: Origin, view: View, codes: tuple[str, ...] = ()) -> None:
        self._centre, self._origin = centre, origin
        self._keys = find_streams(centre, Constraints(stations=codes))
        by_key = {key: stream for stream, keys in self._keys.items() for key in keys}
        end = origin.time + (SURFACE_WAVES if view.reach_km is None else _LOCAL_WAVES)
        with centre.transaction() as connection:
            held = holdings.spans(connection, by_key, origin.time, end)
            earth = local_earth(connection, {by_key[each.stream_id].station for each in held})
        chosen = Evidence(earth, profile_named(centre.settings.profile), None, "").in_model_of(origin)
        self._earth, self._profile = chosen.observations, chosen.profile
        index, tables, spans = StationIndex(self._earth), load_tables(self._profile.earth_model), defaultdict(list)
        for span in held:
            spans[index.at(by_key[span.stream_id].station_id, origin.time)].append(span)
        found, scale = [], view.scale
        for station, of_station in spans.items():
            if station and (bare := bare_trace(origin, station, view.phase, tables)):
                start, end = scale.around(bare.due, _CLOSE_SHARE)
                near = (each for each in of_station if each.starts_at < end and each.ends_at > start)
                if sensors := sensors_among({by_key[each.stream_id]: each.sample_rate for each in near}, view):
                    found.append(Recording(bare, sensors))
        self.stations = sorted(found, key=lambda each: (each.bare.distance_deg, each.bare.station.id))

    def traces(self, chosen: Sequence[Recording], view: View, sensor: str = "") -> list[Trace]:
        """Reads each station's sensor of that name, or else its best."""
        codes = {each.bare.station.code for each in chosen}
        equipment = equipment_of(self._centre, codes)
        return [trace for each in chosen for trace in self._traces(each, view, sensor, equipment)]

    def _traces(self, recording: Recording, view: View, sensor: str, equipment: Equipment) -> list[Trace]:
        streams = recording.sensors.get(sensor) or next(iter(recording.sensors.values()))
        bare = with_predictions(recording.bare, self._origin, self._earth, self._profile, view)
        span = view.scale.around(bare.due)
        channels = {
            each: map(equipment.described, stream_segments(self._centre, each, self._keys[each], *span))
            for each in needed(streams, view)
        }
        return traces_of(bare, channels, view, equipment.instrument_of)


def sensors_among(rates: Mapping[StreamId, float], view: View) -> Sensors:
    """A seismometer is preferred to an accelerometer, and then the sample rate that is nearest to the scale's."""
    scale, sensors = view.scale, defaultdict(list)
    usable = (each for each in rates if scale.suits(each, rates[each]))
    for each in sorted(
        usable, key=lambda each: (is_accelerometer(each.channel), abs(rates[each] - scale.sample_rate), each)
    ):
        sensors[f"{each.location}.{each.channel[:-1]}".removeprefix(".")].append(each)
    return {name: streams for name, streams in sensors.items() if _may_give(streams, view.components)}


def _may_give(streams: Sequence[StreamId], components: str) -> bool:
    letters = {each.channel[-1:] for each in streams}
    return len(components) != 1 or len(letters) >= 3 or not letters.isdisjoint(STAND_INS[components])


def needed(streams: Sequence[StreamId], view: View) -> Sequence[StreamId]:
    """A section of verticals does not read the horizontals."""
    return (view.components == "Z" and [each for each in streams if each.channel.endswith("Z")]) or streams


def bare_trace(origin: Origin, station: Station, phase: str, tables: Tables) -> Trace | None:
    """Gives None if the phase does not reach the station."""
    epicentre, place = (origin.latitude or 0.0, origin.longitude or 0.0), (station.latitude, station.longitude)
    (distance_deg, azimuth), depth_km = distance_and_azimuth(*epicentre, *place), origin.depth_km or 0.0
    if phase == "LR":
        travel_s = rayleigh_time_s(*epicentre, distance_deg, azimuth, _RAYLEIGH_PERIOD_S)
    elif (
        ray := tables.first_onset(distance_deg, depth_km)
        if phase == "P"
        else tables.predict(phase, distance_deg, depth_km)
    ):
        travel_s = ray.time_s
    else:
        return None
    return Trace(
        station=station,
        stream=StreamId(station.network, station.code, "", ""),
        distance_deg=distance_deg,
        back_azimuth=distance_and_azimuth(*place, *epicentre)[1],
        due=origin.time + timedelta(seconds=travel_s),
    )


def with_predictions(trace: Trace, origin: Origin, earth: Observations, profile: Profile, view: View) -> Trace:
    """The station's own prediction has the local model and the corrections, which the bare table lacks."""
    if view.phase == "LR":
        return replace(trace, predicted={"LR": trace.due})
    predicted = predicted_onsets(origin, trace.station, earth, profile=profile)
    due = min(predicted.values(), key=lambda time: abs(time - trace.due), default=trace.due)
    if trace.distance_deg < _NEAR_DEG and view.phase in _DIRECT:
        due = min((time for name, time in predicted.items() if name in _DIRECT[view.phase]), default=due)
    if view.reach_km is not None:
        predicted = {name: time for name, time in predicted.items() if name in DIRECT_P | DIRECT_S}
    return replace(trace, due=due, predicted=predicted)

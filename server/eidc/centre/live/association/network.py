"""The live network is the stations that are being picked: how wide it is, how far it has come, and what was learnt."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import UTC, datetime, timedelta
from functools import cached_property

from eidc.centre.bulletins.working_list import form
from eidc.centre.core.context import Centre
from eidc.centre.queries.evidence import Evidence, gather_between
from eidc.model.archive import Span
from eidc.model.events import Origin
from eidc.model.learning import LearntNetwork
from eidc.model.live import PickingPlace
from eidc.model.readings import Reading
from eidc.model.stations import Station, StationId
from eidc.seismology.association.learning.unknown import ordinary_network
from eidc.seismology.geometry import KM_PER_DEGREE, distance_and_azimuth
from eidc.seismology.profiles import MODERN
from eidc.store.live import fresh_picks, pickers
from eidc.store.postgres.database import Connection
from eidc.store.stations import inventory

_S_SPEED_KM_S, _P_SPEED_KM_S = 3.3, 6.0
_LEAST_CROSSING, _LONGEST_CROSSING = timedelta(seconds=45), timedelta(minutes=25)
_FEWEST_STATIONS = 3
_BEHIND, _MANY = timedelta(minutes=3), 0.2
"""A station is behind if it trails its samples by more than the longest record of a sensor that can be picked."""
_TEACHING_READINGS = 1000
"""A run of so many readings, as in a replay, teaches more than the assumptions about an unknown network do."""
NEVER = datetime.max.replace(tzinfo=UTC)


@dataclass(frozen=True)
class Network:
    picked: dict[StationId, PickingPlace]
    stations: list[Station]

    @classmethod
    def of(cls, connection: Connection) -> "Network":
        places = pickers.places(connection)
        return cls(places, inventory.epochs(connection, Station, {each.code for each in places}))

    @cached_property
    def settled(self) -> datetime:
        """A fifth of the stations have been picked up to this time, so that one fast clock does not count."""
        times = sorted((each.settled for each in self.picked.values()), reverse=True)
        return times[int(_MANY * len(times))] if times else NEVER

    @property
    def is_catching_up(self) -> bool:
        return any(each.settled < each.newest for each in self.picked.values())

    @cached_property
    def backlog_from(self) -> datetime:
        """Many stations have stored samples from this time on that are still to be picked, as after an outage."""
        behind = [each.settled for each in self.picked.values() if each.newest - each.settled > _BEHIND]
        return min(behind) if len(behind) > _MANY * len(self.picked) else NEVER

    def left_by(self, origin: Origin) -> datetime:
        """An event's S wave has passed the last station by this time."""
        if origin.latitude is None or origin.longitude is None:
            return NEVER
        place = Station("", origin.latitude, origin.longitude)
        farthest_km = max((_km_between(place, each) for each in self.stations), default=0)
        return origin.time + timedelta(seconds=(farthest_km + (origin.depth_km or 0)) / _S_SPEED_KM_S)

    @cached_property
    def crossing(self) -> timedelta:
        """The station that is farthest from any other marks one end of the network."""
        if not self.stations:
            return _LEAST_CROSSING
        end = max(self.stations, key=lambda each: _km_between(self.stations[0], each))
        width_km = max(_km_between(end, each) for each in self.stations)
        return min(_LEAST_CROSSING + timedelta(seconds=width_km / _S_SPEED_KM_S), _LONGEST_CROSSING)


def _km_between(one: Station, other: Station) -> float:
    return distance_and_azimuth(one.latitude, one.longitude, other.latitude, other.longitude)[0] * KM_PER_DEGREE


def evidence_within(centre: Centre, connection: Connection, network: Network, window: Span) -> Evidence:
    return gather_between(centre, connection, window, *(each.code for each in network.stations))


def with_readings(evidence: Evidence, readings: Sequence[Reading], learnt: LearntNetwork | None) -> Evidence:
    return replace(evidence, observations=replace(evidence.observations, readings=readings, learnt=learnt))


def learnt_for(connection: Connection, network: Network, evidence: Evidence, readings: int) -> LearntNetwork | None:
    """Every picked station is named, so that the search keeps one grid whichever of them have picks just now."""
    model = evidence.observations.model
    learnt = (model.learnt if model and evidence.profile is MODERN else None) or fresh_picks.learnt(connection)
    if not learnt:
        return ordinary_network(network.picked) if network.picked and readings < _TEACHING_READINGS else None
    named = {StationId.parse(each.station).code for each in learnt.stations}
    newcomers = ordinary_network(each for each in network.picked if each.code not in named)
    return replace(learnt, stations=(*learnt.stations, *newcomers.stations))


def rehearse(centre: Centre, last: object) -> object:
    """Form a made-up event and drop it, so that the first real one need not wait for tables, compiler and grid.

    It returns what the grid depends on, and does nothing if that is still `last`.
    """
    now = centre.now()
    with centre.transaction() as connection:
        depends_on = set(pickers.places(connection)), fresh_picks.learnt(connection), inventory.version(connection)
        if depends_on == last or len((network := Network.of(connection)).stations) < _FEWEST_STATIONS:
            return depends_on
        evidence = evidence_within(centre, connection, network, Span(now, now))
        learnt = learnt_for(connection, network, evidence, 0)
    nearest = sorted(network.stations, key=lambda each: _km_between(network.stations[0], each))[:8]
    readings = [
        Reading(
            each.code, now + timedelta(seconds=_km_between(nearest[0], each) / speed + 1), phase, network=each.network
        )
        for each in nearest
        for phase, speed in (("P", _P_SPEED_KM_S), ("S", _S_SPEED_KM_S))
    ]
    form(centre, with_readings(evidence, readings, learnt))
    return depends_on

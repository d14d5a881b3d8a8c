"""The wall's status says how every stream is doing, what is wrong, and which events came last."""

from collections import defaultdict
from dataclasses import dataclass
from enum import StrEnum

from eidc.centre.archive.alarm import archive_alarm_text
from eidc.centre.core.context import Centre
from eidc.centre.live.alerts.gazetteer import Gazetteer
from eidc.centre.live.streams.health import LiveState, examine_streams, live_state
from eidc.model.events import Event, Origin
from eidc.model.health.diagnoses import Diagnosis, Severity, fault
from eidc.model.live import StreamState
from eidc.store.alerts import places
from eidc.store.live import latest
from eidc.store.live.latest import BriefEvent

_EVENTS = 20
_LATE_S, _AHEAD_S, _REPLAY_S = 30, 5, 3600
_RECORD_SAMPLES = 700
_LOWEST_RATES = {"B": 10, "S": 10, "M": 1, "L": 1, "V": 0.1, "U": 0.01}
"""These are by the channel's first letter, as SEED gives them. Other channels are taken to have 80 Hz."""


class Condition(StrEnum):
    """The worst comes first."""

    SILENT = "silent"
    LATE = "late"
    AHEAD = "ahead"
    GAPS = "gaps"
    WELL = "well"


@dataclass(frozen=True, slots=True)
class StationStatus:
    name: str
    streams: list[tuple[StreamState, Condition]]
    """A station that has never been heard has none."""

    @property
    def condition(self) -> Condition:
        return min((each for _, each in self.streams), key=list(Condition).index, default=Condition.SILENT)

    @property
    def latency_s(self) -> float | None:
        """This is the longest latency among the streams that give the station its condition."""
        worst = self.condition
        return max((state.latency_s for state, each in self.streams if each is worst), key=abs, default=None)


@dataclass(frozen=True, slots=True, kw_only=True)
class WallStatus:
    stations: list[StationStatus]
    faults: list[Diagnosis]
    events: list[tuple[BriefEvent, str]]
    """Each has its place in words."""
    replay_lag_s: float
    """While all that comes in is an old recording, its latest sample is this old. Otherwise this is zero."""

    @property
    def streams(self) -> list[tuple[StreamState, Condition]]:
        return [each for station in self.stations for each in station.streams]


def wall_status(centre: Centre) -> WallStatus:
    with centre.transaction() as connection:
        state, alarm = live_state(centre, connection), archive_alarm_text(centre, connection)
        gazetteer, events = Gazetteer(places.every(connection)), latest.listed_events(connection, _EVENTS)
    faults = [fault("archive", f"no samples are being stored, because {alarm}", "")] if alarm else []
    faults += [each for each in examine_streams(state) if each.severity is Severity.FAULT]
    streams = state.streams if state else ()
    is_flowing = any(each.silent_s <= centre.settings.silent_after_s for each in streams)
    least_s = min((each.latency_s for each in streams), default=0)
    return WallStatus(
        stations=_stations(state) if state else [],
        faults=faults,
        events=[(each, gazetteer.place_of(_placed(each))) for each in events],
        replay_lag_s=least_s if is_flowing and least_s > _REPLAY_S else 0,
    )


def condition_of(state: StreamState) -> Condition:
    """A slow channel takes long to fill a record, and is not late before then."""
    if state.latency_s > _LATE_S + _RECORD_SAMPLES / _LOWEST_RATES.get(state.stream.channel[:1], 80):
        return Condition.LATE
    if state.latency_s < -_AHEAD_S:
        return Condition.AHEAD
    return Condition.GAPS if state.gaps else Condition.WELL


def _stations(state: LiveState) -> list[StationStatus]:
    silent = {each.station for each in state.silent}
    by_name: dict[str, list[tuple[StreamState, Condition]]] = defaultdict(list, {name: [] for name in silent})
    for each in state.streams:
        name = str(each.stream.station_id)
        by_name[name].append((each, Condition.SILENT if name in silent else condition_of(each)))
    return [StationStatus(name, by_name[name]) for name in sorted(by_name)]


def _placed(brief: BriefEvent) -> Event:
    return Event(origin=Origin(time=brief.time, latitude=brief.latitude, longitude=brief.longitude))

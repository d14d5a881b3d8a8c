"""This module gathers where the stations are, how they are doing, and their residuals over time."""

from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass
from datetime import date
from functools import lru_cache, partial
from typing import Any, TypeVar

from eidc.centre.core.context import Centre
from eidc.centre.desk import NotFoundError
from eidc.centre.desk.day.doubts import LOCAL_DEG
from eidc.centre.desk.day.overview import data_days, outlines_of_day
from eidc.centre.health import StationDay, missing_serials, station_health
from eidc.centre.health.stations import describe_gap
from eidc.centre.health.timing import Listing, timing_faults
from eidc.centre.queries.inventory import find_channels, station_namer
from eidc.model.problems import printable
from eidc.model.requests.orders import Constraints
from eidc.model.stations import Channel, Station, StationId
from eidc.seismology.quality.timing_faults import StrayOnset, TimingFault
from eidc.store.bulletins import summaries
from eidc.store.bulletins.summaries import Residual
from eidc.store.stations import bare_codes, inventory

T = TypeVar("T")

_OPEN_DAYS_JUDGED, _DAYS_JUDGED = 9, 14
"""An archive can open hundreds of days at once."""
_BUSY_EVENTS, _KEPT_S = 300, 600


@dataclass(frozen=True, slots=True)
class StationRow:
    name: str
    """It is NET.STA if another network uses the code too, and otherwise the bare code."""
    station: Station | None
    """None if it reports, but its coordinates are not known."""
    health: StationDay | None


@dataclass(frozen=True, slots=True)
class Network:
    rows: list[StationRow]
    missing_reports: list[str]
    """Gaps in the national centres' serial numbers."""
    day: date | None
    earlier: date | None
    later: date | None
    has_events: bool
    """The visitor may see a list of that day's events, without which nothing is associated."""

    @property
    def has_only_ml(self) -> bool:
        judged = [row.health for row in self.rows if row.health]
        return all(each.magnitude_residual is None for each in judged) and any(
            each.ml_residual is not None for each in judged
        )


@dataclass(frozen=True, slots=True)
class LastingFault:
    """One kind of timing fault was found at a station on these days. `fault` is that of the latest."""

    station: StationId
    days: list[date]
    fault: TimingFault


@dataclass(frozen=True, slots=True)
class StationSheet:
    epochs: list[Station]
    channels: list[Channel]
    days: list[date]
    residuals: list[Residual]
    faults: dict[date, TimingFault]
    """The latest day comes first."""

    @property
    def is_local(self) -> bool:
        distances = [each.distance_deg for each in self.residuals if each.distance_deg is not None]
        return bool(distances) and max(distances) <= LOCAL_DEG

    @property
    def stray_onsets(self) -> list[StrayOnset]:
        """Pooled days share their onsets, so each is given once, the latest first."""
        onsets = {each.event_id: each for fault in self.faults.values() for each in fault.onsets}
        return sorted(onsets.values(), key=lambda each: each.time, reverse=True)


def network(centre: Centre, day: date | None, *, staff: bool) -> Network:
    """Lists the stations on that day, or on the latest that is over. The gravest findings come first."""
    with centre.transaction() as connection:
        known = list(data_days(centre, connection))
        stations = {each.id: each for each in inventory.epochs(connection, Station)}
        name_of = station_namer(connection)
    if day and day not in known:
        raise NotFoundError(f"Nothing has come for {day}.")
    day = day or _latest_over(centre, known)
    with centre.transaction() as connection:
        has_events = bool(day and outlines_of_day(centre, connection, day, staff=staff))
    health = {each.station_id: each for each in _kept(station_health, centre, day, staff)} if day else {}
    rows = [StationRow(name_of(each), stations.get(each), health.get(each)) for each in sorted({*stations, *health})]
    return Network(
        sorted(rows, key=_urgency),
        [describe_gap(gap) for gap in missing_serials(centre, day)] if day else [],
        day,
        max((each for each in known if day and each < day), default=None),
        min((each for each in known if day and each > day), default=None),
        has_events,
    )


def faults_on_other_days(centre: Centre) -> list[LastingFault]:
    """Gives the wrong clocks and places of the open days other than the one that `network` gives, the latest first."""
    with centre.transaction() as connection:
        known = data_days(centre, connection)
    is_open = [day for day, step in known.items() if step and day <= centre.now().date()]
    latest = _latest_over(centre, list(known))
    found: dict[tuple[StationId, str], LastingFault] = {}
    others = [each for each in is_open[:_OPEN_DAYS_JUDGED] if each != latest]
    for day, faults in _timing_faults(centre, others, staff=True).items():
        for station, fault in faults.items():
            found.setdefault((station, fault.kind), LastingFault(station, [], fault)).days.insert(0, day)
    return list(found.values())


def stations_named(centre: Centre, name: StationId) -> list[Station]:
    """Returns the last epoch of each station that a name can mean. A bare code means all that have it."""
    with centre.transaction() as connection:
        latest = {each.id: each for each in inventory.epochs(connection, Station, [name.code])}
    if name.network and name in latest:
        return [latest[name]]
    found = [station for each, station in sorted(latest.items()) if not name.network or each.is_bare]
    if not found:
        raise NotFoundError(f"There is no station {printable(str(name))[:20]}.")
    # Epochs without a network are those of the one network that uses the code.
    return [each for each in found if each.network] or found


def station_sheet(centre: Centre, station: StationId, day_count: int, *, staff: bool) -> StationSheet:
    with centre.transaction() as connection:
        namesakes = inventory.epochs(connection, Station, [station.code])
        is_shared = station.code in bare_codes.shared_codes(connection)
        past = [day for day in data_days(centre, connection) if day <= centre.now().date()]
        days = [day for day in past if (past[0] - day).days < day_count]
        solutions = [each.solution_id for day in days for each in outlines_of_day(centre, connection, day, staff=staff)]
        names = {station} if is_shared else {station, StationId(station.code)}
        if station.is_bare:
            names |= bare_codes.reported_as(connection, station.code) - {each.id for each in namesakes}
        residuals = summaries.residuals(connection, names, solutions)
    channels = find_channels(centre, Constraints(stations=(str(station) if is_shared else station.code,)))
    epochs = [each for each in namesakes if each.id == station or not (is_shared or each.network)]
    judged = _timing_faults(centre, days[:_DAYS_JUDGED], staff)
    faults = {day: fault for day, found in judged.items() for each, fault in found.items() if each.may_be(station)}
    return StationSheet(epochs, channels, days[::-1], residuals, faults)


def other_findings(centre: Centre, station: StationId, *, staff: bool) -> tuple[date | None, list[str]]:
    """Gives the latest day that is over, and the station's findings of that day apart from its timing."""
    found = network(centre, None, staff=staff)
    own = (row.health for row in found.rows if row.health and row.health.station_id.may_be(station))
    return found.day, [finding for health in own for finding in health.findings if finding != health.timing_finding]


def _latest_over(centre: Centre, days: Sequence[date]) -> date | None:
    """The days come the latest first. If none is over, the earliest stands in."""
    return next((each for each in days if each < centre.now().date()), days[-1] if days else None)


def _urgency(row: StationRow) -> tuple[bool, ...]:
    """One late mail gives all a centre's stations a finding, which must not bury a wrong clock."""
    health = row.health
    if health is None:
        return (True,) * 4
    return not health.timing_finding, not health.has_faulty_data, not health.findings, False


def _timing_faults(centre: Centre, days: Sequence[date], staff: bool) -> dict[date, dict[StationId, TimingFault]]:
    """Today's readings change with every pick, and an earlier day is judged again only if its own have changed."""
    today = centre.now().date()
    found = timing_faults(centre, [day for day in days if day != today], _listing(centre, staff))
    return {day: _kept(_faults_of_day, centre, day, staff) if day == today else found[day] for day in days}


def _faults_of_day(centre: Centre, day: date, listing: Listing) -> dict[StationId, TimingFault]:
    return timing_faults(centre, [day], listing)[day]


def _kept(judge: Callable[[Centre, date, Listing], T], centre: Centre, day: date, staff: bool) -> T:
    """A busy day takes seconds to judge, so its verdicts are kept for some minutes."""
    listing = _listing(centre, staff)
    with centre.transaction() as connection:
        is_busy = len(listing(connection, day)) >= _BUSY_EVENTS
    period = int(centre.now().timestamp() // _KEPT_S)
    shelf: list[T] = _shelf(judge, centre.database, day, staff, period) if is_busy else []
    if not shelf:
        shelf.append(judge(centre, day, listing))
    return shelf[0]


@lru_cache(maxsize=16)
def _shelf(*_key: Hashable) -> list[Any]:
    """Gives the same list for the same key. A centre cannot be part of a key, so the caller fills the list."""
    return []


def _listing(centre: Centre, staff: bool) -> Listing:
    """A visitor's figures rest on the events that a visitor may see."""
    return partial(outlines_of_day, centre, staff=staff)

"""This module finds wrong clocks and places on data days, and pools a quiet station's day with the days before it.

A day's timings are kept in memory for as long as nothing changes that they were made from.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from datetime import date
from functools import cache, lru_cache
from typing import NamedTuple

from eidc.centre.core.context import Centre
from eidc.centre.queries.local_earth import local_earth
from eidc.model.earth import Curve, LocalModel
from eidc.model.observations import Observations
from eidc.model.stations import Station, StationId
from eidc.model.times import DAY, midnight
from eidc.seismology.profiles import profile_named
from eidc.seismology.quality.due_times import FIRST_NAMES, LARGEST_EVENTS, Timings, station_timings
from eidc.seismology.quality.timing_faults import POOLED_DAYS, TimingFault, timing_fault
from eidc.store.bulletins import events, summaries
from eidc.store.bulletins.summaries import Outline
from eidc.store.postgres.database import Connection, Database
from eidc.store.reports import onsets

Listing = Callable[[Connection, date], Sequence[Outline]]
"""It gives the events by which the stations are judged on a day."""

_AMPLE_EVENTS = 700
"""No earlier day is added to a pool that has so many."""


class _Sources(NamedTuple):
    """These are all that a day's timings are made from."""

    day: date
    solution_ids: tuple[int, ...]
    readings_stamp: str
    stations: tuple[Station, ...]
    curves: tuple[Curve, ...]
    model: LocalModel | None
    profile: str


def timing_faults(
    centre: Centre, days: Sequence[date], listing: Listing = summaries.working_list
) -> dict[date, dict[StationId, TimingFault]]:
    """Gives each day's faults by station."""
    with centre.transaction() as connection:
        listed = cache(lambda day: listing(connection, day))
        sources = cache(lambda day: _sources(centre, connection, day, listed(day)))
        pools: dict[date, list[_Sources]] = {}
        for day in filter(listed, days):
            pools[day] = []
            for earlier in filter(listed, (day - count * DAY for count in range(POOLED_DAYS))):
                if sum(len(listed(each.day)) for each in pools[day]) < _AMPLE_EVENTS:
                    pools[day].append(sources(earlier))
    return {day: _faults(centre.database, tuple(pools[day])) if day in pools else {} for day in days}


def best_recorded(listed: Sequence[Outline]) -> tuple[int, ...]:
    """Gives the solutions by which the stations are judged. More would cost time, and show nothing new."""
    return tuple(each.solution_id for each in sorted(listed, key=lambda each: -each.readings)[:LARGEST_EVENTS])


def _sources(centre: Centre, connection: Connection, day: date, listed: Sequence[Outline]) -> _Sources:
    stamp, codes = onsets.stamp(connection, midnight(day), midnight(day) + DAY)
    earth = local_earth(connection, codes)
    solution_ids = best_recorded(listed)
    return _Sources(
        day, solution_ids, stamp, tuple(earth.stations), tuple(earth.curves), earth.model, centre.settings.profile
    )


@lru_cache(maxsize=64)
def _faults(database: Database, pool: tuple[_Sources, ...]) -> dict[StationId, TimingFault]:
    timings = [_timings(database, each) for each in pool]
    return {
        each: fault for each in timings[0] if (fault := timing_fault([day[each] for day in timings if each in day]))
    }


@lru_cache(maxsize=32)
def _timings(database: Database, sources: _Sources) -> dict[StationId, Timings]:
    earth = Observations((), sources.stations, curves=sources.curves, model=sources.model)
    with database.transaction() as connection:
        largest = events.solutions(connection, sources.solution_ids)
        readings = onsets.between(connection, midnight(sources.day), midnight(sources.day) + DAY, FIRST_NAMES)
    return station_timings(largest, replace(earth, readings=readings), profile=profile_named(sources.profile))

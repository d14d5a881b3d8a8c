"""These queries give what the review pages list and count, without reading whole events."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import date, datetime
from typing import Any

from psycopg.rows import class_row

from eidc.model.bulletins.editions import OWN, Edition
from eidc.model.events import Magnitude
from eidc.model.stations import StationId
from eidc.store.postgres.database import Connection, column

_LISTED = "agency = '' AND state IN ('automatic', 'reviewed')"
_SIZES = ("Mw", "mb", "Ms", "ML")


@dataclass(frozen=True, slots=True)
class Outline:
    """An outline is the few values of one solution that a list shows."""

    event_id: int
    solution_id: int
    agency: str
    time: datetime
    latitude: float | None
    longitude: float | None
    depth_km: float | None
    magnitude: float | None
    readings: int
    magnitudes: dict[str, float]
    """It has each measured type, in lower case."""

    @property
    def largest_magnitude(self) -> Magnitude | None:
        """mb saturates where Ms does not, and a local event may have only ML, so no one type ranks all events."""
        measured = [
            Magnitude(type, self.magnitudes[type.lower()]) for type in _SIZES if type.lower() in self.magnitudes
        ]
        if measured or self.magnitude is None:
            return max(measured, key=lambda each: each.value, default=None)
        return Magnitude("Md" if self.magnitudes.get("md") == self.magnitude else "M", self.magnitude)


@dataclass(frozen=True, slots=True)
class Residual:
    event_id: int
    time: datetime
    phase: str
    distance_deg: float | None
    time_residual_s: float
    time_defining: bool


def working_list(connection: Connection, day: date) -> list[Outline]:
    return _outlines(connection, f"solutions.id = solution_id AND {_LISTED} AND day = %s", [day])


def rejected(connection: Connection, day: date) -> list[Outline]:
    return _outlines(
        connection, "solutions.id = solution_id AND agency = '' AND state = 'rejected' AND day = %s", [day]
    )


def of_edition(connection: Connection, edition_id: int) -> list[Outline]:
    condition = "solutions.id IN (SELECT solution_id FROM edition_events WHERE edition_id = %s)"
    return _outlines(connection, condition, [edition_id])


def of_other_agencies(connection: Connection, start: datetime, end: datetime) -> list[Outline]:
    condition = "solutions.id = solution_id AND agency <> %s AND time BETWEEN %s AND %s"
    return _outlines(connection, condition, [OWN, start, end])


def _outlines(connection: Connection, condition: str, parameters: list[Any]) -> list[Outline]:
    query = f"""
        SELECT event_id, solutions.id AS solution_id, agency, time, latitude, longitude, depth_km, magnitude,
            cardinality(reading_ids) AS readings, magnitudes
        FROM solutions JOIN events ON events.id = event_id WHERE {condition} ORDER BY time, event_id
        """
    return connection.cursor(row_factory=class_row(Outline)).execute(query, parameters).fetchall()


def rejected_from(connection: Connection, edition: Edition) -> set[int]:
    """Gives the edition's events that an analyst has rejected. A FEB has none, since it is all the centres' word."""
    query = """
        SELECT events.id FROM edition_events JOIN solutions ON solutions.id = edition_events.solution_id
            JOIN events ON events.id = event_id
        WHERE edition_id = %s AND state = 'rejected'
        """
    return set() if edition.kind == "FEB" else set(column(connection, query, [edition.id]))


def failing_rules(connection: Connection, days: Collection[date]) -> list[int]:
    """Lists the reviewed events that fail a rule of Appendix B."""
    query = """
        SELECT events.id FROM events JOIN solutions ON solutions.id = solution_id
        WHERE agency = %s AND state = 'reviewed' AND day = ANY(%s) AND NOT meets_rules
        ORDER BY time
        """
    return column(connection, query, [OWN, list(days)])


def held_readings(connection: Connection, start: datetime, end: datetime) -> dict[int, int]:
    """Maps each reading of the listed events in the span to its event."""
    query = f"""
        SELECT unnest(reading_ids), event_id FROM events JOIN solutions ON solutions.id = solution_id
        WHERE {_LISTED} AND time BETWEEN %s AND %s
        """
    return dict(connection.execute(query, [start, end]).fetchall())


def readings_of(connection: Connection, solution_ids: Collection[int]) -> set[int]:
    held = column(connection, "SELECT reading_ids FROM solutions WHERE id = ANY(%s)", [list(solution_ids)])
    return set().union(*held)


def editions_holding(connection: Connection, event_id: int) -> list[tuple[int, str, int]]:
    """Gives the solution, kind and number of each edition that the event stands in, in order of issue."""
    query = """
        SELECT solution_id, kind, number FROM solutions
        JOIN edition_events ON solution_id = solutions.id JOIN editions ON editions.id = edition_id
        WHERE event_id = %s ORDER BY editions.id
        """
    return connection.execute(query, [event_id]).fetchall()


def phase_digests(connection: Connection, solution_ids: Collection[int]) -> dict[int, str]:
    """Two solutions have the same digest if their arrivals have the same stations, times, names and defining marks."""
    query = """
        SELECT solution_id, md5(string_agg(phase, ';' ORDER BY phase)) FROM (
            SELECT solution_id, concat_ws(' ', station, time, phase, time_defining) AS phase
            FROM arrivals WHERE solution_id = ANY(%s)) AS phases
        GROUP BY solution_id
        """
    return dict(connection.execute(query, [list(solution_ids)]).fetchall())


def residuals(connection: Connection, names: Collection[StationId], solution_ids: Collection[int]) -> list[Residual]:
    """Gives one station's time residuals in these solutions. `names` has its id, and its bare code if that means it."""
    query = """
        SELECT event_id, arrivals.time, phase, distance_deg, time_residual_s, time_defining
        FROM arrivals JOIN solutions ON solutions.id = solution_id LEFT JOIN readings ON readings.id = reading_id
        WHERE solution_id = ANY(%s)
            AND (arrivals.station, coalesce(nullif(arrivals.network, ''), readings.network, ''))
                IN (SELECT * FROM unnest(%s::text[], %s::text[]))
            AND abs(time_residual_s) < 'Infinity'
        ORDER BY arrivals.time
        """
    wanted = [list(solution_ids), [name.code for name in names], [name.network for name in names]]
    return connection.cursor(row_factory=class_row(Residual)).execute(query, wanted).fetchall()

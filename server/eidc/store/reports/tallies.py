"""This query sums up a span's readings by station, since a live network has too many to load one by one."""

from collections.abc import Collection
from dataclasses import dataclass
from datetime import datetime

from psycopg.rows import class_row

from eidc.model.stations import AtStation
from eidc.store.postgres.database import Connection
from eidc.store.reports.reporting import FIRST_RECEIVED, WITH_RECEIPT


@dataclass(frozen=True, slots=True)
class Tally(AtStation):
    """A tally holds the readings of one station, as they name it, in no order."""

    station: str
    network: str
    start: datetime
    ids: list[int]
    times: list[datetime]
    delays_s: list[float]
    """Each runs from an onset to the first receipt of its reading."""
    zeros: int
    """So many have both an azimuth and a slowness of 0."""


def between(connection: Connection, start: datetime, end: datetime, shared_codes: Collection[str]) -> list[Tally]:
    """Which station a shared code means can depend on the time, so it has a tally for each time."""
    # The documents are searched as text, since PostgreSQL refuses to take apart one that holds a NUL.
    query = f"""
        SELECT station, network, min(time) AS start, array_agg(readings.id) AS ids, array_agg(time) AS times,
            array_agg(date_part('epoch', {FIRST_RECEIVED} - time)) AS delays_s,
            count(*) FILTER (WHERE document::text ~ '"azimuth":-?0(\\.0)?[,}}]'
                AND document::text ~ '"slowness":-?0(\\.0)?[,}}]') AS zeros
        FROM readings {WITH_RECEIPT} WHERE time >= %s AND time < %s AND NOT withdrawn
        GROUP BY station, network, CASE WHEN station = ANY(%s) THEN time END
        """
    cursor = connection.cursor(row_factory=class_row(Tally), binary=True)
    return cursor.execute(query, [start, end, list(shared_codes)]).fetchall()

"""These queries give a day's unassociated readings. A local network has so many that its time line shows bunches."""

from dataclasses import dataclass
from datetime import datetime, timedelta

from psycopg.rows import class_row

from eidc.model.readings import Reading
from eidc.model.stations import AtStation
from eidc.store.postgres.database import Connection, scalar
from eidc.store.postgres.documents import load
from eidc.store.reports.readings import REPORTED

BUNCH_S = 600
_BUNCHES = f"""
    SELECT station, network, min(time) AS time, count(*) AS readings FROM ({{}}) AS loose
    GROUP BY station, network, date_bin('{BUNCH_S} seconds', time, 'epoch')
    """


@dataclass(frozen=True, slots=True)
class Bunch(AtStation):
    """A bunch is one station's unassociated readings of ten minutes, with the time of the first."""

    station: str
    network: str
    time: datetime
    readings: int


@dataclass(frozen=True, slots=True)
class _UnassociatedOnly:
    unassociated: tuple[Reading, ...] = ()


def in_working_list(connection: Connection, start: datetime, end: datetime, travel: timedelta) -> list[Bunch]:
    """An event can hold readings that came up to `travel` after its origin."""
    loose = f"""
        SELECT station, network, time FROM readings
        WHERE {REPORTED}
            AND id = ANY(ARRAY(
                SELECT id FROM readings WHERE time >= %(start)s AND time < %(end)s
                EXCEPT SELECT unnest(reading_ids) FROM events JOIN solutions ON solutions.id = solution_id
                WHERE agency = '' AND state IN ('automatic', 'reviewed') AND time BETWEEN %(first)s AND %(end)s))
        """
    return _bunches(connection, loose, start=start, end=end, first=start - travel)


def in_edition(connection: Connection, edition_id: int) -> list[Bunch]:
    # PostgreSQL stores a NUL in json, but refuses to take such a document apart.
    loose = r"""
        SELECT station, coalesce(network, '') AS network, time
        FROM editions, json_to_recordset(replace(document::text, '\u0000', '\ufffd')::json->'unassociated')
            AS (station text, network text, time timestamptz)
        WHERE id = %(edition)s
        """
    return _bunches(connection, loose, edition=edition_id)


def readings_of_edition(connection: Connection, edition_id: int) -> tuple[Reading, ...]:
    text = scalar(connection, "SELECT document::text FROM editions WHERE id = %s", [edition_id])
    return load(_UnassociatedOnly, text).unassociated


def _bunches(connection: Connection, loose: str, **parameters: object) -> list[Bunch]:
    return connection.cursor(row_factory=class_row(Bunch)).execute(_BUNCHES.format(loose), parameters).fetchall()

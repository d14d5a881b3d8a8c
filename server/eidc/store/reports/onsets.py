"""These queries give a span's onsets without loading whole readings, which is several times quicker."""

from datetime import datetime

from eidc.model.readings import Reading
from eidc.store.postgres.database import Connection

_IN_SPAN = "FROM readings WHERE time >= %s AND time < %s AND item_id IS NOT NULL AND NOT withdrawn"


def between(connection: Connection, start: datetime, end: datetime) -> list[Reading]:
    """Returns the reported readings with only their stations, times and phases."""
    query = f"""SELECT station, time, substring(document::text FROM '"phase":"([^"]*)"'), network {_IN_SPAN}"""
    rows = connection.execute(query, [start, end])
    return [Reading(station, time, phase, network=network) for station, time, phase, network in rows]


def stamp(connection: Connection, start: datetime, end: datetime) -> tuple[str, list[str]]:
    """Returns a text that changes when a reading of the span comes, goes or is corrected, and the stations' codes."""
    query = f"""
        SELECT station, concat_ws(' ', network, count(*), sum(id), sum(item_id)) {_IN_SPAN}
        GROUP BY station, network ORDER BY station, network
        """
    rows = connection.execute(query, [start, end]).fetchall()
    return ",".join(text for _, text in rows), [code for code, _ in rows]

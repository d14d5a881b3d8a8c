"""These queries give a span's onsets without loading whole readings, which is several times quicker."""

from collections.abc import Collection
from datetime import datetime

from eidc.model.readings import Reading
from eidc.store.postgres.database import Connection
from eidc.store.reports.readings import REPORTED

_IN_SPAN = f"FROM readings WHERE {REPORTED}"


def between(connection: Connection, start: datetime, end: datetime, phases: Collection[str | None]) -> list[Reading]:
    """Returns the reported readings of these phases with only their stations and times. None stands for no name."""
    query = f"""
        SELECT station, network, array_agg(time) {_IN_SPAN}
            AND split_part(split_part(document::text, '"phase":"', 2), '"', 1) = ANY(%(phases)s)
        GROUP BY station, network
        """
    wanted = {"start": start, "end": end, "phases": [each or "" for each in phases]}
    rows = connection.execute(query, wanted, binary=True)
    return [Reading(station, time, network=network) for station, network, times in rows for time in times]


def stamp(connection: Connection, start: datetime, end: datetime) -> tuple[str, list[str]]:
    """Returns a text that changes when a reading of the span comes, goes or is corrected, and the stations' codes."""
    query = f"""
        SELECT station, concat_ws(' ', network, count(*), sum(id), sum(item_id)) {_IN_SPAN}
        GROUP BY station, network ORDER BY station, network
        """
    rows = connection.execute(query, {"start": start, "end": end}).fetchall()
    return ",".join(text for _, text in rows), [code for code, _ in rows]

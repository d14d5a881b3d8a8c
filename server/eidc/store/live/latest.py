"""These queries give the latest picks and events in brief, for a page that asks for them every few seconds."""

from collections.abc import Collection
from datetime import datetime
from typing import NamedTuple

from eidc.model.bulletins.editions import OWN
from eidc.model.stations import StationId
from eidc.store.bulletins.review_queue import Stage, stages
from eidc.store.postgres.database import Connection


class BriefPick(NamedTuple):
    station: StationId
    time: datetime
    phase: str


class BriefEvent(NamedTuple):
    id: int
    stage: Stage
    time: datetime
    latitude: float | None
    longitude: float | None
    depth_km: float | None
    magnitude: float | None


def picks_since(connection: Connection, codes: Collection[str], since: datetime) -> list[BriefPick]:
    query = """
        SELECT station, network, time, coalesce(document ->> 'phase', '') AS phase FROM readings
        WHERE station = ANY(%s) AND time >= %s AND item_id IS NOT NULL AND NOT withdrawn ORDER BY time
        """
    rows = connection.execute(query, [list(codes), since], binary=True)
    return [BriefPick(StationId(row.station, row.network), row.time, row.phase) for row in rows]


def listed_events(connection: Connection, count: int) -> list[BriefEvent]:
    """The latest comes first."""
    query = """
        SELECT events.id, day, time, latitude, longitude, depth_km, magnitude
        FROM solutions JOIN events ON solution_id = solutions.id
        WHERE agency = %s AND state IN ('automatic', 'reviewed') ORDER BY time DESC LIMIT %s
        """
    rows = connection.execute(query, [OWN, count]).fetchall()
    return [
        BriefEvent(row.id, stages(connection, row.day, row.id).get(row.id, Stage.AUTOMATIC), *row[2:]) for row in rows
    ]

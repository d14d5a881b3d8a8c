"""These queries ask what an event's solutions, which are all kept, say of its past."""

from collections.abc import Collection
from datetime import datetime

from eidc.store.postgres.database import Connection, scalar


def newest_reading(connection: Connection, event_ids: Collection[int]) -> int:
    """Gives the highest id among the reported readings that any solution of these events has had."""
    query = """
        SELECT coalesce(max(id), 0) FROM readings WHERE item_id IS NOT NULL
            AND id = ANY(ARRAY(SELECT DISTINCT unnest(reading_ids) FROM solutions WHERE event_id = ANY(%s)))
        """
    return int(scalar(connection, query, [list(event_ids)]))


def replaced_at(connection: Connection, event_id: int, solution_id: int) -> datetime | None:
    """Gives the time at which the event got its next solution after this one."""
    query = "SELECT min(created_at) FROM solutions WHERE event_id = %s AND id > %s"
    moment: datetime | None = scalar(connection, query, [event_id, solution_id])
    return moment

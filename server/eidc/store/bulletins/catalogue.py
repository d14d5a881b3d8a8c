"""These queries read a whole selection of events as columns, and tell cheaply whether any list may have changed."""

from dataclasses import dataclass, fields
from typing import Self

import numpy as np
from numpy.typing import NDArray

from eidc.model.bulletins.editions import Catalogue
from eidc.model.requests.orders import Constraints
from eidc.store.bulletins.event_search import matching
from eidc.store.postgres.database import Connection


@dataclass(frozen=True, slots=True)
class EventColumns:
    """The events stand in the order of their times. A value that an event lacks is NaN."""

    ids: NDArray[np.int64]
    seconds: NDArray[np.float64]
    """They count from 1970."""
    latitudes: NDArray[np.float64]
    longitudes: NDArray[np.float64]
    depths_km: NDArray[np.float64]
    magnitudes: NDArray[np.float64]

    def __len__(self) -> int:
        return len(self.ids)

    def __getitem__(self, rows: NDArray[np.intp]) -> Self:
        return type(self)(*(getattr(self, each.name)[rows] for each in fields(self)))


def columns(
    connection: Connection, catalogue: Catalogue, constraints: Constraints, magnitude_type: str
) -> EventColumns:
    """The magnitudes are the measured ones of that type, which is in lower case. No bound is among them."""
    source, parameters = matching(connection, catalogue, constraints)
    query = f"""
        SELECT array_agg(event_id) AS ids, array_agg(date_part('epoch', time)) AS seconds,
            array_agg(latitude) AS latitudes, array_agg(longitude) AS longitudes, array_agg(depth_km) AS depths,
            array_agg((magnitudes -> %s)::double precision) AS magnitudes
        {source}
        """
    ids, *values = connection.execute(query, [magnitude_type, *parameters], binary=True).fetchall()[0]
    found = EventColumns(np.array(ids or [], np.int64), *(np.array(each or [], float) for each in values))
    return found[np.lexsort((found.ids, found.seconds))]


def census(connection: Connection, catalogue: Catalogue, constraints: Constraints) -> list[tuple[str, list[str], int]]:
    """Counts the events of each event type that have each set of magnitude types."""
    source, parameters = matching(connection, catalogue, constraints)
    query = f"""
        SELECT coalesce(event_type, 'unknown') AS type, ARRAY(SELECT jsonb_object_keys(magnitudes)) AS sizes, count(*)
        {source} GROUP BY 1, 2
        """
    return connection.execute(query, parameters).fetchall()


def latest_ids(connection: Connection) -> tuple[int, ...]:
    """Gives the highest ids of the solutions, the editions and the analysts' actions, each read from its index."""
    tables = ("solutions", "editions", "actions")
    query = "SELECT " + ", ".join(f"(SELECT coalesce(max(id), 0) FROM {table}) AS {table}" for table in tables)
    return tuple(connection.execute(query).fetchall()[0])

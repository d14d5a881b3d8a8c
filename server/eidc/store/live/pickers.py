"""These tables and locks share the stations among the pickers, and say how far each station has been picked.

The stations fall into a fixed number of groups. A picker holds its groups by locks that end with its connection.
"""

from collections.abc import Collection, Mapping, Sequence
from datetime import datetime

from eidc.model.archive import Span
from eidc.model.live import PickingPlace
from eidc.model.stations import StationId
from eidc.store.postgres.database import Connection, as_columns, scalar
from eidc.store.waveforms import archive_news

GROUPS = 32
_READERS = [f"picker {group}" for group in range(GROUPS)]
_STATION_KEY = "hashtext('eidc picked station'), hashtext(%s)"


def switch_on(connection: Connection) -> None:
    """From now on, all that enters the archive is picked."""
    query = "INSERT INTO archive_readers SELECT unnest(%s::text[]), %s ON CONFLICT DO NOTHING"
    connection.execute(query, [_READERS, archive_news.last_id(connection)])


def news_places(connection: Connection) -> dict[int, int]:
    """Return the last batch of the archive's news that each group has dealt with. It is empty while picking is off."""
    rows = connection.execute("SELECT name, last_id FROM archive_readers WHERE name = ANY(%s)", [_READERS])
    return {_READERS.index(name): last_id for name, last_id in rows}


def move_on(connection: Connection, groups: Collection[int], last_id: int) -> None:
    query = "UPDATE archive_readers SET last_id = %s WHERE name = ANY(%s) AND last_id < %s"
    connection.execute(query, [last_id, [_READERS[group] for group in groups], last_id])


def join(connection: Connection) -> None:
    """Count this connection among the pickers, and have it told of the archive's news."""
    connection.execute("SELECT pg_advisory_lock_shared(hashtext('eidc pickers') & 2147483647, 0)")
    connection.execute(f"LISTEN {archive_news.CHANNEL}")


def count(connection: Connection) -> int:
    query = """
        SELECT count(*) FROM pg_locks
        WHERE locktype = 'advisory' AND objsubid = 2 AND classid = (hashtext('eidc pickers') & 2147483647)::oid
            AND database = (SELECT oid FROM pg_database WHERE datname = current_database())
        """
    return int(scalar(connection, query))


def take_group(connection: Connection, group: int) -> bool:
    return bool(scalar(connection, "SELECT pg_try_advisory_lock(hashtext('eidc picked group'), %s)", [group]))


def leave_group(connection: Connection, group: int) -> None:
    connection.execute("SELECT pg_advisory_unlock(hashtext('eidc picked group'), %s)", [group])


def places(connection: Connection) -> dict[StationId, PickingPlace]:
    query = "SELECT station, network, settled, newest, late_from FROM picked_stations"
    return {StationId(*row[:2]): PickingPlace(*row[2:]) for row in connection.execute(query)}


def save_places(connection: Connection, moved: Mapping[StationId, PickingPlace]) -> None:
    query = """
        INSERT INTO picked_stations (station, network, settled, newest, late_from)
        SELECT * FROM unnest(%b::text[], %b::text[], %b::timestamptz[], %b::timestamptz[], %s::timestamptz[])
        ON CONFLICT (network, station) DO UPDATE
            SET (settled, newest, late_from) = (excluded.settled, excluded.newest, excluded.late_from)
        """
    if rows := [(*station, each.settled, each.newest, each.late_from) for station, each in moved.items()]:
        connection.execute(query, as_columns(rows))


def newest(connection: Connection) -> datetime | None:
    moment: datetime | None = scalar(connection, "SELECT max(newest) FROM picked_stations")
    return moment


def add_unpicked(connection: Connection, station: StationId, spans: Sequence[Span]) -> None:
    query = "INSERT INTO unpicked_spans (station, network, starts_at, ends_at) VALUES (%s, %s, %s, %s)"
    connection.cursor().executemany(query, [(*station, *span) for span in spans])


def take_unpicked(connection: Connection, station: StationId) -> list[Span]:
    """Remove a station's spans and return them. They come back if the transaction fails."""
    query = "DELETE FROM unpicked_spans WHERE (station, network) = (%s, %s) RETURNING starts_at, ends_at"
    return [Span(*row) for row in connection.execute(query, list(station))]


def try_to_lock_station(connection: Connection, station: StationId) -> bool:
    """Whoever picks a station's past again holds this lock, so that no older result overwrites a newer one."""
    return bool(scalar(connection, f"SELECT pg_try_advisory_xact_lock({_STATION_KEY})", [str(station)]))


def wait_for_notice(connection: Connection, seconds: float) -> None:
    for _ in connection.notifies(timeout=seconds, stop_after=1):
        pass

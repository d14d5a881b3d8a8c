"""These tables tell the associator which picks are new, and keep what it has learnt from the earlier ones."""

from collections.abc import Collection
from datetime import date, datetime

from eidc.model.archive import Span
from eidc.model.learning import LearntNetwork
from eidc.store.postgres.database import Connection, column, scalar
from eidc.store.postgres.documents import dump, load

_DAY_KEY = "hashtext('eidc day of origins'), %s"


def add(connection: Connection, times: Collection[datetime]) -> None:
    if times:
        connection.execute("INSERT INTO fresh_picks SELECT unnest(%b::timestamptz[])", [list(times)])
        connection.execute("NOTIFY fresh_picks")


def listen(connection: Connection) -> None:
    connection.execute("LISTEN fresh_picks")


def waiting(connection: Connection) -> list[datetime]:
    return column(connection, "SELECT DISTINCT time FROM fresh_picks ORDER BY time")


def take(connection: Connection, span: Span) -> bool:
    """Remove the span's times, and say whether it had any. They come back if the transaction fails."""
    return bool(connection.execute("DELETE FROM fresh_picks WHERE time BETWEEN %s AND %s", list(span)).rowcount)


def lock_days(connection: Connection, first: date, last: date) -> None:
    """Whoever forms these days' events holds their locks, and takes them before that of the working list."""
    for day in range(first.toordinal(), last.toordinal() + 1):
        connection.execute(f"SELECT pg_advisory_xact_lock({_DAY_KEY})", [day])


def try_to_lock_days(connection: Connection, first: date, last: date) -> bool:
    query = f"SELECT pg_try_advisory_xact_lock({_DAY_KEY})"
    return all(scalar(connection, query, [day]) for day in range(first.toordinal(), last.toordinal() + 1))


def latest_times(connection: Connection, span: Span, most: int) -> list[datetime]:
    """Return the times of the span's last readings, the latest first."""
    query = "SELECT time FROM readings WHERE time BETWEEN %s AND %s ORDER BY time DESC LIMIT %s"
    return column(connection, query, [*span, most])


def count_readings(connection: Connection, span: Span) -> int:
    return int(scalar(connection, "SELECT count(*) FROM readings WHERE time BETWEEN %s AND %s", list(span)))


def last_lesson(connection: Connection) -> tuple[int, datetime] | None:
    """Return how many readings the network was last learnt from, and up to what time."""
    row = connection.execute("SELECT picks, until FROM learnt_network").fetchone()
    return (row.picks, row.until) if row else None


def learnt(connection: Connection) -> LearntNetwork | None:
    document = scalar(connection, "SELECT document::text FROM learnt_network")
    return load(LearntNetwork, document) if document else None


def save_learnt(connection: Connection, network: LearntNetwork | None, picks: int, until: datetime) -> None:
    connection.execute("DELETE FROM learnt_network")
    query = "INSERT INTO learnt_network (picks, until, document) VALUES (%s, %s, %s)"
    connection.execute(query, [picks, until, dump(network) if network else None])

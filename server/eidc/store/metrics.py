"""These queries measure how the centre is doing. Each reads an index or a small table, so it is quick at any size."""

from datetime import datetime

from psycopg import errors, sql
from psycopg.rows import class_row

from eidc.model.health.diagnoses import CentreMetrics
from eidc.store.postgres.database import Connection, scalar
from eidc.store.postgres.queue import DEAD_AFTER_SECONDS


def measure(connection: Connection) -> CentreMetrics:
    query = """
        SELECT * FROM (
            SELECT count(*) FILTER (WHERE state = 'waiting') AS messages_waiting,
                count(*) FILTER (WHERE state = 'held' AND NOT dismissed) AS messages_held,
                count(*) FILTER (WHERE state = 'failed') AS messages_failed,
                min(received_at) FILTER (WHERE state = 'waiting') AS oldest_message
            FROM messages WHERE state <> 'done'
        ) AS messages, (
            SELECT count(*) AS mail_waiting, min(queued_at) AS oldest_mail, min(next_attempt_at) AS earliest_attempt
            FROM outbox WHERE state = 'waiting'
        ) AS mail,
            (SELECT count(*) AS mail_failed FROM outbox WHERE state = 'failed') AS failed_mail,
            (SELECT count(*) AS peer_messages_waiting, min(queued_at) AS oldest_peer_message FROM parcels) AS peers,
            (SELECT count(*) AS jobs_failed FROM procrastinate_jobs WHERE status = 'failed') AS jobs,
            pg_database_size(current_database()) AS database_bytes
        """
    (measured,) = connection.cursor(row_factory=class_row(CentreMetrics)).execute(query)
    return measured


def last_id(connection: Connection, table: str) -> int:
    """Ids skip a number now and then, so this runs a little ahead of a count, which would read every row."""
    (row,) = connection.execute(sql.SQL("SELECT coalesce(max(id), 0) FROM {}").format(sql.Identifier(table)))
    return int(row[0])


def live_workers(connection: Connection) -> int:
    query = "SELECT count(*) FROM procrastinate_workers WHERE last_heartbeat > now() - %s * interval '1 second'"
    return int(scalar(connection, query, [DEAD_AFTER_SECONDS]))


def last_heard(connection: Connection) -> dict[str, datetime | None]:
    """Return the time of the latest message from each registered centre."""
    query = "SELECT code, (SELECT max(received_at) FROM messages WHERE ndc = code) FROM ndcs ORDER BY code"
    return dict(connection.execute(query).fetchall())


def last_issued(connection: Connection) -> dict[str, datetime]:
    """Return the time at which this centre last issued each kind of edition."""
    query = "SELECT kind, max(issued_at) FROM editions WHERE agency = '' GROUP BY kind"
    return dict(connection.execute(query).fetchall())


def why_unwritable(connection: Connection) -> str | None:
    """Say why the database could not store a message now, or return None if it could.

    The query is too large for its memory, so the server writes a temporary file of 1 MB. That tries the disk of a
    database on any machine, and leaves nothing in its tables or its log.
    """
    if server_setting(connection, "transaction_read_only") == "on":
        return "the database is read-only"
    try:
        with connection.transaction(force_rollback=True):
            connection.execute("SET LOCAL work_mem = '64kB'")
            connection.execute("SELECT count(*) FROM unnest(array_fill(repeat('x', 8000), ARRAY[128]))")
    except errors.DiskFull:
        return "the database's disk is full"
    except errors.ConfigurationLimitExceeded:
        return None  # Its administrator allows no such temporary file, which says nothing of the disk.
    return None


def server_setting(connection: Connection, name: str) -> str:
    return str(scalar(connection, "SELECT current_setting(%s)", [name]))

"""This module gives the rest of the store its connections, transactions and locks."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager
from enum import IntEnum
from typing import Any

import psycopg
from psycopg import sql
from psycopg.rows import namedtuple_row
from psycopg_pool import ConnectionPool

Connection = psycopg.Connection[Any]
DatabaseTrouble = psycopg.OperationalError
"""The database is down, restarting, full or deadlocked, so a later try can succeed."""

_CONNECTIONS = 32
_WAIT_SECONDS = 5


class Lock(IntEnum):
    """A lock is held to the end of its transaction. Whoever needs several takes them in this order."""

    MIGRATIONS = 1
    SCHEDULE = 2
    FILES = 20
    """`eidc ingest` holds it while it accepts its files, and so does whoever issues an edition."""
    ASSOCIATION = 3
    HOLDINGS = 4
    WORKING_LIST = 5
    ARCHIVE = 30
    """Whoever changes the archive's files or its index holds it."""


class Database:
    def __init__(self, url: str) -> None:
        self.url = url
        # The pool retries for ever longer in the background; giving up early lets the next caller try at once.
        self._pool = ConnectionPool(
            url,
            min_size=1,
            max_size=_CONNECTIONS,
            timeout=_WAIT_SECONDS,
            reconnect_timeout=_WAIT_SECONDS,
            configure=_configure,
            check=self._check,
            open=True,
        )

    @contextmanager
    def transaction(self) -> Iterator[Connection]:
        """The transaction commits when the block ends, and rolls back if the block raises."""
        with self._pool.connection() as connection:
            yield connection

    def close(self) -> None:
        self._pool.close()

    def _check(self, connection: Connection) -> None:
        try:
            ConnectionPool.check_connection(connection)
        except DatabaseTrouble:
            # The server has restarted, so the other idle connections are dead too.
            self._pool.check()
            raise


def connect(url: str) -> Connection:
    """Open one connection outside the pool. Unlike the pool's, its failure names the cause."""
    connection: Connection = psycopg.connect(url, connect_timeout=10)
    _configure(connection)
    return connection


def _configure(connection: Connection) -> None:
    connection.row_factory = namedtuple_row
    # Plans are made for the values at hand: most queries leave some of their conditions empty.
    connection.prepare_threshold = None
    connection.execute("SET TIME ZONE 'UTC'; SET client_encoding = 'UTF8'; SET jit = off")
    connection.commit()


def will_pass(error: Exception) -> bool:
    """Say whether a later try can succeed.

    PostgreSQL counts a value that is too large as an operational error, but no later try cures that.
    """
    return isinstance(error, DatabaseTrouble) and not (error.sqlstate or "").startswith("54")


def lock(connection: Connection, which: Lock) -> None:
    connection.execute("SELECT pg_advisory_xact_lock(hashtext('eidc'), %s)", [int(which)])


def scalar(connection: Connection, query: str, parameters: Sequence[object] | dict[str, Any] = ()) -> Any:
    """Return the first column of the first row, or None if there is no row."""
    row = connection.execute(query, parameters).fetchone()
    return row[0] if row else None


def column(connection: Connection, query: str, parameters: Sequence[object] | dict[str, Any] = ()) -> list[Any]:
    return [row[0] for row in connection.execute(query, parameters)]


def as_columns(rows: Iterable[Sequence[object]]) -> list[list[object]]:
    """Turn rows into the arrays that `unnest` takes."""
    return [list(values) for values in zip(*rows, strict=True)]


def copy_rows(connection: Connection, table: str, columns: str, rows: Iterable[Sequence[object]]) -> None:
    """Insert rows in bulk. The names in `columns` are separated by blanks."""
    names = sql.SQL(", ").join(map(sql.Identifier, columns.split()))
    statement = sql.SQL("COPY {} ({}) FROM STDIN").format(sql.Identifier(table), names)
    with connection.cursor().copy(statement) as copy:
        for row in rows:
            copy.write_row(row)

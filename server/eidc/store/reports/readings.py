"""These tables hold readings, with where each came from and the values that corrections replaced."""

from collections.abc import Collection, Mapping, Sequence, Set
from dataclasses import replace
from datetime import datetime

from eidc.model.archive import Span
from eidc.model.messages.incoming import Item
from eidc.model.readings import Reading, StoredReading
from eidc.model.stations import DEFAULT_NETWORK
from eidc.store.postgres.database import Connection, column, copy_rows, scalar
from eidc.store.postgres.documents import dump, load
from eidc.store.reports.filing_locks import FollowedTable, settled_id

_COLUMNS = "id, section_id, network, document::text, item_id, ndc, received_at, confirmed_by"
REPORTED = "time >= %(start)s AND time < %(end)s AND item_id IS NOT NULL AND NOT withdrawn"


def reported_between(
    connection: Connection, start: datetime, end: datetime, stations: Collection[str] | None = None
) -> list[StoredReading]:
    """Returns current values in order of time, with `end` excluded. `stations` are codes, in any network."""
    condition = f"{REPORTED} AND (%(stations)s::text[] IS NULL OR station = ANY(%(stations)s))"
    wanted = {"start": start, "end": end, "stations": None if stations is None else list(stations)}
    return _select(connection, condition, wanted)


def reported_near(connection: Connection, span: Span, core: Span) -> list[StoredReading]:
    """Returns all of the core's readings, and from the rest of the span those that belong to a section."""
    condition = f"{REPORTED} AND (section_id IS NOT NULL OR time BETWEEN %(first)s AND %(last)s)"
    return _select(connection, condition, {**span._asdict(), "first": core.start, "last": core.end})


def reported_hourly(connection: Connection, span: Span) -> list[StoredReading]:
    """Returns the readings that belong to a section, and of the others each station's first in every hour."""
    firsts = f"SELECT min(id) FROM readings WHERE {REPORTED} GROUP BY station, network, date_trunc('hour', time)"
    return _select(connection, f"{REPORTED} AND (section_id IS NOT NULL OR id IN ({firsts}))", span._asdict())


def times_of(connection: Connection, ids: Collection[int]) -> list[datetime]:
    return column(connection, "SELECT time FROM readings WHERE id = ANY(%s)", [list(ids)])


def are_more_than(connection: Connection, count: int, span: Span) -> bool:
    query = f"SELECT true FROM readings WHERE {REPORTED} OFFSET %(count)s LIMIT 1"
    return bool(scalar(connection, query, {**span._asdict(), "count": count}))


def reported_except(connection: Connection, start: datetime, end: datetime, ids: Set[int]) -> list[Reading]:
    """Returns the readings that `reported_between` would, but for those with these ids."""
    query = f"SELECT document::text, id, network, section_id FROM readings WHERE {REPORTED} ORDER BY time, id"
    return [_reading(*row) for row in connection.execute(query, {"start": start, "end": end}) if row.id not in ids]


def by_ids(connection: Connection, ids: Collection[int]) -> list[StoredReading]:
    return _select(connection, "id = ANY(%(ids)s)", {"ids": list(ids)})


def of_item(connection: Connection, item_id: int, above_id: int = 0) -> list[StoredReading]:
    return _select(connection, "item_id = %(item)s AND id > %(above)s", {"item": item_id, "above": above_id})


def _select(connection: Connection, condition: str, parameters: Mapping[str, object]) -> list[StoredReading]:
    rows = connection.execute(f"SELECT {_COLUMNS} FROM readings WHERE {condition} ORDER BY time, id", parameters)
    return [StoredReading(_reading(row.document, row.id, row.network, row.section_id), *row[4:]) for row in rows]


def _reading(document: str, reading_id: int, network: str, section_id: int | None = None) -> Reading:
    """The value is still ours alone, and to copy it would take longer than to load it."""
    reading = load(Reading, document)
    for name, value in (("id", reading_id), ("network", network), ("section", section_id)):
        object.__setattr__(reading, name, value)
    return reading


def networks_of(connection: Connection, ids: Collection[int]) -> dict[int, str]:
    """Returns the network of each of these readings that has one."""
    query = "SELECT id, network FROM readings WHERE id = ANY(%s) AND network <> ''"
    return dict(connection.execute(query, [list(ids)]).fetchall())


def earlier_values(connection: Connection, reading_id: int) -> list[StoredReading]:
    rows = connection.execute(
        """
        SELECT old.document::text, network, old.item_id, ndc, old.received_at
        FROM superseded_readings AS old JOIN readings ON id = reading_id WHERE id = %s ORDER BY old.received_at
        """,
        [reading_id],
    )
    return [
        StoredReading(_reading(row.document, reading_id, row.network), row.item_id, row.ndc, row.received_at, None)
        for row in rows
    ]


def new_section_ids(connection: Connection, count: int) -> list[int]:
    return column(connection, "SELECT nextval('section_ids') FROM generate_series(1, %s)", [count])


def add(connection: Connection, item: Item, readings: Sequence[Reading]) -> None:
    source = item.id, item.id, item.ndc, item.received_at
    rows = ((*source, *each.station_id, each.time, each.section, document_of(each)) for each in readings)
    columns = "item_id confirmed_by ndc received_at station network time section_id document"
    copy_rows(connection, "readings", columns, rows)


def add_analysts(connection: Connection, reading: Reading, now: datetime) -> Reading:
    query = """
        INSERT INTO readings (ndc, station, network, time, received_at, document) VALUES ('', %s, %s, %s, %s, %s)
        RETURNING id
        """
    row = [*reading.station_id, reading.time, now, document_of(reading)]
    return replace(reading, id=scalar(connection, query, row))


def correct(connection: Connection, item: Item, readings: Sequence[Reading]) -> None:
    """Stores corrections, each of which has the id of the reading that it supersedes."""
    connection.execute(
        """
        INSERT INTO superseded_readings (reading_id, item_id, received_at, document)
        SELECT id, item_id, received_at, document FROM readings WHERE id = ANY(%s)
        ON CONFLICT DO NOTHING
        """,
        [[reading.id for reading in readings]],
    )
    connection.cursor().executemany(
        """
        UPDATE readings SET item_id = %s, confirmed_by = %s, received_at = %s,
            network = %s, time = %s, section_id = %s, document = %s
        WHERE id = %s
        """,
        [
            (item.id, item.id, item.received_at, each.network, each.time, each.section, document_of(each), each.id)
            for each in readings
        ],
    )


def confirm(connection: Connection, item: Item, readings: Sequence[Reading]) -> None:
    """Notes repeats, each of which has the id of the reading that it repeats."""
    connection.cursor().executemany(
        "UPDATE readings SET confirmed_by = %s, network = %s, section_id = %s WHERE id = %s",
        [(item.id, reading.network, reading.section, reading.id) for reading in readings],
    )


def add_outdated(connection: Connection, item: Item, readings: Sequence[Reading]) -> None:
    """Records values that came after their own corrections, whose ids they have, unless they are on record."""
    connection.cursor().executemany(
        """
        INSERT INTO superseded_readings (reading_id, item_id, received_at, document)
        SELECT * FROM (VALUES (%s::bigint, %s::bigint, %s::timestamptz, %s::json)) AS new (id, item, came, value)
        WHERE NOT EXISTS (
            SELECT FROM superseded_readings WHERE reading_id = id
                AND document::jsonb - '{line,network,$version}'::text[] = value::jsonb - '{line,$version}'::text[])
        ON CONFLICT DO NOTHING
        """,
        [(reading.id, item.id, item.received_at, document_of(reading)) for reading in readings],
    )


def last_id(connection: Connection) -> int:
    """Return the id at or below which no reported reading can still appear."""
    highest = scalar(connection, "SELECT coalesce(max(id), 0) FROM readings WHERE item_id IS NOT NULL")
    return settled_id(connection, FollowedTable.READINGS, highest)


def unlisted_stations(connection: Connection) -> set[str]:
    """Returns the stations that have readings and no coordinates, as NET.STA where only a namesake is listed."""
    listed = set(column(connection, "SELECT DISTINCT code FROM epochs WHERE kind = 'station'"))
    query = """
        SELECT network || '.' || code FROM (SELECT DISTINCT code, network FROM reported_stations) AS reported
        WHERE code = ANY(%(listed)s)
            AND NOT EXISTS (
                SELECT FROM epochs
                WHERE kind = 'station' AND code = reported.code AND network IN (reported.network, '', %(default)s))
            AND (SELECT true FROM readings WHERE station = code AND network = reported.network LIMIT 1)
        """
    namesakes = column(connection, query, {"listed": list(listed), "default": DEFAULT_NETWORK})
    return (station_codes(connection) - listed) | set(namesakes)


def station_codes(connection: Connection) -> set[str]:
    """Returns every code that has readings. The query hops along the index, and does not read every row."""
    query = """
        WITH RECURSIVE codes (code) AS (
            SELECT min(station) FROM readings
            UNION ALL SELECT (SELECT min(station) FROM readings WHERE station > code) FROM codes WHERE code IS NOT NULL)
        SELECT code FROM codes WHERE code IS NOT NULL
        """
    return set(column(connection, query))


def span(connection: Connection) -> tuple[datetime, datetime] | None:
    first, last = connection.execute("SELECT min(time), max(time) FROM readings").fetchone() or (None, None)
    return (first, last) if first and last else None


def next_time(connection: Connection, start: datetime) -> datetime | None:
    moment: datetime | None = scalar(connection, "SELECT min(time) FROM readings WHERE time >= %s", [start])
    return moment


def document_of(reading: Reading) -> str:
    """The ids and the network have columns of their own, since they can change while the value stays."""
    return dump(replace(reading, id=None, section=None, network=""))

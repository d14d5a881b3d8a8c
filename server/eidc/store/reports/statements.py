"""These tables hold statements, which are sections, noise, intervals and outages, and senders' notes."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import datetime
from typing import TypeVar

from eidc.model.archive import Span
from eidc.model.messages.contents import Contents, Note
from eidc.model.messages.incoming import Item
from eidc.model.readings import Noise, Section
from eidc.model.stations import Interval, Outage
from eidc.store.postgres.database import Connection, column, copy_rows
from eidc.store.postgres.documents import dump, load, says

Statement = Section | Noise | Interval | Outage
S = TypeVar("S", Section, Noise, Interval, Outage)

_KINDS: dict[type[Statement], str] = {Section: "section", Noise: "noise", Interval: "interval", Outage: "outage"}


def replace_those_of(connection: Connection, item: Item, contents: Contents) -> bool:
    """Stores an item's statements and notes in place of its earlier ones, and says whether the statements changed."""
    query = "SELECT network, document::text FROM statements WHERE item_id = %s ORDER BY id"
    before = connection.execute(query, [item.id]).fetchall()
    statements: list[Statement] = [*contents.sections, *contents.noise, *contents.intervals, *contents.outages]
    rows = [(item.sent_at, _KINDS[type(each)], *each.station_id, *_key(each), dump(each)) for each in statements]
    columns = "sent_at kind station network starts_at ends_at detail document"
    _replace_rows(connection, item, "statements", columns, rows)
    notes = [(note.type, item.received_at, dump(note)) for note in contents.notes]
    _replace_rows(connection, item, "notes", "type received_at document", notes)
    return len(before) != len(statements) or not all(
        network == each.network and (says(document, each) or says(document, replace(each, network="")))
        for (network, document), each in zip(before, statements, strict=True)
    )


def _replace_rows(
    connection: Connection, item: Item, table: str, columns: str, rows: Sequence[Sequence[object]]
) -> None:
    """The new rows take the ids of the old rows, so that no subscription takes them for news."""
    ids = sorted(column(connection, f"DELETE FROM {table} WHERE item_id = %s RETURNING id", [item.id]))
    if kept := [(row_id, item.id, *row) for row_id, row in zip(ids, rows, strict=False)]:
        copy_rows(connection, table, f"id item_id {columns}", kept)
    if new := [(item.id, *row) for row in rows[len(ids) :]]:
        copy_rows(connection, table, f"item_id {columns}", new)


def _key(statement: Statement) -> tuple[datetime, datetime, str]:
    match statement:
        case Section():
            return statement.time, statement.time, ""
        case Noise():
            return statement.time, statement.time, statement.band.value
        case Interval():
            return statement.start, max(statement.start, statement.end), statement.end.isoformat()
    return statement.start, max(statement.start, statement.end), f"{statement.location}.{statement.channel}"


def between(
    connection: Connection,
    kind: type[S],
    start: datetime | None,
    end: datetime | None,
    stations: Collection[str] | None = None,
    *,
    not_from: Collection[str] = (),
) -> list[S]:
    """Returns those that touch the span, each as it was last stated. `stations` are codes, in any network."""
    rows = connection.execute(
        """
        SELECT DISTINCT ON (station, network, starts_at, items.ndc, detail) network, document::text
        FROM statements JOIN items ON items.id = item_id
        WHERE statements.kind = %(kind)s AND tstzrange(starts_at, ends_at, '[]') && tstzrange(%(start)s, %(end)s, '[]')
            AND (%(stations)s::text[] IS NULL OR station = ANY(%(stations)s)) AND items.ndc <> ALL(%(others)s)
        ORDER BY station, network, starts_at, items.ndc, detail,
            sent_at DESC, (heading ->> 'serial')::numeric DESC, statements.id DESC
        """,
        {"kind": _KINDS[kind], "start": start, "end": end, "stations": None if stations is None else list(stations)}
        | {"others": list(not_from)},
    )
    return [replace(load(kind, document), network=network) for network, document in rows]


def hourly_noise(connection: Connection, span: Span) -> list[Noise]:
    """Returns each station's latest statement of its noise for every hour and band."""
    query = """
        SELECT network, document::text FROM statements WHERE id IN (
            SELECT max(id) FROM statements
            WHERE kind = 'noise' AND tstzrange(starts_at, ends_at, '[]') && tstzrange(%s, %s, '[]')
            GROUP BY station, network, detail, date_trunc('hour', starts_at))
        """
    return [replace(load(Noise, document), network=network) for network, document in connection.execute(query, span)]


def notes(connection: Connection, type: str, start: datetime | None, end: datetime | None) -> list[Note]:
    """Returns the notes of one type that were received in the span."""
    query = "SELECT document::text FROM notes WHERE type = %s AND received_at <@ tstzrange(%s, %s, '[]') ORDER BY id"
    return [load(Note, document) for document in column(connection, query, [type, start, end])]

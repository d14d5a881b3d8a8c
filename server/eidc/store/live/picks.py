"""These queries keep the picker's readings and statements in the tables that hold everyone else's."""

import hashlib
from collections import defaultdict
from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import date, datetime
from typing import Any, NamedTuple

from eidc.model.archive import Span, add_span
from eidc.model.messages.contents import Message, MessageKind
from eidc.model.messages.incoming import Delivery, Item, MessageState, Route
from eidc.model.messages.receipts import Receipt
from eidc.model.readings import Noise, Reading
from eidc.model.stations import Interval, StationId
from eidc.store.mail import items, messages
from eidc.store.postgres.database import Connection, as_columns, copy_rows, scalar
from eidc.store.postgres.documents import dump, load
from eidc.store.reports.readings import document_of

_HELD = f"""
    SELECT readings.id, readings.network, document::text, withdrawn, route = '{Route.STREAM}' AS is_own
    FROM readings JOIN items ON items.id = item_id JOIN messages ON messages.id = message_id
    """


class HeldPick(NamedTuple):
    reading: Reading
    withdrawn: bool
    is_own: bool
    """It is false if a file of the operator's gave the reading, or has corrected it."""


def item_of_day(connection: Connection, day: date, now: datetime) -> Item:
    """Every reading cites a message. A day's picks cite one that only says where they come from."""
    text = f"The picker's readings of {day}. Their record is the archive of continuous samples.\n"
    digest = hashlib.sha256(text.encode()).digest()
    if item_id := scalar(connection, "SELECT id FROM items WHERE ndc = '' AND digest = %s AND stored", [digest]):
        return items.by_ids(connection, [item_id])[item_id]
    delivery = Delivery(raw=text.encode(), route=Route.STREAM, received_at=now, sender="the picker")
    message_id, _ = messages.add(connection, delivery)
    messages.set_state(connection, message_id, MessageState.DONE)
    item = items.add(connection, message_id, 0, Message(kind=MessageKind.DATA, text=text), "", digest)
    items.close(connection, item.id, Receipt(subject=f"the picks of {day}"), stored=True)
    return item


def held_at(connection: Connection, readings: Collection[Reading]) -> list[HeldPick]:
    """Return what is stored at the stations and times of these readings."""
    query = f"""
        {_HELD} WHERE readings.ndc = '' AND (station, time) IN (SELECT * FROM unnest(%b::text[], %b::timestamptz[]))
        """
    return _held(connection, query, [[each.station for each in readings], [each.time for each in readings]])


def held_within(connection: Connection, station: StationId, span: Span) -> list[Reading]:
    """Return the picker's current readings of a station."""
    query = f"{_HELD} WHERE station = %s AND time >= %s AND time < %s AND NOT withdrawn"
    found = _held(connection, query, [station.code, *span])
    return [each.reading for each in found if each.is_own and each.reading.network == station.network]


def stored_after(connection: Connection, last_id: int, since: datetime) -> list[Reading]:
    """Return the readings from that time on whose ids are higher, in order of time."""
    query = f"{_HELD} WHERE readings.id > %s AND time >= %s ORDER BY time"
    return [each.reading for each in _held(connection, query, [last_id, since])]


def _held(connection: Connection, query: str, parameters: list[object]) -> list[HeldPick]:
    return [
        HeldPick(replace(load(Reading, row.document), id=row.id, network=row.network), row.withdrawn, row.is_own)
        for row in connection.execute(query, parameters)
    ]


def revise(connection: Connection, readings: Sequence[Reading]) -> None:
    """A pick's earlier values are not kept, since they are only the stages of one measurement."""
    query = """
        UPDATE readings SET document = value::json, withdrawn = false
        FROM unnest(%b::bigint[], %b::text[]) AS new (id, value) WHERE readings.id = new.id
        """
    connection.execute(query, [[each.id for each in readings], [document_of(each) for each in readings]])


def withdraw(connection: Connection, readings: Sequence[Reading]) -> None:
    connection.execute("UPDATE readings SET withdrawn = true WHERE id = ANY(%s)", [[each.id for each in readings]])


def state_noise(connection: Connection, item: Item, measured: Sequence[Noise]) -> None:
    """A measurement that is stored already is revised in place."""
    stated = {(each.station_id, each.time, each.band.value): each for each in measured}
    times = [each.time for each in measured]
    held = _touching(connection, item, "noise", {each.station for each in measured}, Span(min(times), max(times)))
    ids = {(StationId(row.station, row.network), row.starts_at, row.detail): row.id for row in held}
    rows = [_Statement(ids.get(key), each, Span(each.time, each.time), each.band.value) for key, each in stated.items()]
    _save(connection, item, "noise", rows)


def state_listening(connection: Connection, item: Item, intervals: Sequence[Interval], slack_s: float) -> None:
    """Join each interval to those of its station that it nearly touches, so that an unbroken day is one row."""
    whole = Span(min(each.start for each in intervals), max(each.end for each in intervals)).widened(slack_s)
    held: dict[StationId, dict[int, Span]] = defaultdict(dict)
    for row in _touching(connection, item, "interval", {each.station for each in intervals}, whole):
        held[StationId(row.station, row.network)][row.id] = Span(row.starts_at, row.ends_at)
    joined: dict[StationId, list[Span]] = {}
    for each in intervals:
        spans = joined.setdefault(each.station_id, sorted(held[each.station_id].values()))
        add_span(spans, Span(each.start, each.end), slack_s)
    rows, needless = [], []
    for station, spans in joined.items():
        for span in spans:
            kept, *others = [key for key, each in held[station].items() if each.meets(span)] or [0]
            rows.append(
                _Statement(kept or None, Interval(station.code, *span, station.network), span, span.end.isoformat())
            )
            needless += others
    if needless:
        connection.execute("DELETE FROM statements WHERE id = ANY(%s)", [needless])
    _save(connection, item, "interval", rows)


class _Statement(NamedTuple):
    id: int | None
    value: Noise | Interval
    span: Span
    detail: str


def _touching(connection: Connection, item: Item, kind: str, codes: Collection[str], span: Span) -> list[Any]:
    """The sum keeps the planner from the index of items, since one item holds a whole day's statements."""
    query = """
        SELECT id, station, network, starts_at, ends_at, detail FROM statements
        WHERE item_id + 0 = %s AND kind = %s AND station = ANY(%s)
            AND tstzrange(starts_at, ends_at, '[]') && tstzrange(%s, %s, '[]')
        ORDER BY id
        """
    return connection.execute(query, [item.id, kind, list(codes), *span]).fetchall()


def _save(connection: Connection, item: Item, kind: str, statements: Sequence[_Statement]) -> None:
    if old := [(each.id, *each.span, each.detail, dump(each.value)) for each in statements if each.id]:
        query = """
            UPDATE statements SET (starts_at, ends_at, detail, document) = (low, high, new_detail, value::json)
            FROM unnest(%b::bigint[], %b::timestamptz[], %b::timestamptz[], %b::text[], %b::text[])
                AS new (id, low, high, new_detail, value)
            WHERE statements.id = new.id
            """
        connection.execute(query, as_columns(old))
    if new := [
        (*each.value.station_id, *each.span, each.detail, dump(each.value)) for each in statements if not each.id
    ]:
        columns = "item_id kind sent_at station network starts_at ends_at detail document"
        copy_rows(connection, "statements", columns, ((item.id, kind, item.sent_at, *each) for each in new))

"""These tables say what the archive has gained, batch by batch, and how far each reader has come.

A batch's row is written under the archive lock, so none can turn up below the last one that a reader has seen.
"""

import zlib
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta

import numpy as np

from eidc.model.archive import Block, Span
from eidc.model.stations import StreamId
from eidc.store.postgres.database import Connection, scalar
from eidc.store.waveforms import archive_index

CHANNEL = "archive_news"
"""Each batch sends a NOTIFY on this channel when it commits."""

_EPOCH = datetime(1970, 1, 1, tzinfo=UTC)
_TICK = timedelta(microseconds=1)
_FIELDS = 8


@dataclass(frozen=True, slots=True)
class News:
    """This is what one batch added to the archive."""

    id: int
    stored_at: datetime
    blocks: list[Block]
    """Each is one unbroken run of new records, and holds no others."""


def add(connection: Connection, blocks: Sequence[Block], stream_ids: Mapping[StreamId, int], now: datetime) -> None:
    rows = [
        (
            each.file.id,
            stream_ids[each.stream],
            each.first_byte,
            each.end_byte - each.first_byte,
            (each.start - _EPOCH) // _TICK,
            (each.end - each.start) // _TICK,
            np.float64(each.sample_rate).view(np.int64),
            each.is_plain,
        )
        for each in blocks
    ]
    # Bytes of the same significance are put together, which packs a block into about ten bytes.
    packed = zlib.compress(np.array(rows, "<i8").view(np.uint8).T.tobytes())
    query = "WITH new AS (INSERT INTO archive_news (stored_at, packed_blocks) VALUES (%s, %b)) SELECT pg_notify(%s, '')"
    connection.execute(query, [now, packed, CHANNEL])


def after(connection: Connection, last_id: int, limit: int = 100) -> list[News]:
    """Return the next batches in the order of their commits. Blocks of files that have since gone are left out."""
    query = "SELECT id, stored_at, packed_blocks FROM archive_news WHERE id > %s ORDER BY id LIMIT %s"
    batches = [(row, _unpacked(row.packed_blocks)) for row in connection.execute(query, [last_id, limit], binary=True)]
    if not batches:
        return []
    files = archive_index.files_by_id(connection, {row[0] for _, rows in batches for row in rows})
    query = "SELECT id, network, station, location, channel FROM streams WHERE id = ANY(%s)"
    keys = list({row[1] for _, rows in batches for row in rows})
    streams = {row.id: StreamId(*row[1:]) for row in connection.execute(query, [keys])}

    def block(file: int, stream: int, first: int, size: int, start: int, length: int, rate: int, plain: int) -> Block:
        span = Span(_EPOCH + start * _TICK, _EPOCH + (start + length) * _TICK)
        sample_rate = float(np.int64(rate).view(np.float64))
        return Block(streams[stream], files[file], first, first + size, sample_rate, [span], bool(plain))

    return [
        News(batch.id, batch.stored_at, [block(*row) for row in rows if row[0] in files and row[1] in streams])
        for batch, rows in batches
    ]


def last_id(connection: Connection) -> int:
    return int(scalar(connection, "SELECT coalesce(max(id), 0) FROM archive_news"))


def any_since(connection: Connection, time: datetime) -> bool:
    return bool(scalar(connection, "SELECT stored_at > %s FROM archive_news ORDER BY id DESC LIMIT 1", [time]))


def place(connection: Connection, reader: str) -> int:
    """Return the id of the last batch that a reader has dealt with."""
    return int(scalar(connection, "SELECT last_id FROM archive_readers WHERE name = %s", [reader]) or 0)


def move_on(connection: Connection, reader: str, last_id: int) -> None:
    """Note how far a reader has come. From its first note on, batches are kept until it has passed them."""
    query = "INSERT INTO archive_readers VALUES (%s, %s) ON CONFLICT (name) DO UPDATE SET last_id = excluded.last_id"
    connection.execute(query, [reader, last_id])


def oldest_unread(connection: Connection, reader: str) -> datetime | None:
    query = "SELECT stored_at FROM archive_news WHERE id > %s ORDER BY id LIMIT 1"
    stored_at: datetime | None = scalar(connection, query, [place(connection, reader)])
    return stored_at


def add_bulk(connection: Connection, spans: Sequence[tuple[StreamId, Span]], now: datetime) -> None:
    """The caller holds the holdings lock, as does whoever adds segments, so that both commit in the order of ids."""
    query = """
        INSERT INTO archive_bulks
        SELECT nextval(pg_get_serial_sequence('segments', 'id')), %s, array_agg(id), array_agg(low), array_agg(high)
        FROM unnest(%b::text[], %b::text[], %b::text[], %b::text[], %b::timestamptz[], %b::timestamptz[])
            AS new (network, station, location, channel, low, high)
        JOIN streams USING (network, station, location, channel) HAVING count(*) > 0
        """
    if spans:
        connection.execute(query, [now, *archive_index.stream_span_columns(spans)])


def last_waveform_id(connection: Connection) -> int:
    """Return the highest id among the bulks and the mailed segments."""
    query = "SELECT greatest((SELECT max(id) FROM segments), (SELECT max(id) FROM archive_bulks), 0)"
    return int(scalar(connection, query))


def prune_bulks(connection: Connection, before: datetime) -> None:
    """The last one stays, so that the highest id never falls."""
    query = "DELETE FROM archive_bulks WHERE received_at < %s AND id < (SELECT max(id) FROM archive_bulks)"
    connection.execute(query, [before])


def prune(connection: Connection, read_before: datetime, unread_before: datetime) -> None:
    query = """
        DELETE FROM archive_news
        WHERE stored_at < %s AND (stored_at < %s OR id <= ALL (SELECT last_id FROM archive_readers))
            AND id < (SELECT max(id) FROM archive_news)
        """
    connection.execute(query, [read_before, unread_before])


def _unpacked(packed: bytes) -> list[list[int]]:
    planes = np.frombuffer(zlib.decompress(packed), np.uint8).reshape(8 * _FIELDS, -1)
    rows: list[list[int]] = np.ascontiguousarray(planes.T).view("<i8").tolist()
    return rows

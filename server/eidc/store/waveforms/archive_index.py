"""These tables list the archive's files, and the blocks of records in them. Writers hold the archive lock."""

from collections.abc import Collection, Iterable, Sequence
from datetime import date, datetime
from typing import Any

from eidc.model.archive import ArchiveFile, Block, Span
from eidc.model.stations import StreamId
from eidc.store.postgres.database import Connection, as_columns, column

_FILE = "root, name, size, checksum, archive_files.id"
_BLOCK = "first_byte, end_byte, sample_rate, spans, is_plain"
TOUCHING = """
    last_hour BETWEEN {start} - interval '1 hour' AND {end} + interval '10 days'
    AND {start} <= {end} AND spans && tstzrange(least({start}, {end}), {end}, '[]')
    """
"""A block's records start on one day, and even 4,096 bytes of samples 100 s apart last under nine days."""


def files_named(connection: Connection, root: str, names: Collection[str]) -> dict[str, ArchiveFile]:
    """A file that is not in the index yet has no id."""
    query = f"SELECT {_FILE} FROM archive_files WHERE root = %s AND name = ANY(%s)"
    known = {row.name: ArchiveFile(*row) for row in connection.execute(query, [root, list(names)])}
    return {name: known.get(name) or ArchiveFile(root, name) for name in names}


def files_in(connection: Connection, root: str) -> dict[str, ArchiveFile]:
    rows = connection.execute(f"SELECT {_FILE} FROM archive_files WHERE root = %s", [root])
    return {row.name: ArchiveFile(*row) for row in rows}


def files_by_id(connection: Connection, ids: Collection[int]) -> dict[int, ArchiveFile]:
    rows = connection.execute(f"SELECT {_FILE} FROM archive_files WHERE id = ANY(%s)", [list(ids)])
    return {row.id: ArchiveFile(*row) for row in rows}


def roots(connection: Connection) -> list[str]:
    """Return the folders that are indexed in place."""
    query = """
        WITH RECURSIVE found (root) AS (
            SELECT '' UNION ALL
            SELECT (SELECT min(root) FROM archive_files WHERE root > found.root) FROM found WHERE root IS NOT NULL)
        SELECT root FROM found WHERE root > ''
        """
    return column(connection, query)


def expired(connection: Connection, before: date, unchanged_since: datetime) -> list[str]:
    """Return the names of the centre's own files of earlier days that retention has not cut, oldest first."""
    query = """
        SELECT name FROM archive_files WHERE root = '' AND NOT is_trimmed AND day < %s
            AND NOT EXISTS (SELECT FROM archive_blocks WHERE file_id = archive_files.id AND updated_at > %s)
        ORDER BY day, name
        """
    return column(connection, query, [before, unchanged_since])


def mark_trimmed(connection: Connection, file: ArchiveFile) -> None:
    connection.execute("UPDATE archive_files SET is_trimmed = true WHERE id = %s", [file.id])


def totals(connection: Connection) -> dict[str, tuple[int, int]]:
    """Return the number of files and of bytes under each root."""
    query = "SELECT root, count(*), sum(size)::bigint FROM archive_files GROUP BY 1 ORDER BY 1"
    return {root: (count, size) for root, count, size in connection.execute(query)}


def forget(connection: Connection, files: Iterable[ArchiveFile]) -> None:
    """Take files out of the index, and mark them as unread."""
    files = list(files)
    connection.execute("DELETE FROM archive_files WHERE id = ANY(%s)", [[file.id for file in files]])
    for file in files:
        file.id = file.size = file.checksum = 0


def save(
    connection: Connection, files: Sequence[ArchiveFile], blocks: Sequence[Block], now: datetime
) -> dict[StreamId, int]:
    """Store the files' sizes, and the blocks that are new or have grown. Return the row ids of their streams."""
    if new := {(file.root, file.name): file for file in files if not file.id}:
        query = """
            INSERT INTO archive_files (root, name, size, checksum)
            SELECT *, 0, 0 FROM unnest(%s::text[], %s::text[]) RETURNING id, root, name
            """
        for row in connection.execute(query, as_columns(new)):
            new[row.root, row.name].id = row.id
    if files:
        query = """
            UPDATE archive_files SET size = new.size, checksum = new.checksum, is_trimmed = false
            FROM unnest(%b::integer[], %b::bigint[], %b::bigint[]) AS new (id, size, checksum)
            WHERE archive_files.id = new.id
            """
        connection.execute(query, as_columns((file.id, file.size, file.checksum) for file in files))
    if not blocks:
        return {}
    keys = _stream_ids(connection, {block.stream for block in blocks})
    query = """
        INSERT INTO archive_blocks
            (file_id, stream_id, first_byte, end_byte, sample_rate, is_plain, spans, last_hour, updated_at)
        SELECT *, date_trunc('hour', upper(spans)), %b FROM unnest(
            %b::integer[], %b::integer[], %b::bigint[], %b::bigint[], %b::float8[], %b::boolean[],
            %b::text[]::tstzmultirange[]) AS new (file_id, stream_id, first_byte, end_byte, rate, is_plain, spans)
        ON CONFLICT (file_id, first_byte) DO UPDATE SET (end_byte, is_plain, spans, last_hour, updated_at)
            = (excluded.end_byte, excluded.is_plain, excluded.spans, excluded.last_hour, excluded.updated_at)
        """
    rows = (
        (each.file.id, keys[each.stream], each.first_byte, each.end_byte, each.sample_rate, each.is_plain, _text(each))
        for each in blocks
    )
    connection.execute(query, [now, *as_columns(rows)])
    return keys


def last_blocks(connection: Connection, files: Iterable[ArchiveFile]) -> dict[str, Block]:
    """Return the last block of each file that has one, by the file's name."""
    by_id = {file.id: file for file in files if file.id}
    query = f"""
        SELECT {_BLOCK}, network, station, location, channel, file_id
        FROM unnest(%b::integer[]) AS wanted, LATERAL (
            SELECT * FROM archive_blocks WHERE file_id = wanted ORDER BY first_byte DESC LIMIT 1) AS last
        JOIN streams ON streams.id = stream_id
        """
    rows = connection.execute(query, [list(by_id)], binary=True)
    return {by_id[row.file_id].name: _block(StreamId(*row[5:9]), by_id[row.file_id], row) for row in rows}


def blocks_meeting(connection: Connection, wanted: Sequence[tuple[StreamId, Span]]) -> list[Block]:
    """Return the blocks that have samples within each stream's span."""
    if not wanted:
        return []
    query = f"""
        SELECT {_BLOCK}, {_FILE}, network, station, location, channel
        FROM unnest(%b::text[], %b::text[], %b::text[], %b::text[], %b::timestamptz[], %b::timestamptz[])
            AS wanted (network, station, location, channel, low, high)
        JOIN streams USING (network, station, location, channel), LATERAL (
            SELECT * FROM archive_blocks
            WHERE stream_id = streams.id AND {TOUCHING.format(start="low", end="high")} OFFSET 0) AS found
        JOIN archive_files ON archive_files.id = file_id
        """
    rows = connection.execute(query, stream_span_columns(wanted), binary=True)
    return [_block(StreamId(*row[10:]), ArchiveFile(*row[5:10]), row) for row in rows]


def blocks_of(connection: Connection, stream_ids: Collection[int], span: Span) -> list[Block]:
    """Return the blocks of these streams that have samples within the span, in the order in which they came."""
    query = f"""
        SELECT {_BLOCK}, {_FILE}, network, station, location, channel
        FROM archive_blocks JOIN archive_files ON archive_files.id = file_id JOIN streams ON streams.id = stream_id
        WHERE stream_id = ANY(%(streams)s) AND {TOUCHING.format(start="%(start)s", end="%(end)s")}
        ORDER BY file_id, first_byte
        """
    rows = connection.execute(query, {"streams": list(stream_ids), **span._asdict()}, binary=True)
    return [_block(StreamId(*row[10:]), ArchiveFile(*row[5:10]), row) for row in rows]


def stream_span_columns(spans: Iterable[tuple[StreamId, Span]]) -> list[list[object]]:
    return as_columns((*_codes(stream), *span) for stream, span in spans)


def _stream_ids(connection: Connection, streams: Collection[StreamId]) -> dict[StreamId, int]:
    wanted = "unnest(%b::text[], %b::text[], %b::text[], %b::text[]) AS wanted (network, station, location, channel)"
    known = f"SELECT streams.* FROM {wanted} JOIN streams USING (network, station, location, channel)"
    new = f"INSERT INTO streams (network, station, location, channel) SELECT * FROM {wanted} ON CONFLICT DO NOTHING"
    keys: dict[StreamId, int] = {}
    while True:
        rows = connection.execute(known, as_columns(_codes(stream) for stream in streams))
        keys |= {StreamId(row.network, row.station, row.location, row.channel): row.id for row in rows}
        if not (streams := sorted(set(streams) - keys.keys())):
            return keys
        connection.execute(new, as_columns(_codes(stream) for stream in streams))


def _block(stream: StreamId, file: ArchiveFile, row: Any) -> Block:
    spans = [Span(each.lower, each.upper) for each in row.spans]
    return Block(stream, file, row.first_byte, row.end_byte, row.sample_rate, spans, row.is_plain)


def _text(block: Block) -> str:
    return "{" + ",".join(f"[{start.isoformat()},{end.isoformat()}]" for start, end in block.spans) + "}"


def _codes(stream: StreamId) -> tuple[str, str, str, str]:
    return stream.network, stream.station, stream.location, stream.channel

"""This query tells from the archive's index how each stream is doing."""

from datetime import datetime, timedelta

from eidc.model.archive import GAP_SAMPLES
from eidc.model.live import StreamState
from eidc.model.stations import StreamId
from eidc.store.postgres.database import Connection

_GAPS_COUNTED_FOR = timedelta(hours=24)


def states(connection: Connection, now: datetime, stored_since: datetime) -> list[StreamState]:
    """Return the streams that have had samples stored since that moment, in order."""
    query = """
        SELECT network, station, location, channel, recent.* FROM streams,
        LATERAL (SELECT max(last_hour) AS hour FROM archive_blocks WHERE stream_id = streams.id) AS last,
        LATERAL (
            SELECT max(upper(span)) AS last_sample, max(updated_at) AS stored_at, max(1 / sample_rate) AS interval_s,
                range_agg(
                    tstzrange(lower(span), upper(span) + make_interval(secs => %(gap)s / sample_rate), '[]')) AS runs
            -- In a select list, unnest need not store its rows.
            FROM archive_blocks, LATERAL (SELECT unnest(spans) AS span) AS unnested
            WHERE stream_id = streams.id AND last_hour >= last.hour - %(counted)s) AS recent
        WHERE stored_at >= %(since)s ORDER BY 1, 2, 3, 4
        """
    found = []
    wanted = {"gap": GAP_SAMPLES, "counted": _GAPS_COUNTED_FOR, "since": stored_since}
    for row in connection.execute(query, wanted):
        pairs = zip(row.runs, row.runs[1:], strict=False)
        gaps = [(one.upper, other.lower) for one, other in pairs if other.lower > row.last_sample - _GAPS_COUNTED_FOR]
        missing_s = sum((end - start).total_seconds() + (GAP_SAMPLES - 1) * row.interval_s for start, end in gaps)
        found.append(
            StreamState(
                stream=StreamId(*row[:4]),
                last_sample=row.last_sample,
                latency_s=round((now - row.last_sample).total_seconds(), 1),
                silent_s=round(max(0.0, (now - row.stored_at).total_seconds()), 1),
                gaps=len(gaps),
                missing_s=round(missing_s, 3),
            )
        )
    return found

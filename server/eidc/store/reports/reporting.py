"""These queries say who sent what and when, without reading the data themselves."""

from dataclasses import dataclass
from datetime import date, datetime

from psycopg.rows import class_row

from eidc.model.stations import AtStation, StreamId
from eidc.store.postgres.database import Connection, column, scalar
from eidc.store.reports.readings import REPORTED
from eidc.store.waveforms.archive_index import TOUCHING

_READINGS = f"""
    SELECT station, network, time AS start, time AS "end", true AS is_reading, item_id FROM readings
    WHERE {REPORTED}
    """
_INTERVALS = """
    SELECT station, network, starts_at, ends_at, false, item_id FROM statements
    WHERE kind = 'interval' AND tstzrange(starts_at, ends_at, '[]') && tstzrange(%(start)s, %(end)s, '()')
    """
_STATED = f"{_READINGS} UNION ALL {_INTERVALS}"
WITH_RECEIPT = """
    JOIN items ON items.id = item_id JOIN messages ON messages.id = message_id
    LEFT JOIN first_receipts AS first ON (first.ndc, first.digest) = (items.ndc, items.digest)
    """
FIRST_RECEIVED = "least(messages.received_at, first.received_at)"


@dataclass(frozen=True, slots=True)
class Reported(AtStation):
    """A reading, which starts and ends at once, or the interval that a report covers."""

    station: str
    network: str
    start: datetime
    end: datetime
    is_reading: bool
    ndc: str
    message_id: int
    route: str
    received_at: datetime
    """When it first reached any centre."""


@dataclass(frozen=True, slots=True)
class Recorded(AtStation):
    """A segment's header, and the way that it came."""

    id: int
    stream_id: int
    network: str
    station: str
    location: str
    channel: str
    start: datetime
    end: datetime
    """It is the end of the last sample's period, so that segments which follow on each other leave no gap."""
    sample_rate: float
    wrong_checksum: bool
    nm_per_count: float | None
    calibration_period_s: float | None
    latitude: float | None
    longitude: float | None
    elevation_m: float | None
    ndc: str
    message_id: int
    route: str
    released: bool
    received_at: datetime

    @property
    def stream(self) -> StreamId:
        return StreamId(self.network, self.station, self.location, self.channel)


@dataclass(frozen=True, slots=True)
class SerialGap:
    ndc: str
    """Empty for reports that no registered centre sent."""
    sender: str
    """As the reports' headings name it."""
    year: int
    first: int
    last: int


def reported(connection: Connection, start: datetime, end: datetime) -> list[Reported]:
    return _reported(connection, _STATED, "true", start=start, end=end)


def covered(connection: Connection, start: datetime, end: datetime) -> list[Reported]:
    """Returns only the intervals."""
    return _reported(connection, _STATED, "NOT is_reading", start=start, end=end)


def late(connection: Connection, start: datetime, end: datetime, due: datetime) -> list[Reported]:
    """Returns what was sent after it was due. When the operator loads a file says nothing of its station."""
    condition = f"route NOT IN ('file', 'stream') AND messages.received_at > %(due)s AND {FIRST_RECEIVED} > %(due)s"
    return _reported(connection, _STATED, condition, start=start, end=end, due=due)


def last_reported(connection: Connection, start: datetime, end: datetime) -> list[Reported]:
    """Returns each station's last reading or interval in the span."""
    # A week of a live network's readings is too long to sort.
    last = f"""
        SELECT DISTINCT ON (station, network) * FROM (
            SELECT reading.*
            FROM (SELECT station, network, max(start) AS start FROM ({_READINGS}) AS every GROUP BY 1, 2) AS last,
                LATERAL (
                    {_READINGS} AND (station, network, time) = (last.station, last.network, last.start)
                    ORDER BY item_id DESC LIMIT 1) AS reading
            UNION ALL {_INTERVALS}) AS stated
        WHERE item_id IS NOT NULL ORDER BY station, network, start DESC, item_id DESC
        """
    return _reported(connection, last, "true", start=start, end=end)


def _reported(connection: Connection, stated: str, condition: str, **times: datetime) -> list[Reported]:
    query = f"""
        SELECT station, network, start, "end", is_reading, items.ndc, message_id, route,
            {FIRST_RECEIVED} AS received_at
        FROM ({stated}) AS stated {WITH_RECEIPT} WHERE {condition} ORDER BY start, message_id, item_id
        """
    return connection.cursor(row_factory=class_row(Reported)).execute(query, times).fetchall()


def recorded(connection: Connection, start: datetime, end: datetime, stations: list[str] | None) -> list[Recorded]:
    """Returns the segments in the span at the stations that have these codes. None means all stations."""
    query = f"""
        SELECT segments.id, stream_id, network, station, location, channel, starts_at AS start,
            ends_at + interval '1 second' / sample_rate AS "end", sample_rate, wrong_checksum,
            (header ->> 'nm_per_count')::float AS nm_per_count,
            (header ->> 'calibration_period_s')::float AS calibration_period_s,
            (header #>> '{{sensor,latitude}}')::float AS latitude,
            (header #>> '{{sensor,longitude}}')::float AS longitude,
            (header #>> '{{sensor,elevation_m}}')::float AS elevation_m,
            items.ndc, message_id, route, released, {FIRST_RECEIVED} AS received_at
        FROM streams JOIN segments ON stream_id = streams.id {WITH_RECEIPT}
        WHERE stream_id = ANY(%(streams)s)
            AND ends_at >= %(start)s AND starts_at >= %(start)s - interval '1 hour' AND starts_at < %(end)s
        ORDER BY starts_at, segments.id
        """
    of_stations = "SELECT id FROM streams WHERE %(stations)s::text[] IS NULL OR station = ANY(%(stations)s)"
    wanted = {"start": start, "end": end, "streams": column(connection, of_stations, {"stations": stations})}
    return connection.cursor(row_factory=class_row(Recorded)).execute(query, wanted).fetchall()


def streamed(connection: Connection, start: datetime, end: datetime, stream_ids: list[int]) -> list[Recorded]:
    """Returns the archive's runs in the span, as if each were a file of the operator's with a bare header."""
    query = f"""
        SELECT 0 AS id, stream_id, network, station, location, channel, lower(span) AS start,
            upper(span) + interval '1 second' / sample_rate AS "end", sample_rate, false AS wrong_checksum,
            NULL AS nm_per_count, NULL AS calibration_period_s, NULL AS latitude, NULL AS longitude,
            NULL AS elevation_m, '' AS ndc, 0 AS message_id, 'file' AS route, false AS released,
            updated_at - (upper(spans) - upper(span)) AS received_at
        FROM streams JOIN archive_blocks ON stream_id = streams.id, unnest(spans) AS span
        WHERE stream_id = ANY(%(streams)s) AND {TOUCHING.format(start="%(start)s", end="%(end)s")}
            AND upper(span) >= %(start)s AND lower(span) < %(end)s
        ORDER BY start
        """
    wanted = {"start": start, "end": end, "streams": stream_ids}
    return connection.cursor(row_factory=class_row(Recorded)).execute(query, wanted).fetchall()


def serial_gaps(connection: Connection, day: date) -> list[SerialGap]:
    """Returns the gaps just before this day's reports. One without a data day counts for the day before it came."""
    query = """
        SELECT ndc, sender, year, previous + 1 AS first, serial - 1 AS last FROM (
            SELECT *, lag(serial) OVER (PARTITION BY ndc, sender, year ORDER BY serial) AS previous FROM (
                SELECT items.ndc, coalesce(heading ->> 'sender', '') AS sender, (heading ->> 'year')::integer AS year,
                    (heading ->> 'serial')::numeric AS serial,
                    coalesce((heading ->> 'data_day')::date, received_at::date - 1) AS day
                FROM items JOIN messages ON messages.id = message_id
                WHERE stored AND heading IS NOT NULL AND received_at >= %(day)s::date - 31
            ) AS reports
        ) AS in_order
        WHERE day = %(day)s AND serial > previous + 1 ORDER BY ndc, sender, year, serial
        """
    rows = connection.execute(query, {"day": day})
    return [SerialGap(ndc, sender, year, int(first), int(last)) for ndc, sender, year, first, last in rows]


def last_heard(connection: Connection, ndc: str) -> datetime | None:
    """Returns when the centre was last heard from directly, and not through a peer."""
    query = "SELECT max(received_at) FROM messages WHERE ndc = %s AND route <> 'peer'"
    heard: datetime | None = scalar(connection, query, [ndc])
    return heard


def senders_of_logs(connection: Connection, since: datetime) -> list[str]:
    """Returns the registered centres whose message logs were kept as mere notes."""
    query = """
        SELECT DISTINCT ndc FROM notes JOIN items ON items.id = item_id
        WHERE type = 'MESSAGE_LOG' AND received_at >= %s AND ndc <> '' ORDER BY ndc
        """
    return column(connection, query, [since])


def traffic(connection: Connection, ndc: str, start: datetime, end: datetime) -> list[tuple[datetime, int]]:
    """Returns the time of receipt and the size in bytes of each message that the centre sent directly."""
    query = """
        SELECT received_at, octet_length(raw) FROM messages
        WHERE ndc = %s AND route <> 'peer' AND received_at >= %s AND received_at < %s ORDER BY received_at
        """
    return connection.execute(query, [ndc, start, end]).fetchall()

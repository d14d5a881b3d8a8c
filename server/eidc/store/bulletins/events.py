"""An event has an id, a state and solutions. A solution is one origin with its arrivals, and is never changed."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace
from datetime import date, datetime, timedelta
from functools import lru_cache
from typing import Any, Literal

from psycopg.types.json import Jsonb

from eidc.model.archive import Span
from eidc.model.bulletins.editions import OWN
from eidc.model.bulletins.working_list import Entry, EventState
from eidc.model.events import Event, Origin, reading_ids
from eidc.store.bulletins import arrivals
from eidc.store.postgres import documents
from eidc.store.postgres.database import Connection, column, scalar
from eidc.store.postgres.documents import dump, load

_NINETY_PERCENT_SIGMAS = 1.645
_TINIEST_DEG = 1e-100


def create(
    connection: Connection,
    event: Event,
    state: EventState,
    now: datetime,
    agency: str = OWN,
    *,
    former_ids: tuple[int | None, int | None] = (None, None),
) -> Entry:
    """An event that comes back from an export keeps the `former_ids` of itself and its origin, where they are free."""
    day = event.origin.time.date()
    query = """
        INSERT INTO events (id, agency, state, day) OVERRIDING SYSTEM VALUE
        VALUES (coalesce(%s, nextval('events_id_seq')), %s, %s, %s) RETURNING id
        """
    event_id = scalar(connection, query, [_reserved(connection, "events", former_ids[0]), agency, state.value, day])
    stored = add_solution(connection, event_id, event, now, _reserved(connection, "solutions", former_ids[1]))
    connection.execute("UPDATE events SET solution_id = %s WHERE id = %s", [stored.origin.id, event_id])
    return Entry(id=event_id, event=stored, state=state, day=day)


def _reserved(connection: Connection, table: Literal["events", "solutions"], wanted: int | None) -> int | None:
    """Returns the id if it is free, and sees that it is not given out again. The caller holds the list's lock."""
    if not wanted or scalar(connection, f"SELECT true FROM {table} WHERE id = %s", [wanted]):
        return None
    connection.execute(f"SELECT setval('{table}_id_seq', %s) FROM {table}_id_seq WHERE last_value <= %s", [wanted] * 2)
    return wanted


def save(connection: Connection, entry: Entry, now: datetime, *, is_news: bool = True) -> Entry:
    """Stores the entry, and raises its version if that is news to an analyst. The caller holds the list's lock."""
    event = add_solution(connection, entry.id, entry.event, now)
    day = entry.day if entry.day_fixed else event.origin.time.date()
    version = scalar(
        connection,
        """
        UPDATE events SET solution_id = %s, state = %s, day = %s, day_fixed = %s, merged_into = %s,
            last_reading_seen = %s, version = version + %s
        WHERE id = %s RETURNING version
        """,
        [
            event.origin.id,
            entry.state.value,
            day,
            entry.day_fixed,
            entry.merged_into,
            entry.last_reading_seen,
            int(is_news),
            entry.id,
        ],
    )
    return replace(entry, event=event, day=day, version=version)


def fix_days(connection: Connection, days: dict[int, date]) -> None:
    """Pins these events to these data days, unless they are pinned already."""
    connection.execute(
        """
        UPDATE events SET day = new.day, day_fixed = true
        FROM unnest(%s::bigint[], %s::date[]) AS new (id, day) WHERE events.id = new.id AND NOT day_fixed
        """,
        [list(days), list(days.values())],
    )


def add_solution(
    connection: Connection, event_id: int, event: Event, now: datetime, origin_id: int | None = None
) -> Event:
    """Stores a solution and gives it back with its ids. A solution that the event had before keeps its origin id."""
    solution = replace(event, id=None, origin=replace(event.origin, id=None))
    digest = documents.digest(solution)
    solution_id = _known_solution(connection, event_id, solution, digest)
    if solution_id is None:
        query = """
            INSERT INTO solutions (id, event_id, digest, created_at, document, time, latitude, longitude, depth_km,
                depth_error_km, magnitude, magnitudes, reading_ids, reported_id, reported_origin_id, event_type,
                meets_rules) OVERRIDING SYSTEM VALUE
            VALUES (coalesce(%s, nextval('solutions_id_seq')),
                %s, %s, %s, %s, %s, %s, %s, %s, %s, %s, %s, %s, %s, %s, %s, %s) RETURNING id
            """
        values = [origin_id, event_id, digest, now, dump(solution), *_searchable(event)]
        solution_id = int(scalar(connection, query, values))
        arrivals.add(connection, solution_id, event.arrivals)
    return _with_ids(event, event_id, solution_id)


def _known_solution(connection: Connection, event_id: int, solution: Event, digest: bytes) -> int | None:
    """A solution that an earlier release stored can have another digest, and is known by its value."""
    query = """
        SELECT id, CASE WHEN digest <> %(digest)s THEN document::text END FROM solutions
        WHERE event_id = %(event)s AND time = %(time)s ORDER BY digest <> %(digest)s, id
        """
    for solution_id, text in connection.execute(
        query, {"event": event_id, "digest": digest, "time": solution.origin.time}
    ):
        if text is None or (documents.is_outdated(Event, text) and documents.says(text, solution)):
            return int(solution_id)
    return None


def _searchable(event: Event) -> list[object]:
    origin, preferred = event.origin, event.preferred_magnitude
    ranked = [*filter(None, [preferred]), *origin.magnitudes]
    return [
        origin.time,
        origin.latitude and without_underflow(origin.latitude),
        origin.longitude and without_underflow(origin.longitude),
        origin.depth_km,
        origin.depth_error_km and origin.depth_error_km * _NINETY_PERCENT_SIGMAS,
        preferred and preferred.value,
        Jsonb({each.type.lower(): each.value for each in reversed(ranked) if not each.bound}),
        sorted(reading_ids(event)),
        event.reported_id,
        origin.reported_id,
        event.type and event.type.value,
        all(verdict.passed for verdict in event.verdicts),
    ]


def without_underflow(degrees: float) -> float:
    """PostgreSQL raises an error where a product of tiny angles would round to zero."""
    return degrees if abs(degrees) > _TINIEST_DEG else 0.0


@lru_cache(maxsize=32)
def _loaded(document: str) -> Event:
    """A live centre reads its latest events again and again, and each may have a thousand arrivals."""
    return load(Event, document)


def _with_ids(event: Event, event_id: int, solution_id: int) -> Event:
    return replace(event, id=event_id, origin=replace(event.origin, id=solution_id))


def solutions(connection: Connection, ids: Sequence[int]) -> list[Event]:
    """Gives the solutions in the order of `ids`."""
    rows = connection.execute("SELECT id, event_id, document::text FROM solutions WHERE id = ANY(%s)", [list(ids)])
    found = {row.id: _with_ids(_loaded(row.document), row.event_id, row.id) for row in rows}
    return [found[solution_id] for solution_id in ids if solution_id in found]


@dataclass(frozen=True, slots=True)
class _OriginOnly:
    origin: Origin


def origins(connection: Connection, event_id: int) -> list[tuple[datetime, Origin]]:
    """Gives every origin that the event has had, oldest first, with the time at which it was made."""
    query = "SELECT id, created_at, document::text FROM solutions WHERE event_id = %s ORDER BY id"
    rows = connection.execute(query, [event_id])
    return [(created, replace(load(_OriginOnly, text).origin, id=solution_id)) for solution_id, created, text in rows]


def entries(connection: Connection, ids: Collection[int]) -> list[Entry]:
    return _entries(connection, "events.id = ANY(%s)", [list(ids)])


def own_entry(connection: Connection, event_id: int) -> Entry | None:
    return next(iter(_entries(connection, "agency = %s AND events.id = %s", [OWN, event_id])), None)


def entries_of_day(connection: Connection, day: date) -> list[Entry]:
    """Gives this centre's events of a data day, in any state."""
    return _entries(connection, "agency = %s AND day = %s", [OWN, day])


def entries_between(connection: Connection, start: datetime, end: datetime, agency: str = OWN) -> list[Entry]:
    """Gives the events whose origin times lie in the span, in any state."""
    return _entries(connection, "agency = %s AND time >= %s AND time < %s", [agency, start, end])


def entries_with_arrivals_in(connection: Connection, span: Span, travel: timedelta) -> list[Entry]:
    """Gives this centre's events that have an arrival in the span, and an origin at most `travel` before it."""
    condition = """
        agency = %s AND time >= %s AND time < %s
        AND EXISTS (SELECT FROM arrivals WHERE arrivals.solution_id = solutions.id AND arrivals.time >= %s)
        """
    return _entries(connection, condition, [OWN, span.start - travel, span.end, span.start])


def entries_holding(connection: Connection, reading_ids: Collection[int], span: Span) -> list[Entry]:
    """Gives this centre's events whose origin times lie in the span and that have any of these readings."""
    condition = "agency = %s AND time >= %s AND time < %s AND reading_ids && %s::bigint[]"
    return _entries(connection, condition, [OWN, *span, list(reading_ids)])


def listed_times(connection: Connection, start: datetime, end: datetime) -> dict[int, datetime]:
    """Gives the origin time of each event that this centre lists in the span, by id."""
    query = """
        SELECT events.id, time FROM events JOIN solutions ON solutions.id = solution_id
        WHERE agency = %s AND state = ANY(%s) AND time >= %s AND time < %s
        """
    states = [state.value for state in EventState if state.listed]
    return {row.id: row.time for row in connection.execute(query, [OWN, states, start, end])}


def ids_of_day(connection: Connection, day: date) -> set[int]:
    return set(column(connection, "SELECT id FROM events WHERE agency = %s AND day = %s", [OWN, day]))


def _entries(connection: Connection, condition: str, parameters: list[Any]) -> list[Entry]:
    rows = connection.execute(
        f"""
        SELECT events.*, document::text FROM events JOIN solutions ON solutions.id = solution_id
        WHERE {condition} ORDER BY time, events.id
        """,
        parameters,
    )
    return [
        Entry(
            id=row.id,
            event=_with_ids(_loaded(row.document), row.id, row.solution_id),
            state=EventState(row.state),
            day=row.day,
            day_fixed=row.day_fixed,
            merged_into=row.merged_into,
            last_reading_seen=row.last_reading_seen,
            version=row.version,
        )
        for row in rows
    ]


def lineage(connection: Connection, event_id: int) -> list[int]:
    """Gives the event's id, then that of the event that it was merged into, and so on."""
    ids: list[int] = []
    while event_id and event_id not in ids:
        ids.append(event_id)
        event_id = scalar(connection, "SELECT merged_into FROM events WHERE id = %s", [event_id])
    return ids


def agency_of(connection: Connection, event_id: int) -> str:
    return str(scalar(connection, "SELECT agency FROM events WHERE id = %s", [event_id]) or OWN)


def agencies(connection: Connection) -> list[str]:
    """Lists the other agencies whose events are held. It steps through the index, and reads one entry for each."""
    query = """
        WITH RECURSIVE held (name) AS (
            SELECT min(agency) FROM events
            UNION ALL SELECT (SELECT min(agency) FROM events WHERE agency > name) FROM held WHERE name IS NOT NULL)
        SELECT name FROM held WHERE name <> %s ORDER BY name
        """
    return column(connection, query, [OWN])

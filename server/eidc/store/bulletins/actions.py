"""These tables record what each analyst did, with every event as it stood before and after."""

from collections.abc import Collection, Sequence
from datetime import date, datetime, timedelta
from typing import Any

from psycopg.rows import class_row

from eidc.model.bulletins.editions import OWN
from eidc.model.bulletins.working_list import Action, Change, Standing
from eidc.model.events import Arrival
from eidc.model.readings import Reading
from eidc.store.bulletins import events
from eidc.store.postgres.database import Connection, scalar
from eidc.store.postgres.documents import dump, load

UNDO, REDO = "undo", "redo"
_LONGEST_JOURNEY, _ORIGIN_MOVES = timedelta(hours=7), timedelta(hours=1)
"""An origin lies at most the first before a reading, and no relocation puts it more than the second after one."""


def add(
    connection: Connection,
    analyst: str,
    now: datetime,
    operation: str,
    description: str,
    changes: Sequence[Change],
    mail_id: int | None = None,
) -> int:
    query = """
        INSERT INTO actions (analyst, made_at, operation, description, mail_id) VALUES (%s, %s, %s, %s, %s) RETURNING id
        """
    action_id = int(scalar(connection, query, [analyst, now, operation, description, mail_id]))
    connection.cursor().executemany(
        "INSERT INTO action_changes (action_id, event_id, before, after) VALUES (%s, %s, %s, %s)",
        [(action_id, change.event_id, dump(change.before), dump(change.after)) for change in changes],
    )
    return action_id


def changes(connection: Connection, action_id: int) -> list[Change]:
    query = "SELECT event_id, before::text, after::text FROM action_changes WHERE action_id = %s ORDER BY event_id"
    rows = connection.execute(query, [action_id])
    return [Change(event_id, load(Standing, before), load(Standing, after)) for event_id, before, after in rows]


def set_undone(connection: Connection, action_id: int, undone_by: int | None) -> None:
    connection.execute("UPDATE actions SET undone_by = %s WHERE id = %s", [undone_by, action_id])


def on_events(connection: Connection, event_ids: Collection[int]) -> list[Action]:
    """Lists the actions on these events, newest first."""
    condition = "id IN (SELECT action_id FROM action_changes WHERE event_id = ANY(%s))"
    return _select(connection, f"{condition} ORDER BY id DESC", [list(event_ids)])


def on_day(connection: Connection, day: date) -> list[Action]:
    condition = "id IN (SELECT action_id FROM action_changes JOIN events ON events.id = event_id WHERE day = %s)"
    return _select(connection, f"{condition} ORDER BY id DESC", [day])


def last_arrivals(connection: Connection, readings: Collection[Reading]) -> dict[int | None, tuple[int, Arrival]]:
    """Finds the last action that left each reading in a solution, and gives its id with that arrival, by reading.

    Actions that are undone do not count, and nor does a solution that an action only took readings from.
    """
    if not readings:
        return {}
    query = """
        SELECT DISTINCT ON (reading_id) reading_id, action_id, solutions.id AS solution_id
        FROM events
        JOIN action_changes ON action_changes.event_id = events.id
        JOIN actions ON actions.id = action_id
        JOIN solutions ON solutions.id = (after->>'solution_id')::bigint,
        unnest(reading_ids) AS reading_id
        WHERE agency = %(own)s AND day BETWEEN %(start)s::date AND %(end)s::date
            AND time BETWEEN %(start)s AND %(end)s AND after->>'state' = 'reviewed'
            AND undone_by IS NULL AND operation <> ALL(%(steps)s) AND reading_id IN (SELECT unnest(%(ids)s::bigint[]))
        ORDER BY reading_id, action_id DESC
        """
    times = [each.time for each in readings]
    span = {"start": min(times) - _LONGEST_JOURNEY, "end": max(times) + _ORIGIN_MOVES, "own": OWN}
    rows = connection.execute(query, span | {"steps": [UNDO, REDO], "ids": [each.id for each in readings]}).fetchall()
    held = events.solutions(connection, list({row.solution_id for row in rows}))
    arrivals = {(event.origin.id, each.reading.id): each for event in held for each in event.arrivals}
    return {row.reading_id: (row.action_id, arrivals[row.solution_id, row.reading_id]) for row in rows}


def next_to_undo(connection: Connection, analyst: str) -> Action | None:
    condition = "analyst = %s AND operation <> ALL(%s) AND undone_by IS NULL ORDER BY id DESC LIMIT 1"
    return next(iter(_select(connection, condition, [analyst, [UNDO, REDO]])), None)


def next_to_redo(connection: Connection, analyst: str) -> Action | None:
    """Gives the action that was undone last, unless the analyst has done something new since."""
    condition = """
        analyst = %s AND undone_by > (SELECT max(id) FROM actions WHERE analyst = %s AND operation <> ALL(%s))
        ORDER BY undone_by DESC LIMIT 1
        """
    return next(iter(_select(connection, condition, [analyst, analyst, [UNDO, REDO]])), None)


def _select(connection: Connection, condition: str, parameters: list[Any]) -> list[Action]:
    query = f"""
        SELECT *, ARRAY(SELECT event_id FROM action_changes WHERE action_id = id ORDER BY 1) AS event_ids
        FROM actions WHERE {condition}
        """
    return connection.cursor(row_factory=class_row(Action)).execute(query, parameters).fetchall()

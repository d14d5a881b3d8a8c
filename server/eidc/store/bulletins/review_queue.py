"""These queries say how far the review of each event has come.

Any edit gives an event the state `reviewed`, which protects it from the automatic process. Only Accept and Reject
finish it, and that is read from the record of actions, so that undo and redo need no step of their own. The
queue, the alerts, the feeds, the public's pages and the report all take the word from here.
"""

from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import date
from enum import StrEnum

from eidc.model.bulletins.working_list import Entry, EventState
from eidc.store.postgres.database import Connection, column


class Stage(StrEnum):
    AUTOMATIC = "automatic"
    EDITED = "edited"
    """An analyst has worked on it without accepting it, or it no longer meets the rules."""
    ACCEPTED = "accepted"
    REJECTED = "rejected"

    @property
    def is_left(self) -> bool:
        return self in (Stage.AUTOMATIC, Stage.EDITED)


# An Accept covers the event's present solution, and those that were made after it. An event that came from an export of
# this centre was reviewed from the start, and counts as accepted.
_IS_ACCEPTED = """
    meets_rules AND coalesce((
        SELECT bool_or(operation = 'accept' AND undone_by IS NULL AND after->>'state' = 'reviewed'
                AND (solutions.id = events.solution_id OR solutions.id >= (after->>'solution_id')::bigint))
            OR (array_agg(before->>'state' ORDER BY actions.id))[1] = 'reviewed'
        FROM action_changes JOIN actions ON actions.id = action_id WHERE action_changes.event_id = events.id
    ), state = 'reviewed')
    """
_STAGES = f"""
    SELECT events.id, day,
        CASE WHEN state <> 'reviewed' THEN state WHEN {_IS_ACCEPTED} THEN 'accepted' ELSE 'edited' END AS stage
    FROM events JOIN solutions ON solutions.id = solution_id
    WHERE agency = '' AND state IN ('automatic', 'reviewed', 'rejected') AND day = ANY(%s)
    """


def accepted(connection: Connection, solution_ids: Collection[int]) -> set[int]:
    """Gives those of the solutions that an analyst has accepted. An edition can hold an older one than the present."""
    query = f"""
        SELECT solutions.id FROM solutions JOIN events ON events.id = event_id
        WHERE solutions.id = ANY(%s) AND state NOT IN ('automatic', 'rejected') AND {_IS_ACCEPTED}
        """
    return set(column(connection, query, [list(solution_ids)]))


def is_accepted(connection: Connection, entry: Entry) -> bool:
    """Only Accept counts, since an analyst may well edit an event on the way to rejecting it."""
    return entry.state is EventState.REVIEWED and bool(accepted(connection, [entry.event.origin.id or 0]))


def stages(connection: Connection, day: date, event_id: int | None = None) -> dict[int, Stage]:
    """Gives the stage of each of the day's listed or rejected events, or of one of them, by id."""
    rows = connection.execute(f"{_STAGES} AND events.id = coalesce(%s, events.id)", [[day], event_id])
    return {row.id: Stage(row.stage) for row in rows}


def count_stages(connection: Connection, days: Collection[date]) -> defaultdict[date, Counter[Stage]]:
    counts: defaultdict[date, Counter[Stage]] = defaultdict(Counter)
    query = f"SELECT day, stage, count(*) FROM ({_STAGES}) AS staged GROUP BY day, stage"
    for day, stage, count in connection.execute(query, [list(days)]):
        counts[day][Stage(stage)] = count
    return counts

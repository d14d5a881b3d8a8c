"""These queries say how far the review of each event has come.

Any edit gives an event the state `reviewed`, which protects it from the automatic process. Only Accept and Reject
finish it, and that is read from the record of actions, so that undo and redo need no step of their own.
"""

from collections import Counter, defaultdict
from collections.abc import Collection
from datetime import date
from enum import StrEnum

from eidc.store.postgres.database import Connection


class Stage(StrEnum):
    AUTOMATIC = "automatic"
    EDITED = "edited"
    """An analyst has worked on it without accepting it, or it no longer meets the rules."""
    ACCEPTED = "accepted"
    REJECTED = "rejected"

    @property
    def is_left(self) -> bool:
        return self in (Stage.AUTOMATIC, Stage.EDITED)


# An event that came from an export of this centre was reviewed from the start, and counts as accepted.
_STAGES = """
    SELECT events.id, day, CASE
        WHEN state <> 'reviewed' THEN state
        WHEN meets_rules AND (
            SELECT bool_or(operation = 'accept' AND undone_by IS NULL AND after->>'state' = 'reviewed')
                OR (array_agg(before->>'state' ORDER BY actions.id))[1] = 'reviewed'
            FROM action_changes JOIN actions ON actions.id = action_id WHERE action_changes.event_id = events.id
        ) IS NOT false THEN 'accepted'
        ELSE 'edited' END AS stage
    FROM events JOIN solutions ON solutions.id = solution_id
    WHERE agency = '' AND state IN ('automatic', 'reviewed', 'rejected') AND day = ANY(%s)
    """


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

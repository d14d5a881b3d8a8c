"""This query loads events without their arrivals, which is several times quicker, for the feeds and the lists."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime

from eidc.model.event_types import Classification
from eidc.model.events import Event, Origin, Verdict
from eidc.store.postgres.database import Connection
from eidc.store.postgres.documents import load


@dataclass(frozen=True, slots=True)
class _Origins:
    origin: Origin
    other_origins: tuple[Origin, ...] = ()
    region: str = ""
    exact_type: Classification | None = None
    verdicts: tuple[Verdict, ...] = ()
    log_odds: float | None = None


def without_arrivals(connection: Connection, solution_ids: Sequence[int]) -> list[tuple[Event, datetime]]:
    """Gives these solutions in their order, each with the time at which it was made."""
    query = """
        SELECT event_id, document::text, created_at
        FROM unnest(%s::bigint[]) WITH ORDINALITY AS listed (wanted, position)
        JOIN solutions ON solutions.id = wanted ORDER BY position
        """
    found = []
    for event_id, document, created_at in connection.execute(query, [list(solution_ids)]):
        part = load(_Origins, document)
        event = Event(
            id=event_id,
            origin=part.origin,
            other_origins=part.other_origins,
            region=part.region,
            exact_type=part.exact_type,
            verdicts=part.verdicts,
            log_odds=part.log_odds,
        )
        found.append((event, created_at))
    return found

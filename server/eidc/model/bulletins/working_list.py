"""The working list holds each event as it stands now. Analysts change it by actions, which can be undone."""

from dataclasses import dataclass
from datetime import date, datetime
from enum import StrEnum

from eidc.model.events import Event


class EventState(StrEnum):
    AUTOMATIC = "automatic"
    REVIEWED = "reviewed"
    """An analyst has worked on it. The automatic process may add to it, and takes nothing away."""
    REJECTED = "rejected"
    MERGED = "merged"
    WITHDRAWN = "withdrawn"
    """It is not in the working list, though editions may hold it."""
    REPORTED = "reported"
    """It is another agency's, from a bulletin that is no edition of a data day."""

    @property
    def listed(self) -> bool:
        return self in (EventState.AUTOMATIC, EventState.REVIEWED)


@dataclass(frozen=True, slots=True, kw_only=True)
class Entry:
    """An entry is an event as it stands now, with its state in the working list."""

    id: int
    event: Event
    """Its origin's id is that of the solution."""
    state: EventState
    day: date
    day_fixed: bool = False
    merged_into: int | None = None
    last_reading_seen: int = 0
    """Only a reading with a higher id can join the event as late data. Analysts have judged the others."""
    version: int = 1
    """It rises with each change that an analyst must see before acting on the event."""

    @property
    def is_absorbed(self) -> bool:
        """Another event has taken its readings and its place."""
        return self.merged_into is not None and self.state in (EventState.MERGED, EventState.WITHDRAWN)


@dataclass(frozen=True, slots=True)
class Standing:
    """A standing is all that undo has to put back to make an event stand as it did."""

    solution_id: int
    state: EventState
    merged_into: int | None
    last_reading_seen: int


@dataclass(frozen=True, slots=True)
class Change:
    event_id: int
    before: Standing
    after: Standing


@dataclass(frozen=True, slots=True)
class Action:
    id: int
    analyst: str
    made_at: datetime
    operation: str
    description: str
    mail_id: int | None
    undone_by: int | None
    event_ids: list[int]

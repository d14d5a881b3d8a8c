"""An analyst's action is one transaction on the working list: all of it is kept and recorded for undo, or none."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from datetime import date, datetime
from functools import cached_property

from eidc.centre.bulletins.analysts_work import Work, latest_work, with_work, work_in
from eidc.centre.bulletins.soundness import brought_up_to_date, judged
from eidc.centre.bulletins.uniqueness import giving_up
from eidc.centre.core.context import Centre
from eidc.centre.queries.evidence import SURFACE_WAVES, Evidence, gather, gather_around
from eidc.centre.queries.whole_days import magnitudes_by_day
from eidc.centre.review.measurements import MANUAL
from eidc.model.archive import Span
from eidc.model.bulletins.working_list import Change, Entry, EventState, Standing
from eidc.model.events import Event, reading_ids
from eidc.model.problems import InputError, printable
from eidc.model.readings import Reading
from eidc.model.stations import Station, StationId, stations_meant
from eidc.seismology.identification.blasts import marked_again
from eidc.seismology.magnitudes import NetworkMagnitudes
from eidc.store.bulletins import actions, events, past_solutions, summaries
from eidc.store.postgres.database import Connection, Lock, lock
from eidc.store.reports import readings


class ConflictError(InputError):
    """The event is no longer as the analyst saw it."""


@dataclass
class Review:
    centre: Centre
    connection: Connection
    analyst: str
    operation: str = ""
    descriptions: list[str] = field(default_factory=list)
    mail_id: int | None = None
    before: dict[int, Standing] = field(default_factory=dict)
    after: dict[int, Standing] = field(default_factory=dict)
    versions: dict[int, tuple[int, int]] = field(default_factory=dict)
    """Each changed event had the first version before the action, and has the second now."""
    met_new_data: bool = False
    """The centre had changed the event since the analyst's page showed it, in a way that let the action stand."""

    def note(self, operation: str, description: str) -> None:
        """An action of several operations is named for its last."""
        self.operation = operation
        self.descriptions.append(description)

    def entry(self, event_id: int, *, listed: bool = True) -> Entry:
        found = events.own_entry(self.connection, event_id)
        if found is None:
            raise InputError(f"there is no event {event_id}")
        if listed and not found.state.listed:
            fate = f"merged into event {found.merged_into}" if found.merged_into else found.state.value
            raise InputError(f"event {event_id} is {fate}, and no longer in the list")
        return found

    def readings(self, ids: Collection[int]) -> list[Reading]:
        found = [stored.reading for stored in readings.by_ids(self.connection, ids)]
        if missing := set(ids) - {reading.id for reading in found}:
            raise InputError(f"there is no reading {min(missing)}")
        if not found:
            raise InputError("no reading is chosen")
        return found

    def evidence(self, event: Event, *more_stations: str) -> Evidence:
        return replace(gather_around(self.centre, self.connection, event, *more_stations), by_day=self._by_day)

    def evidence_at(self, time: datetime, *stations: str) -> Evidence:
        return replace(gather(self.centre, self.connection, time, time, *stations), by_day=self._by_day)

    @cached_property
    def _by_day(self) -> Callable[[date], NetworkMagnitudes]:
        return magnitudes_by_day(self.centre, self.connection)

    def sharing_readings(self, entry: Entry) -> list[Entry]:
        """Gives the other listed events that have any of this one's readings."""
        holding = events.entries_holding(self.connection, reading_ids(entry.event), _within_reach(entry.event))
        return [each for each in holding if each.id != entry.id and each.state.listed]

    def taken_near(self, event: Event) -> set[int]:
        """Gives the ids of the readings that listed events hold around this one."""
        return set(summaries.held_readings(self.connection, *_within_reach(event)))

    def work_on(self, chosen: Collection[Reading]) -> Work:
        return latest_work(self.connection, chosen)

    def with_work(self, entry: Entry, event: Event, evidence: Evidence) -> Event:
        """Puts the analysts' work on the readings that come into the list with this solution of the entry."""
        held = reading_ids(entry.event) if entry.state.listed else set()
        return with_work(event, self.work_on([a.reading for a in event.arrivals if a.reading.id not in held]), evidence)

    def keep(self, entry: Entry, event: Event, evidence: Evidence) -> Entry:
        """Makes this the event's solution, and marks the event as reviewed.

        While the arrivals stay as they are, so do the magnitudes and all else that the analyst saw.
        """
        event = self.with_work(entry, replace(event, origin=replace(event.origin, analysis=MANUAL)), evidence)
        event = (
            judged(event, evidence) if event.arrivals == entry.event.arrivals else brought_up_to_date(event, evidence)
        )
        event = marked_again(event, entry.event, evidence.observations.quarries)
        self.claim_readings(replace(entry, event=event))
        return self.decide(entry, EventState.REVIEWED, event)

    def decide(self, entry: Entry, state: EventState, event: Event, merged_into: int | None = None) -> Entry:
        """Readings that are stored but not yet associated do not count as seen, so they can still join as late data."""
        seen = max(entry.last_reading_seen, past_solutions.newest_reading(self.connection, {entry.id, *self.before}))
        return self.put(
            entry, replace(entry, event=event, state=state, merged_into=merged_into, last_reading_seen=seen)
        )

    def put(self, old: Entry, new: Entry) -> Entry:
        self.before.setdefault(old.id, standing(old))
        saved = events.save(self.connection, new, self.centre.now())
        self.after[old.id] = standing(saved)
        self.versions[old.id] = self.versions.get(old.id, (old.version,))[0], saved.version
        return saved

    def claim_readings(self, entry: Entry) -> None:
        """F.2: a reading stands in one event. An automatic event gives it up, and a reviewed one refuses to."""
        claimed = reading_ids(entry.event)
        for other in self.sharing_readings(entry):
            shared = [each.reading for each in other.event.arrivals if each.reading.id in claimed]
            if other.state is EventState.REVIEWED:
                onset = f"{shared[0].station_id} {shared[0].time:%H:%M:%S}"
                raise InputError(f"F.2: {onset} belongs to the reviewed event {other.id}; disassociate it there first")
            evidence = self.evidence(other.event)
            left = giving_up(other.event, claimed, evidence)
            left = left and with_work(left, work_in(other.event), evidence)
            gone = replace(other, state=EventState.WITHDRAWN, merged_into=entry.id)
            self.put(other, replace(other, event=left) if left else gone)

    def record(self) -> int:
        """Records the action once, and gives its id."""
        changes = [Change(event_id, before, self.after[event_id]) for event_id, before in self.before.items()]
        operation, self.operation = self.operation, ""
        description = "; ".join(self.descriptions)
        return actions.add(
            self.connection, self.analyst, self.centre.now(), operation, description, changes, self.mail_id
        )


@contextmanager
def reviewing(
    centre: Centre, analyst: str, *, seen: Mapping[int, int] | None = None, preview: bool = False
) -> Iterator[Review]:
    """What is done inside is one step of undo. `seen` has the version of each event that the analyst was shown.

    A preview gives the same results, and keeps nothing.
    """
    with centre.transaction() as connection, connection.transaction(force_rollback=preview):
        lock(connection, Lock.WORKING_LIST)
        review = Review(centre, connection, analyst)
        for event_id, version in (seen or {}).items():
            require_unchanged(review, review.entry(event_id, listed=False), version)
        yield review
        if review.operation:
            review.record()


def station_named(name: StationId, time: datetime, known: Iterable[Station]) -> StationId:
    """Finds the one station that an analyst means. A code that two networks use must come with its network."""
    meant = stations_meant(name, time, known)
    if not meant:
        raise InputError(f"there is no station {printable(str(name))}")
    if len(meant) > 1:
        raise InputError(f"{name} can mean {' or '.join(map(str, meant))}: write the one that you mean")
    return meant[0]


def _within_reach(event: Event) -> Span:
    """Events with origins in this span could share readings with this one."""
    return Span(event.origin.time - SURFACE_WAVES, event.origin.time + SURFACE_WAVES)


def standing(entry: Entry) -> Standing:
    return Standing(entry.event.origin.id or 0, entry.state, entry.merged_into, entry.last_reading_seen)


def require_unchanged(review: Review, entry: Entry, version: int, solution_id: int | None = None) -> None:
    """A refusal names the last action if that left the event as it is, or came after the solution shown."""
    if entry.version == version:
        return
    cause = "the centre has worked it out again from the latest data"
    for action in actions.on_events(review.connection, [entry.id])[:1]:
        (after,) = (each.after for each in actions.changes(review.connection, action.id) if each.event_id == entry.id)
        if after == standing(entry) or after.solution_id > (solution_id or after.solution_id):
            cause = f"{action.analyst} changed it at {action.made_at:%H:%M:%S} ({action.description})"
    raise ConflictError(f"Event {entry.id} is no longer as you saw it: {cause}. Nothing was overwritten.")

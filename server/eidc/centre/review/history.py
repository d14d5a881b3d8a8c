"""An analyst can undo and redo actions. Undo and redo are actions too, so the record only grows."""

from dataclasses import replace

from eidc.centre.bulletins.analysts_work import values_set
from eidc.centre.bulletins.late_data import corrected
from eidc.centre.core.context import Centre
from eidc.centre.review.transaction import ConflictError, Review, reviewing
from eidc.model.bulletins.working_list import Action, Entry, EventState, Standing
from eidc.model.events import Event
from eidc.model.problems import InputError
from eidc.store.bulletins import actions, days, events, past_solutions
from eidc.store.bulletins.actions import REDO, UNDO
from eidc.store.mail import outbox


def undo(centre: Centre, analyst: str) -> Action:
    with reviewing(centre, analyst) as review:
        return undo_in(review)


def redo(centre: Centre, analyst: str) -> Action:
    with reviewing(centre, analyst) as review:
        return redo_in(review)


def undo_in(review: Review) -> Action:
    """Undoes the analyst's own latest action. A mail that has left cannot be called back."""
    connection = review.connection
    action = _reversible(review, actions.next_to_undo(connection, review.analyst), UNDO)
    _put_back(review, action, {change.event_id: change.before for change in actions.changes(connection, action.id)})
    if action.mail_id:
        outbox.recall(connection, action.mail_id)
    review.note(UNDO, f"undid: {action.description}")
    actions.set_undone(connection, action.id, review.record())
    return action


def redo_in(review: Review) -> Action:
    connection = review.connection
    action = _reversible(review, actions.next_to_redo(connection, review.analyst), REDO)
    _put_back(review, action, {change.event_id: change.after for change in actions.changes(connection, action.id)})
    if action.mail_id:
        outbox.requeue(connection, action.mail_id, review.centre.now())
    review.note(REDO, f"redid: {action.description}")
    actions.set_undone(connection, action.id, None)
    return action


def _reversible(review: Review, action: Action | None, step: str) -> Action:
    if action is None:
        raise InputError(f"there is nothing to {step}")
    for other in actions.on_events(review.connection, action.event_ids):
        if _stands_in_the_way(other, action):
            what = "has worked on the event" if other.id > action.id else "has undone their work on the event"
            raise ConflictError(f"{other.analyst} {what} since ({other.description}), so it stays.")
    return action


def _stands_in_the_way(other: Action, action: Action) -> bool:
    """A later action rests on this one. A colleague's undo or redo can also have changed what a redo would rest on."""
    if other.id > action.id and other.operation not in (UNDO, REDO):
        return not other.undone_by
    if not action.undone_by or other.analyst == action.analyst:
        return False
    return (other.id if other.operation == REDO else other.undone_by or 0) > action.undone_by


def _require_no_later_work(review: Review, action: Action, event: Event) -> None:
    """A reading can have been worked on since in another event, and an old solution would take that work away."""
    latest = actions.last_arrivals(review.connection, [arrival.reading for arrival in event.arrivals])
    for arrival in event.arrivals:
        action_id, worked = latest.get(arrival.reading.id, (0, arrival))
        if action_id > action.id and values_set(worked) != values_set(arrival):
            onset = f"{arrival.reading.station_id} {arrival.reading.time:%H:%M:%S}"
            raise ConflictError(f"A colleague has worked on the reading {onset} since, so the event stays.")


def _put_back(review: Review, action: Action, standings: dict[int, Standing]) -> None:
    restored = []
    for event_id, was in standings.items():
        entry = review.entry(event_id, listed=False)
        (event,) = events.solutions(review.connection, [was.solution_id])
        if was.state.listed:
            _require_no_later_work(review, action, event)
        old = replace(entry, event=event, state=was.state, merged_into=was.merged_into)
        restored.append(review.put(entry, replace(old, last_reading_seen=was.last_reading_seen)))
    for entry in restored:
        if entry.state is EventState.REVIEWED:
            review.claim_readings(entry)
    news = [entry for entry in restored if entry.state.listed and _has_missed_news(review, action, entry)]
    days.mark_stale(review.connection, [entry.event.origin.time for entry in news])
    for day in {entry.day for entry in restored}:
        days.set_settled(review.connection, day, day, False)


def _has_missed_news(review: Review, action: Action, entry: Entry) -> bool:
    """Tells whether readings have come, changed or gone elsewhere since the action. If not, the event is left alone."""
    seen = max(change.after.last_reading_seen for change in actions.changes(review.connection, action.id))
    event, evidence = entry.event, review.evidence(entry.event)
    return (
        past_solutions.newest_reading(review.connection, [entry.id]) > seen
        or any(corrected(event, arrival, evidence) != arrival for arrival in event.arrivals)
        or bool(review.sharing_readings(entry))
    )

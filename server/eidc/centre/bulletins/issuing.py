"""This module issues a data day's IEL, CEL or FEB as a frozen edition."""

import logging
from dataclasses import replace
from datetime import date

from eidc.centre.bulletins.analysts_work import values_set, work_in
from eidc.centre.bulletins.final_bulletin import compile_feb, revised_feb
from eidc.centre.bulletins.soundness import fit_to_issue
from eidc.centre.bulletins.working_list import rework_day, settle_day
from eidc.centre.core.context import Centre
from eidc.centre.core.tasks import Task
from eidc.centre.core.timetable import next_step, steps_done_by_hand
from eidc.centre.ingest.processing import process_waiting
from eidc.centre.peers.sending import send_edition
from eidc.centre.queries.evidence import gather
from eidc.centre.queries.unassociated import with_unassociated
from eidc.centre.queries.whole_days import magnitudes_by_day
from eidc.model.bulletins.working_list import Entry, EventState
from eidc.model.events import Bulletin, Event
from eidc.model.times import DAY, midnight
from eidc.progress import Progress, no_progress
from eidc.store.bulletins import days, editions, events
from eidc.store.postgres.database import Connection, Lock, lock
from eidc.store.postgres.queue import Queue, defer

log = logging.getLogger(__name__)


def issue_now(centre: Centre, kind: str, day: date, progress: Progress = no_progress) -> Bulletin:
    """Issues an edition now, from all that has been received, and moves the day's schedule on past it."""
    process_waiting(centre)
    with centre.transaction() as connection:
        lock(connection, Lock.SCHEDULE)
        lock(connection, Lock.FILES)
        # An ingest may have begun while this waited for its turn.
        process_waiting(centre)
        data_day, deadlines = days.fetch(connection, day), centre.settings.deadlines
        if data_day and not next_step(data_day, deadlines):
            # New stations and tables mark no hours as stale on a day whose cycle is over.
            lock(connection, Lock.ASSOCIATION)
            days.set_settled(connection, day, day, False)
        if kind == "FEB" and _has_changed_since_last_cel(centre, connection, day, progress):
            issue(centre, connection, "CEL", day, progress)
        bulletin = issue(centre, connection, kind, day, progress)
        if data_day := days.fetch(connection, day):
            days.set_steps_done(connection, day, steps_done_by_hand(data_day, deadlines, kind, centre.now()))
        return bulletin


def issue(centre: Centre, connection: Connection, kind: str, day: date, progress: Progress = no_progress) -> Bulletin:
    """The caller holds the schedule's lock."""
    if kind == "IEL":
        draft = with_unassociated(connection, day, rework_day(centre, connection, day, progress))
    elif kind == "CEL":
        draft = _current_list(centre, connection, day, progress)
    else:
        draft = compile_feb(centre, connection, day)
    return freeze(centre, connection, draft, kind, day)


def revise_feb(centre: Centre, day: date) -> None:
    """Issues the FEB's next edition, if what came after the last one changes it."""
    with centre.transaction() as connection:
        lock(connection, Lock.SCHEDULE)
        if draft := revised_feb(centre, connection, day):
            freeze(centre, connection, draft, "FEB", day)


def freeze(centre: Centre, connection: Connection, draft: Bulletin, kind: str, day: date) -> Bulletin:
    previous = editions.latest(connection, day, kind)
    number, code = previous.number + 1 if previous else 1, centre.settings.code
    title = f"{code} {kind} {day} edition {number}"
    bulletin = replace(draft, title=title, agency=code, kind=kind, day=day, edition=number)
    editions.add(connection, bulletin, centre.now())
    send_edition(centre, connection, bulletin)
    if kind == "FEB" and editions.latest(connection, day + DAY, "FEB"):
        # An event at midnight may have changed sides.
        defer(connection, Task.REVISE_FEB, Queue.BULLETINS, day=(day + DAY).isoformat())
    log.info("issued %s with %d events", title, len(bulletin.events))
    return bulletin


def _current_list(centre: Centre, connection: Connection, day: date, progress: Progress) -> Bulletin:
    settle_day(centre, connection, day, progress)
    entries = [entry for entry in events.entries_of_day(connection, day) if entry.state.listed]
    listed = [entry.event for entry in entries if not _is_edited(entry)]
    edited, comments = list(filter(_is_edited, entries)), []
    if edited:
        stations = {arrival.reading.station for entry in edited for arrival in entry.event.arrivals}
        evidence = gather(centre, connection, midnight(day), midnight(day) + DAY, *stations)
        evidence = replace(evidence, by_day=magnitudes_by_day(centre, connection))
    for entry in edited:
        if event := fit_to_issue(entry.event, evidence):
            listed.append(events.add_solution(connection, entry.id, event, centre.now()))
            comments += _overruled(entry, event)
        else:
            comments.append(f"Event {entry.id} is left out: as it stands, it does not meet F.2.")
    listed.sort(key=lambda event: (event.origin.time, event.id))
    return replace(with_unassociated(connection, day, listed), comments=tuple(comments))


def _is_edited(entry: Entry) -> bool:
    return entry.state is EventState.REVIEWED or bool(work_in(entry.event))


def _overruled(entry: Entry, issued: Event) -> list[str]:
    """The working list keeps an analyst's mark that F.2 forbids, and the edition says that it goes out without."""
    return [
        f"Event {entry.id}: F.2 does not let {ours.reading.station_id} {ours.phase} define as the analyst chose."
        for ours, theirs in zip(entry.event.arrivals, issued.arrivals, strict=True)
        if values_set(ours) != values_set(theirs)
    ]


def _has_changed_since_last_cel(centre: Centre, connection: Connection, day: date, progress: Progress) -> bool:
    last = editions.latest(connection, day, "CEL")
    if last is None:
        return True
    issued, current = editions.bulletin(connection, last.id), _current_list(centre, connection, day, progress)
    return (issued.events, issued.unassociated) != (current.events, current.unassociated)

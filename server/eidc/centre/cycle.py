"""The eight-day cycle: issues what is due, in order and once, and keeps the provisional list fresh in between."""

import logging

from eidc.centre.context import Centre
from eidc.centre.issuing import issue
from eidc.centre.timetable import Step, next_step
from eidc.centre.working_list import rework_latest_hours
from eidc.store import days, messages
from eidc.store.database import Connection, DatabaseTrouble, Lock, lock

log = logging.getLogger(__name__)


def has_work(centre: Centre, connection: Connection) -> bool:
    return bool(due_steps(centre, connection) or days.latest_stale_hour(connection))


def run_cycle(centre: Centre) -> None:
    """Each edition commits with the mark that it was issued, so a crash can neither lose nor double it."""
    failed = set()
    while True:
        with centre.transaction() as connection:
            lock(connection, Lock.SCHEDULE)
            step = next((each for each in due_steps(centre, connection) if each.day not in failed), None)
            if step is None:
                if not rework_latest_hours(centre, connection):
                    return
            elif not _take(centre, connection, step):
                failed.add(step.day)


def due_steps(centre: Centre, connection: Connection) -> list[Step]:
    """The next step of each day that has one due. It waits for the messages that came before its deadline."""
    horizon = min(centre.now(), messages.oldest_waiting(connection) or centre.now())
    steps = (next_step(data_day, centre.settings.deadlines) for data_day in days.every(connection))
    return sorted((step for step in steps if step and step.due <= horizon), key=lambda step: (step.due, step.day))


def _take(centre: Centre, connection: Connection, step: Step) -> bool:
    """A fault in one day must not hold up the others."""
    try:
        with connection.transaction():
            issue(centre, connection, step.kind, step.day)
            days.set_steps_done(connection, step.day, step.position + 1)
    except DatabaseTrouble:
        raise
    except Exception:
        log.exception("the %s for %s could not be issued", step.kind, step.day)
        return False
    return True

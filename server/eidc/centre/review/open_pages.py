"""An analyst works from a page that may be out of date. This module decides whether the action can still be taken.

A colleague's change always refuses it. The centre's own changes mostly do not, since a live centre makes one every
few seconds while an event's picks and amplitudes arrive.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass, replace
from datetime import timedelta

from eidc.centre.bulletins.arrivals import without
from eidc.centre.bulletins.late_data import with_late_data
from eidc.centre.review.measurements import MANUAL
from eidc.centre.review.transaction import ConflictError, Review, require_unchanged
from eidc.model.bulletins.working_list import Entry, EventState
from eidc.model.events import Event, reading_ids
from eidc.store.bulletins import events, past_solutions

A_GLANCE = timedelta(seconds=20)
"""An analyst who has just been shown a new solution gets this long to judge it, however fast the next ones come."""


@dataclass(frozen=True, slots=True)
class Page:
    """This is the event as an analyst's page showed it."""

    event_id: int
    version: int
    solution_id: int | None = None
    is_overtaken: bool = False
    """The action was typed ahead, behind an edit that met a newer solution than the page's."""


@contextmanager
def editing(review: Review, page: Page) -> Iterator[None]:
    """An edit that states its own values, such as a pick's time, holds for whichever automatic solution is current."""
    entry = review.entry(page.event_id, listed=False)
    if entry.state is not EventState.AUTOMATIC:
        require_unchanged(review, entry, page.version, page.solution_id)
    review.met_new_data = _has_moved_on(entry, page)
    yield


@contextmanager
def judging(review: Review, page: Page) -> Iterator[None]:
    """An action that rests on the whole solution, such as Accept, is taken on the one that the page showed.

    If the centre replaced that only a moment ago, the action counts as having come first, and what is new follows it
    as late data.
    """
    if page.is_overtaken:
        raise ConflictError(f"The centre has worked event {page.event_id} out again. Look at it before you decide.")
    entry = review.entry(page.event_id, listed=False)
    if shown := _just_replaced(review, entry, page):
        review.put(entry, replace(entry, event=shown))
    else:
        require_unchanged(review, entry, page.version, page.solution_id)
    review.met_new_data = _has_moved_on(entry, page)
    yield
    if shown and (decided := review.entry(entry.id, listed=False)).state is EventState.REVIEWED:
        # The readings that the action's record counts as seen include those that the page lacked.
        unseen, evidence = replace(decided, last_reading_seen=0), review.evidence(entry.event)
        newer, taken = without(entry.event, reading_ids(shown)), review.taken_near(decided.event)
        review.put(decided, replace(decided, event=with_late_data(review.connection, unseen, newer, taken, evidence)))


def _has_moved_on(entry: Entry, page: Page) -> bool:
    """Late data leave a reviewed event's version alone, and a pass that changes nothing visible an automatic one's."""
    if entry.state is EventState.REVIEWED:
        return page.solution_id not in (None, entry.event.origin.id)
    return entry.version != page.version


def _just_replaced(review: Review, entry: Entry, page: Page) -> Event | None:
    if entry.state is not EventState.AUTOMATIC or entry.version == page.version or page.solution_id is None:
        return None
    replaced_at = past_solutions.replaced_at(review.connection, entry.id, page.solution_id)
    if replaced_at is None or review.centre.now() - replaced_at > A_GLANCE:
        return None
    shown = events.solutions(review.connection, [page.solution_id])
    return next((each for each in shown if each.id == entry.id and each.origin.analysis != MANUAL), None)

"""This module gathers the recent events that the public may see, and says what has become of any one of them."""

from dataclasses import dataclass, replace
from datetime import timedelta

from eidc.centre.core.context import Centre
from eidc.centre.desk import NotFoundError
from eidc.centre.live.alerts.feed import news_items
from eidc.centre.queries.events import freshest_public
from eidc.formats.events.news import NewsItem
from eidc.model.bulletins.editions import Catalogue
from eidc.model.bulletins.working_list import Entry, EventState
from eidc.model.event_types import EventType
from eidc.model.requests.orders import PREFERRED_MAGNITUDE, Constraints, Range
from eidc.model.times import DAY, midnight
from eidc.store.bulletins import event_search, events, summaries
from eidc.store.bulletins.catalogue import latest_ids
from eidc.store.bulletins.event_search import Page
from eidc.store.postgres.database import Connection

MOST_LISTED = 200
_REAL_TYPES = ("unknown", *(each for each in EventType if each is not EventType.NOT_EXISTING))


@dataclass(frozen=True, slots=True)
class Recent:
    latest: list[NewsItem]
    """The newest comes first."""
    has_more: bool
    largest: NewsItem | None
    """It is the largest of the whole period, so that its own aftershocks cannot push it off the page."""


@dataclass(frozen=True, slots=True)
class PublicEvent:
    item: NewsItem | None
    """The event as the public knows it, or last knew it. Of one that was merged unpublished, it knows nothing."""
    stands: bool
    heir: NewsItem | None = None
    """The event that it has become part of."""


def news_version(centre: Centre) -> tuple[int, ...]:
    """The version changes with each new solution, edition and analyst's action. Asking for it costs next to nothing."""
    with centre.transaction() as connection:
        return latest_ids(connection)


def recent_events(centre: Centre, period: timedelta, least_magnitude: float | None) -> Recent:
    # The page shows tenths, and a 2.96 is a 3.0 there.
    size = None if least_magnitude is None else Range(least_magnitude - 0.05)
    wanted = Constraints(
        time=Range(centre.now() - period),
        magnitude=size,
        magnitude_types=(PREFERRED_MAGNITUDE,),
        event_types=_REAL_TYPES,
    )
    catalogue = Catalogue(kind=freshest_public(centre))
    with centre.transaction() as connection:
        latest = event_search.find(connection, catalogue, wanted, Page("time descending", limit=MOST_LISTED + 1))
        largest = event_search.find(connection, catalogue, wanted, Page("magnitude descending", limit=1))
        items = news_items(centre, connection, [*largest, *latest[:MOST_LISTED]])
        first = next(items) if largest else None
        return Recent(
            list(items), len(latest) > MOST_LISTED, first if first and first.event.preferred_magnitude else None
        )


def public_event(centre: Centre, event_id: int) -> PublicEvent:
    with centre.transaction() as connection:
        if entry := events.own_entry(connection, event_id):
            current = _published(centre, connection, entry)
            if current and current.event.id == event_id:
                return PublicEvent(current, stands=True)
            if centre.settings.public_provisional:
                known = [entry.event.origin.id or 0]
            else:
                known = [solution_id for solution_id, _, _ in summaries.editions_holding(connection, event_id)[-1:]]
            if current or known:
                return PublicEvent(next(news_items(centre, connection, known), None), stands=False, heir=current)
    raise NotFoundError(f"This centre has published no event {event_id}.")


def _published(centre: Centre, connection: Connection, entry: Entry) -> NewsItem | None:
    """Gives the event, or else the one that it went into, as the public's catalogue has it."""
    start = midnight(entry.day)
    wanted = Constraints(time=Range(start - DAY, start + 2 * DAY), event_ids=(str(entry.id),), event_types=_REAL_TYPES)
    # A FEB can hold events of other centres, which are in no working list here.
    for kind in (freshest_public(centre), *(["FEB"] if entry.state is EventState.WITHDRAWN else [])):
        if keys := event_search.find(connection, Catalogue(kind=kind), wanted, Page(limit=1)):
            (item,) = news_items(centre, connection, keys)
            event = replace(item.event, origin=replace(item.event.origin, id=keys[0]))
            return replace(item, event=event, catalog=kind or "")
    return None

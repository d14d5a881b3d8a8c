"""A bulletin that comes in stays its agency's, unless the operator brings back one of this centre's own."""

from collections.abc import Sequence
from dataclasses import replace
from datetime import datetime, timedelta

from eidc.centre.core.context import Centre
from eidc.centre.ingest.bulletins.own_bulletins import adopt, readings_inside, restore
from eidc.model.bulletins.editions import KINDS
from eidc.model.bulletins.working_list import Entry, EventState
from eidc.model.events import Bulletin, Event
from eidc.model.messages.contents import Contents
from eidc.model.messages.incoming import Item
from eidc.model.problems import printable
from eidc.model.readings import Reading
from eidc.store.bulletins import editions, events
from eidc.store.mail import messages
from eidc.store.postgres.database import Connection, Lock, lock

_SAME_EVENT = timedelta(seconds=60)


def file_bulletin(centre: Centre, connection: Connection, item: Item, bulletin: Bulletin, by_operator: bool) -> str:
    """Stores a bulletin, and returns a sentence for the receipt on what became of it."""
    lock(connection, Lock.WORKING_LIST)
    if by_operator and messages.catalog_of(connection, item.message_id) == centre.settings.code:
        return adopt(centre, connection, bulletin)
    if by_operator and _is_own(centre, bulletin):
        return restore(centre, connection, bulletin)
    agency = _agency(centre, item, bulletin, by_operator)
    if bulletin.day is None or bulletin.kind not in KINDS:
        _keep(centre, connection, agency, bulletin.events, EventState.REPORTED)
        return f"The bulletin is kept as that of {agency}."
    number = bulletin.edition or 1
    held = editions.listed(connection, bulletin.day, bulletin.day, agency)
    if (bulletin.kind, number) not in {(edition.kind, edition.number) for edition in held}:
        kept = _keep(centre, connection, agency, bulletin.events, EventState.WITHDRAWN)
        editions.add(
            connection, replace(bulletin, events=kept, agency=agency, edition=number), item.received_at, agency
        )
    return f"The bulletin is kept as {agency}'s {bulletin.kind} for {bulletin.day}, edition {number}."


def retract_bulletin(centre: Centre, connection: Connection, item: Item, bulletin: Bulletin, since: datetime) -> None:
    """Each of a sender's events goes back to its last solution before `since`, or is withdrawn. Editions stay."""
    lock(connection, Lock.WORKING_LIST)
    agency = _agency(centre, item, bulletin, by_operator=False)
    for event in bulletin.events if bulletin.day is None or bulletin.kind not in KINDS else ():
        for entry in _entries_for(connection, agency, event, EventState.REPORTED):
            earlier = [origin.id or 0 for made_at, origin in events.origins(connection, entry.id) if made_at < since]
            former = events.solutions(connection, earlier[-1:])
            retracted = replace(entry, event=former[0]) if former else replace(entry, state=EventState.WITHDRAWN)
            events.save(connection, retracted, centre.now())


def own_readings(centre: Centre, contents: Contents) -> tuple[Reading, ...]:
    """Returns the readings inside this centre's own bulletins, for formats that list them nowhere else."""
    return readings_inside(bulletin for bulletin in contents.bulletins if _is_own(centre, bulletin))


def in_catalog(contents: Contents, catalog: str) -> Contents:
    """Gives the bulletins to that catalogue. Their readings stay inside them, also where a table lists them apart."""
    inside = {arrival.reading for each in contents.bulletins for event in each.events for arrival in event.arrivals}
    return replace(
        contents,
        bulletins=tuple(replace(bulletin, agency=catalog) for bulletin in contents.bulletins),
        readings=tuple(reading for reading in contents.readings if reading not in inside),
    )


def _is_own(centre: Centre, bulletin: Bulletin) -> bool:
    return bulletin.agency.upper() == centre.settings.code and not bulletin.unofficial


def _agency(centre: Centre, item: Item, bulletin: Bulletin, by_operator: bool) -> str:
    """A sender can pass on anybody's bulletin, but cannot speak for this centre or its peers."""
    claimed = "_".join(printable(bulletin.agency).upper().split())
    if by_operator and claimed == centre.settings.code:
        return f"{claimed}_IMPORTED"
    reserved = {centre.settings.code, *(code.upper() for code in centre.settings.peers)}
    if claimed and (by_operator or claimed == item.ndc or claimed not in reserved):
        return claimed
    return item.ndc or "OTHER"


def _keep(
    centre: Centre, connection: Connection, agency: str, reported: Sequence[Event], state: EventState
) -> tuple[Event, ...]:
    """An event that the agency has sent before gains a solution, and keeps its id here."""
    kept: list[Event] = []
    used: set[int | None] = set()
    for event in map(_without_ids, reported):
        known = (entry for entry in _entries_for(connection, agency, event, state) if entry.id not in used)
        if entry := next(known, None):
            if (event := events.add_solution(connection, entry.id, event, centre.now())) != entry.event:
                entry = events.save(connection, replace(entry, event=event), centre.now())
        else:
            entry = events.create(connection, event, state, centre.now(), agency)
        kept.append(entry.event)
        used.add(entry.id)
    return tuple(kept)


def _entries_for(connection: Connection, agency: str, event: Event, state: EventState) -> list[Entry]:
    time = event.origin.time
    near = events.entries_between(connection, time - _SAME_EVENT, time + _SAME_EVENT, agency)
    return [entry for entry in near if entry.state is state and _label(entry.event) == _label(event)]


def _label(event: Event) -> object:
    return event.reported_id or (event.origin.time, event.origin.latitude, event.origin.longitude)


def _without_ids(event: Event) -> Event:
    """Its sender's numbers must not pass for ours."""
    arrivals = tuple(replace(each, reading=replace(each.reading, id=None)) for each in event.arrivals)
    return replace(event, id=None, arrivals=arrivals)

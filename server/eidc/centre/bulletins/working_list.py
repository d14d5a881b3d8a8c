"""The working list holds the automatic events as the readings now stand, and the reviewed events as analysts left them.

It is public as the provisional list, and a CEL is a frozen copy of it. New and late readings enter it in
`enter_events`.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from datetime import date, datetime, timedelta

from eidc.centre.bulletins.analysts_work import latest_work, with_work
from eidc.centre.bulletins.arrivals import MARKS
from eidc.centre.bulletins.identity import heir, identify
from eidc.centre.bulletins.late_data import moves_the_origin, with_late_data
from eidc.centre.bulletins.soundness import brought_up_to_date
from eidc.centre.bulletins.uniqueness import made_unique
from eidc.centre.core.context import Centre
from eidc.centre.queries.evidence import CODA, SURFACE_WAVES, Evidence, gather
from eidc.centre.queries.whole_days import BODY_WAVES, NEAR_MIDNIGHT, magnitudes_by_day
from eidc.model.bulletins.working_list import Entry, EventState
from eidc.model.events import Event, reading_ids
from eidc.model.times import DAY, midnight
from eidc.progress import Progress, no_progress
from eidc.seismology.association.forming import form_events
from eidc.store.bulletins import days, events
from eidc.store.live import fresh_picks
from eidc.store.postgres.database import Connection, Lock, lock

HOUR = timedelta(hours=1)
_AUTOMATIC_STATES = (EventState.AUTOMATIC, EventState.WITHDRAWN)


def rework_day(centre: Centre, connection: Connection, day: date, progress: Progress = no_progress) -> list[Event]:
    """Associates the whole day in one pass, and gives its automatic events, with ids and without analysts' edits."""
    start, end = midnight(day), midnight(day) + DAY
    lock(connection, Lock.ASSOCIATION)
    fresh_picks.lock_days(connection, (start - BODY_WAVES).date(), end.date())
    days.begin_pass(connection, day)
    automatic = _rework(centre, connection, start - BODY_WAVES, end + NEAR_MIDNIGHT, progress)
    days.set_settled(connection, day, day, True)
    times = {event.id or 0: event.origin.time for event in automatic}
    fix_days_around(connection, day, times)
    in_day = events.ids_of_day(connection, day)
    return [event for event in automatic if event.id in in_day]


def settle_day(centre: Centre, connection: Connection, day: date, progress: Progress = no_progress) -> None:
    """Associates the whole day, unless nothing has come since the last such pass."""
    lock(connection, Lock.ASSOCIATION)
    data_day = days.fetch(connection, day)
    if not (data_day and data_day.settled) or days.has_unseen_readings(connection, day):
        rework_day(centre, connection, day, progress)
    lock(connection, Lock.WORKING_LIST)
    fix_days_around(connection, day, {})


def fix_days_around(connection: Connection, day: date, times: dict[int, datetime]) -> None:
    """Pins the events near the day's two midnights to their side, since an edition is about to be issued."""
    start, end = midnight(day) - NEAR_MIDNIGHT, midnight(day) + DAY + NEAR_MIDNIGHT
    times = events.listed_times(connection, start, end) | times
    events.fix_days(connection, {event_id: time.date() for event_id, time in times.items() if start <= time < end})


def rework_hours(centre: Centre, connection: Connection, hours: Sequence[datetime]) -> None:
    """Forms anew only the origins that these hours' readings can affect. The caller holds the association's lock."""
    if hours:
        fresh_picks.lock_days(connection, (hours[0] - BODY_WAVES).date(), (hours[-1] + HOUR).date())
    for first, last in _runs(hours):
        _rework(centre, connection, first - BODY_WAVES, last + HOUR, no_progress)


def _runs(hours: Sequence[datetime]) -> list[tuple[datetime, datetime]]:
    """Hours so near that their margins would overlap are worked together."""
    runs: list[tuple[datetime, datetime]] = []
    for hour in hours:
        if runs and hour - runs[-1][1] <= CODA + SURFACE_WAVES:
            runs[-1] = runs[-1][0], hour
        else:
            runs.append((hour, hour))
    return runs


def _rework(centre: Centre, connection: Connection, start: datetime, end: datetime, progress: Progress) -> list[Event]:
    """Forms the events with origins from `start` to `end`, matches them to known ones, and stores what changed."""
    evidence = gather(centre, connection, start, end)
    formed = form(centre, evidence, progress)
    if end - start < DAY:
        evidence = replace(evidence, by_day=magnitudes_by_day(centre, connection))
        formed = [evidence.sized(event) for event in formed]
    # Only now, so that analysts wait for the bookkeeping and not for the search.
    lock(connection, Lock.WORKING_LIST)
    known = events.entries_between(connection, start - SURFACE_WAVES, end + SURFACE_WAVES)
    return enter_events(centre, connection, formed, known, lambda event: start <= event.origin.time < end, evidence)


def form(centre: Centre, evidence: Evidence, progress: Progress = no_progress) -> list[Event]:
    return form_events(
        evidence.observations,
        profile=evidence.profile,
        attenuation=evidence.attenuation,
        author=evidence.author,
        min_probability=centre.settings.min_probability,
        progress=progress,
    )


def enter_events(
    centre: Centre,
    connection: Connection,
    formed: Sequence[Event],
    known: Sequence[Entry],
    is_covered: Callable[[Event], bool],
    evidence: Evidence,
    *,
    keep_unchanged: bool = False,
) -> list[Event]:
    """Puts the formed events in the place of the known ones that the pass covers. The caller holds the list's lock.

    With `keep_unchanged`, an event whose readings are as they were keeps its solution.
    """
    identified = identify(formed, known)
    entries, automatic = [], []
    for position, event in enumerate(formed):
        entry = identified.get(position)
        if is_covered(event) or (entry and is_covered(entry.event)):
            if keep_unchanged and entry and entry.state is EventState.AUTOMATIC and _rests_on_same(entry.event, event):
                event = entry.event
            entry = entry or events.create(connection, event, EventState.AUTOMATIC, centre.now())
            entries.append(entry)
            automatic.append(events.add_solution(connection, entry.id, event, centre.now()))

    # An origin just before midnight can lie in a day that has no readings of its own.
    days.open_days(connection, {entry.day for entry in entries}, centre.now())
    seen = {entry.id for entry in entries}
    gone = [entry for entry in known if entry.id not in seen and is_covered(entry.event)]
    reviewed = [entry for entry in known if entry.state is EventState.REVIEWED]
    solutions = {event.id or 0: event for event in automatic}
    reviewed = _update_reviewed(centre, connection, reviewed, solutions, evidence)
    _update_automatic(centre, connection, [*entries, *gone], solutions, reviewed, evidence)
    return automatic


def _rests_on_same(one: Event, other: Event) -> bool:
    mine, theirs = ({(each.reading, each.phase) for each in event.arrivals} for event in (one, other))
    return mine == theirs


def _update_reviewed(
    centre: Centre, connection: Connection, reviewed: Sequence[Entry], solutions: dict[int, Event], evidence: Evidence
) -> list[Entry]:
    evidence = replace(evidence, by_day=evidence.by_day or magnitudes_by_day(centre, connection))
    held = {reading_id for entry in reviewed for reading_id in reading_ids(entry.event)}
    updated = []
    for entry in reviewed:
        event = with_late_data(connection, entry, solutions.get(entry.id), held, evidence)
        held |= reading_ids(event)
        if event != entry.event:
            is_news = moves_the_origin(entry.event, event)
            entry = events.save(connection, replace(entry, event=event), centre.now(), is_news=is_news)
        updated.append(entry)
    return updated


def _update_automatic(
    centre: Centre,
    connection: Connection,
    entries: Sequence[Entry],
    solutions: dict[int, Event],
    reviewed: Sequence[Entry],
    evidence: Evidence,
) -> None:
    entries = [entry for entry in entries if entry.state in _AUTOMATIC_STATES]
    candidates = [solutions[entry.id] for entry in entries if entry.id in solutions]
    kept = made_unique(candidates, [entry.event for entry in reviewed], evidence)
    unique = {event.id: event for event in _with_analysts_work(connection, kept, evidence)}
    listed = [
        replace(entry, event=unique[entry.id], state=EventState.AUTOMATIC, merged_into=None)
        for entry in entries
        if entry.id in unique
    ]
    withdrawn = [
        replace(entry, state=EventState.WITHDRAWN, merged_into=heir(entry.event, [*reviewed, *listed]))
        for entry in entries
        if entry.id not in unique and entry.state.listed
    ]
    before = {entry.id: entry for entry in entries}
    for entry in (*listed, *withdrawn):
        entry = replace(entry, event=events.add_solution(connection, entry.id, entry.event, centre.now()))
        if (entry.state, entry.event.origin.id) != (before[entry.id].state, before[entry.id].event.origin.id):
            is_news = _as_judged(entry) != _as_judged(before[entry.id])
            events.save(connection, entry, centre.now(), is_news=is_news)


def _with_analysts_work(connection: Connection, automatic: Sequence[Event], evidence: Evidence) -> Iterator[Event]:
    """An automatic event can take up a reading that an analyst has worked on, and then set free."""
    work = latest_work(connection, [arrival.reading for event in automatic for arrival in event.arrivals])
    for event in automatic:
        worked = with_work(event, work, evidence)
        yield event if worked is event else brought_up_to_date(worked, evidence)


def _as_judged(entry: Entry) -> object:
    """Every pass scores and places an event a little differently, which is no reason to refuse an open page's edit."""
    origin = entry.event.origin
    seconds, depth_km = round(origin.time.timestamp(), 2), round(origin.depth_km or 0, 1)
    place = [round(degrees or 0, 3) for degrees in (origin.latitude, origin.longitude)]
    arrivals = [(each.reading, each.phase, *(getattr(each, name) for name in MARKS)) for each in entry.event.arrivals]
    return entry.state, entry.event.classification, seconds, place, depth_km, origin.magnitudes, arrivals

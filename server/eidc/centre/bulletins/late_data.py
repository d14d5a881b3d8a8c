"""A reading or correction that comes after an analyst has reviewed an event is added to that event here. A new reading
does not define, and the origin does not move. Automatic events are formed anew in `working_list` instead.
"""

from collections.abc import Collection, Iterator
from dataclasses import replace

from eidc.centre.bulletins.analysts_work import as_analysts_read, latest_work, with_work
from eidc.centre.bulletins.arrivals import fitted, is_defining, undefining, with_arrivals
from eidc.centre.bulletins.soundness import brought_up_to_date
from eidc.centre.queries.evidence import Evidence
from eidc.model.bulletins.working_list import Entry
from eidc.model.events import Arrival, Event
from eidc.model.readings import Reading
from eidc.store.postgres.database import Connection

_LATE = "came after the event was reviewed"


def with_late_data(
    connection: Connection, entry: Entry, automatic: Event | None, taken: Collection[int], evidence: Evidence
) -> Event:
    """`automatic` is the same event as the associator now sees it, and shows which new readings belong."""
    event = entry.event
    known = [corrected(event, arrival, evidence) for arrival in event.arrivals]
    new = [
        arrival
        for arrival in (automatic.arrivals if automatic else ())
        if (arrival.reading.id or 0) > entry.last_reading_seen and arrival.reading.id not in taken
    ]
    if not new and known == list(event.arrivals):
        return event
    late = [undefining(evidence.explain(event.origin, arrival.reading, arrival.phase), _LATE) for arrival in new]
    work = latest_work(connection, [arrival.reading for arrival in new])
    return brought_up_to_date(with_work(with_arrivals(event, known + late), work, evidence), evidence)


def moves_the_origin(before: Event, after: Event) -> bool:
    """Tells whether late data would change a relocation. If not, it is all one whether they or an edit came first."""
    old, new = (
        {(each.id, each.time, each.azimuth, each.slowness) for each in _defining(event)} for event in (before, after)
    )
    return old != new


def _defining(event: Event) -> Iterator[Reading]:
    return (arrival.reading for arrival in event.arrivals if is_defining(arrival))


def corrected(event: Event, arrival: Arrival, evidence: Evidence) -> Arrival:
    """The station's correction, or the picker's, changes only the values that no analyst has set."""
    latest = evidence.reported.get(arrival.reading.id)
    if latest is None:
        return arrival
    latest = as_analysts_read(latest, arrival)
    # A bare code that has been given its network since is no correction.
    network = latest.network if arrival.reading.station_id.is_bare else arrival.reading.network
    if latest == replace(arrival.reading, section=latest.section, network=network):
        return arrival
    return fitted(event.origin, replace(arrival, reading=latest), evidence)

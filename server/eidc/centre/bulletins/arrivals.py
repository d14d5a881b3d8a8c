"""These functions make small changes to an event's arrivals, and set the comment codes of F.2 that record them."""

import math
from collections.abc import Callable, Collection, Iterable
from dataclasses import replace
from datetime import datetime

from eidc.centre.queries.evidence import Evidence
from eidc.model.events import Arrival, Event, Origin, reading_ids
from eidc.model.readings import Reading
from eidc.model.stations import StationId

MARKS = ("time_defining", "azimuth_defining", "slowness_defining")

_CODES = "NMDA"
_BRANCHES = {"P": ("Pg", "Pb", "Pn", "Pdif", "PKP", "PKiKP", "PKIKP"), "S": ("Sg", "Sb", "Sn", "Sdif", "Lg", "SKS")}


def is_defining(arrival: Arrival) -> bool:
    return arrival.time_defining or arrival.azimuth_defining or arrival.slowness_defining


def undefining(arrival: Arrival, cause: str) -> Arrival:
    return without_defining_marks(arrival, f"Not defining: {cause}")


def without_defining_marks(arrival: Arrival, reason: str) -> Arrival:
    return replace(arrival, time_defining=False, azimuth_defining=False, slowness_defining=False, reason=reason)


def defined_once(arrival: Arrival, event: Event, evidence: Evidence) -> Arrival:
    """An arrival that joins an event does not define if its station defines that phase already."""
    defined = {(evidence.station_of(each), each.phase) for each in event.arrivals if each.time_defining}
    is_second = (evidence.station_of(arrival), arrival.phase) in defined
    return undefining(arrival, "its station defines this phase already") if is_second else arrival


def fitted(origin: Origin, arrival: Arrival, evidence: Evidence) -> Arrival:
    """Gives the arrival with the residuals that its reading and name now have. What the analyst chose stays."""
    fresh = replace(
        evidence.explain(origin, arrival.reading, arrival.phase),
        phase=arrival.phase,
        time_defining=arrival.time_defining,
        azimuth_defining=arrival.azimuth_defining and arrival.reading.azimuth is not None,
        slowness_defining=arrival.slowness_defining and arrival.reading.slowness is not None,
        codes=arrival.codes,
        reason=arrival.reason,
        ambiguous=arrival.ambiguous,
        left_out_of=arrival.left_out_of,
        set_by_analyst=arrival.set_by_analyst,
    )
    if fresh.time_residual_s is None and is_defining(fresh):
        return undefining(fresh, f"no {fresh.phase} is predicted at this distance")
    return fresh


def with_arrivals(event: Event, arrivals: Iterable[Arrival]) -> Event:
    """Gives the event with these arrivals, in order of distance, and each station's phases in order of time."""
    nearest: dict[StationId, float] = {}
    arrivals = list(arrivals)
    for arrival in arrivals:
        if arrival.distance_deg is not None:
            nearest.setdefault(arrival.reading.station_id, arrival.distance_deg)

    def place(reading: Reading) -> tuple[float, StationId, datetime]:
        return nearest.get(reading.station_id, math.inf), reading.station_id, reading.time

    arrivals.sort(key=lambda each: place(each.reading))
    return replace(event, arrivals=tuple(arrivals))


def without(event: Event, ids: Collection[int | None]) -> Event:
    return replace(event, arrivals=tuple(arrival for arrival in event.arrivals if arrival.reading.id not in ids))


def with_section_mates(event: Event, primaries: Iterable[Reading], taken: Collection[int], evidence: Evidence) -> Event:
    """F.2: the phases of a section stay together, so those that no event has follow their primary."""
    own = reading_ids(event)
    sections = (evidence.section_of(reading) for reading in primaries)
    mates = {mate.id: mate for section in sections if section[0].id in own for mate in section}
    loose = [mate for mate in mates.values() if mate.id not in own and mate.id not in taken]
    added = [
        undefining(evidence.named(event.origin, mate), "reported in one section with its primary") for mate in loose
    ]
    return with_arrivals(event, [*event.arrivals, *added]) if added else event


def with_codes(event: Event, evidence: Evidence) -> Event:
    """Sets the codes D (disassociated) and N (renamed) where the event implies them. Operations set the others."""
    own = reading_ids(event)

    def coded(arrival: Arrival) -> Arrival:
        parted = any(mate.id not in own for mate in evidence.section_of(arrival.reading))
        renamed = "N" in arrival.codes or not is_branch_of(arrival.phase, arrival.reading.phase)
        return with_code(with_code(arrival, "D", parted), "N", renamed)

    return replace(event, arrivals=tuple(map(coded, event.arrivals)))


def with_code(arrival: Arrival, code: str, applies: bool = True) -> Arrival:
    codes = "".join(each for each in _CODES if (applies if each == code else each in arrival.codes))
    return arrival if codes == arrival.codes else replace(arrival, codes=codes)


def changed(event: Event, reading_id: int, change: Callable[[Arrival], Arrival]) -> Event:
    return with_arrivals(event, (change(each) if each.reading.id == reading_id else each for each in event.arrivals))


def is_branch_of(assigned: str | None, reported: str | None) -> bool:
    """A station cannot know that its P is a Pn or a PKPdf, so saying which is no change of name."""
    if not assigned or not reported:
        return True
    return assigned == reported or assigned.startswith(
        _BRANCHES.get(reported, (reported,) if len(reported) > 2 else ())
    )

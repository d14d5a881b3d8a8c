"""What an analyst has set on a reading belongs to that reading, and goes with it into whichever event it joins.

An arrival names those fields in `set_by_analyst`. Every other field follows the station's report and the locator.
"""

from collections.abc import Collection, Mapping
from dataclasses import replace
from typing import Any

from eidc.centre.bulletins.arrivals import MARKS, defined_once, fitted, is_branch_of, with_arrivals, with_code
from eidc.centre.queries.evidence import Evidence
from eidc.model.events import Arrival, Event, Origin
from eidc.model.readings import Reading
from eidc.store.bulletins import actions
from eidc.store.postgres.database import Connection

Work = Mapping[int | None, Arrival]
"""By its reading's id, this holds each arrival that bears an analyst's work, as the last analyst left it."""

_OF_THE_ARRIVAL = ("phase", *MARKS, "left_out_of")
"""All other names are those of the reading's fields."""
_REMEASURED = ("time", "amplitude_nm", "period_s", "off_scale")
_MARKED = " chose so"


def fields_set(arrival: Arrival) -> tuple[str, ...]:
    """A solution from an earlier release, or from an export, has only its codes and its reason to tell them by."""
    if arrival.set_by_analyst:
        return arrival.set_by_analyst
    is_renamed = "N" in arrival.codes and is_branch_of(arrival.phase, arrival.reading.phase)
    return (
        *(_REMEASURED if {"M", "A"} & {*arrival.codes} else ()),
        *(("phase",) if is_renamed or "A" in arrival.codes else ()),
        *(MARKS if arrival.reason.endswith(_MARKED) else ()),
        *(("left_out_of",) if arrival.left_out_of else ()),
    )


def values_set(arrival: Arrival) -> dict[str, Any]:
    return {
        name: getattr(arrival if name in _OF_THE_ARRIVAL else arrival.reading, name) for name in fields_set(arrival)
    }


def with_values(arrival: Arrival, values: Mapping[str, Any]) -> Arrival:
    """Sets these fields of the arrival and of its reading as an analyst's, with the codes of F.2 that say so."""
    if not values:
        return arrival
    own = {name: value for name, value in values.items() if name in _OF_THE_ARRIVAL}
    measured = {name: value for name, value in values.items() if name not in _OF_THE_ARRIVAL}
    names = tuple(sorted({*fields_set(arrival), *values}))
    arrival = replace(arrival, reading=replace(arrival.reading, **measured), set_by_analyst=names, **own)
    if "A" in arrival.codes:
        return arrival
    if "phase" in values:
        arrival = with_code(arrival, "N", arrival.phase != arrival.reading.phase)
    return with_code(arrival, "M") if measured else arrival


def as_analysts_read(reading: Reading, worked: Arrival | None) -> Reading:
    """Gives the reading as it is now reported, but for what analysts have measured on it."""
    return with_values(Arrival(reading=reading), values_set(worked)).reading if worked else reading


def work_in(event: Event) -> Work:
    return {arrival.reading.id: arrival for arrival in event.arrivals if fields_set(arrival)}


def latest_work(connection: Connection, readings: Collection[Reading]) -> Work:
    latest = actions.last_arrivals(connection, readings)
    return {reading_id: arrival for reading_id, (_, arrival) in latest.items() if fields_set(arrival)}


def joining(event: Event, reading: Reading, worked: Arrival | None, evidence: Evidence) -> Arrival:
    """Explains a reading that joins the event. Where no analyst has chosen, the rules name it and let it define."""
    values = values_set(worked) if worked else {}
    reading = as_analysts_read(reading, worked)
    if name := values.get("phase"):
        arrival = evidence.explain(event.origin, reading, name)
    else:
        arrival = evidence.named(event.origin, reading)
    arrival = defined_once(arrival, event, evidence)
    return carried(worked, arrival, event.origin, evidence) if worked else arrival


def carried(worked: Arrival, arrival: Arrival, origin: Origin, evidence: Evidence) -> Arrival:
    """Puts the analysts' work on another arrival of the same reading."""
    claimed = replace(with_code(arrival, "A", "A" in worked.codes), set_by_analyst=fields_set(worked))
    edited = with_values(claimed, values_set(worked))
    if any(getattr(edited, name) != getattr(arrival, name) for name in MARKS):
        edited = replace(edited, reason=marked_by("an analyst"))
    return arrival if edited == arrival else fitted(origin, edited, evidence)


def with_work(event: Event, work: Work, evidence: Evidence) -> Event:
    """Gives the event with the work on each of its readings. The origin and the magnitudes are left as they are."""
    arrivals = tuple(
        carried(worked, each, event.origin, evidence) if (worked := work.get(each.reading.id)) else each
        for each in event.arrivals
    )
    return event if arrivals == event.arrivals else with_arrivals(event, arrivals)


def marked_by(analyst: str) -> str:
    """This is the reason that stands beside defining marks that an analyst has set."""
    return f"{analyst}{_MARKED}"

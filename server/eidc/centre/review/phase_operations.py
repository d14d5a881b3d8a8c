"""An analyst can edit an event's phases (F.3.3). Residuals follow at once, and the origin waits for a relocation."""

import re
from collections.abc import Collection, Mapping
from dataclasses import replace
from datetime import datetime

from eidc.centre.bulletins.analysts_work import fields_set, joining, marked_by, with_values
from eidc.centre.bulletins.arrivals import (
    MARKS,
    changed,
    defined_once,
    fitted,
    is_defining,
    with_arrivals,
    with_section_mates,
    without,
)
from eidc.centre.queries.evidence import SURFACE_WAVES
from eidc.centre.review import measurements
from eidc.centre.review.transaction import Review, station_named
from eidc.model.bulletins.working_list import Entry
from eidc.model.events import Arrival, Event, reading_ids
from eidc.model.problems import InputError, printable
from eidc.model.readings import Reading
from eidc.store.reports import readings

_PHASE = re.compile(r"[A-Za-z][A-Za-z0-9'*]{0,7}")


def associate(review: Review, event_id: int, ids: Collection[int]) -> Entry:
    """Each reading gets the name that fits best, and defines if it may. The rest of its section comes along."""
    entry = review.entry(event_id)
    new = [reading for reading in review.readings(ids) if reading.id not in reading_ids(entry.event)]
    evidence = review.evidence(entry.event, *(reading.station for reading in new))
    event, work = entry.event, review.work_on(new)
    for reading in new:
        event = _with_arrival(event, joining(event, reading, work.get(reading.id), evidence))
    review.note("associate", f"associated {_named(new)} with event {event_id}")
    return review.keep(entry, with_section_mates(event, new, review.taken_near(event), evidence), evidence)


def disassociate(review: Review, event_id: int, ids: Collection[int]) -> Entry:
    entry = review.entry(event_id)
    leaving = [arrival_of(entry, reading_id).reading for reading_id in ids]
    review.note("disassociate", f"disassociated {_named(leaving)} from event {event_id}")
    return review.keep(entry, without(entry.event, ids), review.evidence(entry.event))


def add_phase(review: Review, event_id: int, reading: Reading) -> Entry:
    """Adds an onset or an amplitude that no station reported. Without a phase name it gets the one that fits best."""
    entry = review.entry(event_id)
    evidence = review.evidence(entry.event, printable(reading.station))
    station = station_named(reading.station_id, reading.time, evidence.observations.stations)
    values = {name: getattr(reading, name) for name in measurements.FIELDS if getattr(reading, name) not in (None, "")}
    measurements.check(values)
    if reading.phase:
        values["phase"] = _phase_name(reading.phase)
    reading = replace(reading, network=station.network, analysis=measurements.MANUAL)
    reading = readings.add_analysts(review.connection, reading, review.centre.now())
    made = Arrival(reading=reading, phase=values.get("phase"), codes="A", set_by_analyst=tuple(sorted(values)))
    added = joining(entry.event, reading, made, evidence)
    review.note("add phase", f"added {_named([reading])} to event {event_id}")
    kept = review.keep(entry, _with_arrival(entry.event, added), evidence)
    measurements.check_magnitudes(arrival_of(kept, reading.id or 0), values)
    return kept


def rename(review: Review, event_id: int, reading_id: int, phase: str) -> Entry:
    phase = _phase_name(phase)
    return _set(review, event_id, reading_id, {"phase": phase}, "rename", f"renamed {{}} to {phase}")


def retime(review: Review, event_id: int, reading_id: int, time: datetime) -> Entry:
    return revise(review, event_id, reading_id, {"time": time})


def remeasure(review: Review, event_id: int, reading_id: int, amplitude_nm: float, period_s: float) -> Entry:
    return revise(review, event_id, reading_id, {"amplitude_nm": amplitude_nm, "period_s": period_s})


def revise(review: Review, event_id: int, reading_id: int, values: measurements.Values) -> Entry:
    """Sets only those of `measurements.FIELDS` that are given. None, or an empty text, clears one."""
    measurements.check(values)
    old = arrival_of(review.entry(event_id), reading_id).reading
    operation = "retime" if "time" in values else "remeasure"
    description = measurements.described(old, values)
    kept = _set(review, event_id, reading_id, measurements.with_implied(old, values), operation, description)
    measurements.check_magnitudes(arrival_of(kept, reading_id), values)
    return kept


def set_defining(
    review: Review,
    event_id: int,
    reading_id: int,
    *,
    time: bool | None = None,
    azimuth: bool | None = None,
    slowness: bool | None = None,
) -> Entry:
    """Switches the time, the azimuth and the slowness separately. None leaves a switch as it is."""
    wanted = {
        name: on for name, on in {"time": time, "azimuth": azimuth, "slowness": slowness}.items() if on is not None
    }
    arrival = arrival_of(review.entry(event_id), reading_id)
    residuals = {"time": arrival.time_residual_s, "azimuth": arrival.azimuth_residual}
    for name, on in wanted.items():
        if on and residuals.get(name, arrival.slowness_residual) is None:
            raise InputError(f"{_named([arrival.reading])} has no {name} residual, so its {name} cannot define")
    switches = ", ".join(f"{name} {'defining' if on else 'not defining'}" for name, on in wanted.items())
    marks = {f"{name}_defining": on for name, on in wanted.items()}
    return _set(review, event_id, reading_id, marks, "set defining", f"made {{}} {switches}", marked_by(review.analyst))


def let_fitting_define(review: Review, event_id: int) -> Entry:
    """Late readings join a reviewed event without defining. This lets the rules judge all that no analyst switched."""
    entry = review.entry(event_id)
    event, evidence = entry.event, review.evidence(entry.event)
    waiting = [each for each in event.arrivals if not (is_defining(each) or {*MARKS} & {*fields_set(each)})]
    count = 0
    for arrival in waiting:
        ruled = defined_once(evidence.explain(event.origin, arrival.reading, arrival.phase), event, evidence)
        if ruled.time_defining and ruled.phase == arrival.phase and not arrival.flagged:
            marked = replace(arrival, reason=ruled.reason, **{name: getattr(ruled, name) for name in MARKS})
            event = replace(event, arrivals=tuple(marked if each is arrival else each for each in event.arrivals))
            count += 1
    review.note("set defining", f"let the readings that fit define ({count} more)")
    return review.keep(entry, event, evidence)


def set_counted(review: Review, event_id: int, reading_id: int, magnitude: str, is_counted: bool) -> Entry:
    """Leaves the reading's station out of one of the event's magnitudes, or lets it count again."""
    entry = review.entry(event_id)
    evidence, chosen = review.evidence(entry.event), arrival_of(entry, reading_id)

    def switched(arrival: Arrival) -> Arrival:
        if evidence.station_of(arrival) != evidence.station_of(chosen):
            return arrival
        types = {*arrival.left_out_of} - {magnitude} if is_counted else {*arrival.left_out_of, magnitude}
        return with_values(arrival, {"left_out_of": tuple(sorted(types))})

    change = "counted {} in" if is_counted else "left {} out of"
    review.note("set counted", f"{change.format(chosen.reading.station_id)} the {magnitude} of event {event_id}")
    return review.keep(entry, replace(entry.event, arrivals=tuple(map(switched, entry.event.arrivals))), evidence)


def require_signal(entry: Entry, reading_id: int, end: datetime) -> None:
    """Refuses a span of the record that ends before the reading's onset, since that holds only noise."""
    arrival = arrival_of(entry, reading_id)
    if end <= arrival.reading.time:
        onset = f"{arrival.phase or 'onset'} at {_named([arrival.reading])}"
        raise InputError(f"that span ends before the {onset}, so it is noise; the amplitude stays as it was")


def arrival_of(entry: Entry, reading_id: int) -> Arrival:
    for arrival in entry.event.arrivals:
        if arrival.reading.id == reading_id:
            return arrival
    raise InputError(f"reading {reading_id} is not one of event {entry.id}")


def _set(
    review: Review,
    event_id: int,
    reading_id: int,
    values: Mapping[str, object],
    operation: str,
    description: str,
    reason: str = "",
) -> Entry:
    entry = review.entry(event_id)
    old = arrival_of(entry, reading_id)
    evidence = review.evidence(entry.event)
    new = fitted(entry.event.origin, replace(with_values(old, values), reason=reason or old.reason), evidence)
    if "time" in values:
        _check_time(entry.event, new.reading)
    review.note(operation, description.replace("{}", _named([old.reading])))
    return review.keep(entry, changed(entry.event, reading_id, lambda _: new), evidence)


def _with_arrival(event: Event, arrival: Arrival) -> Event:
    _check_time(event, arrival.reading)
    return with_arrivals(event, [*event.arrivals, arrival])


def _phase_name(text: str) -> str:
    if not _PHASE.fullmatch(text.strip()):
        raise InputError(f"{printable(text)[:20]!r} is no phase name: write one such as P, pP or PKPdf")
    return text.strip()


def _check_time(event: Event, reading: Reading) -> None:
    if not event.origin.time <= reading.time <= event.origin.time + SURFACE_WAVES:
        raise InputError(f"{_named([reading])} does not lie in the two hours after the origin time")


def _named(chosen: Collection[Reading]) -> str:
    if len(chosen) != 1:
        return f"{len(chosen)} readings"
    (reading,) = chosen
    return f"{reading.station_id} {reading.time:%H:%M:%S.%f}"[:-5]

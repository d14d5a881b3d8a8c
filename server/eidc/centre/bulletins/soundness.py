"""F.2 requires an event of the CEL to meet Appendix B, though its residuals may be 20% over if evidence confirms it."""

from dataclasses import replace

from eidc.centre.bulletins.analysts_work import fields_set
from eidc.centre.bulletins.arrivals import MARKS, with_codes
from eidc.centre.queries.evidence import Evidence
from eidc.model.events import Arrival, Event, Verdict
from eidc.model.problems import InputError
from eidc.seismology.bulletin.rules import formation_verdicts

CONFIRMED_TOLERANCE = 1.2


def verdicts(event: Event, evidence: Evidence) -> tuple[Verdict, ...]:
    """An analyst's comment on the event is taken as the confirming evidence."""
    tolerance = CONFIRMED_TOLERANCE if event.comments else 1.0
    earth = evidence.in_model_of(event.origin)
    return formation_verdicts(event, earth.observations, tolerance, profile=earth.profile)


def is_sound(event: Event, evidence: Evidence) -> bool:
    return all(verdict.passed for verdict in verdicts(event, evidence))


def require_sound(event: Event, evidence: Evidence) -> None:
    failed = [f"{verdict.rule}: {verdict.reason}" for verdict in verdicts(event, evidence) if not verdict.passed]
    if failed and is_sound(replace(event, comments=("confirmed",)), evidence):
        raise InputError(
            "F.2 allows residuals 20% over the limit only with a comment that gives the evidence.", *failed
        )
    if failed:
        raise InputError("F.2: an event must meet the criteria of Appendix B.", *failed)


def judged(event: Event, evidence: Evidence) -> Event:
    """Gives the event with its counts and verdicts brought up to date."""
    defining = [evidence.station_of(arrival) for arrival in event.arrivals if arrival.time_defining]
    origin = replace(event.origin, defining_phases=len(defining), defining_stations=len(set(defining)))
    fresh = verdicts(event, evidence)
    others = (verdict for verdict in event.verdicts if verdict.rule not in {each.rule for each in fresh})
    return replace(event, origin=origin, verdicts=(*fresh, *others))


def fit_to_issue(event: Event, evidence: Evidence) -> Event | None:
    """Removes the defining marks that do not hold, from an event in mid-review. It gives None if that is not enough.

    An analyst's marks go only if F.2 cannot be met with them.
    """
    for is_sparing in (True, False):
        if is_sound(event, evidence):
            return event
        event = within_limits(event, evidence, sparing_analysts=is_sparing)
    return event if is_sound(event, evidence) else None


def within_limits(event: Event, evidence: Evidence, *, sparing_analysts: bool) -> Event:
    """Gives the event without the defining marks that the rules do not allow, and with the magnitudes that follow."""

    def limited(arrival: Arrival) -> Arrival:
        spared = fields_set(arrival) if sparing_analysts else ()
        if not (marks := [name for name in MARKS if getattr(arrival, name) and name not in spared]):
            return arrival
        allowed = evidence.explain(event.origin, arrival.reading, arrival.phase)
        reason = allowed.reason if "time_defining" in marks and not allowed.time_defining else arrival.reason
        return replace(arrival, reason=reason, **{name: getattr(allowed, name) for name in marks})

    arrivals = tuple(map(limited, event.arrivals))
    if arrivals == event.arrivals:
        return event
    return judged(evidence.completed(replace(event, arrivals=arrivals)), evidence)


def brought_up_to_date(event: Event, evidence: Evidence) -> Event:
    """Works out all that follows from the arrivals. The codes come first, since a wave with a D gives no Ms."""
    return judged(evidence.completed(with_codes(event, evidence)), evidence)

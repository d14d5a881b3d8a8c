"""This module puts an event's verdict, and the reasons for caution, in plain words. None declares an explosion."""

from collections.abc import Iterator
from typing import NamedTuple

from eidc.centre.desk.event.dossier import Dossier
from eidc.model.bulletins.working_list import EventState
from eidc.model.identification.screening import Category

_WIDE_GAP_DEG = 180
_FEW_STATIONS = 5
_NO_EVIDENCE = "This is no evidence of an explosion: many ordinary earthquakes get the same result."
_STATES = {
    EventState.AUTOMATIC: "Automatic, and not reviewed",
    EventState.REVIEWED: "Edited by an analyst, and not yet accepted",
    EventState.REJECTED: "Rejected by an analyst",
    EventState.WITHDRAWN: "No longer in the working list",
    EventState.REPORTED: "As another agency reported it",
}
_ANALYSES = {"a": "Automatic, by its bulletin", "m": "Manual, by its bulletin"}


class Verdict(NamedTuple):
    headline: str
    explanation: str


def verdict_on(dossier: Dossier) -> Verdict:
    screening, thresholds = dossier.screening, dossier.thresholds
    match screening.category:
        case Category.SCREENED_OUT:
            grounds = (
                (screening.depth, thresholds.depth_confidence, f"it was deeper than {thresholds.depth_km:g} km"),
                (screening.mb_ms, thresholds.mb_ms_confidence, "its surface waves were too strong for one"),
            )
            said = (f"{why} (with {100 * sure:g}% confidence)" for test, sure, why in grounds if test.screens_out)
            return Verdict(
                "The event is consistent with an earthquake.",
                f"An explosion is rejected, because {', and '.join(said)}.",
            )
        case Category.NOT_SCREENED_OUT:
            return Verdict(
                "The data do not settle what kind of event this was.",
                "Neither its depth nor its surface waves rule out an explosion with the confidence that is required. "
                + _NO_EVIDENCE,
            )
        case Category.INSUFFICIENT_DATA:
            return Verdict(
                "There are too few data to test what kind of event this was.",
                "The tests need a measured depth with its error, or both a body-wave and a surface-wave magnitude. "
                + _NO_EVIDENCE,
            )
    return Verdict(
        "The event is too small to be tested.",
        f"{screening.reason} The tests that set earthquakes apart are not applied below that size, so this report "
        "says nothing of its cause.",
    )


def standing_of(dossier: Dossier) -> str:
    state = _STATES.get(dossier.state) if dossier.state else _ANALYSES.get(dossier.event.origin.analysis)
    issued = f"; issued in {', '.join(dossier.editions)}" if dossier.editions else ""
    return ("Reviewed by an analyst" if dossier.is_accepted else state or "Not stated") + issued


def cautions(dossier: Dossier) -> Iterator[str]:
    event, origin = dossier.event, dossier.event.origin
    if dossier.asked_id not in (None, event.id):
        yield f"Event {dossier.asked_id} was merged into event {event.id}, which this report describes."
    if dossier.state is EventState.REJECTED:
        yield "An analyst has rejected this event, so it may not have happened at all."
    elif dossier.state is EventState.WITHDRAWN:
        yield "This event is not in the centre's working list, and another solution may have taken its place."
    elif dossier.state is EventState.AUTOMATIC or (dossier.state is None and origin.analysis == "a"):
        yield "No analyst has reviewed this solution, and it may change."
    elif dossier.state is EventState.REVIEWED and not dossier.is_accepted:
        yield "An analyst has not finished with this solution, and it may change."
    if event.type:
        label = " ".join(filter(None, (event.type_certainty, event.type)))
        yield f"Its bulletin labels it “{label}”. That is its author's statement, and no finding of this report."
    if origin.depth_kind == "fixed" and origin.depth_km is not None:
        yield f"The depth of {origin.depth_km:g} km was assumed, and not measured."
    if origin.defining_stations and origin.defining_stations < _FEW_STATIONS:
        yield f"The location rests on few stations ({origin.defining_stations}), so one bad reading could move it far."
    if origin.gap_deg and origin.gap_deg > _WIDE_GAP_DEG:
        yield f"The stations all lie to one side (a gap of {origin.gap_deg:.0f}°), which weakens the location."

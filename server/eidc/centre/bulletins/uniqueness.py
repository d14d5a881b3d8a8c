"""These rules apply F.2 and F.3.2 unaided: a reading stands in one event, and no event is part of another."""

from collections.abc import Collection, Sequence
from dataclasses import replace
from datetime import timedelta

from eidc.centre.bulletins.arrivals import is_defining, with_codes, with_section_mates, without
from eidc.centre.bulletins.identity import Timeline, are_near
from eidc.centre.bulletins.soundness import fit_to_issue, judged
from eidc.centre.queries.evidence import Evidence
from eidc.model.events import Event, reading_ids
from eidc.model.problems import InputError
from eidc.seismology.identification.blasts import marked_again

_GROUP_DEG, _GROUP_S = 3, 60
"""J.1's limits for two solutions of one event."""
_MOST, _FEW = 3 / 4, 1 / 3


def made_unique(automatic: Sequence[Event], reviewed: Sequence[Event], evidence: Evidence) -> list[Event]:
    """Reviewed events choose their readings first, then the better defined. An event left with too few is dropped."""
    taken = {reading_id for event in reviewed for reading_id in reading_ids(event)}
    kept: list[Event] = []
    standing = Timeline((event.origin.time, event) for event in reviewed)
    for event in sorted(automatic, key=_strength, reverse=True):
        left = giving_up(_each_reading_once(event), taken, evidence)
        near = standing.near(left.origin.time, timedelta(seconds=_GROUP_S)) if left else []
        if left and not any(is_split_from(left, other, evidence) for other in near):
            kept.append(left)
            standing.add(left.origin.time, left)
            taken |= {arrival.reading.id or 0 for arrival in left.arrivals if is_defining(arrival)}

    # Merely associated readings are shared out last, since defining an event is the stronger claim.
    for position, event in enumerate(kept):
        lost = {each.reading.id for each in event.arrivals if not is_defining(each)} & taken
        kept[position] = evidence.completed(without(event, lost)) if lost else event
        taken |= reading_ids(kept[position])
    whole = (with_section_mates(event, [each.reading for each in event.arrivals], taken, evidence) for event in kept)
    return [_coded(event, evidence) for event in whole]


def _coded(event: Event, evidence: Evidence) -> Event:
    """A Rayleigh wave that is parted from its section gives no Ms."""
    event = with_codes(event, evidence)
    is_stale = any("D" in each.codes and size.type == "Ms" for each in event.arrivals for size in each.magnitudes)
    return evidence.sized(event) if is_stale else event


def giving_up(event: Event, taken: Collection[int], evidence: Evidence) -> Event | None:
    """Gives the event without the readings that others have, or None if it then fails Appendix B."""
    lost = [arrival for arrival in event.arrivals if arrival.reading.id in taken]
    if not lost:
        return event
    event = without(event, taken)
    if not any(map(is_defining, lost)):
        return evidence.completed(event)
    try:
        moved = marked_again(evidence.relocated(event), event, evidence.observations.quarries)
        return fit_to_issue(judged(moved, evidence), evidence)
    except InputError:
        return None


def is_split_from(event: Event, larger: Event, evidence: Evidence) -> bool:
    """F.3.2: a split event is near the larger one, and its onsets fit that one at stations that it lacks.

    Two real events moments apart are each seen by the same stations, and so stay two.
    """
    if not are_near(event, larger, _GROUP_DEG, _GROUP_S):
        return False
    defining = [arrival for arrival in event.arrivals if arrival.time_defining]
    stations = {evidence.station_of(arrival) for arrival in larger.arrivals if arrival.time_defining}
    if sum(evidence.station_of(arrival) in stations for arrival in defining) >= _FEW * len(defining):
        return False
    fitting = sum(evidence.fits(evidence.explain(larger.origin, arrival.reading)) for arrival in defining)
    return fitting >= _MOST * len(defining)


def _each_reading_once(event: Event) -> Event:
    """A reading that has two names keeps the one that defines, or else the one that fits best."""
    ranked = sorted(event.arrivals, key=lambda each: (is_defining(each), -abs(each.time_residual_s or 0)))
    best = {arrival.reading.id: arrival for arrival in ranked}
    return replace(event, arrivals=tuple(each for each in event.arrivals if best[each.reading.id] is each))


def _strength(event: Event) -> tuple[int, float, float]:
    return sum(map(is_defining, event.arrivals)), -(event.origin.rms_s or 0), event.origin.time.timestamp()

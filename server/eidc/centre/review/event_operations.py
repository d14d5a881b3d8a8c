"""These are the operations that an analyst can apply to whole events (F.3.2 to F.3.4)."""

from collections.abc import Collection, Sequence
from dataclasses import replace

from eidc import limits
from eidc.centre.bulletins.analysts_work import as_analysts_read, joining, with_work, work_in
from eidc.centre.bulletins.arrivals import with_arrivals, with_section_mates, without
from eidc.centre.bulletins.soundness import brought_up_to_date, fit_to_issue, is_sound, require_sound, within_limits
from eidc.centre.queries.evidence import Evidence
from eidc.centre.review.transaction import Review
from eidc.model.bulletins.working_list import Entry, EventState
from eidc.model.event_types import Certainty, EventType
from eidc.model.events import EARTH_MODEL_COMMENT, HELD_DEPTH_COMMENT, Event, Origin, reading_ids
from eidc.model.problems import InputError, printable
from eidc.model.readings import Reading
from eidc.seismology.association.single_event import form_event
from eidc.seismology.identification.blasts import is_stated, marked
from eidc.store.bulletins import events

_DEEPEST_KM = 700


def accept(review: Review, event_id: int) -> Entry:
    """A rejected event can be accepted again, but not one that has become part of another."""
    entry = review.entry(event_id, listed=False)
    if entry.is_absorbed:
        raise InputError(f"event {event_id} is now part of event {entry.merged_into}; accept that one instead")
    evidence = review.evidence(entry.event)
    require_sound(review.with_work(entry, entry.event, evidence), evidence)
    review.note("accept", f"accepted event {event_id}")
    return review.keep(entry, entry.event, evidence)


def reject(review: Review, event_id: int, reason: str = "") -> Entry:
    """The event's readings become unassociated, and the associator does not bring it back."""
    entry = review.entry(event_id)
    review.note("reject", f"rejected event {event_id}" + (f": {one_line(reason)}" if reason.strip() else ""))
    return review.decide(entry, EventState.REJECTED, entry.event)


def relocate(review: Review, event_id: int, model: str = "") -> Entry:
    """Relocates the event from its arrivals as they now stand. A depth or a model that an analyst chose stays."""
    entry = review.entry(event_id)
    origin = entry.event.origin
    review.note("relocate", f"relocated event {event_id}{model and f' with the {model} model'}")
    return _relocated(review, entry, origin.depth_km if origin.depth_held else None, model)


def fix_depth(review: Review, event_id: int, depth_km: float | None, model: str = "") -> Entry:
    """Fixes the depth and relocates the event. None leaves the depth to the locator again."""
    if depth_km is not None and not 0 <= depth_km <= _DEEPEST_KM:
        raise InputError(f"a depth lies between 0 and {_DEEPEST_KM} km, and {depth_km:g} does not")
    entry = review.entry(event_id)
    change = "freed the depth" if depth_km is None else f"fixed the depth at {depth_km:g} km"
    review.note("fix depth", f"{change} of event {event_id}{model and f', with the {model} model'}")
    return _relocated(review, entry, depth_km, model)


def comment(review: Review, event_id: int, text: str) -> Entry:
    entry = review.entry(event_id)
    text = one_line(text)
    if not text:
        raise InputError("the comment is empty")
    review.note("comment", f"commented on event {event_id}: {text}")
    return review.keep(
        entry, replace(entry.event, comments=(*entry.event.comments, text)), review.evidence(entry.event)
    )


def set_type(review: Review, event_id: int, type: EventType | None, certainty: Certainty | None = None) -> Entry:
    """States what caused the event, and how sure that is. A type of None makes it unknown again."""
    entry = review.entry(event_id)
    event = replace(entry.event.with_type(type, certainty), type_held=True)
    review.note("set type", f"set the type of event {event_id} to {event.classification if type else 'unknown'}")
    return review.keep(entry, event, review.evidence(event))


def form(review: Review, ids: Collection[int]) -> Entry:
    """Forms a new event from these readings."""
    entry = _formed(review, review.readings(ids))
    review.note("form", f"formed event {entry.id} from {len(ids)} readings")
    return entry


def merge(review: Review, event_id: int, other_id: int) -> Entry:
    """The first event takes the second's readings, with all that analysts have set on them, and is relocated.

    It takes the second's type, fixed depth and model where it has none of its own. The second event's id leads to
    the first from now on.
    """
    if event_id == other_id:
        raise InputError("an event cannot be merged with itself")
    entry, other = review.entry(event_id), review.entry(other_id)
    evidence = review.evidence(entry.event, *(arrival.reading.station for arrival in other.event.arrivals))
    coming = without(other.event, reading_ids(entry.event)).arrivals
    added = [joining(entry.event, arrival.reading, arrival, evidence) for arrival in coming]
    if not any(map(evidence.fits, added)):
        raise InputError(f"no reading of event {other_id} fits event {event_id}; reject it instead")
    review.decide(other, EventState.MERGED, other.event, merged_into=event_id)
    review.note("merge", f"merged event {other_id} into event {event_id}")
    event = with_arrivals(entry.event, [*entry.event.arrivals, *added])
    event = event.with_type_of(max(entry.event, other.event, key=_sureness_of_type))
    ours, theirs = event.origin, other.event.origin
    held_km = next((each.depth_km for each in (ours, theirs) if each.depth_held), None)
    origin = _choosing(ours, held_km, ours.earth_model or theirs.earth_model)
    event = replace(event, origin=origin, comments=(*event.comments, *other.event.comments))
    return _settled(review, entry, event, evidence)


def split(review: Review, event_id: int, ids: Collection[int]) -> tuple[Entry, Entry]:
    """These readings leave the event, and make a new one of the same type, in the same model."""
    entry = review.entry(event_id)
    leaving = [arrival.reading for arrival in entry.event.arrivals if arrival.reading.id in ids]
    if not leaving or len(leaving) != len(set(ids)):
        raise InputError(f"choose readings of event {event_id} to split off")
    rest = _settled(review, entry, without(entry.event, ids), review.evidence(entry.event))
    new = _formed(review, leaving, entry.event)
    review.note("split", f"split event {new.id} off event {event_id}")
    return rest, new


def one_line(text: str) -> str:
    if len(text) > limits.COMMENT_CHARACTERS:
        raise InputError(f"a comment has at most {limits.COMMENT_CHARACTERS} characters")
    return printable(" ".join(text.split()))


def _sureness_of_type(event: Event) -> tuple[bool, bool]:
    return is_stated(event), event.type is not None


def _relocated(review: Review, entry: Entry, held_km: float | None, model: str) -> Entry:
    event, evidence = entry.event, review.evidence(entry.event)
    if model and model not in evidence.earth_models:
        raise InputError(f"there is no model {printable(model)[:20]!r}: choose {' or '.join(evidence.earth_models)}")
    origin = _choosing(event.origin, held_km, model or event.origin.earth_model)
    return review.keep(entry, evidence.relocated(replace(event, origin=origin)), evidence)


def _choosing(origin: Origin, held_km: float | None, model: str) -> Origin:
    """Gives the origin with an analyst's choice of depth and model, and the comments that tell a bulletin's readers."""
    comments = [text for text in origin.comments if not text.startswith((HELD_DEPTH_COMMENT, EARTH_MODEL_COMMENT))]
    if held_km is not None:
        origin = replace(origin, depth_km=held_km)
        comments.append(HELD_DEPTH_COMMENT)
    if model:
        comments.append(EARTH_MODEL_COMMENT + model)
    return replace(origin, depth_held=held_km is not None, earth_model=model, comments=tuple(comments))


def _settled(review: Review, entry: Entry, event: Event, evidence: Evidence) -> Entry:
    return review.keep(entry, _made_sound(evidence.relocated(event), evidence), evidence)


def _made_sound(event: Event, evidence: Evidence) -> Event:
    """Takes off the marks that do not hold, which an analyst cannot do in the middle of a merge or a split.

    An analyst's own marks stay. If only they break F.2, the event is kept and its page says so.
    """
    if not is_sound(event, evidence):
        event = within_limits(event, evidence, sparing_analysts=True)
    require_sound(fit_to_issue(event, evidence) or event, evidence)
    return event


def _formed(review: Review, chosen: Sequence[Reading], parent: Event | None = None) -> Entry:
    work = work_in(parent) if parent else review.work_on(chosen)
    chosen = [as_analysts_read(reading, work.get(reading.id)) for reading in chosen]
    first = min(reading.time for reading in chosen)
    evidence = review.evidence_at(first, *(reading.station for reading in chosen))
    earth = evidence.in_model_of(parent.origin) if parent else evidence
    event = form_event(chosen, earth.observations, profile=earth.profile)
    event = replace(event, origin=_choosing(event.origin, None, parent.origin.earth_model if parent else ""))
    if any(reading.id in work for reading in chosen):
        event = _made_sound(evidence.relocated(with_work(event, work, evidence)), evidence)
    else:
        require_sound(event, evidence)
    event = with_section_mates(event, chosen, review.taken_near(event), evidence)
    event = marked(brought_up_to_date(event.with_type_of(parent or event), evidence), evidence.observations.quarries)
    # It starts outside the list, so that undo has a state to go back to.
    return review.keep(
        events.create(review.connection, event, EventState.WITHDRAWN, review.centre.now()), event, evidence
    )

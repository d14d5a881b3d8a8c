"""IMS1.0, GSE2, XB01 and CSS have no field for some facts about an event, so these travel as comments.

Writers add the comments, and readers turn them back into typed values. No rule looks at them.
"""

import re
from dataclasses import replace

from eidc.model.event_types import Classification
from eidc.model.events import EARTH_MODEL_COMMENT, HELD_DEPTH_COMMENT, Event, Magnitude, Origin

_TYPE = "Event type: "
_PREFERRED = "Preferred magnitude: "
_MAGNITUDE = re.compile(rf"{_PREFERRED}(.*?) ?(-?\d+\.\d+)")
_ROUNDING = 0.051


def comments_of(event: Event, conveyed: Classification) -> tuple[str, ...]:
    """Gives the comments to write for an event. `conveyed` is as much of its type as the format's own code says."""
    comments = list(event.comments)
    if event.type and event.classification != conveyed:
        comments.append(f"{_TYPE}{event.classification}")
    if (chosen := event.preferred_magnitude) and chosen.preferred:
        comments.append(f"{_PREFERRED}{chosen.type} {chosen.value:z.2f}")
    return tuple(comments)


def with_remarks_read(event: Event) -> Event:
    """Gives the event with the facts that its comments carry, and without those comments."""
    others = []
    for text in event.comments:
        if text.startswith(_TYPE) and (stated := Classification.of_words(text.removeprefix(_TYPE))):
            event = event.with_type(stated.type, stated.certainty)
        elif (match := _MAGNITUDE.fullmatch(text)) and (chosen := _nearest(event, match[1], float(match[2]))):
            event = event.preferring(chosen)
        else:
            others.append(text)
    origin, *further = map(_with_choices, (event.origin, *event.other_origins))
    return replace(event, origin=origin, other_origins=tuple(further), comments=tuple(others))


def _nearest(event: Event, kind: str, value: float) -> Magnitude | None:
    """A column may have rounded the value, or changed the letter case of the type."""
    every = (each for origin in (event.origin, *event.other_origins) for each in origin.magnitudes)
    near = [each for each in every if each.type.lower() == kind.lower() and abs(each.value - value) < _ROUNDING]
    return min(near, key=lambda each: abs(each.value - value), default=None)


def _with_choices(origin: Origin) -> Origin:
    for text in origin.comments:
        if text == HELD_DEPTH_COMMENT:
            origin = replace(origin, depth_held=True)
        elif text.startswith(EARTH_MODEL_COMMENT):
            origin = replace(origin, earth_model=text.removeprefix(EARTH_MODEL_COMMENT))
    return origin

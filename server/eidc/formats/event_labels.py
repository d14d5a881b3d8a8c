"""What bulletins, events and readings are called in a file."""

import re
from collections import Counter
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import replace
from datetime import date
from itertools import count

from eidc.model.events import Bulletin, Event, Magnitude, Origin, UntimedPhase
from eidc.model.readings import Reading

_TITLE = re.compile(r"(\S+) (IEL|CEL|FEB) (\d{4}-\d\d-\d\d)(?: edition (\d{1,9}))?", re.ASCII)
_UNSAFE = re.compile(r"[^\w.-]", re.ASCII)
_PREFERRED_MAGNITUDES = ("mw", "mb", "ms", "ml")


def title_of(bulletin: Bulletin) -> str:
    """An edition is named so that `identified` knows it again."""
    if not (bulletin.agency and bulletin.day and bulletin.kind in ("IEL", "CEL", "FEB")):
        return bulletin.title or f"{bulletin.agency} {bulletin.kind or 'bulletin'}".strip()
    edition = "" if bulletin.edition is None else f" edition {bulletin.edition}"
    return f"{bulletin.agency} {bulletin.kind} {bulletin.day}{edition}"


def identified(bulletin: Bulletin, sender: str = "") -> Bulletin:
    """With all that its title tells. Failing that, the agency is the sender, or the author of most events."""
    if match := _TITLE.fullmatch(bulletin.title):
        with suppress(ValueError):
            edition = int(match[4]) if match[4] else None
            return replace(bulletin, agency=match[1], kind=match[2], day=date.fromisoformat(match[3]), edition=edition)
    authors = Counter(event.origin.author for event in bulletin.events if event.origin.author)
    return replace(bulletin, agency=bulletin.agency or sender or max(authors, key=authors.__getitem__, default=""))


def preferred_magnitude(origin: Origin) -> Magnitude | None:
    """For formats with room for one. A bound is no value."""
    measured = [magnitude for magnitude in origin.magnitudes if not magnitude.bound]
    ranked = (magnitude for kind in _PREFERRED_MAGNITUDES for magnitude in measured if magnitude.type.lower() == kind)
    return next(ranked, measured[0] if measured else None)


class Numbering:
    """Ids for one kind of thing in one file: this centre's, or else the reported one, or else a running number."""

    def __init__(self, width: int = 64) -> None:
        self._width = width
        self._numbers = count(1)

    def label(self, item: Event | Origin | Reading | UntimedPhase) -> str:
        own_id = getattr(item, "id", None)
        name = _UNSAFE.sub("_", item.reported_id) if own_id is None else str(own_id)
        # Ids differ most at their ends.
        return name[-self._width :] or str(next(self._numbers))

    def distinct(self, items: Iterable[Origin | Reading]) -> list[str]:
        """For things that others point to. Two centres can give the same id, and some give all readings one."""
        labels: dict[str, None] = {}
        for item in items:
            label = self.label(item)
            while label in labels:
                label = str(next(self._numbers))
            labels[label] = None
        return list(labels)

"""A short cache lets the crowd that follows a felt earthquake share one answer."""

import gzip
import hashlib
import threading
from collections.abc import Callable, Hashable
from dataclasses import dataclass
from datetime import datetime, timedelta

from starlette.responses import Response

from eidc.web.desk.visits import Visit

_MOST_KEPT = 200

Version = tuple[int, ...]
"""A later version is greater, so an answer that was made while a visitor waited serves that visitor too."""


@dataclass(frozen=True, slots=True)
class _Answer:
    body: bytes
    packed: bytes
    tag: str
    version: Version
    made_at: datetime


class SharedAnswers:
    """It keeps answers that are the same for every visitor, and makes one at a time, however many ask for it."""

    def __init__(self) -> None:
        self._kept: dict[Hashable, _Answer] = {}
        self._making = threading.Lock()

    def get(self, key: Hashable, version: Version, now: datetime, life: timedelta, make: Callable[[], str]) -> _Answer:
        def kept() -> _Answer | None:
            found = self._kept.get(key)
            return found if found and found.version >= version and abs(now - found.made_at) < life else None

        if found := kept():
            return found
        with self._making:
            if found := kept():
                return found
            body = make().encode()
            made = _Answer(body, gzip.compress(body, 5), f'W/"{hashlib.sha256(body).hexdigest()[:24]}"', version, now)
            self._kept.pop(key, None)
            self._kept[key] = made
            if len(self._kept) > _MOST_KEPT:
                del self._kept[next(iter(self._kept))]
            return made


def shared(
    visit: Visit, key: Hashable, make: Callable[[], str], media_type: str, *, life: timedelta, version: Version = ()
) -> Response:
    """The text is made anew when it has outlived `life` or `version`. A visitor who has it already gets a 304."""
    answers: SharedAnswers = visit.request.app.state.shared_answers
    answer, asked = answers.get(key, version, visit.centre.now(), life, make), visit.request.headers
    headers = {"ETag": answer.tag, "Cache-Control": "no-cache", "Vary": "Accept-Encoding, Cookie"}
    if answer.tag in asked.get("if-none-match", ""):
        return Response(status_code=304, headers=headers)
    if "gzip" in asked.get("accept-encoding", ""):
        return Response(answer.packed, headers=headers | {"Content-Encoding": "gzip"}, media_type=media_type)
    return Response(answer.body, headers=headers, media_type=media_type)

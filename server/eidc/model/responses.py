"""Instrument responses."""

from dataclasses import dataclass
from datetime import datetime

from eidc.model.stations import StreamId


@dataclass(frozen=True, slots=True, kw_only=True)
class Response:
    """One epoch of a channel, from ground displacement in nanometres to counts."""

    stream: StreamId
    start: datetime | None = None
    end: datetime | None = None

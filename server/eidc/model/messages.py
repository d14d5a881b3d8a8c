"""Messages, once read."""

from collections.abc import Iterable
from dataclasses import dataclass, field, fields
from enum import StrEnum
from itertools import chain
from typing import Self

from eidc.model.beams import Beam
from eidc.model.events import Bulletin
from eidc.model.problems import Problem
from eidc.model.readings import Noise, Reading, ReportHeading, Section
from eidc.model.requests import Request
from eidc.model.responses import Response
from eidc.model.segments import Segment
from eidc.model.stations import Channel, Interval, Network, Outage, Station


class MessageKind(StrEnum):
    REPORT = "REPORT"
    """Level I."""
    DATA = "DATA"
    """A GSE data message, or a file in any other format that holds data."""
    REQUEST = "REQUEST"
    SUBSCRIPTION = "SUBSCRIPTION"
    PIECE = "PIECE"
    """Of a GSE2.0 message cut by CONTINUED. It holds nothing until it is joined with the others."""
    UNREADABLE = "UNREADABLE"


@dataclass(frozen=True, slots=True, kw_only=True)
class Envelope:
    version: str = ""
    id: str = ""
    source: str = ""
    ref_id: str = ""
    ref_source: str = ""
    part: int | None = None
    parts: int | None = None
    product_id: str = ""
    delivery: int | None = None


@dataclass(frozen=True, slots=True)
class Note:
    """A data section of free text: LOG, ERROR_LOG, FTP_LOG, COMMENT, or a type that centres exchange."""

    type: str
    text: str
    subject: str = ""
    """What a COMMENT is about: Station, Arrival, Origin or Event."""
    subject_id: str = ""


@dataclass(frozen=True, slots=True, kw_only=True)
class Contents:
    """All that could be read from a message or a part of one, and what could not."""

    readings: tuple[Reading, ...] = ()
    sections: tuple[Section, ...] = ()
    noise: tuple[Noise, ...] = ()
    intervals: tuple[Interval, ...] = ()
    outages: tuple[Outage, ...] = ()
    segments: tuple[Segment, ...] = ()
    networks: tuple[Network, ...] = ()
    stations: tuple[Station, ...] = ()
    channels: tuple[Channel, ...] = ()
    beams: tuple[Beam, ...] = ()
    responses: tuple[Response, ...] = ()
    bulletins: tuple[Bulletin, ...] = ()
    """Their readings stay inside them: they are their agency's, and form no events here."""
    notes: tuple[Note, ...] = ()
    problems: tuple[Problem, ...] = ()

    @classmethod
    def joined(cls, parts: Iterable["Contents"]) -> Self:
        parts = list(parts)
        return cls(**{f.name: tuple(chain.from_iterable(getattr(part, f.name) for part in parts)) for f in fields(cls)})


@dataclass(frozen=True, slots=True, kw_only=True)
class Message:
    """One BEGIN to STOP, one Level I report, or one file of data. A mail can hold several."""

    kind: MessageKind
    text: str = ""
    """Its own lines, without the mail around them; empty for binary formats."""
    first_line: int = 1
    """The number of the first line of `text`, as readings and problems count lines."""
    envelope: Envelope = field(default_factory=Envelope)
    heading: ReportHeading | None = None
    contents: Contents = field(default_factory=Contents)
    request: Request | None = None

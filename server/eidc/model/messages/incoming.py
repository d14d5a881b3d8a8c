"""A raw message is kept as it came. Each report, data message or request in it is an item."""

from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum
from typing import Literal

from eidc.model.messages.contents import Envelope, MessageKind
from eidc.model.messages.receipts import Receipt
from eidc.model.readings import ReportHeading


class Route(StrEnum):
    MAIL = "mail"
    TCP = "tcp"
    WEB = "web"
    FILE = "file"
    """Given by the operator, and so believed."""
    PEER = "peer"
    """A national centre's message, handed on by another international centre."""
    STREAM = "stream"
    """Made by the centre itself, for a day's picks to cite."""


class MessageState(StrEnum):
    WAITING = "waiting"
    DONE = "done"
    HELD = "held"
    """Holds data that we have no reason to believe."""
    FAILED = "failed"
    """Crashed its job, and was set aside."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Delivery:
    raw: bytes
    route: Route
    received_at: datetime
    sender: str = ""
    """A mail's return path, a client's host, or a file's name."""
    mailbox: str = ""
    ndc: str | None = None
    """The centre that it is believed to come from."""
    catalog: str = ""
    """The operator gave this catalogue for the file's events. The centre's own code makes them its own."""


@dataclass(frozen=True, slots=True, kw_only=True)
class RawMessage(Delivery):
    id: int
    state: MessageState
    released: bool
    remark: str
    allowed_stations: Sequence[str] = ()
    """The patterns that its centre was held to when it was filed."""
    dismissed: bool = False
    """It is held, and staff have put it out of sight as junk."""


@dataclass(frozen=True, slots=True)
class Decision:
    """A member of staff made this decision about a held message."""

    kind: Literal["released", "held again", "dismissed", "brought back"]
    made_by: str
    made_at: datetime
    former_ndc: str | None = None
    """This and the next are the centres that the message was credited to before and after."""
    ndc: str | None = None


@dataclass(frozen=True, slots=True)
class Item:
    """An item says where a stored value came from."""

    id: int
    message_id: int
    position: int
    ndc: str
    received_at: datetime
    first_received_at: datetime
    """At any centre, which is what the peers can agree on."""
    heading: ReportHeading | None

    @property
    def sent_at(self) -> datetime:
        return self.heading.sent if self.heading and self.heading.sent else self.first_received_at


@dataclass(frozen=True, slots=True)
class Outcome:
    position: int
    kind: MessageKind
    envelope: Envelope
    receipt: Receipt | None
    """None for what is answered instead: requests and subscriptions."""

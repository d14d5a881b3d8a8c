"""A mail before it is addressed."""

from dataclasses import dataclass, field


@dataclass(frozen=True, slots=True)
class Letter:
    subject: str
    text: str
    attachments: dict[str, bytes] = field(default_factory=dict)

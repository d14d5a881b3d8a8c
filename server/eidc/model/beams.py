"""An array's beams."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True, kw_only=True)
class Beam:
    id: str

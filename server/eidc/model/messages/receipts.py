"""A receipt is what a sender is told about a report or a data message."""

from dataclasses import dataclass

from eidc.model.problems import Problem

SEGMENTS_RESENT = "Segments that were held already"
"""Stored receipts are searched for these words, so they must stay as they are."""


@dataclass(frozen=True, slots=True, kw_only=True)
class Receipt:
    subject: str
    """The message as its sender would name it, such as "report 563 for 1991-05-30"."""
    stored: tuple[tuple[str, int], ...] = ()
    """Each kind of thing, in the singular, with its count."""
    remarks: tuple[str, ...] = ()
    problems: tuple[Problem, ...] = ()

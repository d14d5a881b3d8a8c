"""A listing is the text of a message as a page shows it, with the line numbers that its problems cite."""

from collections.abc import Sequence
from dataclasses import dataclass

from eidc.centre.ingest.processing import messages_in
from eidc.formats.mail.parts import unwrap
from eidc.formats.text.decoding import decode
from eidc.model.messages.incoming import RawMessage
from eidc.model.problems import InputError, Problem, printable

LINES_SHOWN = 1500
_LINE_CHARACTERS = 1100


@dataclass(frozen=True, slots=True)
class Excerpt:
    """As much of a text as a page can show."""

    lines: list[tuple[int, str]]
    earlier: int | None
    """This and the next are lines to ask for, to see more."""
    later: int | None


def excerpt(text: str, first_line: int, wanted: int | None) -> Excerpt:
    """Returns the page of lines that holds the wanted one."""
    lines = text.replace("\r\n", "\n").replace("\r", "\n").removesuffix("\n").split("\n")
    start = min(max((wanted or 0) - first_line, 0), len(lines) - 1) // LINES_SHOWN * LINES_SHOWN
    shown = (printable(line[:_LINE_CHARACTERS].expandtabs()) for line in lines[start : start + LINES_SHOWN])
    return Excerpt(
        list(enumerate(shown, first_line + start)),
        first_line + start - 1 if start else None,
        first_line + start + LINES_SHOWN if start + LINES_SHOWN < len(lines) else None,
    )


def part_as_read(raw: RawMessage, position: int, problems: Sequence[Problem], line: int | None) -> Excerpt | None:
    """Lines count from the start of the mail's body, or of the attachment, that holds the part."""
    found = messages_in(raw)
    if position >= len(found):
        return None
    if found[position].text:
        return excerpt(found[position].text, found[position].first_line, line)
    # What could not be read keeps no text of its own, but its problems name the file.
    files = unwrap(raw.raw)
    named = [each for each in files if each.name in {problem.source for problem in problems}] or files
    return excerpt(_text_of(named[0].data), 1, line) if len(named) == 1 and named[0].data else None


def _text_of(data: bytes) -> str:
    try:
        return decode(data)
    except InputError:
        return data.decode(errors="replace")

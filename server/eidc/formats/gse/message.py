"""One GSE2 message, from BEGIN to STOP: data, a request or a subscription."""

import re
from collections.abc import Iterator
from datetime import datetime

from eidc.formats.autodrm.request import read_request
from eidc.formats.gse.data import read_sections, start_of_data
from eidc.formats.gse.envelope import Opening, read_opening
from eidc.formats.gse.pieces import is_piece, read_piece
from eidc.formats.passage import Passage, SlipError, quoted, suggestion
from eidc.model.messages import Contents, Message, MessageKind
from eidc.model.problems import Problem

_ENVELOPE = re.compile("BEGIN|MSG_", re.I)
_HARMLESS_IN_DATA = re.compile(r"\s|(?:E-?MAIL|FTP|TIME_STAMP|LINE_LEN)\b", re.I)


def read_message(passage: Passage, received: datetime) -> Message:
    if is_piece(passage):
        return read_piece(passage)
    text = passage.text
    last_line = text.rfind("\n", 0, len(text) - 1) + 1
    has_stop = text[last_line:].strip().upper() == "STOP"
    end = last_line if has_stop else len(text)
    data_start = min(start_of_data(text), end)
    opening = read_opening(Passage(text[:data_start], passage.first_line))
    kind = opening.kind or _likely_kind(opening, has_data=data_start < end)
    request, parts = None, [Contents(problems=tuple(opening.problems))]
    if kind is MessageKind.DATA:
        data = Passage(text[data_start:end], passage.first_line + text.count("\n", 0, data_start))
        parts += [Contents(problems=tuple(_stray_lines(opening))), *read_sections(data, opening.envelope)]
    else:
        # A DATA_TYPE line has no meaning here, and is a slip like any other.
        opening = read_opening(Passage(text[:end], passage.first_line)) if data_start < end else opening
        version, is_subscription = opening.envelope.version, kind is MessageKind.SUBSCRIPTION
        request, slips = read_request(
            opening.other_lines, version=version, is_subscription=is_subscription, now=received
        )
        problems = [*opening.problems, *slips]
        if not (request.orders or request.instructions or problems):
            hint = "add a request line such as BULLETIN, or send HELP"
            problems.append(Problem("the message asks for nothing", passage.first_line, 1, hint=hint))
        parts = [Contents(problems=tuple(sorted(problems, key=lambda problem: problem.line or 0)))]
    # Files of bare sections are common, and have no STOP to miss.
    if not has_stop and _ENVELOPE.match(text):
        parts.append(Contents(problems=(passage.missing_stop(),)))
    return Message(
        kind=kind,
        text=text,
        first_line=passage.first_line,
        envelope=opening.envelope,
        contents=Contents.renumbered(parts),
        request=request,
    )


def _likely_kind(opening: Opening, *, has_data: bool) -> MessageKind:
    """The older dialect has no MSG_TYPE."""
    return MessageKind.DATA if has_data or opening.envelope.ref_id else MessageKind.REQUEST


def _stray_lines(opening: Opening) -> Iterator[Problem]:
    for line in opening.other_lines:
        if not _HARMLESS_IN_DATA.match(line.text):
            word = line.text.split(maxsplit=1)[0]
            hint = suggestion(word, ("DATA_TYPE", "MSG_ID", "REF_ID"), "put a DATA_TYPE line before it")
            message = f"{quoted(word)} stands before any DATA_TYPE, so it is not read, nor what follows it up to one"
            yield line.problem(SlipError(message, 0, len(word), hint))
            return

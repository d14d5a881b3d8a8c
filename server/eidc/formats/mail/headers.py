"""This module reads the headers that say who sent a mail and whether it may be answered."""

import email.errors
import email.header
import email.message
import re
from contextlib import suppress
from dataclasses import dataclass

from eidc import limits
from eidc.formats.mail.addresses import one_address
from eidc.formats.text.decoding import decode
from eidc.model.problems import InputError, printable

Fields = email.message.Message

_FIELDS = re.compile(rb"(?>[!-9;-~]++:.*+\n?(?>[ \t]++\S.*+\n?)*+)*+")
_FIELD = re.compile(r"^([!-9;-~]+):(.*(?>\n[ \t].*)*+)", re.M)
_MBOX_LINE = re.compile(rb"(?:\xef\xbb\xbf)?(?:From .*\n)?")
_BLANK_LINE = re.compile(rb"(?:[ \t]*\r*\n)?")
_MARKS_OF_MAIL = ("From", "To", "Subject", "Received", "Return-Path", "Message-ID", "MIME-Version", "Content-Type")
_MESSAGE_ID = re.compile(r"<[!-;=?-~]{1,250}>")
_DAEMON = re.compile(r"\b(?:mailer-daemon|postmaster)(?:@|\s*$|>)", re.I)
_SUBJECT_CHARACTERS = 200
_REFERENCES = 10


@dataclass(frozen=True, slots=True, kw_only=True)
class MailHeaders:
    """Every value is one printable line, safe to put into the headers of a reply."""

    from_address: str = ""
    """This is empty unless the mail has exactly one From address, and that is valid."""
    reply_to: str = ""
    subject: str = ""
    message_id: str = ""
    """The id keeps its angle brackets, and so do the references."""
    references: tuple[str, ...] = ()
    auto_submitted: bool = False
    is_list_mail: bool = False
    is_bounce: bool = False
    received_count: int = 0


def read_headers(data: bytes) -> MailHeaders | None:
    """Return the headers, or None if `data` is not a mail."""
    fields, _ = split_mail(data)
    if not is_mail(fields):
        return None
    sender = ", ".join(fields.get_all("From", []))
    return MailHeaders(
        from_address=one_address(sender),
        reply_to=one_address(", ".join(fields.get_all("Reply-To", []))),
        subject=readable(fields.get("Subject", "")),
        message_id=next(iter(_MESSAGE_ID.findall(fields.get("Message-ID", ""))), ""),
        references=tuple(_MESSAGE_ID.findall(fields.get("References", ""))[-_REFERENCES:]),
        auto_submitted=_first_word(fields, "Auto-Submitted") not in ("", "no") or "X-Autoreply" in fields,
        is_list_mail=any(name.lower().startswith("list-") for name in fields)
        or _first_word(fields, "Precedence") in ("bulk", "list", "junk"),
        is_bounce=_first_word(fields, "Return-Path") == "<>"
        or fields.get_content_type() == "multipart/report"
        or bool(_DAEMON.search(sender)),
        received_count=len(fields.get_all("Received", [])),
    )


def from_line(data: bytes) -> str:
    """Return the From header as a person reads it, with its name and address, or nothing if there is none."""
    return readable(", ".join(split_mail(data)[0].get_all("From", [])))


def split_mail(data: bytes) -> tuple[Fields, int]:
    """Return the header fields and the offset of the body. Old scripts leave out the blank line between them."""
    start = _end_of(_MBOX_LINE, data[: limits.HEADER_BYTES], 0)
    end = _end_of(_FIELDS, data[: limits.HEADER_BYTES], start)
    fields = Fields()
    for name, value in _FIELD.findall(_text(data[start:end])):
        fields[name] = " ".join(value.split())
    return fields, _end_of(_BLANK_LINE, data, end)


def is_mail(fields: Fields) -> bool:
    return any(name in fields for name in _MARKS_OF_MAIL)


def readable(value: str) -> str:
    """Decode a header's encoded words, and break up any that remain so that nobody decodes them again."""
    value = value[: 10 * _SUBJECT_CHARACTERS]
    with suppress(email.errors.MessageError, LookupError, ValueError):
        value = str(email.header.make_header(email.header.decode_header(value))) if "=?" in value else value
    return printable(" ".join(value.split())).replace("=?", "= ?")[:_SUBJECT_CHARACTERS]


def _text(data: bytes) -> str:
    try:
        return decode(data)
    except InputError:
        return data.decode("ascii", "replace")


def _first_word(fields: Fields, name: str) -> str:
    return re.split("[ ;(]", fields.get(name, "").lower())[0]


def _end_of(pattern: re.Pattern[bytes], data: bytes, start: int) -> int:
    match = pattern.match(data, start)
    return match.end() if match else start

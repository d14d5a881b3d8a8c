"""The job that answers a message by mail."""

import logging
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import replace

from eidc import limits
from eidc.centre import consent
from eidc.centre.context import Centre
from eidc.centre.mailing import author_of, why_unanswerable
from eidc.centre.processing import messages_in
from eidc.centre.replies.allowance import Allowance, allowance_for, megabytes, settle
from eidc.centre.replies.letters import letters_of, send
from eidc.centre.replies.reply import reply_to
from eidc.centre.subscriptions.instructions import carry_out
from eidc.formats.layout import lay_out
from eidc.model.letters import Letter
from eidc.model.messages import Message, MessageKind
from eidc.model.requests import Request
from eidc.store import correspondents, items, messages, ndcs
from eidc.store.database import Connection
from eidc.store.messages import RawMessage, Route

Asked = tuple[int, Message]
"""With its position in the raw message."""

log = logging.getLogger(__name__)


def answer_mail(centre: Centre, message_id: int) -> None:
    """Safe to run twice: each answer is claimed in the transaction that queues its mail."""
    with centre.transaction() as connection:
        raw = messages.fetch(connection, message_id)
        if raw is None:
            return
        by_address = _by_address(centre, connection, raw)
    for address, asked in by_address.items():
        if _may_answer(centre, raw, address, asked):
            for position, message in asked:
                _answer(centre, raw, address, position, message)


def return_address(connection: Connection, raw: RawMessage, message: Message) -> str:
    if message.request and message.request.reply_to:
        return message.request.reply_to
    if raw.route is Route.MAIL:
        return author_of(raw)
    ndc = ndcs.by_code(connection, raw.ndc or "")
    return ndc.email if ndc else ""


def _by_address(centre: Centre, connection: Connection, raw: RawMessage) -> dict[str, list[Asked]]:
    found, by_address = messages_in(raw), defaultdict(list)
    is_mail = raw.route is Route.MAIL
    unanswerable = why_unanswerable(raw) if is_mail else None
    for outcome in items.outcomes(connection, raw.id):
        message = found[outcome.position]
        # What came by another way has had its reply, and only its subscriptions are left.
        if outcome.receipt or not (is_mail or (message.request and message.request.instructions)):
            continue
        address = return_address(connection, raw, message)
        returned = "its REF_ID marks it as returned mail" if message.envelope.ref_id else None
        if cause := unanswerable or returned or consent.why_unmailable(centre, connection, raw, address):
            log.info("not answered: %s", cause, extra={"message_id": raw.id})
        else:
            by_address[address].append((outcome.position, message))
    return by_address


def _may_answer(centre: Centre, raw: RawMessage, address: str, asked: Sequence[Asked]) -> bool:
    """If not, the message waits for the address to confirm, which is invited to if it never has been."""
    with centre.transaction() as connection:
        if consent.is_given(connection, raw, address):
            return True
        if link := consent.invitation_link(centre, connection, address):
            _invite(centre, connection, raw, address, asked, link)
        if any(message.kind is not MessageKind.UNREADABLE for _, message in asked):
            correspondents.leave_waiting(connection, address, raw.id)
        return False


def _answer(centre: Centre, raw: RawMessage, address: str, position: int, message: Message) -> None:
    with centre.transaction() as connection:
        if not items.claim_answer(connection, raw.id, position):
            return
        requester = address.lower()
        allowance = allowance_for(centre, requester)
        # Refusals too would make a flood.
        if allowance.refusal and not correspondents.claim_warning(connection, requester, centre.now()):
            log.info("not answered: %s", allowance.refusal, extra={"message_id": raw.id})
            return
        for letter in _letters(centre, connection, raw, address, message, allowance):
            send(centre, connection, address, letter, raw)
    settle(centre, allowance)


def _letters(
    centre: Centre, connection: Connection, raw: RawMessage, address: str, message: Message, allowance: Allowance
) -> list[Letter]:
    request = message.request or Request()
    reply = reply_to(centre, message, allowance)
    if request.instructions and not allowance.refusal:
        carry_out(centre, connection, raw, message, address, reply)
    subject = request.title or f"{centre.settings.code} reply to {message.envelope.id or 'your message'}"
    most_mails = limits.MAIL_REPLY_PARTS
    return letters_of(centre, reply, subject, most_mails=most_mails, as_download=request.as_download)


def _invite(
    centre: Centre, connection: Connection, raw: RawMessage, address: str, asked: Sequence[Asked], link: str
) -> None:
    """The reply stands first, where a script looks for it."""
    reply = _short_reply(centre, connection, raw, address, *asked[0])
    letter = reply or Letter(f"Confirm your address to {centre.settings.code}", "")
    values = {"code": centre.settings.code, "address": address, "link": link, "waiting": len(asked) - bool(reply)}
    text = "\n".join(filter(None, [letter.text, "".join(lay_out("invitation.txt", **values))]))
    send(centre, connection, address, replace(letter, text=text), raw)


def _short_reply(
    centre: Centre, connection: Connection, raw: RawMessage, address: str, position: int, message: Message
) -> Letter | None:
    """None unless it is small enough for an address that may never have asked for it."""
    if message.request and message.request.instructions:
        return None
    most_bytes = limits.FIRST_DOWNLOAD_BYTES
    allowance = Allowance(None, most_bytes, f"the limit of {megabytes(most_bytes)} for a first reply")
    first, *rest = _letters(centre, connection, raw, address, message, allowance)
    if rest or allowance.was_exceeded or _encoded_bytes(first) > limits.FIRST_MAIL_BYTES:
        return None
    items.claim_answer(connection, raw.id, position)
    return first


def _encoded_bytes(letter: Letter) -> int:
    """At most: quoted-printable can take three times the room, and Base64 under two."""
    text_bytes = len(letter.text.encode()) * (1 if letter.text.isascii() else 3)
    return text_bytes + 2 * sum(map(len, letter.attachments.values()))

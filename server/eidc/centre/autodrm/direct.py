"""The reply to a sender who waits for it."""

from collections.abc import Iterator

from eidc.centre import consent
from eidc.centre.autodrm.by_mail import return_address
from eidc.centre.context import Centre
from eidc.centre.receipts import refusal
from eidc.centre.replies import links
from eidc.centre.replies.allowance import allowance_for, settle
from eidc.centre.replies.reply import Reply, reply_to
from eidc.centre.subscriptions.instructions import carry_out
from eidc.centre.tasks import Task
from eidc.model.messages import Message
from eidc.store import items
from eidc.store.database import Connection, DatabaseTrouble
from eidc.store.messages import RawMessage, Route
from eidc.store.queue import Queue, defer

_TROUBLE = "451 Trouble on our side: send this request again later."


def reply(centre: Centre, raw: RawMessage, message: Message) -> Iterator[str]:
    """Exactly one GSE data message, whatever goes wrong."""
    last_piece = ""
    try:
        for last_piece in _reply(centre, raw, message):
            yield last_piece
    except DatabaseTrouble:
        if not last_piece:
            yield refusal(centre, _TROUBLE)
        elif not last_piece.endswith("STOP\n"):
            yield f"\nDATA_TYPE ERROR_LOG\n {_TROUBLE}\nSTOP\n"


def _reply(centre: Centre, raw: RawMessage, message: Message) -> Iterator[str]:
    allowance = allowance_for(centre, None if raw.route is Route.FILE else raw.ndc or raw.sender or raw.route)
    try:
        with centre.transaction() as connection:
            made = reply_to(centre, connection, message, allowance)
            if message.request and message.request.instructions and not allowance.refusal:
                _subscribe(centre, connection, raw, message, made)
            links.link_miniseed(centre, connection, made, made.miniseed())
            text = made.text()
            if message.request and message.request.as_download:
                text = iter([links.link_text(centre, connection, made, text)])
        yield from text
    finally:
        settle(centre, allowance)


def _subscribe(centre: Centre, connection: Connection, raw: RawMessage, message: Message, made: Reply) -> None:
    address = return_address(connection, raw, message)
    if cause := consent.why_unmailable(centre, connection, raw, address):
        made.errors.append(f"Subscriptions come by mail, and {cause}.")
    elif consent.speaks_for(connection, raw, address):
        carry_out(centre, connection, raw, message, address, made)
    else:
        # Anybody can name an address here, so only its owner learns what it subscribes to, and what has changed.
        items.reopen_requests(connection, raw.id)
        defer(connection, Task.ANSWER_MAIL, Queue.REQUESTS, message_id=raw.id)
        made.log.append(f"The answer goes by mail to {address}. A new address is first asked to confirm.")

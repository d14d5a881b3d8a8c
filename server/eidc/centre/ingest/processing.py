"""A worker reads an accepted message, stores what it brought, and queues its answers, all in one transaction."""

import hashlib
import logging
import time
from contextlib import suppress
from dataclasses import replace

from eidc.centre.core import turns
from eidc.centre.core.context import Centre
from eidc.centre.core.rota import peers_of
from eidc.centre.core.tasks import Task
from eidc.centre.ingest.bulletins.own_bulletins import readings_inside
from eidc.centre.ingest.bulletins.received_bulletins import in_catalog, own_readings
from eidc.centre.ingest.crediting import credit_new_centres, credited
from eidc.centre.ingest.from_peers import is_exchange, take_exchange
from eidc.centre.ingest.holdings.filing import file_contents
from eidc.centre.ingest.holdings.station_codes import Identified, identify
from eidc.centre.ingest.joining import keep_part, keep_piece, ready_contents
from eidc.centre.ingest.receipts import mail_receipts, receipt_for, with_other_parts
from eidc.centre.ingest.summary_switch import take_switch
from eidc.centre.mail import trust
from eidc.formats.files.reader import read_messages
from eidc.model.messages.contents import Contents, Message, MessageKind
from eidc.model.messages.incoming import Item, MessageState, RawMessage, Route
from eidc.model.messages.receipts import Receipt
from eidc.store.accounts import ndcs
from eidc.store.mail import items, messages
from eidc.store.postgres.database import Connection, will_pass
from eidc.store.postgres.queue import Queue, defer
from eidc.store.reports.filing_locks import Busy

REQUEST_KINDS = (MessageKind.REQUEST, MessageKind.SUBSCRIPTION)
_LONGEST_PAUSE_SECONDS = 3
_ATTEMPTS = 5
"""A message whose worker dies this often is taken to be what kills it."""

log = logging.getLogger(__name__)


def process(centre: Centre, message_id: int, *, wait: bool = True) -> None:
    """This is safe to call twice, or from two processes at once. Only trouble with the database raises.

    If another message is in the way, this waits for it, or else queues a job to try again.
    """
    while True:
        with centre.transaction() as connection:
            credit_new_centres(connection)
            head = messages.waiting_head(connection, message_id, turns.LARGE_MESSAGE_BYTES)
        if head is None:
            return
        started, large = time.monotonic(), turns.is_large(head)
        with suppress(*Busy), turns.turn_to_read(large=large, wait=wait) as has_turn:
            if has_turn:
                _attempt(centre, message_id, large)
                return
        if not wait:
            with centre.transaction() as connection:
                defer(connection, Task.PROCESS_MESSAGE, Queue.INTAKE, after_seconds=1, message_id=message_id)
            return
        # Each attempt reads the message again, so most of the wait is spent asleep.
        time.sleep(min(2 * (time.monotonic() - started), _LONGEST_PAUSE_SECONDS))


def _attempt(centre: Centre, message_id: int, large: bool) -> None:
    with centre.transaction() as connection:
        # Committed on its own, so that the count survives a crash in what follows.
        attempts = messages.count_attempt(connection, message_id)
    if attempts is None:
        return
    try:
        with centre.transaction() as connection:
            raw = messages.fetch(connection, message_id, to_work_on=True)
            if raw and raw.state is MessageState.WAITING:
                if attempts > _ATTEMPTS:
                    raise RuntimeError(f"its worker died {_ATTEMPTS} times")
                work_on(centre, connection, raw, large)
    except Exception as error:
        if will_pass(error):
            with centre.transaction() as connection:
                messages.count_attempt(connection, message_id, -1)
            raise
        log.exception("set aside", extra={"message_id": message_id})
        with centre.transaction() as connection:
            messages.set_state(connection, message_id, MessageState.FAILED, ascii(error)[:500])


def process_waiting(centre: Centre) -> None:
    """Works on the messages that have come so far, and on those that they give rise to."""
    for _ in range(2):
        with centre.transaction() as connection:
            waiting = messages.ids_in_state(connection, MessageState.WAITING)
        for message_id in waiting:
            process(centre, message_id)


def messages_in(raw: RawMessage) -> list[Message]:
    source = raw.sender if raw.route is Route.FILE else ""
    found = read_messages(raw.raw, received=raw.received_at, source=source)
    return [replace(each, contents=in_catalog(each.contents, raw.catalog)) for each in found] if raw.catalog else found


def requests_in(raw: RawMessage) -> list[Message]:
    """Reads the messages again in order to answer them, which can take long, and so keeps none of their data."""
    with turns.turn_to_read(large=turns.is_large(raw.raw), wait=True):
        return list(map(_without_data, messages_in(raw)))


def _without_data(message: Message) -> Message:
    text = message.text[: turns.LARGE_MESSAGE_BYTES]
    return replace(message, text=text, contents=Contents(problems=message.contents.problems))


def digest_of(raw: RawMessage, position: int, message: Message) -> bytes:
    """The same bulletin is no repeat if it goes into another catalogue."""
    catalog = raw.catalog.encode() if message.contents.bulletins else b""
    return hashlib.sha256(catalog + (message.text.encode() or b"%d %s" % (position, raw.raw))).digest()


def allowed_part(centre: Centre, connection: Connection, raw: RawMessage, item: Item, message: Message) -> Identified:
    """Returns what can be filed, with its stations identified. The caller holds the holdings lock."""
    contents = ready_contents(message)
    if raw.catalog == centre.settings.code:
        inside = readings_inside(contents.bulletins)
        contents = replace(contents, readings=tuple(dict.fromkeys((*contents.readings, *inside))))
    elif raw.route is Route.FILE and not contents.readings:
        contents = replace(contents, readings=own_readings(centre, contents))
    return identify(connection, item, contents, raw.allowed_stations)


def work_on(centre: Centre, connection: Connection, raw: RawMessage, large: bool) -> None:
    """Judges and files a message that the caller has locked. A large one waits for its other locks."""
    if raw.mailbox == "postmaster":
        messages.set_state(connection, raw.id, MessageState.DONE, "for the postmaster")
        return
    raw = replace(raw, ndc=trust.sending_centre(centre, connection, raw))
    messages.credit(connection, raw.id, raw.ndc)
    ndc = None if raw.released or raw.route is Route.FILE else ndcs.by_code(connection, raw.ndc or "")
    raw = replace(raw, allowed_stations=ndc.stations if ndc else ())
    disbelief = trust.why_disbelieved(connection, raw)
    found = messages_in(raw)
    data = [message for message in found if message.kind not in REQUEST_KINDS]
    if data and not disbelief:
        brought = [(credited(connection, raw, each), each.contents) for each in data]
        if raw.route is not Route.FILE and not peers_of(centre.settings).keys() & {code for code, _ in brought}:
            # Only the operator's and the peers' bulletins bear on this centre's lists.
            brought = [(code, replace(contents, bulletins=())) for code, contents in brought]
        turns.lock_for_filing(connection, brought, large=large)
    held, receipts = [], []
    wants_answer = False
    for position, message in enumerate(found):
        digest = digest_of(raw, position, message)
        item = items.add(connection, raw.id, position, message, credited(connection, raw, message), digest)
        if switched := take_switch(connection, item, message):
            receipts.append((position, message, switched))
            continue
        if message.kind in REQUEST_KINDS or (message.kind is MessageKind.UNREADABLE and disbelief):
            wants_answer = True
            continue
        receipt, why_held = _take(centre, connection, raw, item, message, digest, disbelief)
        receipts.append((position, message, receipt))
        held += [why_held] if why_held else []

    if raw.route is Route.MAIL:
        mail_receipts(centre, connection, raw, receipts)
        if wants_answer:
            defer(connection, Task.ANSWER_MAIL, Queue.REQUESTS, message_id=raw.id)
    state = MessageState.HELD if held else MessageState.DONE
    messages.mark_filed(connection, raw, state, "; ".join(dict.fromkeys(held)))
    log.info("%s: %s", state, ", ".join(message.kind.lower() for message in found), extra={"message_id": raw.id})


def _take(
    centre: Centre,
    connection: Connection,
    raw: RawMessage,
    item: Item,
    message: Message,
    digest: bytes,
    disbelief: str | None,
) -> tuple[Receipt, str | None]:
    """Files one item, and returns its receipt and why any of it is held."""
    stored, why_held = False, disbelief
    if disbelief or message.kind is MessageKind.UNREADABLE:
        filed = Receipt(subject="")
    elif message.kind is MessageKind.PIECE:
        filed = keep_piece(connection, raw, item, message)
    elif first := items.first_brought_by(connection, item.ndc, digest):
        filed = Receipt(subject="", remarks=(f"It repeats message {first}, and changes nothing.",))
    else:
        part = allowed_part(centre, connection, raw, item, message)
        if is_exchange(centre, item, message):
            contents = replace(part.contents, bulletins=message.contents.bulletins)
            filed, stored = take_exchange(centre, connection, item, replace(message, contents=contents))
        else:
            filed, stored = file_contents(centre, connection, item, part.contents, raw.route is Route.FILE), True
            filed = with_other_parts(connection, item, message.envelope, filed)
            filed = keep_part(connection, raw, item, message, filed)
        filed, why_held = replace(filed, problems=(*filed.problems, *part.problems)), part.why_held(item.ndc)
    receipt = receipt_for(message, filed, why_held)
    items.close(connection, item.id, receipt, stored=stored)
    return receipt, why_held

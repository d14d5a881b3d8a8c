"""This module takes a message in. When `accept` returns, no crash can lose it, and its sender may be told so."""

import logging
from collections.abc import Iterable
from typing import Any

from eidc.centre.core.context import Centre
from eidc.centre.core.tasks import Task
from eidc.centre.ingest.summary_switch import SWITCH
from eidc.formats.mail.headers import from_line, read_headers
from eidc.model.messages.incoming import Delivery, MessageState, Route
from eidc.store.accounts import ndcs
from eidc.store.mail import items, messages
from eidc.store.postgres.database import Connection
from eidc.store.postgres.queue import Queue, defer, defer_many

log = logging.getLogger(__name__)


def accept(centre: Centre, delivery: Delivery) -> tuple[int, bool]:
    """Returns the message's id, and whether it is new."""
    return accept_all(centre, [delivery])[0]


def accept_all(centre: Centre, deliveries: Iterable[Delivery]) -> list[tuple[int, bool]]:
    """Accepts them in one transaction, so that no edition is issued from half of them."""
    with centre.transaction() as connection:
        return _record_all(connection, deliveries)


def record(connection: Connection, delivery: Delivery) -> tuple[int, bool]:
    """Does the same as `accept`, within the caller's transaction."""
    return _record_all(connection, [delivery])[0]


def _record_all(connection: Connection, deliveries: Iterable[Delivery]) -> list[tuple[int, bool]]:
    registered = {ndc.email.lower() for ndc in ndcs.every(connection)}
    jobs: dict[bool, list[dict[str, Any]]] = {True: [], False: []}
    recorded = []
    for delivery in deliveries:
        message_id, is_new = messages.add(connection, delivery, from_line(delivery.raw))
        if is_new:
            # What looks like a centre's goes first, so that a flood of strangers' mail delays no report.
            jobs[bool(delivery.ndc) or delivery.sender.lower() in registered].append({"message_id": message_id})
        else:
            _take_up_again(connection, message_id)
        event = "accepted" if is_new else "repeated"
        log.info("%s by %s from %s", event, delivery.route, delivery.sender, extra={"message_id": message_id})
        recorded.append((message_id, is_new))
    for urgent, arguments in jobs.items():
        defer_many(connection, Task.PROCESS_MESSAGE, Queue.INTAKE, arguments, urgent=urgent)
    return recorded


def requeue(connection: Connection, message_id: int) -> None:
    """Has a message read again. What it brought before is not doubled, and no answer goes out twice."""
    messages.set_state(connection, message_id, MessageState.WAITING)
    defer(connection, Task.PROCESS_MESSAGE, Queue.INTAKE, message_id=message_id)


def release(connection: Connection, message_id: int, ndc: str | None = None) -> None:
    """Believes a held message, as coming from `ndc` if one is named."""
    if raw := messages.fetch(connection, message_id, to_work_on=True):
        messages.credit(connection, message_id, ndc or raw.ndc, released=True)
        requeue(connection, message_id)


def _take_up_again(connection: Connection, message_id: int) -> None:
    raw = messages.fetch(connection, message_id)
    if raw is None or raw.state is MessageState.WAITING:
        return
    if raw.state is not MessageState.DONE:
        # Its sender may have been registered since, or the fault mended.
        requeue(connection, message_id)
    elif SWITCH.search(raw.raw) and not _has_message_id(raw.raw):
        # The same words count again, as it may have been switched back since.
        requeue(connection, message_id)
    elif raw.route is Route.MAIL and not _has_message_id(raw.raw) and items.reopen_requests(connection, message_id):
        # Only a Message-ID tells a mail server's retry from a script that asks the same again.
        defer(connection, Task.ANSWER_MAIL, Queue.REQUESTS, message_id=message_id)


def _has_message_id(mail: bytes) -> bool:
    headers = read_headers(mail)
    return bool(headers and headers.message_id)

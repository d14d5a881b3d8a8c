"""These queries list the mail in and out as staff look through it: newest first, a page at a time."""

import re
from dataclasses import dataclass
from datetime import datetime
from enum import StrEnum

from psycopg.rows import class_row

from eidc.store.postgres.database import Connection, scalar


class Box(StrEnum):
    INBOX = "inbox"
    PROBLEMS = "problems"
    HELD = "held"
    OUTBOX = "outbox"
    REQUESTS = "requests"
    DISMISSED = "dismissed"


@dataclass(frozen=True, slots=True)
class Incoming:
    id: int
    received_at: datetime
    route: str
    sender: str
    from_line: str
    ndc: str | None
    state: str
    remark: str
    size_bytes: int
    subject: str | None
    """That of its first receipt, or else the kind of its first item."""
    items: int
    problems: int
    dismissed: bool


@dataclass(frozen=True, slots=True)
class Outgoing:
    id: int
    created_at: datetime
    recipient: str
    subject: str
    state: str
    attempts: int
    last_error: str
    message_id: int | None
    size_bytes: int
    queued_at: datetime
    next_attempt_at: datetime
    resends: int
    resent_by: str


@dataclass(frozen=True, slots=True)
class Backlog:
    waiting: int
    held: int
    failed: int
    with_problems: int
    """Only recent ones, as there is no marking them as seen."""
    unsent: int
    undeliverable: int


_SEARCH_CHARACTERS = 300
OUTGOING_MATCHES = "concat(recipient, ' ', subject, ' ', outbox.state) ~ ALL(%(patterns)s::text[])"
# Whatever is typed on the request page, and holds no data, was meant as a request.
_ONLY_ASKS = """
    coalesce((SELECT bool_and(kind IN ('REQUEST', 'SUBSCRIPTION') OR (route = 'web' AND kind = 'UNREADABLE'))
        FROM items WHERE message_id = messages.id), false)
    """
_DISMISSED = "(state = 'held' AND dismissed)"
_IN_BOX = {
    Box.INBOX: f"(cardinality(%(patterns)s::text[]) > 0 OR NOT ({_DISMISSED} OR {_ONLY_ASKS}))",
    Box.REQUESTS: _ONLY_ASKS,
    Box.HELD: "state = 'held' AND NOT dismissed",
    Box.DISMISSED: _DISMISSED,
    Box.PROBLEMS: f"""
        NOT {_DISMISSED} AND
        id IN (SELECT id FROM messages WHERE state = 'failed' UNION SELECT message_id FROM items WHERE problems > 0)
        """,
}
_OUTGOING = """
    SELECT id, created_at, recipient, subject, state, attempts, last_error, message_id,
        octet_length(content) AS size_bytes, queued_at, next_attempt_at, resends, resent_by
    FROM outbox
    """


def patterns_for(search: str) -> list[str]:
    """Each matches one word in either case. The database's own `lower` may know no accented letter."""

    def in_either_case(letter: str) -> str:
        cases = {letter, letter.lower()[0], letter.upper()[0]}
        return f"[{''.join(cases)}]" if len(cases) > 1 else re.escape(letter)

    return ["".join(map(in_either_case, word)) for word in search[:_SEARCH_CHARACTERS].split()]


def incoming(connection: Connection, box: Box, search: str, before: int | None, count: int) -> list[Incoming]:
    """A search of the inbox looks through all that came, with the requests and what was dismissed."""
    query = f"""
        SELECT id, received_at, route, sender, from_line, ndc, state, remark, octet_length(raw) AS size_bytes,
            {_DISMISSED} AS dismissed,
            (SELECT coalesce(receipt ->> 'subject', lower(kind)) FROM items WHERE message_id = messages.id
                ORDER BY position LIMIT 1) AS subject,
            (SELECT count(*) FROM items WHERE message_id = messages.id) AS items,
            (SELECT coalesce(sum(problems), 0) FROM items WHERE message_id = messages.id) AS problems
        FROM messages
        WHERE {_IN_BOX[box]} AND (%(before)s::bigint IS NULL OR id < %(before)s)
            AND concat(sender, ' ', from_line, ' ', ndc) ~ ALL(%(patterns)s::text[])
        ORDER BY id DESC LIMIT %(count)s
        """
    wanted = {"patterns": patterns_for(search), "before": before, "count": count}
    return connection.cursor(row_factory=class_row(Incoming)).execute(query, wanted).fetchall()


def outgoing(connection: Connection, search: str, before: int | None, count: int) -> list[Outgoing]:
    query = f"""
        {_OUTGOING} WHERE (%(before)s::bigint IS NULL OR id < %(before)s)
            AND {OUTGOING_MATCHES}
        ORDER BY id DESC LIMIT %(count)s
        """
    wanted = {"patterns": patterns_for(search), "before": before, "count": count}
    return connection.cursor(row_factory=class_row(Outgoing)).execute(query, wanted).fetchall()


def answers_to(connection: Connection, message_id: int) -> list[Outgoing]:
    query = f"{_OUTGOING} WHERE message_id = %s ORDER BY id"
    return connection.cursor(row_factory=class_row(Outgoing)).execute(query, [message_id]).fetchall()


def one_outgoing(connection: Connection, mail_id: int) -> tuple[Outgoing, bytes] | None:
    mail = (
        connection.cursor(row_factory=class_row(Outgoing)).execute(f"{_OUTGOING} WHERE id = %s", [mail_id]).fetchone()
    )
    return (mail, scalar(connection, "SELECT content FROM outbox WHERE id = %s", [mail_id])) if mail else None


def backlog(connection: Connection, recent: datetime) -> Backlog:
    query = """
        SELECT count(*) FILTER (WHERE state = 'waiting') AS waiting,
            count(*) FILTER (WHERE state = 'held' AND NOT dismissed) AS held,
            count(*) FILTER (WHERE state = 'failed') AS failed,
            (SELECT count(DISTINCT message_id) FROM items JOIN messages ON messages.id = message_id
                WHERE problems > 0 AND received_at >= %(recent)s AND NOT dismissed) AS with_problems,
            (SELECT count(*) FROM outbox WHERE state = 'waiting') AS unsent,
            (SELECT count(*) FROM outbox WHERE state = 'failed' AND last_error <> 'recalled'
                AND queued_at >= %(recent)s) AS undeliverable
        FROM messages WHERE state <> 'done'
        """
    (row,) = connection.execute(query, {"recent": recent})
    return Backlog(*row)

"""Raw messages, exactly as they came."""

import hashlib
from datetime import datetime

from eidc.model.messages.incoming import Delivery, MessageState, RawMessage, Route
from eidc.store.postgres.database import Connection, column, scalar


def add(connection: Connection, delivery: Delivery, from_line: str = "") -> tuple[int, bool]:
    """Its id, and whether it is new."""
    # A file is the same file under any name.
    sender = "" if delivery.route is Route.FILE else delivery.sender.lower()
    fingerprint = hashlib.sha256(f"{delivery.route} {sender} {delivery.mailbox} {delivery.ndc}\n".encode())
    fingerprint.update(delivery.catalog.encode())
    fingerprint.update(delivery.raw)
    new_id = scalar(
        connection,
        """
        INSERT INTO messages (fingerprint, raw, route, sender, mailbox, received_at, ndc, catalog, from_line)
        VALUES (%s, %b, %s, %s, %s, %s, %s, %s, %s) ON CONFLICT (fingerprint) DO NOTHING RETURNING id
        """,
        [
            fingerprint.digest(),
            delivery.raw,
            delivery.route.value,
            delivery.sender,
            delivery.mailbox,
            delivery.received_at,
            delivery.ndc,
            delivery.catalog,
            from_line,
        ],
    )
    if new_id:
        return new_id, True
    return scalar(connection, "SELECT id FROM messages WHERE fingerprint = %s", [fingerprint.digest()]), False


def fetch(connection: Connection, message_id: int, *, to_work_on: bool = False) -> RawMessage | None:
    """`to_work_on` locks it, so that of two processes that want it the second finds it done."""
    row = connection.execute(
        "SELECT id, raw, route, received_at, sender, mailbox, ndc, catalog, state, released, remark, allowed_stations,"
        " dismissed FROM messages WHERE id = %s" + (" FOR NO KEY UPDATE" if to_work_on else ""),
        [message_id],
        binary=True,
    ).fetchone()
    return RawMessage(**row._asdict() | {"route": Route(row.route), "state": MessageState(row.state)}) if row else None


def catalog_of(connection: Connection, message_id: int) -> str:
    return str(scalar(connection, "SELECT catalog FROM messages WHERE id = %s", [message_id]))


def waiting_head(connection: Connection, message_id: int, size_bytes: int) -> bytes | None:
    """Return the message's first bytes, or None if it no longer waits."""
    query = "SELECT substring(raw FOR %s::integer) FROM messages WHERE id = %s AND state = 'waiting'"
    row = connection.execute(query, [size_bytes, message_id], binary=True).fetchone()
    return bytes(row[0]) if row else None


def count_attempt(connection: Connection, message_id: int, step: int = 1) -> int | None:
    """The attempts at it so far, or None if it no longer waits."""
    query = "UPDATE messages SET attempts = attempts + %s WHERE id = %s AND state = 'waiting' RETURNING attempts"
    attempts: int | None = scalar(connection, query, [step, message_id])
    return attempts


def set_state(connection: Connection, message_id: int, state: MessageState, remark: str = "") -> None:
    query = "UPDATE messages SET state = %s, remark = %s, attempts = 0 WHERE id = %s"
    connection.execute(query, [state.value, remark, message_id])


def hold(connection: Connection, message_id: int, cause: str) -> None:
    """Holds a message that has been filed, and adds to the causes of one that is held already."""
    query = """
        UPDATE messages SET state = 'held', dismissed = false,
            remark = concat(CASE WHEN state = 'held' THEN remark || '; ' END, %(cause)s::text)
        WHERE id = %(id)s AND state IN ('done', 'held') AND strpos(remark, %(cause)s) = 0
        """
    connection.execute(query, {"id": message_id, "cause": cause})


def mark_filed(connection: Connection, raw: RawMessage, state: MessageState, remark: str) -> None:
    query = """
        UPDATE messages SET state = %s, remark = %s, attempts = 0, allowed_stations = %s, dismissed = dismissed AND %s,
            turn = nextval('message_turns')
        WHERE id = %s
        """
    connection.execute(query, [state.value, remark, list(raw.allowed_stations), state is MessageState.HELD, raw.id])


def set_from_line(connection: Connection, message_id: int, from_line: str) -> None:
    query = "UPDATE messages SET from_line = %s WHERE id = %s AND from_line <> %s"
    connection.execute(query, [from_line, message_id, from_line])


def credit(connection: Connection, message_id: int, ndc: str | None, *, released: bool = False) -> None:
    query = "UPDATE messages SET ndc = %s, released = released OR %s WHERE id = %s"
    connection.execute(query, [ndc, released, message_id])


def ids_in_state(connection: Connection, *states: MessageState) -> list[int]:
    query = "SELECT id FROM messages WHERE state = ANY(%s) ORDER BY id"
    return column(connection, query, [[state.value for state in states]])


def ids_in_turn(connection: Connection) -> list[int]:
    """All of them, with those that have not been filed last."""
    return column(connection, "SELECT id FROM messages ORDER BY turn, id")


def oldest_waiting(connection: Connection) -> datetime | None:
    received: datetime | None = scalar(connection, "SELECT min(received_at) FROM messages WHERE state = 'waiting'")
    return received


def is_any_file_waiting(connection: Connection) -> bool:
    query = "SELECT true FROM messages WHERE state = 'waiting' AND route = %s LIMIT 1"
    return bool(scalar(connection, query, [Route.FILE.value]))


def next_sent_id(connection: Connection) -> int:
    return int(scalar(connection, "SELECT nextval('sent_message_ids')"))

"""The outbox holds the mail that waits to go out."""

from datetime import datetime

from psycopg.rows import class_row

from eidc.model.messages.outgoing import QueuedMail
from eidc.store.postgres.database import Connection, scalar


def add(
    connection: Connection, recipient: str, subject: str, content: bytes, now: datetime, message_id: int | None
) -> int:
    query = """
        INSERT INTO outbox (recipient, subject, content, message_id, created_at, queued_at, next_attempt_at)
        VALUES (%s, %s, %b, %s, %s, %s, %s) RETURNING id
        """
    return int(scalar(connection, query, [recipient, subject, content, message_id, now, now, now]))


def claim_due(connection: Connection, now: datetime) -> QueuedMail | None:
    """The mail stays locked until the transaction ends. If its sender dies, it is due again at once.

    An alert waits for the earlier ones of its event and rule, so that a withdrawal cannot overtake what it withdraws.
    """
    query = """
        SELECT id, recipient, content, message_id, queued_at, attempts FROM outbox
        WHERE state = 'waiting' AND next_attempt_at <= %s AND NOT EXISTS (
            SELECT FROM alerts JOIN alerts AS earlier USING (event_id, rule_id)
                JOIN outbox AS ahead ON ahead.id = earlier.mail_id
            WHERE alerts.mail_id = outbox.id AND ahead.id < outbox.id AND ahead.state = 'waiting' OFFSET 0)
        ORDER BY next_attempt_at, id LIMIT 1 FOR UPDATE SKIP LOCKED
        """
    return connection.cursor(row_factory=class_row(QueuedMail), binary=True).execute(query, [now]).fetchone()


def mark_sent(connection: Connection, mail_id: int) -> None:
    query = "UPDATE outbox SET state = 'sent', attempts = attempts + 1, last_error = '' WHERE id = %s"
    connection.execute(query, [mail_id])


def mark_unsent(
    connection: Connection, mail_id: int, error: str, retry_at: datetime | None, *, counts: bool = True
) -> None:
    """Without `retry_at`, the mail has failed for good."""
    connection.execute(
        """
        UPDATE outbox SET state = %s, attempts = attempts + %s, last_error = %s,
            next_attempt_at = coalesce(%s, next_attempt_at)
        WHERE id = %s
        """,
        ["waiting" if retry_at else "failed", int(counts), error, retry_at, mail_id],
    )


def requeue(connection: Connection, mail_id: int, now: datetime) -> bool:
    query = """
        UPDATE outbox SET state = 'waiting', attempts = 0, last_error = '', queued_at = %s, next_attempt_at = %s
        WHERE id = %s RETURNING true
        """
    return bool(scalar(connection, query, [now, now, mail_id]))


def recall(connection: Connection, mail_id: int) -> None:
    """Stops a mail that has not left yet."""
    query = "UPDATE outbox SET state = 'failed', last_error = 'recalled' WHERE id = %s AND state = 'waiting'"
    connection.execute(query, [mail_id])


def hasten(connection: Connection, now: datetime) -> None:
    """Make all waiting mail due now."""
    connection.execute(
        """
        UPDATE outbox SET next_attempt_at = %(now)s
        WHERE id IN (SELECT id FROM outbox WHERE state = 'waiting' AND next_attempt_at > %(now)s FOR UPDATE SKIP LOCKED)
        """,
        {"now": now},
    )

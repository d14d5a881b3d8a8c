"""These queries put mail back in the queue when staff ask for it."""

from datetime import datetime

from eidc.store.mail.mailboxes import OUTGOING_MATCHES, patterns_for
from eidc.store.postgres.database import Connection, scalar

_QUEUE_AGAIN = """
    UPDATE outbox SET state = 'waiting', attempts = 0, last_error = '', queued_at = %(now)s, next_attempt_at = %(now)s,
        resends = resends + 1, resent_by = %(name)s
    """
# What was recalled is not meant to go, and an alert must not follow the one that revised or withdrew it.
_UNDELIVERED = f"""
    state = 'failed' AND last_error <> 'recalled' AND {OUTGOING_MATCHES} AND NOT EXISTS (
        SELECT FROM alerts JOIN alerts AS later USING (event_id, rule_id)
            JOIN outbox AS behind ON behind.id = later.mail_id
        WHERE alerts.mail_id = outbox.id AND behind.id > outbox.id AND behind.state = 'sent')
    """


def resend(connection: Connection, mail_id: int, state: str, resends: int, name: str, now: datetime) -> bool:
    """Queues the mail only if it still has this state and count. If it is on its way out, this waits to see."""
    query = f"{_QUEUE_AGAIN} WHERE id = %(id)s AND state = %(state)s AND resends = %(resends)s"
    values = {"id": mail_id, "state": state, "resends": resends, "name": name, "now": now}
    return connection.execute(query, values).rowcount > 0


def resend_undelivered(connection: Connection, search: str, name: str, now: datetime) -> int:
    values = {"patterns": patterns_for(search), "name": name, "now": now}
    return connection.execute(f"{_QUEUE_AGAIN} WHERE {_UNDELIVERED}", values).rowcount


def count_undelivered(connection: Connection, search: str) -> int:
    query = f"SELECT count(*) FROM outbox WHERE {_UNDELIVERED}"
    return int(scalar(connection, query, {"patterns": patterns_for(search)}))

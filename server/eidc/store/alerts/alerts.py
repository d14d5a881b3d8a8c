"""These tables hold the changes that may call for an alert, and the alerts. A webhook's requests wait here too."""

from collections.abc import AsyncGenerator
from contextlib import aclosing
from datetime import datetime
from typing import Any

from psycopg import AsyncConnection
from psycopg.rows import class_row

from eidc.model.bulletins.alerts import Alert, AlertKind, Undelivered, WebhookRequest
from eidc.store.postgres.database import Connection, column, scalar

_WITH_FATES = """
    SELECT alerts.id, rule_id, name AS rule, kind, solution_id, reviewed, headline, alerts.created_at, mail_id,
        coalesce(outbox.state, alerts.state) AS state, coalesce(outbox.last_error, alerts.last_error) AS last_error
    FROM alerts JOIN alert_rules ON alert_rules.id = rule_id LEFT JOIN outbox ON outbox.id = mail_id
    """
_BECOME_SENDER = "SELECT pg_try_advisory_lock(hashtext('eidc alerts'), 1)"
_IDLE_SECONDS = 10


def lock(connection: Connection) -> None:
    """Alerts are composed by one transaction at a time, since each depends on those before it."""
    connection.execute("SELECT pg_advisory_xact_lock(hashtext('eidc alerts'), 0)")


def take_changed(connection: Connection, limit: int) -> list[int]:
    """Returns the ids of changed events, the newest first. Their marks go if the transaction commits."""
    query = """
        DELETE FROM changed_events
        WHERE event_id IN (SELECT DISTINCT event_id FROM changed_events ORDER BY event_id DESC LIMIT %s)
        RETURNING event_id
        """
    return sorted(set(column(connection, query, [limit])), reverse=True)


def count_changed(connection: Connection) -> int:
    return int(scalar(connection, "SELECT count(DISTINCT event_id) FROM changed_events"))


def is_changed(connection: Connection, event_id: int) -> bool:
    return bool(scalar(connection, "SELECT EXISTS (SELECT FROM changed_events WHERE event_id = %s)", [event_id]))


def add(
    connection: Connection,
    rule_id: int,
    kind: AlertKind,
    headline: str,
    now: datetime,
    *,
    solution_id: int | None = None,
    reviewed: bool = False,
    mail_id: int | None = None,
    body: bytes | None = None,
) -> None:
    """The alert is either a mail in the outbox, or the body of a webhook's request."""
    query = """
        INSERT INTO alerts (rule_id, kind, event_id, solution_id, reviewed, headline, created_at, mail_id, body, state)
        VALUES (%s, %s, (SELECT event_id FROM solutions WHERE id = %s), %s, %s, %s, %s, %s, %s, %s)
        """
    values = [rule_id, kind.value, solution_id, solution_id, reviewed, headline, now, mail_id, body]
    connection.execute(query, [*values, None if mail_id else "waiting"])


def of_event(connection: Connection, event_id: int) -> list[Alert]:
    """Returns the event's alerts to all recipients, oldest first."""
    return _select(connection, "event_id = %s", event_id)


def waiting_for(connection: Connection, rule_id: int) -> list[Alert]:
    return _select(connection, "rule_id = %s AND coalesce(outbox.state, alerts.state) = 'waiting'", rule_id)


def _select(connection: Connection, condition: str, value: int) -> list[Alert]:
    rows = connection.execute(f"{_WITH_FATES} WHERE {condition} ORDER BY alerts.id", [value])
    return [Alert(**row._asdict() | {"kind": AlertKind(row.kind)}) for row in rows]


def undelivered(connection: Connection, failed_since: datetime) -> list[Undelivered]:
    """Returns a row for every rule."""
    query = f"""
        SELECT name AS rule, count(*) FILTER (WHERE state = 'waiting') AS waiting,
            count(*) FILTER (WHERE state = 'failed') AS failed,
            min(created_at) FILTER (WHERE state = 'waiting') AS oldest_waiting,
            coalesce((array_agg(last_error ORDER BY last_error = '', fates.id DESC))[1], '') AS last_error
        FROM alert_rules LEFT JOIN ({_WITH_FATES}) AS fates
            ON rule_id = alert_rules.id AND (state = 'waiting' OR (state = 'failed' AND created_at >= %s))
        WHERE NOT removed GROUP BY name ORDER BY name
        """
    return connection.cursor(row_factory=class_row(Undelivered)).execute(query, [failed_since]).fetchall()


def webhooks_waiting(connection: Connection) -> list[int]:
    """Returns the ids of the rules that have requests to send."""
    return column(connection, "SELECT DISTINCT rule_id FROM alerts WHERE state = 'waiting'")


def next_request(connection: Connection, rule_id: int) -> WebhookRequest | None:
    query = """
        SELECT alerts.id AS alert_id, delivery_id::text, address AS url, secret, body, attempts
        FROM alerts JOIN alert_rules ON alert_rules.id = rule_id
        WHERE rule_id = %s AND state = 'waiting' ORDER BY alerts.id LIMIT 1
        """
    return connection.cursor(row_factory=class_row(WebhookRequest)).execute(query, [rule_id]).fetchone()


def record_attempt(connection: Connection, alert_id: int, error: str = "", *, is_final: bool = False) -> None:
    """Without an error, the request has been delivered."""
    state = "sent" if not error else "failed" if is_final else "waiting"
    query = "UPDATE alerts SET state = %s, last_error = %s, attempts = attempts + 1 WHERE id = %s AND state = 'waiting'"
    connection.execute(query, [state, error, alert_id])


def wake_sender(connection: Connection) -> None:
    connection.execute("NOTIFY eidc_alerts")


async def wakings(url: str) -> AsyncGenerator[None, None]:
    """Yields at once, then whenever a change of an event commits, and now and then besides.

    Only one process of a centre gets past the lock, which keeps each webhook's requests in order. The others stand by.
    """
    connection: AsyncConnection[Any]
    async with await AsyncConnection.connect(url, autocommit=True, connect_timeout=10) as connection:
        await connection.execute("LISTEN eidc_alerts")
        # A wait inside PostgreSQL would hold a snapshot for as long as the other process lives, and so stop vacuum.
        while await (await connection.execute(_BECOME_SENDER)).fetchone() != (True,):
            await _notified(connection, 1)
        while True:
            yield
            await _notified(connection, _IDLE_SECONDS)


async def _notified(connection: AsyncConnection[Any], seconds: float) -> None:
    async with aclosing(connection.notifies(timeout=seconds, stop_after=1)) as notices:
        async for _ in notices:
            pass

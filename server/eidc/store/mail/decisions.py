"""This table records what staff decided about held messages. The other queries here carry the decisions out."""

from psycopg.rows import class_row

from eidc.model.messages.incoming import Decision
from eidc.model.messages.receipts import SEGMENTS_RESENT
from eidc.store.postgres.database import Connection, column


def add(connection: Connection, message_id: int, decision: Decision) -> None:
    connection.execute(
        """
        INSERT INTO message_decisions (message_id, kind, made_by, made_at, former_ndc, ndc)
        VALUES (%s, %s, %s, %s, %s, %s)
        """,
        [message_id, decision.kind, decision.made_by, decision.made_at, decision.former_ndc, decision.ndc],
    )


def about(connection: Connection, message_id: int) -> list[Decision]:
    query = "SELECT kind, made_by, made_at, former_ndc, ndc FROM message_decisions WHERE message_id = %s ORDER BY id"
    return connection.cursor(row_factory=class_row(Decision)).execute(query, [message_id]).fetchall()


def set_dismissed(connection: Connection, message_ids: list[int], dismissed: bool) -> list[int]:
    """Returns the held messages that this changed."""
    query = "UPDATE messages SET dismissed = %s WHERE id = ANY(%s) AND state = 'held' AND dismissed <> %s RETURNING id"
    return sorted(column(connection, query, [dismissed, message_ids, dismissed]))


def unrelease(connection: Connection, message_id: int, ndc: str | None) -> None:
    """Its items count as stored no longer, and have no say on which correction of a reading is the latest."""
    values = {"message": message_id, "ndc": ndc}
    for statement in (
        "UPDATE messages SET released = false, ndc = %(ndc)s WHERE id = %(message)s",
        "UPDATE items SET stored = false WHERE message_id = %(message)s",
        """
        UPDATE readings SET confirmed_by = item_id
        WHERE confirmed_by IN (SELECT id FROM items WHERE message_id = %(message)s) AND confirmed_by <> item_id
        """,
    ):
        connection.execute(statement, values)


def relying_on(connection: Connection, message_id: int, *, segments: bool, bulletins: bool) -> list[int]:
    """Returns, in order of filing, the later messages that may have repeated this one's text, segments or events."""
    query = """
        SELECT id FROM messages WHERE turn > (SELECT turn FROM messages WHERE id = %(message)s) AND EXISTS (
            SELECT FROM items WHERE message_id = messages.id AND (
                (ndc, digest) IN (SELECT ndc, digest FROM items WHERE message_id = %(message)s AND stored)
                OR %(segments)s AND stored AND strpos(receipt ->> 'remarks', %(resent)s) > 0
                OR %(bulletins)s AND stored AND (receipt -> 'stored')::jsonb @> '[["event"]]'))
        ORDER BY turn
        """
    wanted = {"message": message_id, "segments": segments, "bulletins": bulletins, "resent": SEGMENTS_RESENT}
    return column(connection, query, wanted)

"""These queries find the items that were stored under no centre's name, and move them to their centre."""

from eidc.model.messages.incoming import Item
from eidc.store.postgres.database import Connection, column


def centres_to_credit(connection: Connection) -> list[str]:
    """Returns the centres that are new, or have a new address, since the last search."""
    query = "SELECT code FROM ndcs WHERE (code, email) NOT IN (SELECT code, email FROM credited_centres) ORDER BY code"
    return column(connection, query)


def mark_credited(connection: Connection, codes: list[str]) -> None:
    query = """
        INSERT INTO credited_centres SELECT code, email FROM ndcs WHERE code = ANY(%s) ORDER BY code
        ON CONFLICT (code) DO UPDATE SET email = excluded.email
        """
    connection.execute(query, [codes])


def uncredited(connection: Connection, codes: list[str]) -> list[tuple[int, int, str]]:
    """Returns the stored items without a centre that name one of these or were released: id, message and name."""
    query = """
        SELECT * FROM (
            SELECT items.id, message_id, released,
                upper(coalesce(CASE WHEN heading IS NULL THEN envelope ->> 'source' ELSE heading ->> 'sender' END, ''))
                    AS named
            FROM items JOIN messages ON messages.id = message_id WHERE items.ndc = '' AND stored
        ) AS found WHERE released OR named = ANY(%(codes)s) OR regexp_replace(named, '_NDC$', '') = ANY(%(codes)s)
        ORDER BY id
        """
    return [(row.id, row.message_id, row.named) for row in connection.execute(query, {"codes": codes})]


def move(connection: Connection, item: Item, ndc: str) -> None:
    """Credits the item and its readings to the centre. Of two items with one text, the later becomes a repeat."""
    values = {"item": item.id, "message": item.message_id, "ndc": ndc}
    for statement in (
        """
        UPDATE items SET stored = false WHERE id = (
            SELECT greatest(id, %(item)s) FROM items
            WHERE id <> %(item)s AND ndc = %(ndc)s AND stored
                AND digest = (SELECT digest FROM items WHERE id = %(item)s))
        """,
        "UPDATE items SET ndc = %(ndc)s WHERE id = %(item)s",
        "UPDATE readings SET ndc = %(ndc)s WHERE item_id = %(item)s",
        """
        INSERT INTO bare_codes (message_id, ndc, code, time, network)
        SELECT message_id, %(ndc)s, code, time, network FROM bare_codes WHERE message_id = %(message)s AND ndc = ''
        EXCEPT SELECT message_id, ndc, code, time, network FROM bare_codes WHERE message_id = %(message)s
        """,
        """
        INSERT INTO reported_stations SELECT DISTINCT ndc, station, network FROM readings
        WHERE item_id = %(item)s AND network <> '' ON CONFLICT DO NOTHING
        """,
    ):
        connection.execute(statement, values)

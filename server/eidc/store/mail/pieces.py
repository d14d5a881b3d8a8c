"""This table holds the GSE2.0 pieces and GSE2.1 parts that wait for the rest of their message."""

from eidc.store.postgres.database import Connection


def add(connection: Connection, ndc: str, reference: str, number: int, text: str, *, is_last: bool) -> None:
    connection.execute(
        """
        INSERT INTO pieces (ndc, reference, number, is_last, text) VALUES (%s, %s, %s, %s, %s)
        ON CONFLICT (ndc, reference, number) DO UPDATE SET is_last = excluded.is_last, text = excluded.text
        """,
        [ndc, reference, number, is_last, text],
    )


def remove(connection: Connection, ndc: str, reference: str, number: int) -> bool:
    query = "DELETE FROM pieces WHERE ndc = %s AND reference = %s AND number = %s"
    return connection.execute(query, [ndc, reference, number]).rowcount > 0


def take_if_whole(connection: Connection, ndc: str, reference: str) -> list[str]:
    """Returns the texts in order once every piece up to the last has come, and nothing before that."""
    query = "SELECT number, is_last FROM pieces WHERE ndc = %s AND reference = %s ORDER BY number"
    held = connection.execute(query, [ndc, reference]).fetchall()
    if not held or not held[-1].is_last or held[-1].number != len(held):
        return []
    taken = connection.execute(
        "DELETE FROM pieces WHERE ndc = %s AND reference = %s RETURNING number, text", [ndc, reference]
    )
    return [text for _, text in sorted(taken)]

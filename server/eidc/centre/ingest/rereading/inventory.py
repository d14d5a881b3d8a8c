"""The inventory is rebuilt as a whole, since each epoch results from all the messages about it."""

from collections.abc import Iterator

from eidc.centre.core.context import Centre
from eidc.centre.ingest.holdings.inventory import rebuild_inventory
from eidc.centre.ingest.holdings.station_codes import identify_among
from eidc.centre.ingest.processing import messages_in
from eidc.model.messages.contents import Contents
from eidc.model.stations import Station
from eidc.store.mail import items, messages
from eidc.store.postgres.database import Connection, Lock, lock


def messages_with_inventory(connection: Connection) -> list[int]:
    return items.messages_that_stored(connection, ("network", "station", "channel", "response", "beam"))


def redo_inventory(centre: Centre, connection: Connection) -> None:
    lock(connection, Lock.HOLDINGS)
    rebuild_inventory(centre, connection, _inventory_in_turn(connection))


def _inventory_in_turn(connection: Connection) -> Iterator[Contents]:
    """Bare codes are resolved against the stations listed so far, since the stored ones may be damaged."""
    listed: dict[str, list[Station]] = {}
    for message_id in messages_with_inventory(connection):
        if raw := messages.fetch(connection, message_id):
            stored, item_at = items.stored_positions(connection, message_id), items.of_message(connection, message_id)
            for position, message in enumerate(messages_in(raw)):
                if position in stored:
                    item = item_at[position]
                    yield identify_among(connection, item, message.contents, raw.allowed_stations, listed).contents

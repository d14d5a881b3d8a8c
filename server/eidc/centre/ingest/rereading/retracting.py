"""To undo a release is to take back what the message brought, and to judge it again as it came."""

from dataclasses import replace
from datetime import datetime

from eidc.centre.core.context import Centre
from eidc.centre.ingest.bulletins.received_bulletins import retract_bulletin
from eidc.centre.ingest.crediting import hand_over
from eidc.centre.ingest.holdings.filing import file_data
from eidc.centre.ingest.intake import requeue
from eidc.centre.ingest.joining import take_out_piece
from eidc.centre.ingest.processing import messages_in, work_on
from eidc.centre.ingest.rereading.inventory import messages_with_inventory, redo_inventory
from eidc.centre.mail import trust
from eidc.model.messages.contents import Contents
from eidc.model.messages.incoming import RawMessage
from eidc.store.mail import decisions, items, mailboxes, outbox
from eidc.store.postgres.database import Connection, Lock, lock


def retract_release(
    centre: Centre, connection: Connection, raw: RawMessage, former_ndc: str | None, released_at: datetime
) -> list[int]:
    """Returns the later messages that are queued to be read again, since they may have repeated this one.

    All is done in the caller's transaction, so the data that were believed before the release never go missing.
    """
    found = messages_in(raw)
    lock(connection, Lock.HOLDINGS)
    had_inventory = raw.id in messages_with_inventory(connection)
    later = decisions.relying_on(
        connection,
        raw.id,
        segments=any(each.contents.segments for each in found),
        bulletins=any(each.contents.bulletins for each in found),
    )
    as_it_came = replace(raw, released=False, ndc=former_ndc)
    filed = items.by_ids(connection, [item.id for item in items.of_message(connection, raw.id).values()])
    for item in filed.values() if trust.why_disbelieved(connection, as_it_came) else ():
        file_data(centre, connection, item, Contents(), by_operator=False)
        for message in found[item.position : item.position + 1]:
            take_out_piece(connection, item, message)
            for bulletin in message.contents.bulletins:
                retract_bulletin(centre, connection, item, bulletin, released_at)
    for answer in mailboxes.answers_to(connection, raw.id):
        if answer.created_at >= released_at and answer.subject.startswith("Receipt"):
            outbox.recall(connection, answer.id)
    decisions.unrelease(connection, raw.id, former_ndc)
    work_on(centre, connection, as_it_came, large=True)
    if had_inventory:
        redo_inventory(centre, connection)
    for message_id in later:
        requeue(connection, message_id)
    return later


def settle_revived(connection: Connection, message_id: int) -> None:
    """Readings that are released a second time keep their ids, but take their place in the centre now credited."""
    lock(connection, Lock.HOLDINGS)
    for item in items.of_message(connection, message_id).values():
        hand_over(connection, item, item.ndc)

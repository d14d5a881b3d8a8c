"""This module joins a message that came in GSE2.0 pieces or in GSE2.1 parts.

A piece means nothing alone, so it waits for the others. A part is a whole message and counts as it comes, except for
an edition of a bulletin: that is frozen once it is stored, so it waits until every part is here.
"""

from collections.abc import Sequence
from dataclasses import replace

from eidc.centre.ingest.intake import record
from eidc.formats.gse.messages.pieces import join_parts, join_pieces
from eidc.model.bulletins.editions import KINDS
from eidc.model.events import Bulletin
from eidc.model.messages.contents import Contents, Envelope, Message, MessageKind
from eidc.model.messages.incoming import Delivery, Item, RawMessage, Route
from eidc.model.messages.receipts import Receipt
from eidc.model.problems import InputError
from eidc.store.mail import pieces
from eidc.store.postgres.database import Connection


def keep_piece(connection: Connection, raw: RawMessage, item: Item, piece: Message) -> Receipt:
    envelope = piece.envelope
    pieces.add(connection, item.ndc, envelope.id, envelope.part or 1, piece.text, is_last=envelope.parts is not None)
    if texts := pieces.take_if_whole(connection, item.ndc, envelope.id):
        return Receipt(subject="", remarks=(_record_whole(connection, raw, join_pieces(texts)),))
    return Receipt(subject="", remarks=("It waits for the other pieces.",))


def keep_part(connection: Connection, raw: RawMessage, item: Item, part: Message, filed: Receipt) -> Receipt:
    """Count a part that has been filed. After the last one, join those that hold editions."""
    envelope = part.envelope
    if not _is_part(envelope):
        return filed
    has_edition = any(map(_is_edition, part.contents.bulletins))
    reference = _reference_of_parts(envelope)
    text, is_last = part.text if has_edition else "", envelope.part == envelope.parts
    pieces.add(connection, item.ndc, reference, envelope.part or 1, text, is_last=is_last)
    if texts := list(filter(None, pieces.take_if_whole(connection, item.ndc, reference))):
        return replace(filed, remarks=(*filed.remarks, _record_whole(connection, raw, join_parts(texts))))
    return replace(filed, remarks=(*filed.remarks, "Its bulletin waits for the other parts.")) if has_edition else filed


def take_out_piece(connection: Connection, item: Item, message: Message) -> None:
    """Take a piece or a part out of those that wait for the rest of their message."""
    envelope = message.envelope
    if message.kind is MessageKind.PIECE:
        if not pieces.remove(connection, item.ndc, envelope.id, envelope.part or 1):
            raise InputError("this piece has been joined into a whole message, and cannot be taken out of it")
    elif _is_part(envelope):
        pieces.remove(connection, item.ndc, _reference_of_parts(envelope), envelope.part or 1)


def ready_contents(message: Message) -> Contents:
    """Return the contents without any edition that waits for other parts."""
    if not _is_part(message.envelope):
        return message.contents
    return replace(message.contents, bulletins=tuple(b for b in message.contents.bulletins if not _is_edition(b)))


def with_editions_joined(bulletins: Sequence[Bulletin]) -> list[Bulletin]:
    """Join consecutive sections that name the same edition, which is how a long bulletin is cut for mail."""
    joined: list[Bulletin] = []
    for bulletin in bulletins:
        if joined and _is_edition(bulletin) and _name(bulletin) == _name(last := joined[-1]):
            known = {event.reported_id for event in last.events} - {""}
            joined[-1] = replace(
                last,
                events=(*last.events, *(event for event in bulletin.events if event.reported_id not in known)),
                unassociated=(*last.unassociated, *bulletin.unassociated),
                focus_sections=(*last.focus_sections, *bulletin.focus_sections),
                comments=tuple(dict.fromkeys((*last.comments, *bulletin.comments))),
            )
        else:
            joined.append(bulletin)
    return joined


def _record_whole(connection: Connection, raw: RawMessage, whole: bytes) -> str:
    """The joined message goes on as if it had come by the same way, so that it is believed and answered alike."""
    route = raw.route if raw.ndc else Route.FILE
    delivery = Delivery(raw=whole, route=route, received_at=raw.received_at, sender=raw.sender, ndc=raw.ndc)
    return f"It completes the message, which is joined as message {record(connection, delivery)[0]}."


def _reference_of_parts(envelope: Envelope) -> str:
    """An id holds no blank, so this reference cannot be that of a message in pieces."""
    return f"{envelope.source} {envelope.ref_id}"


def _is_part(envelope: Envelope) -> bool:
    return bool(envelope.part and envelope.ref_id) and envelope.parts != 1


def _is_edition(bulletin: Bulletin) -> bool:
    return bulletin.kind in KINDS


def _name(bulletin: Bulletin) -> tuple[object, ...]:
    return bulletin.agency, bulletin.kind, bulletin.day, bulletin.edition

"""Carries out the lines of a subscription message."""

from eidc.centre.autodrm.replies import Reply
from eidc.centre.context import Centre
from eidc.model.messages import Message
from eidc.store.database import Connection
from eidc.store.messages import RawMessage


def carry_out(
    centre: Centre, connection: Connection, raw: RawMessage, message: Message, address: str, reply: Reply
) -> None:
    reply.errors.append("This centre takes no subscriptions.")

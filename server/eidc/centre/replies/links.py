"""Expiring download links, which stand in for FTP."""

import secrets
from collections.abc import Iterable, Iterator
from dataclasses import replace
from datetime import timedelta
from itertools import chain, count
from urllib.parse import urlsplit

from eidc import limits
from eidc.centre.context import Centre
from eidc.centre.replies.reply import Reply
from eidc.model.messages import Note
from eidc.store import downloads, messages
from eidc.store.database import Connection
from eidc.store.downloads import Download


def miniseed_name(reply: Reply) -> str:
    return f"{reply.envelope.id}.mseed"


def link_miniseed(centre: Centre, connection: Connection, reply: Reply, records: Iterator[bytes]) -> None:
    if first := next(records, None):
        _offer(centre, connection, reply, miniseed_name(reply), chain([first], records))


def link_text(centre: Centre, connection: Connection, reply: Reply, text: Iterable[str]) -> str:
    """The notice to send in its place."""
    if all(answer.is_empty or not answer.section for _, answer in reply.answers):
        return "".join(text)
    _offer(centre, connection, reply, f"{reply.envelope.id}.msg", map(str.encode, text))
    return reply.notice(replace(reply.envelope, id=str(messages.next_sent_id(connection))))


def find(centre: Centre, token: str) -> Download | None:
    with centre.transaction() as connection:
        return downloads.by_token(connection, token, centre.now())


def content_of(centre: Centre, download: Download) -> Iterator[bytes]:
    """No connection is held while the client is slow."""
    for number in count():
        with centre.transaction() as connection:
            chunk = downloads.chunk(connection, download.token, number)
        if not chunk:
            return
        yield chunk


def _offer(centre: Centre, connection: Connection, reply: Reply, name: str, content: Iterable[bytes]) -> None:
    expires_at = centre.now() + timedelta(days=limits.KEPT_DAYS)
    download = downloads.add(connection, secrets.token_hex(16), name, content, expires_at)
    folder = f"{centre.settings.site}/downloads/{download.token}"
    lines = (
        f"FTP_FILE {urlsplit(folder).netloc} GUEST {urlsplit(folder).path} {name}",
        f"{folder}/{name}",
        f"It has {download.size_bytes} bytes, and is kept at this link until {expires_at:%Y/%m/%d %H:%M} UTC.",
    )
    reply.file_notices.append(Note("FTP_LOG", "\n".join(lines)))

"""Each item is credited to a national centre, since a centre repeats and corrects only its own reports.

A report that the operator loads or releases before its centre is registered belongs to nobody at first. It passes to
the centre once that is registered.
"""

from eidc.centre.ingest.holdings.replaying import replay
from eidc.centre.mail.mailing import author_of
from eidc.model.messages.contents import Message
from eidc.model.messages.incoming import Item, RawMessage, Route
from eidc.store.accounts import ndcs
from eidc.store.bulletins import days
from eidc.store.mail import credits, items, messages
from eidc.store.postgres.database import Connection, Lock, lock
from eidc.store.reports import readings
from eidc.store.reports.reading_histories import Scope


def credited(connection: Connection, raw: RawMessage, message: Message) -> str:
    """What the operator vouches for counts as that of the registered centre which it names, or whose mail it is."""
    if raw.ndc or not (raw.route is Route.FILE or raw.released):
        return raw.ndc or ""
    named = (message.heading.sender if message.heading else message.envelope.source).upper()
    return _by_name(connection, named) or _by_address(connection, raw)


def credit_new_centres(connection: Connection) -> None:
    """Gives each newly registered centre the items that `credited` would give it if they came now."""
    if not (codes := credits.centres_to_credit(connection)):
        return
    if credits.uncredited(connection, codes):
        lock(connection, Lock.HOLDINGS)
        for item_id, message_id, named in credits.uncredited(connection, codes):
            if ndc := _by_name(connection, named) or _by_address(connection, messages.fetch(connection, message_id)):
                hand_over(connection, items.by_ids(connection, [item_id])[item_id], ndc)
    credits.mark_credited(connection, codes)


def _by_name(connection: Connection, named: str) -> str:
    candidates = (ndcs.by_code(connection, code) for code in (named, named.removesuffix("_NDC")))
    return next((ndc.code for ndc in candidates if ndc), "")


def _by_address(connection: Connection, raw: RawMessage | None) -> str:
    ndc = ndcs.by_address(connection, author_of(raw)) if raw and raw.route is Route.MAIL else None
    return ndc.code if ndc else ""


def hand_over(connection: Connection, item: Item, ndc: str) -> None:
    """Gives an item and its readings to a centre. The caller holds the holdings lock."""
    brought = [stored.reading for stored in readings.of_item(connection, item.id)]
    credits.move(connection, item, ndc)
    if brought:
        # The centre may have repeated or corrected these readings already, under its own name.
        times = [reading.time for reading in brought]
        scope = Scope(ndc, {reading.station for reading in brought}, min(times), max(times))
        days.mark_stale(connection, [reading.time for reading in replay(connection, scope)])

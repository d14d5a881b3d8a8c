"""Reprocessing derives the holdings again from the raw messages, in place, so that ids and all that cites them stay.

Whether a message is believed was settled when it came, and it has had its answer; neither is done again.
"""

import logging
from collections.abc import Sequence
from dataclasses import dataclass, replace

from eidc.centre.bulletins.cycle import refresh
from eidc.centre.bulletins.working_list import rework_day
from eidc.centre.core.context import Centre
from eidc.centre.core.timetable import steps_in_cycle
from eidc.centre.ingest.crediting import credit_new_centres, credited
from eidc.centre.ingest.from_peers import is_exchange
from eidc.centre.ingest.holdings.corrections import same_onsets
from eidc.centre.ingest.holdings.filing import file_data
from eidc.centre.ingest.holdings.station_codes import Identified
from eidc.centre.ingest.intake import requeue
from eidc.centre.ingest.processing import REQUEST_KINDS, allowed_part, digest_of, messages_in, process
from eidc.centre.ingest.receipts import receipt_for
from eidc.centre.ingest.rereading.inventory import messages_with_inventory, redo_inventory
from eidc.centre.ingest.summary_switch import SWITCH
from eidc.centre.mail import trust
from eidc.formats.mail.headers import from_line
from eidc.model.messages.contents import Contents, Message, MessageKind
from eidc.model.messages.incoming import Item, MessageState, RawMessage, Route
from eidc.model.messages.receipts import Receipt
from eidc.model.problems import InputError
from eidc.progress import Progress, no_progress
from eidc.store.bulletins import days
from eidc.store.mail import items, messages
from eidc.store.postgres.database import Connection, Lock, lock, will_pass
from eidc.store.reports import readings, stated_readings

_WITHOUT_DATA = (*REQUEST_KINDS, MessageKind.PIECE, MessageKind.UNREADABLE)

log = logging.getLogger(__name__)


@dataclass(frozen=True, slots=True)
class Summary:
    messages: int
    failures: dict[int, str]
    """Why each message could not be stored. What it brought before stays."""


def reprocess(centre: Centre, message_id: int | None = None, progress: Progress = no_progress) -> Summary:
    """Reads one message again, or all. Intake and replies go on, but editions wait until the work is whole."""
    with centre.transaction() as pause:
        lock(pause, Lock.SCHEDULE)
        with centre.transaction() as connection:
            credit_new_centres(connection)
            chosen = messages.ids_in_turn(connection) if message_id is None else _with_sequels(connection, message_id)
            had_inventory = set(messages_with_inventory(connection))
        if message_id is None and had_inventory:
            # Beforehand too, so that receipts do not speak of unknown stations.
            _redo_inventory(centre)
        # A message can fail on a later one's damaged rows, which are mended by the second round.
        failures = _redo_each(centre, list(_redo_each(centre, chosen, progress)), no_progress)
        with centre.transaction() as connection:
            has_inventory = set(messages_with_inventory(connection))
        if (had_inventory | has_inventory).intersection(chosen):
            _redo_inventory(centre)
    _redo_working_list(centre, message_id is None, progress)
    return Summary(len(chosen), failures)


def _with_sequels(connection: Connection, message_id: int) -> list[int]:
    """Another agency's event stands as its latest bulletin gave it, so the later bulletins must follow."""
    if messages.fetch(connection, message_id) is None:
        raise InputError(f"there is no message {message_id}")
    bulletins = items.messages_that_stored(connection, ["event"])
    return bulletins[bulletins.index(message_id) :] if message_id in bulletins else [message_id]


def _redo_each(centre: Centre, ids: Sequence[int], progress: Progress) -> dict[int, str]:
    failures = {}
    for done, message_id in enumerate(ids):
        progress("Reading messages", done, len(ids))
        if failure := _redo(centre, message_id):
            failures[message_id] = failure
    return failures


def _redo(centre: Centre, message_id: int) -> str | None:
    """Reads one message again, and returns why that failed, if it did."""
    try:
        with centre.transaction() as connection:
            raw = messages.fetch(connection, message_id, to_work_on=True)
            if raw and raw.state in (MessageState.DONE, MessageState.HELD):
                messages.set_from_line(connection, raw.id, from_line(raw.raw))
                # The picks' record is the archive, and their message holds nothing to read.
                has_data = raw.mailbox != "postmaster" and raw.route is not Route.STREAM
                if has_data and not trust.why_disbelieved(connection, raw):
                    _read_again(centre, connection, raw)
                return None
            requeue(connection, message_id)
    except Exception as error:
        if will_pass(error):
            raise InputError(f"the database failed at message {message_id}; it is safe to run this again") from error
        log.debug("could not be read again", exc_info=True, extra={"message_id": message_id})
        return ascii(error)[:500]
    # It has never been worked on to the end, so it takes the ordinary way, with its first answer.
    process(centre, message_id)
    with centre.transaction() as connection:
        raw = messages.fetch(connection, message_id)
    return raw.remark if raw and raw.state is MessageState.FAILED else None


def _read_again(centre: Centre, connection: Connection, raw: RawMessage) -> None:
    found = messages_in(raw)
    lock(connection, Lock.HOLDINGS)
    before, were_stored = items.of_message(connection, raw.id), items.stored_positions(connection, raw.id)
    if len(before) != len(found):
        # Its parts may have moved to other positions.
        for item in before.values():
            file_data(centre, connection, item, Contents(), by_operator=False)
        items.set_aside(connection, raw.id, from_position=len(found))
    held = []
    for position, message in enumerate(found):
        ndc = before[position].ndc if position in before else credited(connection, raw, message)
        item = items.add(connection, raw.id, position, message, ndc, digest_of(raw, position, message))
        if position not in before:
            items.claim_answer(connection, raw.id, position)
        if position in were_stored or not _left_nothing(centre, item, message):
            held.append(_file_again(centre, connection, raw, item, message))
    why_held = "; ".join(dict.fromkeys(filter(None, held)))
    if why_held or raw.state is MessageState.HELD:
        messages.set_state(connection, raw.id, MessageState.HELD if why_held else MessageState.DONE, why_held)


def _left_nothing(centre: Centre, item: Item, message: Message) -> bool:
    """Neither a DAILY_SUMMARY switch nor a peer's message that did not count left anything to derive."""
    is_switch = not message.contents.readings and SWITCH.search(message.text.encode())
    return bool(is_switch) or is_exchange(centre, item, message)


def _file_again(centre: Centre, connection: Connection, raw: RawMessage, item: Item, message: Message) -> str | None:
    """Returns why a part of the item is held, if any is."""
    first = items.first_brought_by(connection, item.ndc, digest_of(raw, item.position, message))
    stored = not first and message.kind not in _WITHOUT_DATA
    part = allowed_part(centre, connection, raw, item, message) if stored else Identified()
    contents, why_held = part.contents, part.why_held(item.ndc)
    if is_exchange(centre, item, message):
        contents = replace(contents, notes=())
    last_id = readings.last_id(connection)
    filed = file_data(centre, connection, item, contents, by_operator=raw.route is Route.FILE)
    filed = replace(filed, problems=(*filed.problems, *part.problems))
    _regain_ids(connection, item, last_id)
    if first:
        filed = Receipt(subject="", remarks=(f"It repeats message {first}, and changes nothing.",))
    if message.kind not in (*REQUEST_KINDS, MessageKind.PIECE):
        items.close(connection, item.id, receipt_for(message, filed, why_held), stored=stored)
    return why_held


def _regain_ids(connection: Connection, item: Item, last_id: int) -> None:
    """A reading whose row was lost gets back the id under which events and editions hold it."""
    added = [stored.reading for stored in readings.of_item(connection, item.id, above_id=last_id)]
    if added:
        cited = stated_readings.cited_but_missing(connection, added[0].time, added[-1].time)
        for position, reading in same_onsets(added, sorted(cited, key=lambda each: each.time)).items():
            stated_readings.renumber(connection, added[position], reading)


def _redo_inventory(centre: Centre) -> None:
    with centre.transaction() as connection:
        redo_inventory(centre, connection)


def _redo_working_list(centre: Centre, whole: bool, progress: Progress) -> None:
    """Forms events again where readings changed, and if `whole` on every day that is still in its cycle."""
    steps = steps_in_cycle(centre.settings.deadlines)
    with centre.transaction() as connection:
        if whole:
            days.mark_stations_stale(connection, None, steps)
        settled = [each.day for each in days.every(connection) if whole and each.settled and each.steps_done < steps]
        total = days.count_stale_days(connection)
    for done in range(max(total, len(settled))):
        progress("Forming events", done, total)
        with centre.transaction() as connection:
            # A list that came from one pass over its day comes out the same only from another.
            if done < len(settled):
                rework_day(centre, connection, settled[done])
            else:
                refresh(centre, connection)

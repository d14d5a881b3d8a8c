"""This module gathers what the mail pages show."""

from dataclasses import dataclass

from eidc.centre.core.context import Centre
from eidc.centre.core.timetable import reading_class
from eidc.centre.desk import NotFoundError
from eidc.centre.desk.day.overview import RECENT
from eidc.centre.desk.mail.listings import Excerpt, excerpt, part_as_read
from eidc.formats.mail.archives import is_archive
from eidc.formats.mail.headers import from_line, read_headers
from eidc.model.messages.incoming import Decision, MessageState, Outcome, RawMessage
from eidc.model.readings import StoredReading
from eidc.store.accounts import ndcs
from eidc.store.mail import decisions, items, mailboxes, messages, resending
from eidc.store.mail.mailboxes import Backlog, Box, Incoming, Outgoing
from eidc.store.postgres.database import Connection
from eidc.store.reports import readings

ON_PAGE = 100


@dataclass(frozen=True, slots=True)
class Mailbox:
    listed: list[Incoming] | list[Outgoing]
    backlog: Backlog
    undelivered: int = 0
    """This many mails match the search, and would go if all were resent."""


@dataclass(frozen=True, slots=True)
class MessageSheet:
    raw: RawMessage
    outcomes: list[Outcome]
    part: int | None
    """The item whose own text is shown; None for the message as it came."""
    excerpt: Excerpt
    is_numbered: bool
    """The text has no line numbers where they would differ from those of the problems beside it."""
    answers: list[Outgoing]
    ndcs: list[str]
    decisions: list[Decision]

    @property
    def author(self) -> str:
        """This is the From header, which may name another address than the return path does."""
        return from_line(self.raw.raw)


@dataclass(frozen=True, slots=True)
class Provenance:
    stored: StoredReading
    message_id: int
    part: int
    timeliness: str
    earlier_values: list[StoredReading]


def mailbox(centre: Centre, box: Box, search: str, before: int | None) -> Mailbox:
    with centre.transaction() as connection:
        backlog = mailboxes.backlog(connection, centre.now() - RECENT)
        if box is Box.OUTBOX:
            listed = mailboxes.outgoing(connection, search, before, ON_PAGE)
            return Mailbox(listed, backlog, resending.count_undelivered(connection, search))
        return Mailbox(mailboxes.incoming(connection, box, search, before, ON_PAGE), backlog)


def raw_message(centre: Centre, message_id: int) -> RawMessage:
    with centre.transaction() as connection:
        return fetched(connection, message_id)


def message_sheet(centre: Centre, message_id: int, part: int | None, line: int | None, *, whole: bool) -> MessageSheet:
    """Unless a part or the `whole` is asked for, a message with problems opens at the first part that has any."""
    with centre.transaction() as connection:
        raw, outcomes = fetched(connection, message_id), items.outcomes(connection, message_id)
        answers, codes = mailboxes.answers_to(connection, message_id), [each.code for each in ndcs.every(connection)]
        decided = decisions.about(connection, message_id)
    problems = {each.position: each.receipt.problems for each in outcomes if each.receipt}
    faulty = [position for position, found in problems.items() if any(each.line for each in found)]
    if part is None and line is None and faulty and not whole:
        part = faulty[0]
    # What crashed its job is not parsed again for a look at it.
    can_be_read = part is not None and raw.state is not MessageState.FAILED
    if can_be_read and (shown := part_as_read(raw, part or 0, problems.get(part or 0, ()), line)):
        return MessageSheet(raw, outcomes, part, shown, True, answers, codes, decided)
    is_numbered = not (faulty and (read_headers(raw.raw) or is_archive(raw.raw)))
    shown = excerpt(raw.raw.decode(errors="replace"), 1, line)
    return MessageSheet(raw, outcomes, None, shown, is_numbered, answers, codes, decided)


def outgoing_mail(centre: Centre, mail_id: int) -> tuple[Outgoing, bytes]:
    with centre.transaction() as connection:
        if found := mailboxes.one_outgoing(connection, mail_id):
            return found
    raise NotFoundError(f"There is no mail {mail_id} in the outbox.")


def provenance(centre: Centre, reading_id: int) -> Provenance:
    with centre.transaction() as connection:
        stored = next(iter(readings.by_ids(connection, [reading_id])), None)
        if stored is None:
            raise NotFoundError(f"There is no reading {reading_id}.")
        if stored.item_id is None:
            raise NotFoundError(f"An analyst added reading {reading_id}, so no message holds it.")
        item = items.by_ids(connection, [stored.item_id])[stored.item_id]
        earlier = readings.earlier_values(connection, reading_id)
    timeliness = reading_class(stored.reading.time, stored.received_at, centre.settings.deadlines)
    return Provenance(stored, item.message_id, item.position, timeliness, earlier)


def fetched(connection: Connection, message_id: int, *, to_work_on: bool = False) -> RawMessage:
    if raw := messages.fetch(connection, message_id, to_work_on=to_work_on):
        return raw
    raise NotFoundError(f"There is no message {message_id}.")

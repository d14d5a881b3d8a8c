"""This module carries out and records what staff decide about mail. A decision that is made twice counts once."""

from itertools import takewhile

from eidc.centre.core.context import Centre
from eidc.centre.desk.mail.sheets import fetched, outgoing_mail, raw_message
from eidc.centre.ingest import intake
from eidc.centre.ingest.processing import process
from eidc.centre.ingest.rereading.retracting import retract_release, settle_revived
from eidc.centre.mail.ndcs import registered
from eidc.model.messages.incoming import Decision, MessageState, RawMessage
from eidc.model.problems import InputError
from eidc.store.mail import decisions, resending


def reprocess(centre: Centre, message_id: int) -> RawMessage:
    with centre.transaction() as connection:
        intake.requeue(connection, fetched(connection, message_id).id)
    process(centre, message_id)
    return raw_message(centre, message_id)


def release(centre: Centre, message_id: int, ndc: str, name: str) -> RawMessage:
    with centre.transaction() as connection:
        raw = fetched(connection, message_id, to_work_on=True)
        if raw.state is not MessageState.HELD:
            raise InputError(f"message {message_id} is not held")
        credited = registered(connection, ndc).code if ndc else raw.ndc
        decisions.set_dismissed(connection, [message_id], False)
        decisions.add(connection, message_id, Decision("released", name, centre.now(), raw.ndc, credited))
        intake.release(connection, message_id, credited)
        was_undone = any(each.kind == "held again" for each in decisions.about(connection, message_id))
    process(centre, message_id)
    if was_undone:
        with centre.transaction() as connection:
            settle_revived(connection, message_id)
    return raw_message(centre, message_id)


def undo_release(centre: Centre, message_id: int, name: str) -> RawMessage:
    with centre.transaction() as connection:
        raw = fetched(connection, message_id, to_work_on=True)
        if not raw.released:
            raise InputError(f"message {message_id} is not released")
        in_force = takewhile(lambda each: each.kind != "held again", reversed(decisions.about(connection, message_id)))
        releases = [each for each in in_force if each.kind == "released"]
        # Release 0.1.0 kept no record of its releases.
        former_ndc, since = (releases[-1].former_ndc, releases[-1].made_at) if releases else (None, raw.received_at)
        decisions.add(connection, message_id, Decision("held again", name, centre.now(), raw.ndc, former_ndc))
        later = retract_release(centre, connection, raw, former_ndc, since)
    for each in later:
        process(centre, each)
    return raw_message(centre, message_id)


def set_dismissed(centre: Centre, message_ids: list[int], dismissed: bool, name: str) -> list[int]:
    """Puts held messages out of sight, or brings them back. Returns those that changed."""
    with centre.transaction() as connection:
        changed = decisions.set_dismissed(connection, message_ids, dismissed)
        for each in changed:
            decisions.add(connection, each, Decision("dismissed" if dismissed else "brought back", name, centre.now()))
    return changed


def resend(centre: Centre, mail_id: int, seen: tuple[str, int] | None, name: str) -> bool:
    """Queues a mail again, unless its state or its count of resends is no longer the one that was `seen`."""
    mail, _ = outgoing_mail(centre, mail_id)
    state, resends = seen or (mail.state, mail.resends)
    with centre.transaction() as connection:
        return resending.resend(connection, mail_id, state, resends, name, centre.now())


def resend_undelivered(centre: Centre, search: str, name: str) -> int:
    with centre.transaction() as connection:
        return resending.resend_undelivered(connection, search, name, centre.now())

"""These pages show the messages in and out. They need a login, and never serve a sender's bytes as a page."""

from starlette.responses import RedirectResponse, Response

from eidc.centre.desk.mail import handling, sheets
from eidc.centre.desk.mail.listings import excerpt
from eidc.formats.mail.showing import decoded_mail
from eidc.model.messages.incoming import RawMessage
from eidc.store.mail.mailboxes import Box
from eidc.web.desk.fields import Fields
from eidc.web.desk.rendering import counted
from eidc.web.desk.visits import Access, Visit, done, get, post


def mailbox(visit: Visit) -> Response:
    box, search = visit.fields.choice("box", tuple(Box)), visit.fields.text("search")
    found = sheets.mailbox(visit.centre, box, search, visit.fields.optional_id("before"))
    is_full = len(found.listed) == sheets.ON_PAGE
    return visit.page("mail/box.html", box=box, boxes=Box, search=search, mailbox=found, is_full=is_full)


def message(visit: Visit, message_id: int) -> Response:
    fields = visit.fields
    line = fields.optional_id("line")
    sheet = sheets.message_sheet(visit.centre, message_id, fields.optional_id("part"), line, whole="whole" in fields)
    provenance = sheets.provenance(visit.centre, fields.id("reading")) if "reading" in fields else None
    return visit.page("mail/message.html", sheet=sheet, raw=sheet.raw, line=line, provenance=provenance)


def reading_in_message(visit: Visit, reading_id: int) -> Response:
    found = sheets.provenance(visit.centre, reading_id)
    line = found.stored.reading.line
    place = f"&line={line}#L{line}" if line else ""
    return RedirectResponse(f"/messages/{found.message_id}?part={found.part}&reading={reading_id}{place}", 303)


def download(visit: Visit, message_id: int) -> Response:
    return _attachment(sheets.raw_message(visit.centre, message_id).raw, f"message-{message_id}.txt")


def reprocess(visit: Visit, message_id: int) -> Response:
    return _outcome("was read again", handling.reprocess(visit.centre, message_id))


def release(visit: Visit, message_id: int) -> Response:
    return _outcome("was released", handling.release(visit.centre, message_id, visit.fields.text("ndc"), visit.analyst))


def undo_release(visit: Visit, message_id: int) -> Response:
    return _outcome("is no longer released", handling.undo_release(visit.centre, message_id, visit.analyst))


def dismiss(visit: Visit, message_id: int) -> Response:
    if handling.set_dismissed(visit.centre, [message_id], True, visit.analyst):
        return done(f"Message {message_id} is dismissed. It is kept under Dismissed, and can be brought back")
    return _unchanged(visit, message_id)


def dismiss_several(visit: Visit) -> Response:
    changed = handling.set_dismissed(visit.centre, visit.fields.ids("message"), True, visit.analyst)
    return done(f"Dismissed {counted(len(changed), 'message')}. Each is kept under Dismissed, and can be brought back")


def bring_back(visit: Visit, message_id: int) -> Response:
    if handling.set_dismissed(visit.centre, [message_id], False, visit.analyst):
        return done(f"Message {message_id} is back among the held messages")
    return _unchanged(visit, message_id)


def outgoing(visit: Visit, mail_id: int) -> Response:
    found, content = sheets.outgoing_mail(visit.centre, mail_id)
    shown = excerpt(decoded_mail(content), 1, visit.fields.optional_id("line"))
    return visit.page("mail/outgoing.html", mail=found, excerpt=shown, has_relay=bool(visit.centre.settings.relay))


def download_outgoing(visit: Visit, mail_id: int) -> Response:
    return _attachment(sheets.outgoing_mail(visit.centre, mail_id)[1], f"mail-{mail_id}.eml")


def resend(visit: Visit, mail_id: int) -> Response:
    """The form, or the button's address, says how the mail stood on the page that it was pressed on."""
    shown = visit.fields if "state" in visit.fields else Fields(visit.request.query_params)
    seen = (shown.text("state"), shown.id("resends")) if "state" in shown else None
    if handling.resend(visit.centre, mail_id, seen, visit.analyst):
        return done(f"Mail {mail_id} is queued again, and {_prospect(visit)}")
    state = sheets.outgoing_mail(visit.centre, mail_id)[0].state
    since = {"waiting": "is in the queue already", "sent": "has been sent meanwhile", "failed": "has failed meanwhile"}
    return done(f"Mail {mail_id} {since[state]}, so it was not queued a second time")


def resend_all(visit: Visit) -> Response:
    if count := handling.resend_undelivered(visit.centre, visit.fields.text("search"), visit.analyst):
        return done(f"Queued {counted(count, 'mail')} again. The outbox {_prospect(visit)}")
    return done("No undelivered mail is left to resend")


def _prospect(visit: Visit) -> str:
    return "goes out in a moment" if visit.centre.settings.relay else "waits for a relay to be set"


def _unchanged(visit: Visit, message_id: int) -> Response:
    raw = sheets.raw_message(visit.centre, message_id)
    return done(f"Message {message_id} is {'dismissed' if raw.dismissed else raw.state} already")


def _outcome(what: str, raw: RawMessage) -> Response:
    return done(f"Message {raw.id} {what}, and is {raw.state}" + (f": {raw.remark}" if raw.remark else ""))


def _attachment(content: bytes, name: str) -> Response:
    headers = {"Content-Disposition": f'attachment; filename="{name}"'}
    return Response(content, media_type="application/octet-stream", headers=headers)


routes = [
    get("/messages", mailbox, Access.STAFF),
    get("/messages/{message_id:desk_id}", message, Access.STAFF),
    get("/messages/{message_id:desk_id}/raw", download, Access.STAFF),
    post("/messages/{message_id:desk_id}/reprocess", reprocess),
    post("/messages/{message_id:desk_id}/release", release, Access.ADMIN),
    post("/messages/{message_id:desk_id}/undo-release", undo_release, Access.ADMIN),
    post("/messages/{message_id:desk_id}/dismiss", dismiss),
    post("/messages/{message_id:desk_id}/bring-back", bring_back),
    post("/messages/dismiss", dismiss_several),
    get("/readings/{reading_id:desk_id}", reading_in_message, Access.STAFF),
    get("/outbox/{mail_id:desk_id}", outgoing, Access.STAFF),
    get("/outbox/{mail_id:desk_id}/raw", download_outgoing, Access.STAFF),
    post("/outbox/{mail_id:desk_id}/resend", resend),
    post("/outbox/resend", resend_all),
]

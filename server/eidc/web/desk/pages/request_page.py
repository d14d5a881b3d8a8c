"""This public form writes an AutoDRM request, and runs it."""

from collections.abc import Iterator
from itertools import chain, islice

from starlette.responses import JSONResponse, Response

from eidc.centre.autodrm.conversation import converse
from eidc.centre.desk.day.overview import days_before
from eidc.centre.queries.events import catalogue_names
from eidc.model.messages.incoming import Delivery, Route
from eidc.model.problems import InputError
from eidc.model.times import DAY
from eidc.web.desk.visits import Access, Visit, get, post
from eidc.web.streaming import StreamedReply

_SHOWN_CHARACTERS = 400_000
_PIECES_IN_BLOCK = 500


def request_form(visit: Visit) -> Response:
    """It starts on the latest day that has a bulletin."""
    standings, _ = days_before(visit.centre, None)
    day = visit.fields.optional_day("day")
    day = day or next((each.day for each in standings if each.editions), visit.centre.now().date() - DAY)
    domain = visit.centre.settings.domain
    return visit.page("request.html", start=day, end=day + DAY, bulletins=catalogue_names(visit.centre), domain=domain)


def show_reply(visit: Visit) -> Response:
    pieces, length = [], 0
    for piece in _reply(visit):
        pieces.append(piece)
        if (length := length + len(piece)) > _SHOWN_CHARACTERS:
            break
    return JSONResponse({"reply": "".join(pieces)[:_SHOWN_CHARACTERS], "cut": length > _SHOWN_CHARACTERS})


def download_reply(visit: Visit) -> Response:
    reply = _reply(visit)
    # Its first piece is taken here, where trouble with the database can still become a page.
    pieces = _in_blocks(chain([next(reply, "")], reply))
    headers = {"Content-Disposition": 'attachment; filename="reply.txt"'}
    return StreamedReply(pieces, "text/plain", headers)


def _reply(visit: Visit) -> Iterator[str]:
    text = visit.fields.verbatim("text").strip()
    if not text:
        raise InputError("the request is empty")
    delivery = Delivery(raw=f"{text}\n".encode(), route=Route.WEB, sender=visit.address, received_at=visit.centre.now())
    return converse(visit.centre, delivery)


def _in_blocks(pieces: Iterator[str]) -> Iterator[bytes]:
    """Each piece of a stream costs a hop between threads, and a reply's pieces are single lines."""
    while block := "".join(islice(pieces, _PIECES_IN_BLOCK)):
        yield block.encode()


routes = [
    get("/request", request_form),
    post("/request/reply", show_reply, Access.PUBLIC),
    post("/request/download", download_reply, Access.PUBLIC),
]

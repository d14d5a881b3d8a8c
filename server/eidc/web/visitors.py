"""This middleware keeps visitors from holding up intake: it paces their queries and bounds the replies under way.

A host that has used up its allowance is slowed down first, so that a script which asks for one thing after another is
never refused.
"""

import asyncio
import math
from collections import defaultdict
from http import HTTPStatus

from starlette.requests import Request
from starlette.responses import JSONResponse, PlainTextResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from eidc import limits
from eidc.centre.core.context import Centre
from eidc.listening.places import Places
from eidc.listening.rates import RateLimit
from eidc.listening.strangers import StrangerLimits
from eidc.model.times import iso
from eidc.store.postgres.database import DatabaseTrouble

_LONGEST_DELAY_SECONDS = 2
_RETRY_SECONDS = 60
_FORMS = ("/request/", "/login")


class VisitorLimits:
    def __init__(self, app: ASGIApp, centre: Centre) -> None:
        self._app, self._centre = app, centre
        self._rate = RateLimit(centre.settings.visitors.requests_a_minute, 60)
        self._strangers = StrangerLimits(centre)
        self._places: dict[bool, Places] = defaultdict(lambda: Places(limits.REPLIES_AT_ONCE))

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        path = scope["path"]
        is_query = path.startswith("/fdsnws/") and path.endswith(("/query", "/catalogs", "/contributors"))
        is_listing = path.startswith(("/earthquakes/feed/", "/catalogue"))
        if not (is_query or is_listing or (scope["method"] == "POST" and path.startswith(_FORMS))):
            await self._app(scope, receive, send)
            return
        request = Request(scope)
        host = request.client.host if request.client else ""
        if refusal := await self._refusal(request, host):
            await refusal(scope, receive, send)
        elif path != "/login" and (client := scope.get("eidc.client")):
            # Replies with waveforms last long, so they have places of their own.
            places = self._places[path.startswith(("/fdsnws/dataselect/", "/request/"))]
            async with places.place_for(client, host) as is_still_there:
                if is_still_there:
                    await self._app(scope, receive, send)
        else:
            await self._app(scope, receive, send)

    async def _refusal(self, request: Request, host: str) -> Response | None:
        if (delay := self._rate.seconds_to_wait(host)) > _LONGEST_DELAY_SECONDS:
            limit = self._centre.settings.visitors.requests_a_minute
            return self._too_many(request, f"One host may send {limit} requests a minute: try later.", delay)
        self._rate.spend(host)
        await asyncio.sleep(delay)
        if not request.scope["path"].startswith("/request/"):
            return None
        # The request form stores its text as a message.
        size_bytes = min(int(request.headers.get("content-length", limits.FORM_BYTES)), limits.FORM_BYTES)
        try:
            cause = await self._strangers.count(host, size_bytes)
        except DatabaseTrouble:
            # The form's own page explains this.
            return None
        return self._too_many(request, cause, _RETRY_SECONDS) if cause else None

    def _too_many(self, request: Request, cause: str, seconds: float) -> Response:
        status, headers = HTTPStatus.TOO_MANY_REQUESTS, {"Retry-After": str(math.ceil(seconds))}
        if request.headers.get("x-requested-with") == "desk":
            return JSONResponse({"error": cause}, status, headers)
        text = f"Error {status.value}: {status.phrase}\n\n{cause}\n\nRequest Submitted:\n{iso(self._centre.now())}\n"
        return PlainTextResponse(text, status, headers)

"""Every page and edit passes through this module: its size limit, login, CSRF check and error pages."""

from collections.abc import Callable
from dataclasses import dataclass, field
from enum import Enum, auto
from http import HTTPStatus
from urllib.parse import urlencode

from starlette.concurrency import run_in_threadpool
from starlette.convertors import IntegerConvertor, register_url_convertor
from starlette.datastructures import QueryParams
from starlette.exceptions import HTTPException
from starlette.requests import ClientDisconnect, Request
from starlette.responses import HTMLResponse, JSONResponse, RedirectResponse, Response
from starlette.routing import Route, request_response

from eidc import limits
from eidc.centre.admin import accounts
from eidc.centre.core.context import Centre
from eidc.centre.desk import NotFoundError
from eidc.centre.queries.inventory import station_namer
from eidc.centre.review.transaction import ConflictError
from eidc.model.accounts import User
from eidc.model.problems import InputError
from eidc.model.stations import StationId
from eidc.store.postgres.database import DatabaseTrouble
from eidc.web.desk import cookies
from eidc.web.desk.fields import ID_PATTERN, Fields
from eidc.web.desk.rendering import render

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self'; "
        "form-action 'self'; base-uri 'none'; frame-ancestors 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
}
_STATUSES = {NotFoundError: 404, ConflictError: 409, accounts.ThrottledError: 429}
_DATABASE_DOWN = "The database does not answer. What you saved before is safe; try again in a moment."


class _IdConvertor(IntegerConvertor):
    regex = ID_PATTERN


register_url_convertor("desk_id", _IdConvertor())


class Access(Enum):
    PUBLIC = auto()
    STAFF = auto()
    ADMIN = auto()


@dataclass
class Visit:
    request: Request
    fields: Fields
    user: User | None = None
    token: str = field(init=False)
    """The cookie's. A new one is sent with the response."""
    _namer: Callable[[StationId], str] | None = field(init=False, default=None)

    def __post_init__(self) -> None:
        self.token = cookies.token_in(self.request)

    @property
    def centre(self) -> Centre:
        centre: Centre = self.request.app.state.centre
        return centre

    def name_of(self, station: StationId) -> str:
        """A page writes a station as NET.STA if another network uses its code too."""
        if self._namer is None:
            with self.centre.transaction() as connection:
                self._namer = station_namer(connection)
        return self._namer(station)

    @property
    def is_staff(self) -> bool:
        return self.user is not None

    @property
    def analyst(self) -> str:
        assert self.user, "only for routes that need a login"
        return self.user.name

    @property
    def address(self) -> str:
        return self.request.client.host if self.request.client else ""

    @property
    def here(self) -> str:
        query = self.request.scope["query_string"].decode("latin-1")
        return f"{self.request.scope['path']}?{query}".removesuffix("?")

    def csrf(self) -> str:
        """The public gets a cookie only from a page that has a form."""
        self.token = self.token or accounts.new_token()
        return cookies.csrf_token(self.token)

    def html(self, template: str, **values: object) -> str:
        centre = self.centre
        return render(template, visit=self, user=self.user, code=centre.settings.code, now=centre.now(), **values)

    def page(self, template: str, status: int = 200, **values: object) -> Response:
        return HTMLResponse(self.html(template, **values), status)


Handler = Callable[..., Response]
"""It is called with the visit, and the path's parameters by name."""


def get(path: str, handler: Handler, access: Access = Access.PUBLIC) -> Route:
    async def endpoint(request: Request) -> Response:
        return await run_in_threadpool(_answer, Visit(request, Fields(request.query_params)), handler, access)

    return Route(path, endpoint, name=handler.__name__)


def post(path: str, handler: Handler, access: Access = Access.STAFF) -> Route:
    async def endpoint(request: Request) -> Response:
        try:
            form = await _form(request)
        except HTTPException as error:
            return _secured(_refused(Visit(request, Fields(QueryParams())), error.status_code, error.detail))
        return await run_in_threadpool(_answer, Visit(request, form), handler, access)

    return Route(path, endpoint, methods=["POST"], name=handler.__name__)


def done(message: str, go: str | None = None) -> Response:
    """Answers an edit. The page shows the message, and then refreshes itself or goes on."""
    return JSONResponse({"message": sentence(message), "go": go})


def sentence(text: str) -> str:
    return text[:1].upper() + text[1:]


def _no_such_page(visit: Visit) -> Response:
    raise NotFoundError("There is no such page.")


not_found = request_response(get("/", _no_such_page).endpoint)


async def _form(request: Request) -> Fields:
    body = bytearray()
    try:
        async for chunk in request.stream():
            body += chunk
            if len(body) > limits.FORM_BYTES:
                raise HTTPException(413, f"A form may hold at most {limits.FORM_BYTES:,} bytes.")
    except ClientDisconnect:
        raise HTTPException(400, "The form broke off.") from None
    return Fields(QueryParams(body.decode(errors="replace")))


def _answer(visit: Visit, handler: Handler, access: Access) -> Response:
    try:
        visit.user = accounts.user_of(visit.centre, visit.token) if visit.token else None
        response = _denial(visit, access) or handler(visit, **visit.request.path_params)
    except InputError as error:
        response = _refused(visit, status_of(error), str(error))
    except DatabaseTrouble:
        response = _refused(visit, 503, _DATABASE_DOWN)
    if visit.token != cookies.token_in(visit.request):
        cookies.set_token(visit.request, response, visit.token)
    return _secured(response)


def status_of(error: InputError) -> int:
    return _STATUSES.get(type(error), 400)


def _denial(visit: Visit, access: Access) -> Response | None:
    is_change = visit.request.method == "POST"
    if access is not Access.PUBLIC and not visit.user:
        if is_change or _is_from_script(visit):
            return _refused(visit, 403, "You are not logged in. Reload the page to log in; what you saved is safe.")
        return RedirectResponse(f"/login?{urlencode({'next': visit.here})}", 303)
    if access is Access.ADMIN and not (visit.user and visit.user.is_admin):
        return _refused(visit, 403, "Only an admin may do that.")
    if access is Access.PUBLIC and cookies.is_from_own_page(visit.request):
        # A tab's token goes stale with a login in another tab, and logging in, out or asking for data must still work.
        return None
    if is_change and cookies.is_forged(visit.request, visit.fields.text("csrf")):
        return _refused(visit, 403, "This form has expired, or came from another site. Reload the page and try again.")
    return None


def _refused(visit: Visit, status: int, reason: str) -> Response:
    if _is_from_script(visit):
        return JSONResponse({"error": sentence(reason)}, status)
    return visit.page("error.html", status, heading=HTTPStatus(status).phrase, reason=sentence(reason))


def _is_from_script(visit: Visit) -> bool:
    return visit.request.headers.get("x-requested-with") == "desk"


def _secured(response: Response) -> Response:
    response.headers.update(_HEADERS)
    response.headers.setdefault("Cache-Control", "no-store")
    return response

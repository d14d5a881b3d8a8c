"""For load balancers and monitors."""

from starlette.requests import Request
from starlette.responses import PlainTextResponse, Response
from starlette.routing import Route

from eidc.store.database import DatabaseTrouble


def health(request: Request) -> Response:
    try:
        with request.app.state.centre.transaction():
            return PlainTextResponse("ok\n")
    except DatabaseTrouble:
        return PlainTextResponse("the database does not answer\n", 503)


routes = [Route("/healthz", health)]

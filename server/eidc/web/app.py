"""The web application joins all HTTP routes. A route finds its centre in `request.app.state.centre`."""

from starlette.applications import Starlette
from starlette.middleware import Middleware

from eidc.centre.core.context import Centre
from eidc.web import desk, fdsn, feeds, links, monitoring, public
from eidc.web.public.cache import SharedAnswers
from eidc.web.visitors import VisitorLimits


def build_app(centre: Centre) -> Starlette:
    app = Starlette(
        routes=[
            *monitoring.routes,
            *links.routes,
            *fdsn.routes,
            *feeds.routes,
            *public.routes,
            *desk.routes,
        ],
        middleware=[Middleware(VisitorLimits, centre)],
    )
    app.router.default = desk.not_found
    app.state.centre = centre
    app.state.shared_answers = SharedAnswers()
    return app

"""The desk sets one cookie. Its token stands for a login once one is made, and the CSRF token follows from it."""

import hmac
from urllib.parse import urlsplit

from starlette.requests import Request
from starlette.responses import Response

from eidc.settings import Settings


def token_in(request: Request) -> str:
    return request.cookies.get(_name(request), "")


def set_token(request: Request, response: Response, token: str) -> None:
    response.set_cookie(_name(request), token, httponly=True, samesite="lax", secure=_is_secure(request))


def csrf_token(token: str) -> str:
    return hmac.new(token.encode(), b"csrf", "sha256").hexdigest()


def is_forged(request: Request, given_csrf: str) -> bool:
    """A site on another port or subdomain could plant a cookie, so the browser's own word is taken too."""
    token = token_in(request)
    from_elsewhere = request.headers.get("sec-fetch-site", "same-origin") not in ("same-origin", "none")
    return from_elsewhere or not token or not hmac.compare_digest(csrf_token(token).encode(), given_csrf.encode())


def is_from_own_page(request: Request) -> bool:
    """The browser says so itself. Over plain HTTP it sends no Sec-Fetch-Site, but still names the form's origin."""
    if "sec-fetch-site" in request.headers:
        return request.headers["sec-fetch-site"] == "same-origin"
    hosts = {request.headers.get("host", ""), urlsplit(_settings(request).site).netloc} - {""}
    return request.headers.get("origin", "").partition("://")[2] in hosts


def _name(request: Request) -> str:
    """Cookies know no ports, and several centres may share a host."""
    return f"eidc_{_settings(request).code}"


def _is_secure(request: Request) -> bool:
    return request.scope["scheme"] == "https" or _settings(request).site.startswith("https:")


def _settings(request: Request) -> Settings:
    settings: Settings = request.app.state.centre.settings
    return settings

"""What keeps other web sites out: checks of Host and Origin, and the headers on every answer."""

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import JSONResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from dispatcher.live.mqtt.credentials import is_loopback
from goldenhour.web.auth import Auth
from goldenhour.web.ports import address_in

_USUAL_PORTS = {"http": 80, "https": 443}
_OF_A_PROXY = ("forwarded", "x-forwarded-", "x-real-ip", "via")
_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; img-src 'self'; connect-src 'self';"
        " base-uri 'none'; form-action 'self'; frame-ancestors 'none';"
        " require-trusted-types-for 'script'; trusted-types 'none'"
    ),
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "same-origin",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cache-Control": "no-store",
}


class Guard:
    def __init__(self, app: ASGIApp, auth: Auth) -> None:
        self._app, self._auth = app, auth

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def send_with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(_HEADERS)
            await send(message)

        refusal = self._refusal(scope) if scope["type"] == "http" else None
        answer = JSONResponse({"detail": refusal}, 403) if refusal else self._app
        await answer(scope, receive, send_with_headers)

    def _refusal(self, scope: Scope) -> str | None:
        headers = Headers(scope=scope)
        name = address_in(headers.get("host", ""))[0]
        # Another site's name can be made to resolve to loopback, and its pages would then count as ours.
        if self._auth.is_local and not (is_loopback(name) or name in self._auth.names):
            return "This host name is not served. Use 127.0.0.1 or localhost, or give it as --proxy-name."
        if not self._auth.is_exposed and _came_by_proxy(scope, headers):
            return "This came through a proxy that was not declared. Give --proxy-name, and --users."
        if scope["method"] not in ("GET", "HEAD") and not self._is_from_own_page(headers):
            return "Actions are taken only from the console's own page."
        return None

    def _is_from_own_page(self, headers: Headers) -> bool:
        origin = headers.get("origin", "").lower()
        usual_port = _USUAL_PORTS.get(origin.partition("://")[0])
        (name, port), (origin_name, origin_port) = address_in(headers.get("host", "")), address_in(origin)
        if not (usual_port and name and name == origin_name):
            return False
        if port is None and name in self._auth.names:
            # A proxy may leave the port out. The browser still says if the page is on another.
            return headers.get("sec-fetch-site", "same-origin") == "same-origin"
        return (port or usual_port) == (origin_port or usual_port)


def _came_by_proxy(scope: Scope, headers: Headers) -> bool:
    """nginx adds no header unless it is told to, but then speaks HTTP/1.0, which no browser does."""
    is_downgraded = scope["http_version"] == "1.0" and headers.get("user-agent", "").startswith("Mozilla/")
    return is_downgraded or any(name.startswith(_OF_A_PROXY) for name in headers)

"""Who may talk to the server."""

import ipaddress
import secrets
import socket
from dataclasses import dataclass

from starlette.requests import HTTPConnection
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Receive, Scope, Send

from ambang.model.translation import _

LOOPBACK = frozenset({"localhost", "127.0.0.1", "::1"})
COOKIE = "ambang-{port}"
"""Browsers share cookies among the ports of a host, so two servers need two names."""


@dataclass(frozen=True)
class Access:
    """`names` are what the Host header may say. With `any_number` it may be any IP address, which no site can own."""

    names: frozenset[str] = LOOPBACK
    any_number: bool = False
    token: str | None = None

    @staticmethod
    def at(host: str, token: str | None) -> "Access":
        """For a server that listens on `host`. Beyond loopback there is always a token."""
        address, names = _address(host), LOOPBACK | {host.lower()}
        if host.lower() == "localhost" or (address and address.is_loopback):
            return Access(names, token=token)
        everywhere = bool(address and address.is_unspecified)
        own = {socket.gethostname().lower()} if everywhere else set()
        return Access(names | own, everywhere, token or secrets.token_urlsafe(24))

    def is_own(self, host: str, origin: str | None) -> bool:
        """A foreign Host is a site that has pointed its name here; a foreign Origin is another site's page."""
        name, colon, port = host.rpartition(":")
        name = (name if colon and port.isdecimal() else host).lower().removeprefix("[").removesuffix("]")
        known = name in self.names or (self.any_number and _address(name) is not None)
        return known and (origin is None or origin.lower() in (f"http://{host.lower()}", f"https://{host.lower()}"))

    def admits(self, offered: str | None) -> bool:
        return self.token is None or secrets.compare_digest(_bytes(offered or ""), _bytes(self.token))


class Guard:
    """Stands before every route."""

    def __init__(self, app: ASGIApp, access: Access, port: int) -> None:
        self._app, self._access, self._cookie = app, access, COOKIE.format(port=port)

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        answer = None if scope["type"] == "lifespan" else self._instead(HTTPConnection(scope))
        if answer is None:
            await self._app(scope, receive, send)
        elif scope["type"] == "http":
            await answer(scope, receive, send)
        else:
            await send({"type": "websocket.close", "code": 1008})

    def _instead(self, request: HTTPConnection) -> Response | None:
        access = self._access
        if not access.is_own(request.headers.get("host", ""), request.headers.get("origin")):
            return PlainTextResponse(_("Ambang answers only its own page, at the address that it printed."), 403)
        if access.token and access.admits(request.query_params.get("token")):
            # The token moves into a cookie, out of the address bar and of reach of any script.
            moved = RedirectResponse("/", 303)
            moved.set_cookie(self._cookie, _bytes(access.token).hex(), httponly=True, samesite="lax")
            return moved
        if not access.admits(_from_hex(request.cookies.get(self._cookie, ""))):
            return PlainTextResponse(_("Open the whole address that 'ambang serve' printed, with its token."), 401)
        return None


def _bytes(text: str) -> bytes:
    return text.encode("utf-8", "replace")


def _from_hex(text: str) -> str | None:
    try:
        return bytes.fromhex(text).decode("utf-8")
    except ValueError:
        return None


def _address(host: str) -> ipaddress.IPv4Address | ipaddress.IPv6Address | None:
    try:
        return ipaddress.ip_address(host)
    except ValueError:
        return None

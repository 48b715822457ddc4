"""The server. Its three routes, `/`, `/static/NAME` and `/socket`, are private to the page."""

import asyncio
import errno
import os
import socket
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager
from urllib.parse import quote

import uvicorn
from starlette.applications import Starlette
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route, WebSocketRoute
from starlette.websockets import WebSocket

from ambang.model.diagnostics import Diagnostic, InputError
from ambang.model.translation import _
from ambang.web.access import Access, Guard
from ambang.web.assets import TYPES, assets
from ambang.web.messages import MAX_MESSAGE
from ambang.web.pool import Pool
from ambang.web.tab import Tab

USUAL_PORTS = range(8642, 8662)
"""Tried in order. A browser keeps the text for each port apart, so it should be the same from day to day."""
HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; style-src 'self'; style-src-attr 'unsafe-inline'; img-src 'self'; "
        "font-src data:; connect-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    ),
    "Cross-Origin-Resource-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Referrer-Policy": "no-referrer",
    "Cache-Control": "no-cache",
}


class Server:
    """Listens from the moment that it is made, so a browser may be sent to `address` before `run` is called."""

    def __init__(self, host: str, port: int | None, token: str | None, time_limit: float) -> None:
        self._listener = _listen(host, port)
        self._access, self._time_limit = Access.at(host, token), time_limit
        self._port = self._listener.getsockname()[1]
        name = socket.gethostname() if self._access.any_number else f"[{host}]" if ":" in host else host
        query = f"?token={quote(self._access.token, safe='')}" if self._access.token else ""
        self.address = f"http://{name}:{self._port}/{query}"

    def run(self) -> None:
        """Until Ctrl-C."""
        config = uvicorn.Config(
            Guard(_application(Pool(self._time_limit)), self._access, self._port),
            log_level="info" if os.environ.get("AMBANG_DEBUG") else "critical",
            access_log=False,
            server_header=False,
            proxy_headers=False,
            ws_max_size=MAX_MESSAGE,
            ws_per_message_deflate=False,
            ws_ping_timeout=120,
            timeout_graceful_shutdown=2,
        )
        uvicorn.Server(config).run([self._listener])


def _application(pool: Pool) -> Starlette:
    known = assets()

    def file(request: Request) -> Response:
        if (name := request.path_params.get("name", "index.html")) not in known:
            return Response(status_code=404)
        return Response(known[name](), headers=HEADERS, media_type=TYPES[name.rpartition(".")[2]])

    async def tab(connection: WebSocket) -> None:
        await Tab(connection, pool).attend()

    @asynccontextmanager
    async def lifespan(_app: Starlette) -> AsyncIterator[None]:
        tending = asyncio.create_task(pool.tend())
        yield
        tending.cancel()
        await asyncio.wait([tending])

    routes = [Route("/", file), Route("/static/{name}", file), WebSocketRoute("/socket", tab)]
    return Starlette(routes=routes, lifespan=lifespan)


def _listen(host: str, port: int | None) -> socket.socket:
    family = socket.AF_INET6 if ":" in host else socket.AF_INET
    choices = [*USUAL_PORTS, 0] if port is None else [port]
    while True:
        try:
            listener = socket.create_server((host, choices.pop(0)), family=family)
        except (OSError, TypeError, UnicodeError) as error:
            code = getattr(error, "errno", None)
            if not choices or code not in (errno.EADDRINUSE, errno.EACCES):
                raise _cannot_listen(host, port, os.strerror(code) if code and code > 0 else str(error)) from None
        else:
            # Connections inherit this. Without it a small reply would wait 40 ms for the last one's receipt.
            listener.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            return listener


def _cannot_listen(host: str, port: int | None, reason: str) -> InputError:
    place = host if port is None else f"{host}:{port}"
    message = _("The server cannot listen on {place}: {reason}.").format(place=place, reason=reason)
    return InputError(Diagnostic("cannot-listen", message, _("Leave out --host and --port, or give others.")))

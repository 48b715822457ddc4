"""One open page: its socket, its running jobs, and the results that it may download."""

import asyncio
import json
from contextlib import suppress
from typing import Any

from starlette.websockets import WebSocket, WebSocketDisconnect

from ambang.model.translation import language, languages
from ambang.web.messages import VIEWS, Order, Reply, bad_request
from ambang.web.pool import Pool

MOST_JOBS = 16


class Tab:
    """The page sends `{id, job, language, fields}` to start a job, and `{cancel: id}` to end it."""

    def __init__(self, socket: WebSocket, pool: Pool) -> None:
        self._socket, self._pool, self._languages = socket, pool, languages()
        self._running: dict[int, asyncio.Task[None]] = {}
        self._kept: dict[str, tuple[int, bytes]] = {}
        self._name = object()

    async def attend(self) -> None:
        await self._socket.accept()
        try:
            while (event := await self._socket.receive())["type"] == "websocket.receive":
                await self._take(_parsed(event.get("text")))
        finally:
            for task in self._running.values():
                task.cancel()

    async def _take(self, message: dict[str, Any]) -> None:
        match message:
            case {"cancel": int(number)}:
                if task := self._running.pop(number, None):
                    task.cancel()
            case {"id": int(number), "job": str(job), "language": str(code), "fields": dict(fields)} if (
                code in self._languages and number not in self._running and len(self._running) < MOST_JOBS
            ):
                order = Order(number, job, code, fields, self._shown(fields.get("showing")))
                self._running[number] = asyncio.create_task(self._do(order))
            case _:
                given = message.get("id")
                await self._deliver(Reply.failure(given if isinstance(given, int) else 0, bad_request()))

    def _shown(self, showing: object) -> dict[str, bytes]:
        """The kept results that the page names by number, so that it never gets one that it did not show."""
        numbers = showing if isinstance(showing, dict) else {}
        return {view: kept for view, (number, kept) in self._kept.items() if numbers.get(view) == number}

    async def _do(self, order: Order) -> None:
        with language(order.language):
            reply = await self._pool.run(order, self._name, self._deliver)
        self._running.pop(order.number, None)
        if reply.kept and order.job in VIEWS:
            self._kept[order.job] = order.number, reply.kept
        await self._deliver(reply)

    async def _deliver(self, reply: Reply) -> None:
        with suppress(WebSocketDisconnect, RuntimeError):  # The tab has been closed, and `attend` will hear of it.
            await self._socket.send_text(reply.text)


def _parsed(text: str | None) -> dict[str, Any]:
    try:
        message = json.loads(text or "")
    except (ValueError, RecursionError):
        return {}
    return message if isinstance(message, dict) else {}

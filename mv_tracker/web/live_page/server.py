"""The page's HTTP server, on a thread of its own.

A client asks for the next state once it has drawn the last. So nothing queues up for one that is
slow, and what it gets is never old.
"""

import asyncio
import socket
import threading
from collections.abc import Awaitable, Callable
from concurrent.futures import Future
from importlib import resources
from typing import Any, Protocol

from aiohttp import web

from mv_tracker.web.live_page.access import Access

_GLANCE = 0.05  # seconds between checks for news, which also bounds a client's rate
_LONGEST_WAIT = 0.4  # seconds after which a client hears that there is none
_ANSWER_WAIT = 3.0
_LARGEST_REQUEST = 4096
_DRAWING = [f"report/assets/{name}.js" for name in ("data", "canvas", "viewpoint", "room")]
_FILES = {
    "/": ("text/html", ["live_page/assets/live.html"]),
    "/live.css": ("text/css", ["report/assets/page.css", "live_page/assets/live.css"]),
    "/live.js": (
        "text/javascript",
        [*_DRAWING, *(f"live_page/assets/{name}.js" for name in ("link", "scene", "live"))],
    ),
}
_HEADERS = {
    "Content-Security-Policy": "default-src 'none'; script-src 'self'; style-src 'self'; "
    "connect-src 'self'; img-src blob: data:; frame-ancestors 'none'; base-uri 'none'; "
    "form-action 'none'",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Cross-Origin-Opener-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
    "Cache-Control": "no-store",
}

Handler = Callable[[web.Request], Awaitable[web.StreamResponse]]


class Source(Protocol):
    """What the page shows. The server's thread calls these, and none may block."""

    @property
    def version(self) -> int:
        """Changes with the state."""

    def state(self) -> dict[str, Any]:
        """All that there is to show, but for pictures."""

    def picture(self, camera: str) -> tuple[int, bytes] | None:
        """A camera's latest JPEG and its number, if there is one yet. Raises `LookupError`."""

    def answer(self, action: str, fall: str, by: str) -> Future[str]:
        """Acknowledge or dismiss a fall. The result is empty, or says why not."""


class Server:
    """Listens from the moment that it is made, or raises `OSError`.

    Attributes:
        url: The page's address, without the token.
    """

    def __init__(self, source: Source, access: Access) -> None:
        self._source, self._access = source, access
        family = socket.AF_INET6 if ":" in access.host else socket.AF_INET
        listener = socket.create_server((access.host, access.port), family=family)
        host = f"[{access.host}]" if ":" in access.host else access.host
        self.url = f"http://{host}:{listener.getsockname()[1]}/"
        self._loop, self._stopping = asyncio.new_event_loop(), asyncio.Event()
        run = self._loop.run_until_complete
        self._thread = threading.Thread(target=run, args=[self._serve(listener)], daemon=True)
        self._thread.start()

    def stop(self) -> None:
        """Close every connection, and end the thread."""
        self._loop.call_soon_threadsafe(self._stopping.set)
        self._thread.join()
        self._loop.close()

    async def _serve(self, listener: socket.socket) -> None:
        app = web.Application(middlewares=[self._guard], client_max_size=_LARGEST_REQUEST)
        app.add_routes([web.get(path, _file(*content)) for path, content in _FILES.items()])
        app.router.add_get("/state", self._state)
        app.router.add_get("/picture", self._picture)
        app.router.add_post("/{action:acknowledge|dismiss}", self._answer)
        app.on_response_prepare.append(_add_headers)
        runner = web.AppRunner(app, access_log=None, shutdown_timeout=_LONGEST_WAIT)
        await runner.setup()
        await web.SockSite(runner, listener).start()
        await self._stopping.wait()
        await runner.cleanup()

    @web.middleware
    async def _guard(self, request: web.Request, handler: Handler) -> web.StreamResponse:
        if not self._access.is_own_site(request.headers):
            raise web.HTTPForbidden(text="This page answers only to itself, at its own address.")
        # The page's own files say nothing of the room, and ask for the token.
        if request.path not in _FILES and not self._access.is_authorised(request.headers):
            raise web.HTTPUnauthorized(headers={"WWW-Authenticate": "Bearer"})
        return await handler(request)

    async def _state(self, request: web.Request) -> web.Response:
        await _until(lambda: str(self._source.version) != request.query.get("after"))
        return web.json_response({"version": self._source.version} | self._source.state())

    async def _picture(self, request: web.Request) -> web.Response:
        def newer() -> tuple[int, bytes] | None:
            found = self._source.picture(request.query.get("camera", ""))
            return found if found and str(found[0]) != request.query.get("after") else None

        try:
            picture = await _until(newer)
        except LookupError as error:
            raise web.HTTPNotFound(text=str(error)) from error
        if not picture:
            return web.Response(status=web.HTTPNoContent.status_code)
        number, jpeg = picture
        return web.Response(body=jpeg, content_type="image/jpeg", headers={"Number": str(number)})

    async def _answer(self, request: web.Request) -> web.Response:
        try:
            body = await request.json()
            fall, by = (body[key].encode().decode() for key in ("fall", "by"))
        except (ValueError, LookupError, TypeError, AttributeError, RecursionError) as error:
            raise web.HTTPBadRequest(text="Send JSON with `fall` and `by`, as text.") from error
        answer = asyncio.wrap_future(self._source.answer(request.match_info["action"], fall, by))
        try:
            refusal = await asyncio.wait_for(answer, _ANSWER_WAIT)
        except asyncio.TimeoutError as error:
            raise web.HTTPGatewayTimeout(text="fusion did not answer") from error
        if refusal:
            raise web.HTTPConflict(text=refusal)
        return web.Response()


async def _until(news: Callable[[], Any]) -> Any:
    for _ in range(round(_LONGEST_WAIT / _GLANCE)):
        await asyncio.sleep(_GLANCE)
        if found := news():
            return found
    return None


def _file(content_type: str, parts: list[str]) -> Handler:
    package = resources.files("mv_tracker.web")
    text = "\n".join(package.joinpath(part).read_text(encoding="utf-8") for part in parts)

    async def send(_: web.Request) -> web.Response:
        return web.Response(text=text, content_type=content_type)

    return send


async def _add_headers(_: web.Request, response: web.StreamResponse) -> None:
    response.headers.update(_HEADERS)

"""Who may reach the workbench, and how much they may send."""

import secrets
from dataclasses import dataclass, field
from functools import partial

from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from fitlab.ingest.cells.limits import MAX_TABLE_BYTES

MOST_DROPPED_BYTES = MAX_TABLE_BYTES
MOST_POSTED_BYTES = 1_000_000

_HEADERS = {
    "Content-Security-Policy": (
        "default-src 'none'; script-src 'self'; connect-src 'self'; img-src data:; "
        "style-src 'self' 'unsafe-inline'; base-uri 'none'; form-action 'none'; "
        "frame-ancestors 'none'"
    ),
    "Cache-Control": "no-store",
    "Cross-Origin-Resource-Policy": "same-origin",
    "Referrer-Policy": "same-origin",
    "X-Content-Type-Options": "nosniff",
}
_secret = partial(secrets.token_hex, 16)


@dataclass
class Keys:
    """The secrets of one start.

    The `token` leads every path; a cookie would be sent to every other port of this machine too.
    The browser is started with the `ticket`, which works once, since other users can read the
    command line of a program.
    """

    host: str
    port: int
    token: str = field(default_factory=_secret)
    ticket: str | None = field(default_factory=_secret)

    @property
    def address(self) -> str:
        return f"http://{self.host}:{self.port}/{self.token}/"

    @property
    def entrance(self) -> str:
        return f"http://{self.host}:{self.port}/{self.ticket}"


@dataclass
class Guard:
    """Answers every request that must not reach `app`, before any of its body is read."""

    app: ASGIApp
    keys: Keys

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        if scope["type"] == "lifespan":
            await self.app(scope, receive, send)
            return

        async def with_headers(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                for name, value in _HEADERS.items():
                    headers.setdefault(name, value)
            await send(message)

        await (self._answer(scope) or self.app)(scope, receive, with_headers)

    def _answer(self, scope: Scope) -> Response | None:
        keys, headers = self.keys, Headers(scope=scope)
        host = headers.get("host", "").lower()
        # Browsers leave out port 80.
        names = [f"{name}:{keys.port}".removesuffix(":80") for name in (keys.host, "localhost")]
        if host not in names or headers.get("origin", f"http://{host}") != f"http://{host}":
            return PlainTextResponse("The workbench answers only its own page.", 403)
        first, _, rest = scope["path"].removeprefix("/").partition("/")
        if keys.ticket and _same(first, keys.ticket):
            keys.ticket = None
            return RedirectResponse(f"/{keys.token}/", 303)
        if not _same(first, keys.token):
            return PlainTextResponse("Open the whole address that `fitlab open` printed.", 403)
        if "transfer-encoding" in headers:
            return PlainTextResponse("A request must state its length.", 411)
        most = MOST_DROPPED_BYTES if rest == "drop" else MOST_POSTED_BYTES
        if int(headers.get("content-length", 0)) > most:
            return PlainTextResponse(f"The limit is {most:,} bytes.", 413)
        return None


def _same(given: str, secret: str) -> bool:
    return secrets.compare_digest(given.encode("utf-8", "replace"), secret.encode())

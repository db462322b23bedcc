"""Answer only this machine's own pages.

Any web site that the user visits can send requests to a loopback port, or point its own name at one. Its Origin or its
Host then gives it away.
"""

from __future__ import annotations

from starlette.datastructures import Headers
from starlette.responses import PlainTextResponse
from starlette.types import ASGIApp, Message, Receive, Scope, Send

ADDRESS = "127.0.0.1"


class Guard:
    def __init__(self, app: ASGIApp, port: int) -> None:
        self._app = app
        self._hosts = [name + (f":{port}" if port != 80 else "") for name in (ADDRESS, "localhost")]
        # NiceGUI needs inline scripts and eval. The policy is there so that the page can fetch nothing from elsewhere.
        policy = [
            "default-src 'self' data: blob:",
            "script-src 'self' 'unsafe-inline' 'unsafe-eval'",
            "style-src 'self' 'unsafe-inline'",
            "connect-src 'self' " + " ".join(f"ws://{host}" for host in self._hosts),
            "form-action 'self'",
            "base-uri 'none'",
            "frame-ancestors 'none'",
        ]
        self._headers = [
            (b"content-security-policy", "; ".join(policy).encode()),
            (b"x-frame-options", b"DENY"),
            (b"cross-origin-resource-policy", b"same-origin"),
            (b"cross-origin-opener-policy", b"same-origin"),
        ]

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        async def guarded(message: Message) -> None:
            if message["type"] == "http.response.start":
                message = {**message, "headers": [*message.get("headers", ()), *self._headers]}
            await send(message)

        if scope["type"] == "lifespan" or self._is_own(Headers(scope=scope), scope["type"]):
            await self._app(scope, receive, guarded)
        elif scope["type"] == "websocket":
            await send({"type": "websocket.close", "code": 1008})
        else:
            refusal = f"The workbench answers only its own pages. Open http://{self._hosts[0]}/"
            await PlainTextResponse(refusal, 403)(scope, receive, guarded)

    def _is_own(self, headers: Headers, kind: str) -> bool:
        hosts, origins = headers.getlist("host"), headers.getlist("origin")
        if len(hosts) != 1 or hosts[0].lower() not in self._hosts:
            return False
        if origins or kind == "websocket":
            return origins == [f"http://{hosts[0].lower()}"]
        # Images and scripts are fetched with no Origin. Following a link to the workbench is harmless.
        from_here = headers.get("sec-fetch-site", "none") in ("none", "same-origin")
        return from_here or headers.get("sec-fetch-dest") == "document"

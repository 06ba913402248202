"""Serve the explorer to this computer's own browser, and to nothing else."""

import base64
import errno
import gc
import hashlib
import mimetypes
import os
import re
import socket
import webbrowser
from threading import Thread

import uvicorn
from shiny import App
from starlette.datastructures import Headers, MutableHeaders
from starlette.responses import PlainTextResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from sjrpm.config.scenario import Scenario
from sjrpm.errors import InputError
from sjrpm.explorer.app import make_app
from sjrpm.explorer.site import Site
from sjrpm.explorer.uploads import LARGEST_BYTES, MOST_FILES

HOST = "127.0.0.1"

_POLICY = (
    "default-src 'self'; script-src 'self' {}; style-src 'self' 'unsafe-inline'; img-src 'self' data:; "
    "base-uri 'none'; form-action 'none'; frame-ancestors 'self'"
)
_LARGEST_MESSAGE = LARGEST_BYTES * 4 // 3 + 1000 * MOST_FILES  # an upload, in base64, with its names
_CLOSING_SECONDS = 2


def _policy(app: App) -> str:
    """The browser is to fetch nothing from elsewhere, and to run no inline script but Shiny's own."""
    assert not callable(app.ui)
    scripts = re.findall("<script>(.*?)</script>", app.ui["html"], re.DOTALL)
    digests = (base64.b64encode(hashlib.sha256(script.encode()).digest()).decode() for script in scripts)
    return _POLICY.format(" ".join(f"'sha256-{digest}'" for digest in digests))


def guarded(app: ASGIApp, policy: str, port: int) -> ASGIApp:
    """Any page that the user visits can send requests here, and can make its own name mean 127.0.0.1."""
    hosts = {f"{name}:{port}".removesuffix(":80") for name in (HOST, "localhost")}
    added = {"Content-Security-Policy": policy, "X-Content-Type-Options": "nosniff"}

    async def guard(scope: Scope, receive: Receive, send: Send) -> None:
        async def with_policy(message: Message) -> None:
            if message["type"] == "http.response.start":
                MutableHeaders(scope=message).update(added)
            await send(message)

        headers = Headers(scope=scope)
        own = f"http://{headers.get('host')}"
        ours = headers.get("host") in hosts and headers.get("origin", own) == own
        answer: ASGIApp = app
        if not ours and scope["type"] == "websocket":
            return await send({"type": "websocket.close"})
        if not ours:
            answer = PlainTextResponse(f"The explorer answers only its own page, http://{HOST}:{port}/", 403)
        elif scope.get("method", "GET") != "GET":  # which closes Shiny's own uploads, as they have no limit
            answer = Response(status_code=405, headers={"Allow": "GET"})
        await answer(scope, receive, with_policy)

    return guard


def listen(port: int) -> socket.socket:
    """Port 0 is any that is free."""
    try:
        return socket.create_server((HOST, port))
    except OSError as error:
        in_use = error.errno == errno.EADDRINUSE
        why = (
            "is in use, perhaps by another explorer"
            if in_use
            else f"is closed ({os.strerror(error.errno or 0)})"
        )
        raise InputError(f"Port {port} {why}. Give another with --port, or leave --port out.") from None


def serve(scenario: Scenario, listener: socket.socket, open_browser: bool) -> None:
    """Print the address, and answer until Ctrl-C."""
    port = listener.getsockname()[1]
    address = f"http://{HOST}:{port}/"
    for kind, ending in (("text/javascript", ".js"), ("text/css", ".css")):
        mimetypes.add_type(kind, ending)  # Windows' registry can call them plain text, which is never run
    with Site(make_app) as site:
        config = uvicorn.Config(
            guarded(site, _policy(site.start_on(scenario)), port),
            lifespan="off",
            log_level="warning",
            proxy_headers=False,
            ws_max_size=_LARGEST_MESSAGE,
            ws_ping_interval=None,  # a laptop that slept keeps its levers
            ws_per_message_deflate=False,
            timeout_graceful_shutdown=_CLOSING_SECONDS,
        )
        gc.freeze()  # or each full collection would hold up a lever, to look through the libraries again
        print(address, flush=True)
        if open_browser:  # some browsers do not return until they are closed
            Thread(target=webbrowser.open, args=[address], daemon=True).start()
        uvicorn.Server(config).run([listener])

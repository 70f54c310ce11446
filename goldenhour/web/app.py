"""The HTTP app. It runs in the service's event loop, so its handlers must be `async`."""

import asyncio
import base64
import os
import secrets
import socket
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager, suppress
from dataclasses import asdict
from typing import Any

import uvicorn
from fastapi import Depends, FastAPI, HTTPException, Request
from fastapi.responses import JSONResponse, Response
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest
from starlette.types import ASGIApp, Receive, Scope, Send

from dispatcher.live.mqtt.asyncapi import describe
from dispatcher.live.mqtt.credentials import Login
from dispatcher.live.service import Service
from dispatcher.live.standby import Standby
from goldenhour.web.auth import Auth

_MOST_CONNECTIONS = 200


def create_app(service: Service | Standby, login: Login | None, auth: Auth) -> FastAPI:
    """Beyond loopback, these paths need `login`, or with none the console's."""
    guards = [_guard(login)] if login else [auth.admit] if auth.is_exposed else []
    # FastAPI's own documentation pages load scripts from the internet.
    app = FastAPI(openapi_url=None, dependencies=[Depends(guard) for guard in guards])

    @app.get("/healthz")
    async def healthz() -> JSONResponse:
        health, name = service.health(), service.config.name
        body = {"status": "ok" if health.is_well else "failing", **asdict(health)}
        if isinstance(service, Standby):
            body |= {"status": "failing" if health.journal_fault else "standby", "role": "standby"}
            body |= {"name": name, "active": service.active}
        elif name:
            body |= {"role": "active", "name": name, "active": name}
        return JSONResponse(body, 200 if health.is_well else 503)

    @app.get("/metrics")
    async def metrics() -> Response:
        return Response(generate_latest(service.measure().registry), media_type=CONTENT_TYPE_LATEST)

    @app.get("/asyncapi.json")
    async def asyncapi() -> dict[str, Any]:
        return describe(service.config.topics)

    return app


def _guard(login: Login) -> Callable[..., Any]:
    """Not FastAPI's `HTTPBasic`, which refuses any letter beyond ASCII."""
    expected = f"{login.user}:{login.password or ''}"
    # Browsers and curl send UTF-8, and Python's requests sends Latin-1.
    spellings = [expected.encode(errors="surrogateescape")]
    with suppress(UnicodeError):
        spellings.append(expected.encode("latin-1"))

    async def check(request: Request) -> None:
        scheme, _, coded = request.headers.get("authorization", "").partition(" ")
        with suppress(ValueError):
            given = base64.b64decode(coded)
            if scheme.lower() == "basic" and any(secrets.compare_digest(given, each) for each in spellings):
                return
        challenge = {"WWW-Authenticate": 'Basic realm="Goldenhour", charset="UTF-8"'}
        raise HTTPException(401, "The user or the password is wrong.", challenge)

    return check


class Switch:
    """Hands each request to `app`, which is replaced when the service takes or loses its turn."""

    def __init__(self, app: ASGIApp) -> None:
        self.app = app

    async def __call__(self, scope: Scope, receive: Receive, send: Send) -> None:
        await self.app(scope, receive, send)


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The service handles them."""
        yield


@asynccontextmanager
async def serving_http(app: ASGIApp, listening: socket.socket) -> AsyncIterator[None]:
    settings = uvicorn.Config(
        app,
        lifespan="off",
        forwarded_allow_ips=os.environ.get("FORWARDED_ALLOW_IPS", "127.0.0.1,::1"),
        log_config=None,
        access_log=False,
        timeout_graceful_shutdown=1,
        limit_concurrency=_MOST_CONNECTIONS,
    )
    server = _Server(settings)
    task = asyncio.create_task(server.serve([listening]))
    try:
        yield
    finally:
        server.should_exit = True
        await task

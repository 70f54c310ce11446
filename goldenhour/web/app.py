"""The HTTP app. It runs in the service's event loop, so its handlers must be `async`."""

import asyncio
import secrets
import socket
from collections.abc import AsyncIterator, Callable, Iterator
from contextlib import asynccontextmanager, contextmanager
from dataclasses import asdict
from typing import Annotated, Any

import uvicorn
from fastapi import Depends, FastAPI, HTTPException
from fastapi.responses import JSONResponse, Response
from fastapi.security import HTTPBasic, HTTPBasicCredentials
from prometheus_client import CONTENT_TYPE_LATEST, generate_latest

from dispatcher.live.mqtt.asyncapi import describe
from dispatcher.live.mqtt.credentials import Login
from dispatcher.live.service import Service
from goldenhour.web.auth import Auth

_MOST_CONNECTIONS = 200


def create_app(service: Service, login: Login | None, auth: Auth) -> FastAPI:
    """Beyond loopback, these paths need `login`, or with none the console's."""
    guards = [_guard(login)] if login else [auth.admit] if auth.is_exposed else []
    # FastAPI's own documentation pages load scripts from the internet.
    app = FastAPI(openapi_url=None, dependencies=[Depends(guard) for guard in guards])

    @app.get("/healthz")
    async def healthz() -> JSONResponse:
        health = service.health()
        body = {"status": "ok" if health.is_well else "failing", **asdict(health)}
        return JSONResponse(body, 200 if health.is_well else 503)

    @app.get("/metrics")
    async def metrics() -> Response:
        return Response(generate_latest(service.measure().registry), media_type=CONTENT_TYPE_LATEST)

    @app.get("/asyncapi.json")
    async def asyncapi() -> dict[str, Any]:
        return describe(service.config.topics)

    return app


def _guard(login: Login) -> Callable[..., Any]:
    async def check(given: Annotated[HTTPBasicCredentials, Depends(HTTPBasic())]) -> None:
        expected = f"{login.user}:{login.password or ''}".encode()
        if not secrets.compare_digest(f"{given.username}:{given.password}".encode(), expected):
            raise HTTPException(401, "The user or the password is wrong.", {"WWW-Authenticate": "Basic"})

    return check


class _Server(uvicorn.Server):
    @contextmanager
    def capture_signals(self) -> Iterator[None]:
        """The service handles them."""
        yield


@asynccontextmanager
async def serving_http(app: FastAPI, listening: socket.socket) -> AsyncIterator[None]:
    settings = uvicorn.Config(
        app,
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

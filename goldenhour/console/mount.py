"""Put the console on the live service's app."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import APIRouter, FastAPI, HTTPException, Request
from fastapi.responses import Response, StreamingResponse

from dispatcher.live.journal.inputs import fingerprint_of
from dispatcher.live.service import Service
from goldenhour.console.actions import Actions
from goldenhour.console.call_records import record_routes
from goldenhour.console.feed import MOST_CONSOLES, Feed
from goldenhour.console.frames import Painter
from goldenhour.console.pages import json_response, map_routes, mount_console
from goldenhour.console.rule_menu import RuleMenu
from goldenhour.console.service_frames import Watcher
from goldenhour.web.auth import Auth


class LiveConsole:
    def __init__(self, app: FastAPI, service: Service, auth: Auth) -> None:
        config = service.config
        painter = Painter(config.scenario)
        menu = RuleMenu(config.policy or service.worker.intake.supervisor.context.hooks.policy)
        self._auth, self._watcher = auth, Watcher(service, painter)
        self._feed = Feed(service, self._watcher.frame)
        description = painter.describe() | {
            "rules": menu.describe(),
            "fingerprint": fingerprint_of(config.scenario),
        }
        routes = [map_routes(description, config.scenario), Actions(service, auth, menu).routes()]
        mount_console(app, auth, [*routes, record_routes(service), self._routes()])

    @asynccontextmanager
    async def pushing(self) -> AsyncIterator[None]:
        """Leave this before the server stops, which would otherwise wait for the streams."""
        task = asyncio.create_task(self._feed.run())
        try:
            yield
        finally:
            self._feed.close()
            task.cancel()

    def _routes(self) -> APIRouter:
        router = APIRouter()

        @router.get("/frames")
        async def frames(request: Request) -> Response:
            if self._feed.console_count >= MOST_CONSOLES:
                raise HTTPException(503, f"{MOST_CONSOLES} consoles are open. Close one.")
            stream = self._feed.frames(lambda: self._auth.visitor(request) is not None)
            return StreamingResponse(
                stream, media_type="text/event-stream", headers={"X-Accel-Buffering": "no"}
            )

        @router.get("/offers")
        async def offers(call: str) -> Response:
            return json_response(self._watcher.offers(call[:100]))

        return router

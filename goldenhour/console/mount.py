"""Put the console on the live service's app."""

import asyncio
from collections.abc import AsyncIterator
from contextlib import asynccontextmanager

from fastapi import APIRouter, FastAPI, HTTPException, Request
from fastapi.responses import Response, StreamingResponse

from dispatcher.live.config import Config
from dispatcher.live.journal.inputs import fingerprint_of
from dispatcher.live.service import Service
from goldenhour.console.actions import Actions
from goldenhour.console.call_records import record_routes
from goldenhour.console.feed import MOST_CONSOLES, Feed
from goldenhour.console.frames import Painter
from goldenhour.console.pages import json_response, map_routes, mount_console
from goldenhour.console.rule_menu import RuleMenu
from goldenhour.console.service_frames import ServiceFrames
from goldenhour.web.auth import Auth


class ConsoleMap:
    """The part of a console that is slow to make and needs no service, so a standby has it ready."""

    def __init__(self, config: Config) -> None:
        self._scenario, self.painter = config.scenario, Painter(config.scenario)
        self._description = self.painter.describe() | {
            "fingerprint": fingerprint_of(config.scenario),
            "service": config.name,
        }
        self._routes: APIRouter

    def routes(self, menu: RuleMenu) -> APIRouter:
        """The map's routes. They are made anew only if the rules on offer have changed."""
        if self._description.get("rules") != (rules := menu.describe()):
            self._description["rules"] = rules
            self._routes = map_routes(self._description, self._scenario)
        return self._routes


class LiveConsole:
    def __init__(self, app: FastAPI, service: Service, auth: Auth, shown: ConsoleMap) -> None:
        menu = RuleMenu(service.config.policy or service.worker.intake.supervisor.context.hooks.policy)
        self._auth, self._frames = auth, ServiceFrames(service, shown.painter)
        self._feed = Feed(service, self._frames.frame)
        routes = [shown.routes(menu), Actions(service, auth, menu).routes()]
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
            return json_response(self._frames.offers(call[:100]))

        return router

"""The routes that the live console and playback share: files, the login, the map and places on it."""

import asyncio
import gzip
from dataclasses import asdict
from pathlib import Path
from typing import Annotated

import numpy as np
from fastapi import APIRouter, Depends, FastAPI, HTTPException, Query, Request
from fastapi.exceptions import RequestValidationError
from fastapi.responses import JSONResponse, RedirectResponse, Response
from pydantic import Field

from dispatcher.live.journal.codec import as_json
from dispatcher.live.loop.jobs import UnavailableError
from dispatcher.live.mqtt.messages import Incoming
from goldenhour.console.basemap import Document, metres
from goldenhour.web.auth import COOKIE, Auth
from goldenhour.web.guard import Guard
from goldenhour.web.limits import read_body
from goldenhour.web.users import MOST_PASSWORD_LETTERS
from goldenhour_base.errors import InputError
from scenarios.scenario import Scenario
from travel.gazetteer.gazetteer import MAX_TEXT

_STATIC = Path(__file__).parent / "static"
_TYPES = {".html": "text/html", ".js": "text/javascript", ".css": "text/css", ".svg": "image/svg+xml"}
_MOST_FOUND = 8
_Metres = Annotated[float, Query(ge=-1e7, le=1e7)]


class _Credentials(Incoming):
    user: str = Field(max_length=100)
    password: str = Field(max_length=MOST_PASSWORD_LETTERS, repr=False)


def mount_console(app: FastAPI, auth: Auth, routes: list[APIRouter]) -> None:
    """`routes` go under /api, for those whom the auth admits."""
    console = FastAPI(openapi_url=None)
    console.include_router(_pages(auth))
    console.include_router(_login(auth))
    for router in routes:
        console.include_router(router, prefix="/api", dependencies=[Depends(auth.admit)])
    for kind in (InputError, UnavailableError, RequestValidationError):
        console.add_exception_handler(kind, _explain)
    app.mount("/", console)
    app.add_middleware(Guard, auth=auth)


def json_response(document: object) -> Response:
    return Response(as_json(document), media_type="application/json")


def map_routes(description: Document, scenario: Scenario) -> APIRouter:
    router, packed = APIRouter(), gzip.compress(as_json(description).encode(), 5)
    atlas, gazetteer, one_at_a_time = scenario.atlas, scenario.gazetteer, asyncio.Lock()

    @router.get("/map")
    async def whole_map() -> Response:
        return Response(packed, media_type="application/json", headers={"Content-Encoding": "gzip"})

    @router.get("/degrees")
    async def degrees(x: _Metres, y: _Metres) -> Document:
        lat, lon = (round(float(each[0]), 5) for each in atlas.projection.to_degrees(x / 1000, y / 1000))
        return {"lat": lat, "lon": lon}

    @router.get("/place")
    async def place(
        lat: Annotated[float, Query(ge=-90, le=90)], lon: Annotated[float, Query(ge=-180, le=180)]
    ) -> Document:
        places, on_map = atlas.try_places(lat, lon)
        if not on_map[0]:
            raise InputError(
                f"{lat:g}, {lon:g} is too far from the service's area. Choose a place nearer to it."
            )
        near = gazetteer.nearest_address(lat, lon)
        return dict(zip("xy", metres(places[0, 3:]), strict=True)) | {"near": near.name if near else ""}

    @router.get("/find")
    async def find(text: Annotated[str, Query(max_length=MAX_TEXT)]) -> Document:
        # In a thread, so that a search holds up no dispatch.
        async with one_at_a_time:
            found = await asyncio.to_thread(gazetteer.find, text, _MOST_FOUND)
        points_m = (metres(np.ravel(atlas.projection.to_km(each.lat, each.lon))) for each in found)
        return {
            "places": [asdict(each) | {"x": x, "y": y} for each, (x, y) in zip(found, points_m, strict=True)]
        }

    return router


def _pages(auth: Auth) -> APIRouter:
    router = APIRouter()
    # Read once, so that an upgrade on disk never mixes a new page with the running service.
    files = {
        file.relative_to(_STATIC).as_posix(): (file.read_bytes(), _TYPES[file.suffix])
        for file in _STATIC.rglob("*")
        if file.suffix in _TYPES
    }

    @router.get("/static/{name:path}")
    async def static(name: str) -> Response:
        if name not in files:
            raise HTTPException(404)
        return Response(files[name][0], media_type=files[name][1])

    @router.get("/")
    async def index(request: Request) -> Response:
        return await static("console.html") if auth.visitor(request) else RedirectResponse("/login", 303)

    @router.get("/login")
    async def login_page() -> Response:
        return await static("login.html") if auth.has_login else RedirectResponse("/", 303)

    return router


def _login(auth: Auth) -> APIRouter:
    router = APIRouter(prefix="/api")

    @router.post("/login")
    async def log_in(request: Request) -> Response:
        given = await read_body(request, _Credentials)
        address = request.client.host if request.client else ""
        cookie, life_s = await auth.log_in(given.user, given.password, address)
        response, is_secure = json_response({}), request.headers["origin"].startswith("https:")
        response.set_cookie(COOKIE, cookie, life_s, httponly=True, samesite="strict", secure=is_secure)
        return response

    @router.post("/logout")
    async def log_out(request: Request) -> Response:
        auth.log_out(request)
        response = json_response({})
        response.delete_cookie(COOKIE)
        return response

    @router.get("/me")
    async def me(request: Request) -> Document:
        return (await auth.admit(request))._asdict() | {"has_login": auth.has_login}

    return router


async def _explain(_: Request, error: Exception) -> Response:
    if isinstance(error, RequestValidationError):
        first = error.errors()[0]
        return JSONResponse({"detail": f"{first['loc'][-1]}: {first['msg']}."}, 422)
    return JSONResponse({"detail": str(error)}, 503 if isinstance(error, UnavailableError) else 422)

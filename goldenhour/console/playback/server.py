"""Serve a recorded day. The page asks for the frame of any moment."""

import asyncio
import math
from collections.abc import Callable
from typing import Annotated

import numpy as np
from fastapi import APIRouter, FastAPI, Query
from fastapi.responses import Response

from goldenhour.console import frames
from goldenhour.console.basemap import Document
from goldenhour.console.pages import json_response, map_routes, mount_console
from goldenhour.console.playback.days import Day
from goldenhour.web.app import serving_http
from goldenhour.web.auth import Auth
from goldenhour.web.ports import Listener

_USUAL_PORT = 8090
_P15_MIN = 15
_Moment = Annotated[float, Query(allow_inf_nan=False)]


class Player:
    def __init__(self, day: Day) -> None:
        self._day, self._recording = day, day.recording
        self._painter, self._tracks = (
            frames.Painter(day.recording.scenario),
            list(day.recording.calls.values()),
        )
        self._opened_min = np.array([track.times_min[0] for track in self._tracks])
        self._closed_min = np.array(
            [math.inf if track.values[-1] else track.times_min[-1] for track in self._tracks]
        )

    def describe(self) -> Document:
        span = {"first_min": self._recording.first_min, "last_min": self._recording.last_min}
        return self._painter.describe() | {"playback": span | {"label": self._day.label}}

    def frame(self, time_min: float) -> Document:
        recording = self._recording
        time_min = min(max(time_min, recording.first_min), recording.last_min)
        rows = np.flatnonzero((self._opened_min <= time_min) & (time_min < self._closed_min))
        conditions = recording.conditions.at(time_min)
        router = self._painter.roads.router(conditions)
        return {
            **self._painter.fleet(recording.fleet_at(time_min), router, conditions, time_min),
            **self._painter.calls([call for row in rows if (call := self._tracks[row].at(time_min))]),
            "hospitals": recording.hospitals.at(time_min),
            "policy": recording.policy.at(time_min),
            "today": self._figures(time_min),
            "is_gap": recording.gap.at(time_min),
        }

    def offers(self, request_id: str, time_min: float) -> Document:
        """The units as they were ranked when the call was last decided."""
        track = self._recording.reasons.get(request_id)
        return track.at(time_min) if track and track.times_min[0] <= time_min else {"candidates": []}

    def _figures(self, time_min: float) -> Document:
        timetable = self._recording.scenario.timetable
        received_min, reached_min = self._day.responses_min.T
        midnight_min = timetable.midnight_min(timetable.local(time_min).date())
        is_today = (midnight_min <= received_min) & (received_min <= time_min)
        took_min = (reached_min - received_min)[is_today & (reached_min <= time_min)]
        return {
            "calls": int(is_today.sum()),
            "served": len(took_min),
            "mean_response_min": float(took_min.mean()) if len(took_min) else None,
            "p15": float((took_min <= _P15_MIN).mean()) if len(took_min) else None,
        }


def playback_app(day: Day, auth: Auth) -> FastAPI:
    app, router, player = FastAPI(openapi_url=None), APIRouter(), Player(day)

    @router.get("/frame")
    async def frame(time_min: _Moment) -> Response:
        return json_response(player.frame(time_min))

    @router.get("/offers")
    async def offers(call: str, time_min: _Moment) -> Response:
        return json_response(player.offers(call, time_min))

    mount_console(app, auth, [map_routes(player.describe(), day.recording.scenario), router])
    return app


async def serve_playback(app: FastAPI, listener: Listener, ready: Callable[[str], None]) -> None:
    """Until it is cancelled."""
    with listener.bind(_USUAL_PORT, "--port") as listening:
        async with serving_http(app, listening):
            ready(listener.url_of(listening))
            await asyncio.Event().wait()

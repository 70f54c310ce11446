"""What a standby shows in place of the console."""

from html import escape

from fastapi import FastAPI, Request
from fastapi.responses import HTMLResponse, JSONResponse, Response

from dispatcher.live.standby import Standby
from goldenhour.web.auth import Auth
from goldenhour.web.guard import Guard

_PAGE = """<!doctype html>
<html lang="en"><meta charset="utf-8"><meta http-equiv="refresh" content="2"><title>Standby</title>
<h1>This service is not dispatching</h1><p>{}</p>
<p>Use the console of the active service. This page becomes the console if this service takes over.</p></html>
"""


def mount_standby_page(app: FastAPI, standby: Standby, auth: Auth) -> None:
    """It answers every path that `app` does not, with 503. Only those who are logged in learn the names."""

    async def answer(request: Request) -> Response:
        text = standby.describe() if auth.visitor(request) else "It stands by."
        if request.url.path.startswith("/api/"):
            return JSONResponse({"detail": text, "role": "standby"}, 503)
        return HTMLResponse(_PAGE.format(escape(text)), 503)

    app.add_route("/{path:path}", answer, ["GET", "POST"])
    app.add_middleware(Guard, auth=auth)

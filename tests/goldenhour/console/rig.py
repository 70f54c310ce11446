"""A small town's service over a real broker, and a plain HTTP client for its console."""

import asyncio
import json
from contextlib import asynccontextmanager, closing
from dataclasses import dataclass, field
from http.client import HTTPConnection
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

from playwright.async_api import expect

from benchmarks.rigs.live import Peer, until
from dispatcher.live.config import Config
from goldenhour.server.run import Endpoints, Running, running
from goldenhour.web.ports import Listener
from goldenhour.web.users import add_user
from storage.reading import read_entries
from tests.towns import at, town

PASSWORD = "a long password"
# A1 is 2 min from the middle of the map, and A2 is 6.
TOWN = {
    "stations": ((-2, 0, {"name": "West"}), (6, 0, {"name": "East"})),
    "hospitals": ((0, 1, {"name": "General"}), (0, -3, {"name": "Royal"})),
    "units": ("S1", "S2"),
    "points": ((-6, -3), (6, 3)),
    "service": {"setup_min": 0},
}


def point(x_km, y_km=0.0):
    return dict(zip(("lat", "lon"), at(x_km, y_km), strict=True))


def write_users(folder):
    add_user(folder / "users.toml", "desk1", "dispatcher", PASSWORD)
    add_user(folder / "users.toml", "wall", "viewer", PASSWORD)
    return folder / "users.toml"


class Answer(NamedTuple):
    code: int
    body: str
    headers: dict


@dataclass
class Caller:
    """It sends what the console's own page would, unless it is told otherwise, and keeps its cookie."""

    url: str
    cookie: str = ""

    async def ask(self, path, body=None, **headers):
        usual = {"Origin": self.url, "Content-Type": "application/json", "Cookie": self.cookie}
        sent = {name: value for name, value in (usual | headers).items() if value}
        return await asyncio.to_thread(self._ask, path, body, sent)

    async def act(self, action, **body):
        return await self.ask(f"/api/actions/{action}", body)

    async def log_in(self, user, password=PASSWORD):
        answer = await self.ask("/api/login", {"user": user, "password": password})
        self.cookie = answer.headers.get("set-cookie", "").partition(";")[0]
        return answer

    def _ask(self, path, body, headers):
        with closing(HTTPConnection(urlsplit(self.url).netloc, timeout=30)) as connection:
            payload = None if body is None else json.dumps(body)
            connection.request("GET" if body is None else "POST", path, payload, headers)
            response = connection.getresponse()
            return Answer(response.status, response.read().decode(errors="replace"), dict(response.headers))


@dataclass
class Rig:
    live: Running
    journal: Path
    heard: list = field(default_factory=list)

    def __post_init__(self):
        self.url, self.http = self.live.http_url, Caller(self.live.http_url)
        topics = ["ems/ambulances/+/instructions"]
        self.peer = Peer(self.live.broker, topics, lambda _, message: self.heard.append(message))

    def overview(self):
        return self.live.service.overview()

    async def call(self, name, x_km=0.0):
        self.peer.publish("ems/requests", {"id": name, "LO": point(x_km)})
        await until(lambda: any(call.request.id == name for call in self.overview().calls))

    async def told(self, count):
        """The kind and unit of each instruction, once so many have come over MQTT."""
        await until(lambda: len(self.heard) >= count)
        return [(each["kind"], each["AI"]) for each in self.heard]

    def actions(self):
        return [(entry.kind, entry.user) for _, entry in read_entries(self.journal) if entry.user]


@asynccontextmanager
async def serving(folder, advises=False, parts=TOWN, modes=None, **endpoints):
    config = Config(town(folder / "town", **parts), advises=advises, **modes or {})
    ends = Endpoints(
        folder / "journal.db", **{"broker": Listener(port=0), "http": Listener(port=0)} | endpoints
    )
    async with running(config, ends) as live:
        await live.online()
        rig = Rig(live, ends.journal)
        async with rig.peer:
            await until(lambda: rig.peer.is_service_online)
            yield rig


async def visit(page, url):
    await page.goto(url)
    await expect(page.locator("#clock")).to_contain_text(":")


async def log_in(page, user, password=PASSWORD):
    await page.get_by_label("User").fill(user)
    await page.get_by_label("Password").fill(password)
    await press(page, "Log in")


async def press(page, name):
    await page.get_by_role("button", name=name, exact=True).click()

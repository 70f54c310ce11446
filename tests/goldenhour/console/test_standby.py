"""The console of a service on a database."""

import asyncio
from contextlib import AsyncExitStack

from playwright.async_api import expect

from dispatcher.live.config import Config
from goldenhour.server.run import Endpoints, Server
from goldenhour.web.ports import Listener
from storage.journal import open_journal
from tests.goldenhour.console.rig import TOWN
from tests.towns import town


async def test_the_page_follows_its_service_from_standby_to_active_and_back(
    page, tmp_path, postgres, database, monkeypatch
):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("goldenhour.server.run._PAUSE_AFTER_TURN_S", 2)
    endpoints = Endpoints(database, Listener(port=0), Listener(port=0))
    async with AsyncExitStack() as stack:
        server, waits = Server(Config(town(tmp_path / "town", **TOWN)), endpoints, stack), asyncio.Event()
        async with open_journal(database):
            turns = asyncio.create_task(
                server.take_turns(lambda live: live.during(asyncio.Future()), lambda *_: waits.set())
            )
            stack.push_async_callback(asyncio.wait, [turns])
            stack.callback(turns.cancel)
            await waits.wait()
            await page.goto(server.http_url)
            await expect(page.locator("body")).to_contain_text(f"{server.config.name} stands by")
        await expect(page.locator("#mode")).to_contain_text(f"active: {server.config.name}", timeout=30_000)

        postgres.sql(
            f"SELECT pg_terminate_backend(pid, 5000) FROM pg_stat_activity WHERE datname = '{database.name}'"
        )
        async with open_journal(database):
            await expect(page.locator("#banner")).to_contain_text("stands by", timeout=30_000)
        await expect(page.locator("#banner")).to_be_hidden(timeout=30_000)

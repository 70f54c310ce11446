"""Two services on one database."""

import asyncio
import json
import random
import signal
from contextlib import AsyncExitStack

import pytest

from benchmarks.rigs.live import Peer, free_port, mosquitto, until
from benchmarks.standby.site import KILLS, site
from dispatcher.live.config import Config
from dispatcher.live.connection import OFFLINE
from dispatcher.live.mqtt.credentials import Access
from goldenhour.server.run import Endpoints, running
from goldenhour.web.ports import Listener
from tests.towns import town

pytestmark = pytest.mark.usefixtures("_mosquitto", "postgres")


async def test_a_short_fault_run_loses_nothing_and_each_service_says_which_is_active(tmp_path):
    async with site(tmp_path, seed=3) as room:
        active, waiting = await room.active.health(), await room.standby.health()
        assert (active["role"], waiting["role"], waiting["active"]) == ("active", "standby", active["name"])
        code, page = await room.standby.get("/")
        assert (code, f"{active['name']} is active" in page) == (503, True)
        metrics = (await room.standby.get("/metrics"))[1]
        assert "goldenhour_active 0.0" in metrics
        assert 'goldenhour_failures_total{part="journal"} 0.0' in metrics

        rng = random.Random(3)
        for fault in (*KILLS, "freeze", "promotion"):
            await room.suffer(fault, rng)

        stopped = room.active
        stopped.send(signal.SIGTERM)
        await until(lambda: stopped.process.exitcode == 0)
        stopped.start()
        await room.settle()
        tally = await room.finish()
    assert (tally.is_clean, tally.requests >= 14) == (True, True)
    assert (room.findings.sent_after_waking, room.findings.left_offline) == (0, 0)


async def test_the_heartbeat_names_the_service_and_a_late_will_does_not_stay(tmp_path, database):
    access, beats = Access("127.0.0.1", free_port()), []
    peer = Peer(access, ["ems/service/heartbeat"], lambda _, beat: beats.append(beat))
    async with AsyncExitStack() as stack:
        stack.enter_context(mosquitto(tmp_path, access.port))
        await stack.enter_async_context(peer)
        await until(lambda: peer.outbox.post)
        endpoints = Endpoints(database, access, Listener(port=0))
        live = await stack.enter_async_context(running(Config(town(tmp_path / "town")), endpoints))
        await until(lambda: beats and peer.is_service_online)
        assert beats[0]["active"].endswith(live.http_url.rpartition(":")[2])
        confirmed = asyncio.Event()
        peer.outbox.post("ems/service/status", OFFLINE, retain=True, confirmed=confirmed.set)
        await confirmed.wait()
        async with Peer(access, [], json.dumps, "newcomer") as newcomer:
            await until(lambda: newcomer.is_service_online)

"""Request to instruction on `shanghai`, against a bare MQTT echo with one commit; then a steady load."""

import argparse
import asyncio
import gc
import sys
import time
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import ExitStack, asynccontextmanager
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import aiosqlite
import numpy as np
import psycopg

from benchmarks.rigs.live import BROKERS, Child, Peer, free_port, mosquitto, service, until
from benchmarks.rigs.postgres import INITDB, postgres
from dispatcher.live.mqtt.client import Client
from dispatcher.live.mqtt.credentials import Access
from dispatcher.live.mqtt.parse import Delivery
from scenarios.loader import load_scenario

_PAUSE_S = 0.01
_SETUPS = (*BROKERS, "postgres") if INITDB and "mosquitto" in BROKERS else BROKERS
"""The last is Mosquitto, with the journal in a database that has a synchronous replica."""


@asynccontextmanager
async def _committer(journal: str) -> AsyncIterator[Callable[[bytes], Awaitable[object]]]:
    """What commits one row, to the kind of store that `journal` is."""
    if "://" in journal:
        async with await psycopg.AsyncConnection.connect(journal, autocommit=True) as server:
            await server.execute("CREATE TABLE t (x bytea)")
            yield lambda payload: server.execute("INSERT INTO t VALUES (%s)", (payload,))
        return
    async with aiosqlite.connect(f"{journal}-echo", isolation_level=None) as file:
        await file.executescript("PRAGMA journal_mode = WAL; PRAGMA synchronous = FULL; CREATE TABLE t (x);")
        yield lambda payload: file.execute("INSERT INTO t VALUES (?)", (payload,))


async def _echo(port: int, journal: str) -> None:
    """The least that any durable service must do."""
    inbox: asyncio.Queue[tuple[Delivery, Callable[[], None]]] = asyncio.Queue()
    client = Client(Access("127.0.0.1", port), lambda *arrival: inbox.put_nowait(arrival), "echo")
    async with _committer(journal) as commit, client:
        await client.listen(["echo/in"])
        print("ready", flush=True)
        gc.freeze()
        while True:
            delivery, acknowledge = await inbox.get()
            await commit(delivery.payload)
            client.post("echo/out", delivery.payload.decode())
            acknowledge()


class _Caller:
    def __init__(self, port: int) -> None:
        demand = load_scenario("shanghai").required_demand()
        self._places = [
            {"lat": lat, "lon": lon}
            for lat, lon in zip(demand.lat.tolist(), demand.lon.tolist(), strict=True)
        ]
        self.peer = Peer(
            Access("127.0.0.1", port), ["echo/out", "ems/ambulances/+/instructions"], self._receive
        )
        self._waiting: dict[str, asyncio.Future[float]] = {}
        self._count = 0

    async def ask(self, topic: str) -> float:
        """Milliseconds until the answer."""
        self._count += 1
        answered = self._waiting[f"C{self._count}"] = asyncio.get_running_loop().create_future()
        began_s = time.perf_counter()
        self.peer.publish(
            topic, {"id": f"C{self._count}", "LO": self._places[self._count % len(self._places)]}
        )
        return float(await answered - began_s) * 1000

    def _receive(self, topic: str, message: dict[str, Any]) -> None:
        if answered := self._waiting.pop(message.get("request", message["id"]), None):
            answered.set_result(time.perf_counter())
            for status in ("at_scene", "in_station") if "AI" in message else ():
                self.peer.publish(f"ems/ambulances/{message['AI']}/status", {"status": status})


async def _latency(caller: _Caller, count: int) -> str:
    """The two take turns, so that both meet the same noise."""
    times_ms: dict[str, list[float]] = {"echo/in": [], "ems/requests": []}
    for _ in range(count):
        for topic, taken_ms in times_ms.items():
            taken_ms.append(await asyncio.wait_for(caller.ask(topic), 30))
            await asyncio.sleep(_PAUSE_S)
    echo, served = (np.percentile(taken_ms, [50, 99]) for taken_ms in times_ms.values())
    return (
        f"p99 {served[1]:.1f} ms against the echo's {echo[1]:.1f}:"
        f" {served[1] / echo[1]:.1f} times (goal: 3 or less)."
        f" Medians {served[0]:.1f} and {echo[0]:.1f} ms."
    )


async def _load(caller: _Caller, rate: float, seconds: float) -> str:
    """Calls come on time whatever the answers do. Each brings two crew reports with it."""
    began_s, asked = time.perf_counter(), []
    for number in range(int(rate * seconds)):
        await asyncio.sleep(began_s + number / rate - time.perf_counter())
        asked.append(asyncio.create_task(caller.ask("ems/requests")))
    taken_ms = await asyncio.wait_for(asyncio.gather(*asked), 300)
    achieved = len(asked) / (time.perf_counter() - began_s)
    first, last = (np.median(part) for part in np.array_split(taken_ms, 4)[::3])
    return (
        f"{achieved:.0f} of {rate:g} requests a second answered over {seconds:g} s;"
        f" p99 {np.percentile(taken_ms, 99):.0f} ms."
        f" Median {first:.0f} ms in the first quarter and {last:.0f} ms in the last."
    )


async def _measure(folder: Path, setup: str, options: argparse.Namespace) -> None:
    port, journal = free_port(), str(folder / "journal.db")
    broker = "embedded" if setup == "embedded" else "mosquitto"
    caller = _Caller(port)
    with ExitStack() as stack:
        if broker == "mosquitto":
            stack.enter_context(mosquitto(folder, port))
        if setup == "postgres":
            primary = stack.enter_context(postgres())
            stack.enter_context(primary.replica())
            journal = primary.url()
        served = stack.enter_context(service("shanghai", folder, broker, port, "--db", journal))
        async with caller.peer:
            await served.online(caller.peer)
            command = [sys.executable, "-m", "benchmarks.live_speed", "--echo", port, journal]
            echo = stack.enter_context(Child(command, folder / "echo.log"))
            await until(lambda: b"ready" in echo.log.read_bytes(), 60)
            gc.freeze()
            print(f"{setup}: {await _latency(caller, options.calls)}", flush=True)
            print(f"{setup}: {await _load(caller, options.rate, options.seconds)}", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--setup", choices=_SETUPS, action="append")
    parser.add_argument("--calls", type=int, default=1000)
    parser.add_argument("--rate", type=float, default=200)
    parser.add_argument("--seconds", type=float, default=20)
    parser.add_argument("--echo", nargs=2, help=argparse.SUPPRESS)
    options = parser.parse_args()
    if options.echo:
        asyncio.run(_echo(int(options.echo[0]), options.echo[1]))
    for setup in options.setup or _SETUPS:
        with TemporaryDirectory() as folder:
            asyncio.run(_measure(Path(folder), setup, options))


if __name__ == "__main__":
    main()

"""Brokers and services as child processes on loopback, for the live benchmarks and tests.

Run alone, it shows how much longer a start takes than that of bare Python with the same imports.
"""

import asyncio
import getpass
import json
import os
import shutil
import socket
import subprocess
import sys
import time
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, Self

import aiomqtt

from dispatcher.live.mqtt.client import Client
from dispatcher.live.mqtt.credentials import Access
from dispatcher.live.mqtt.outbox import Outbox
from dispatcher.live.mqtt.parse import Delivery
from storage.journal import Journal
from storage.records import OutboxMessage
from storage.sqlite import FileWriter

DEPLOY = Path(__file__).parents[2] / "deploy"
MOSQUITTO = shutil.which("mosquitto", path=f"{os.environ.get('PATH', '')}{os.pathsep}/usr/sbin")
BROKERS = ("embedded", "mosquitto") if MOSQUITTO else ("embedded",)
COLD_START_S = 300


def free_port() -> int:
    with socket.create_server(("127.0.0.1", 0)) as probe:
        return int(probe.getsockname()[1])


async def until(is_met: Callable[[], object], most_s: float = 20, pause_s: float = 0.005) -> None:
    async with asyncio.timeout(most_s):
        while not is_met():  # noqa: ASYNC110
            await asyncio.sleep(pause_s)


async def skip_syncs(journal: Journal) -> None:
    """For a long run on a virtual clock, whose journal need not outlive a power cut."""
    assert isinstance(journal.writer, FileWriter)
    await journal.writer.execute("PRAGMA synchronous = OFF")


class Child:
    """A process that can be killed and started again. Its output goes to a file."""

    def __init__(
        self, command: Sequence[object], log: Path, environment: dict[str, str] | None = None
    ) -> None:
        self.command, self.log = [str(word) for word in command], log
        self._environment = os.environ | (environment or {})
        self.start()

    def start(self) -> None:
        with self.log.open("ab") as log:
            self.process = subprocess.Popen(self.command, stdout=log, stderr=log, env=self._environment)

    def kill(self) -> None:
        self.process.kill()
        self.process.wait()

    async def online(self, peer: "Peer") -> None:
        await until(lambda: peer.is_service_online or self.process.poll() is not None, COLD_START_S)
        if not peer.is_service_online:
            raise RuntimeError(f"The service ended:\n{self.log.read_text()}")

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.kill()


def mosquitto(folder: Path, port: int, tls_port: int | None = None) -> Child:
    """With the shipped configuration. With no `tls_port` it is open to all; else `folder` has its files."""
    text = (DEPLOY / "mosquitto.conf").read_text().replace("listener 1883", f"listener {port}")
    text = text.replace("/etc/mosquitto/goldenhour.acl", str(DEPLOY / "goldenhour.acl"))
    for usual in ("/etc/mosquitto/certs", "/etc/mosquitto", "/var/lib/mosquitto"):
        text = text.replace(f" {usual}", f" {folder}")
    if tls_port:
        text = text.replace("listener 8883", f"listener {tls_port} 127.0.0.1")
    else:
        guarded = ("allow_anonymous", "password_file", "acl_file", "listener 8883", "certfile", "keyfile")
        text = "\n".join(line for line in text.splitlines() if not line.startswith(guarded))
        text += "\nallow_anonymous true"
    (folder / "mosquitto.conf").write_text(f"user {getpass.getuser()}\n{text}\n")
    return Child([MOSQUITTO, "-c", folder / "mosquitto.conf"], folder / "mosquitto.log")


def serve_command(scenario: object, folder: Path, broker: str, port: int) -> list[object]:
    where = ("--broker-port", port) if broker == "embedded" else ("--broker", f"mqtt://127.0.0.1:{port}")
    return ["serve", scenario, "--db", folder / "journal.db", "--port", 0, *where]


def service(scenario: object, folder: Path, broker: str, port: int, *more: object) -> Child:
    command = [sys.executable, "-m", "goldenhour", *serve_command(scenario, folder, broker, port), *more]
    return Child(command, folder / "service.log")


class Peer:
    """A well-behaved client: it keeps its session, reconnects, and sends again what was not confirmed."""

    def __init__(
        self, access: Access, topics: list[str], receive: Callable[[str, Any], object], name: str = "peer"
    ) -> None:
        self._access, self._topics, self._receive, self._name = access, topics, receive, name
        self.outbox = Outbox([])
        self.is_service_online = False

    def publish(self, topic: str, message: object) -> None:
        self.outbox.add([OutboxMessage(next(self.outbox.numbers), topic, json.dumps(message))])

    async def __aenter__(self) -> Self:
        self._task = asyncio.create_task(self._stay_connected())
        return self

    async def __aexit__(self, *_: object) -> None:
        while not self._task.done():
            self._task.cancel()
            await asyncio.wait([self._task], timeout=1)

    async def _stay_connected(self) -> None:
        while True:
            client = Client(self._access, self._take, self._name)
            with suppress(aiomqtt.MqttError):
                async with client:
                    await client.listen([*self._topics, "ems/service/status"])
                    self.outbox.attach(client.post)
                    await client.lost()
            self.outbox.attach(None)
            self.is_service_online = False
            await asyncio.sleep(0.05)

    def _take(self, delivery: Delivery, acknowledge: Callable[[], None]) -> None:
        acknowledge()
        message = json.loads(delivery.payload)
        if delivery.topic == "ems/service/status":
            self.is_service_online = message["state"] == "online"
        else:
            self._receive(delivery.topic, message)


async def _start_s(folder: Path) -> float:
    port, began_s = free_port(), time.perf_counter()
    with service("shanghai", folder, "embedded", port) as child:
        await until(lambda: b"is online" in child.log.read_bytes(), COLD_START_S)
    child.log.unlink()
    return time.perf_counter() - began_s


def main() -> None:
    with TemporaryDirectory() as folder:
        start_s = min(asyncio.run(_start_s(Path(folder))) for _ in range(3))
    began_s = time.perf_counter()
    subprocess.run([sys.executable, "-c", "import goldenhour.server.run, scenarios.loader"], check=True)
    bare_s = time.perf_counter() - began_s
    print(f"From launch to online: {start_s:.1f} s, {start_s / bare_s:.1f} times the imports alone.")


if __name__ == "__main__":
    main()

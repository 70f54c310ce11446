"""One of the two services, with its own links to the broker and the databases."""

import asyncio
import json
import multiprocessing
import os
import signal
from collections.abc import AsyncIterator, Sequence
from contextlib import AsyncExitStack, asynccontextmanager
from pathlib import Path
from typing import Any

from benchmarks.rigs.live import free_port
from benchmarks.rigs.postgres import USER
from benchmarks.standby.relay import Relay
from goldenhour.cli import main

_PROCESSES = multiprocessing.get_context("forkserver")
_PROCESSES.set_forkserver_preload(["benchmarks.standby.preloaded"])


class Machine:
    def __init__(self, folder: Path, name: str, broker: Relay, databases: Sequence[Relay]) -> None:
        self.broker, self.databases, self.port, self.log = (
            broker,
            databases,
            free_port(),
            folder / f"{name}.log",
        )
        hosts = ",".join(f"127.0.0.1:{each.port}" for each in databases)
        self._arguments = [
            *("serve", str(folder), "--db", f"postgresql://{USER}@{hosts}/postgres"),
            *("--broker", f"mqtt://127.0.0.1:{broker.port}", "--port", str(self.port)),
        ]

    def start(self) -> None:
        self.process = _PROCESSES.Process(target=_serve, args=(self._arguments, self.log))
        self.process.start()

    def send(self, number: signal.Signals) -> None:
        if self.process.pid and self.process.is_alive():
            os.kill(self.process.pid, number)

    def kill(self) -> None:
        self.send(signal.SIGKILL)
        self.process.join()

    async def get(self, path: str) -> tuple[int, str]:
        """The status and the body; 0 if it does not answer."""
        try:
            async with asyncio.timeout(2):
                reader, writer = await asyncio.open_connection("127.0.0.1", self.port)
                try:
                    writer.write(f"GET {path} HTTP/1.0\r\nHost: 127.0.0.1\r\n\r\n".encode())
                    head, _, body = (await reader.read()).decode().partition("\r\n\r\n")
                finally:
                    writer.close()
            return int(head.split()[1]), body
        except (OSError, IndexError):
            return 0, ""

    async def health(self) -> dict[str, Any]:
        if not self.process.is_alive():
            raise RuntimeError(f"A service ended by itself:\n{self.log.read_text()[-4000:]}")
        return dict(json.loads((await self.get("/healthz"))[1] or "{}"))


@asynccontextmanager
async def machine(
    folder: Path, name: str, broker_port: int, database_ports: Sequence[int]
) -> AsyncIterator[Machine]:
    async with AsyncExitStack() as stack:
        relays = [await stack.enter_async_context(Relay(port)) for port in (broker_port, *database_ports)]
        made = Machine(folder, name, relays[0], relays[1:])
        made.start()
        stack.callback(made.kill)
        yield made


def _serve(arguments: list[str], log: Path) -> None:
    with log.open("ab") as file:
        os.dup2(file.fileno(), 1)
        os.dup2(file.fileno(), 2)
    main(arguments)

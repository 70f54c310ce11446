"""The embedded broker: a NATS server with its MQTT listener, as a child process."""

import asyncio
import ctypes
import json
import os
import signal
import sys
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import asynccontextmanager, suppress
from pathlib import Path

import aiomqtt
import structlog

from dispatcher.live.mqtt.client import Client
from dispatcher.live.mqtt.credentials import Access
from goldenhour.server import nats
from goldenhour.web.ports import Listener
from goldenhour_base.errors import InputError

_USUAL_PORT = 1883
_START_S, _STOP_S = 30.0, 5.0
_PROBE_TOPIC, _PROBE_EVERY_S, _PROBE_WAIT_S = "$goldenhour/probe", 2.0, 5.0
_SET_PARENT_DEATH_SIGNAL, _MOST_CLIENTS_NAMED = 1, 10
_CONFIGURATION = """
server_name: goldenhour
listen: "127.0.0.1:-1"
max_payload: 8MB
log_file: "broker.log"
logfile_size_limit: 5MB
logfile_max_num: 2
jetstream {{ store_dir: ".", sync_interval: always }}
mqtt {{ host: {host}, port: {port}, ack_wait: "2s", max_ack_pending: 256 }}
"""
_AUTHORIZATION = "authorization { user: $BROKER_USER, password: $BROKER_PASSWORD }\n"
_log = structlog.get_logger()


class Broker:
    def __init__(self, folder: Path, listener: Listener) -> None:
        """The folder holds its queues."""
        listener.check("GOLDENHOUR_MQTT")
        self._folder, self._listener = folder, listener
        self.process: asyncio.subprocess.Process | None = None
        self.access = Access(listener.reached_at, listener.port or 0, listener.login)

    async def start(self) -> None:
        self._folder.mkdir(mode=0o700, exist_ok=True)
        lock = await self._claim_folder()
        try:
            self._configure()
            self.process = await asyncio.create_subprocess_exec(
                *(nats.program(), "-c", "broker.conf", "-P", "broker.pid"),
                cwd=self._folder,
                env=self._secrets(),
                stdin=asyncio.subprocess.DEVNULL,
                stdout=asyncio.subprocess.DEVNULL,
                stderr=asyncio.subprocess.DEVNULL,
                pass_fds=[lock],
                # Ctrl-C must reach the service first, which needs the broker to say that it is offline.
                start_new_session=True,
                preexec_fn=_die_with_parent(),
            )
        finally:
            os.close(lock)
        await self._await_listener(self.process)

    async def keep_running(self, may_start: Callable[[], bool]) -> None:
        while process := self.process:
            watch = asyncio.create_task(self._watch(process))
            try:
                _log.warning("broker_ended", code=await process.wait())
            finally:
                watch.cancel()
            await asyncio.sleep(0.1)
            if not may_start():
                return
            try:
                await self.start()
            except (InputError, OSError) as error:
                _log.error("broker_not_started", reason=str(error))
                await asyncio.sleep(2)

    async def watch_topics(self, tell: Callable[[str], Awaitable[object]]) -> None:
        """`tell` is given the id of each client that is dropped for a space in a topic, which NATS forbids.

        MQTT has no way to say so. A client that sends the message again as it reconnects never gets further.
        """
        log = nats.Log(self._folder / "broker.log")
        while True:
            await asyncio.sleep(_PROBE_EVERY_S)
            for client in sorted(log.refused_clients())[:_MOST_CLIENTS_NAMED]:
                await tell(client)

    async def stop(self) -> None:
        if self.process and self.process.returncode is None:
            with suppress(ProcessLookupError):
                self.process.terminate()
            try:
                await asyncio.wait_for(self.process.wait(), _STOP_S)
            except TimeoutError:
                self.process.kill()
                await self.process.wait()

    async def _watch(self, process: asyncio.subprocess.Process) -> None:
        """After one failed write, as on a full disk, NATS keeps its clients but carries no more messages."""
        echoed = asyncio.Event()

        def receive(_: object, acknowledge: Callable[[], None]) -> None:
            acknowledge()
            echoed.set()

        await asyncio.sleep(_PROBE_EVERY_S)
        # Twice, as a pause of this process can make one try fail.
        for _ in range(2):
            with suppress(aiomqtt.MqttError, TimeoutError):
                async with Client(self.access, receive) as client:
                    await client.listen([_PROBE_TOPIC])
                    while True:
                        echoed.clear()
                        client.post(_PROBE_TOPIC, "")
                        async with asyncio.timeout(_PROBE_WAIT_S):
                            await echoed.wait()
                        await asyncio.sleep(_PROBE_EVERY_S)
        _log.error("broker_stuck", reason=f"It carries no messages. Check the free space in {self._folder}.")
        with suppress(ProcessLookupError):
            process.kill()

    async def _claim_folder(self) -> int:
        """The broker inherits this lock. If it is held, the pid is of a broker that lost its service."""
        import fcntl

        lock = os.open(self._folder / "broker.lock", os.O_CREAT | os.O_RDWR, 0o600)
        for attempt in range(100):
            with suppress(BlockingIOError):
                fcntl.flock(lock, fcntl.LOCK_EX | fcntl.LOCK_NB)
                (self._folder / "broker.pid").unlink(missing_ok=True)
                return lock
            if attempt == 10:
                with suppress(OSError, ValueError):
                    os.kill(int((self._folder / "broker.pid").read_text()), signal.SIGKILL)
            await asyncio.sleep(0.05)
        os.close(lock)
        raise InputError(f"An earlier broker still uses {self._folder}. Stop that nats-server.")

    def _configure(self) -> None:
        listener = self._listener._replace(port=self.access.port or self._listener.port)
        with listener.bind(_USUAL_PORT, "--broker-port") as probe:
            self.access = Access(listener.reached_at, probe.getsockname()[1], listener.login)
        text = _CONFIGURATION.format(host=json.dumps(listener.host), port=self.access.port)
        (self._folder / "broker.conf").write_text(text + (_AUTHORIZATION if listener.login else ""))

    def _secrets(self) -> dict[str, str]:
        """Through the environment, so that they are in no file."""
        login = self._listener.login
        values = {"BROKER_USER": login.user, "BROKER_PASSWORD": login.password or ""} if login else {}
        return {name: json.dumps(value, ensure_ascii=False) for name, value in values.items()}

    async def _await_listener(self, process: asyncio.subprocess.Process) -> None:
        for _ in range(int(_START_S / 0.02)):
            if process.returncode is not None:
                break
            with suppress(OSError):
                (await asyncio.open_connection(self.access.host, self.access.port))[1].close()
                return
            await asyncio.sleep(0.02)
        await self.stop()
        raise InputError(
            f"The embedded broker did not start. See {self._folder / 'broker.log'}, or give --broker."
        )


@asynccontextmanager
async def embedded(
    folder: Path, listener: Listener, may_start: Callable[[], bool] = lambda: True
) -> AsyncIterator[Broker]:
    """A broker that is started again whenever it ends, for as long as `may_start` allows."""
    if os.name != "posix":
        raise InputError("The embedded broker needs Linux or macOS. Install Mosquitto, and give --broker.")
    broker = Broker(folder, listener)
    try:
        try:
            await broker.start()
        except OSError as error:
            raise InputError(
                f"The embedded broker cannot start in {folder}: {error}. Fix that, or give --broker."
            ) from None
        keeper = asyncio.create_task(broker.keep_running(may_start))
        try:
            yield broker
        finally:
            keeper.cancel()
            await asyncio.wait([keeper])
    finally:
        await broker.stop()


def _die_with_parent() -> Callable[[], object] | None:
    if sys.platform != "linux":
        return None
    prctl = ctypes.CDLL(None).prctl
    return lambda: prctl(_SET_PARENT_DEATH_SIGNAL, signal.SIGKILL)

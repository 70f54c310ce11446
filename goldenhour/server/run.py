"""The one place that wires the live service together."""

import asyncio
import gc
import signal
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import TypeVar

import structlog

from dispatcher.live.config import Config
from dispatcher.live.connection import Link
from dispatcher.live.jobs import UnavailableError
from dispatcher.live.mqtt.credentials import Access
from dispatcher.live.precompile import precompile
from dispatcher.live.service import Service
from goldenhour.console.mount import LiveConsole
from goldenhour.server.broker import embedded
from goldenhour.web.app import create_app, serving_http
from goldenhour.web.auth import Auth
from goldenhour.web.ports import Listener
from goldenhour_base.errors import InputError
from rules.policy import Policy
from storage.errors import JournalError
from storage.journal import open_journal
from storage.reading import read_snapshot

Result = TypeVar("Result")
_USUAL_HTTP_PORT = 8080
_log = structlog.get_logger()


@dataclass(frozen=True)
class Endpoints:
    journal: Path
    broker: Access | Listener = field(default_factory=Listener)
    """A broker to join, or where the embedded one is to listen."""
    http: Listener = field(default_factory=Listener)
    client_id: str | None = None
    users: Path | None = None
    """Who may log in to the console."""
    proxy_names: tuple[str, ...] = ()


@dataclass(frozen=True)
class Running:
    service: Service
    broker: Access
    http_url: str
    tasks: tuple[asyncio.Task[None], ...]

    async def during(self, work: Awaitable[Result]) -> Result:
        """Await `work`, unless the service fails first."""
        task = asyncio.ensure_future(work)
        try:
            await asyncio.wait([task, *self.tasks], return_when=asyncio.FIRST_COMPLETED)
            for part in self.tasks:
                if part.done():
                    part.result()
            return task.result()
        finally:
            task.cancel()

    async def online(self) -> None:
        async for _ in self.service.changes():
            if self.service.health().is_well:
                return


@asynccontextmanager
async def running(config: Config, endpoints: Endpoints) -> AsyncIterator[Running]:
    """The journal is locked first, so that a second service disturbs neither the broker nor the first."""
    http, broker = endpoints.http, endpoints.broker
    auth = Auth(http, endpoints.users, endpoints.proxy_names)
    if isinstance(broker, Listener):
        broker.check("GOLDENHOUR_MQTT")
    async with AsyncExitStack() as stack:
        journal = await stack.enter_async_context(open_journal(endpoints.journal))
        listening = stack.enter_context(http.bind(_USUAL_HTTP_PORT, "--port"))
        _log.info("warming_up", scenario=config.scenario.title, journal=str(journal.path))
        precompile(config)
        service = await Service.restore(config, journal)
        app, http_url = create_app(service, http.login, auth), http.url_of(listening)
        console = LiveConsole(app, service, auth)
        await stack.enter_async_context(serving_http(app, listening))
        await stack.enter_async_context(console.pushing())
        if isinstance(broker, Listener):
            folder = Path(f"{endpoints.journal}-broker")
            broker = (await stack.enter_async_context(embedded(folder, broker))).access
            stack.callback(asyncio.create_task(_repeat_online(service)).cancel)
        link = asyncio.create_task(Link(service, broker, endpoints.client_id).run())
        worker = asyncio.create_task(service.worker.run())
        stack.push_async_callback(_stop, service, worker, link)
        yield Running(service, broker, http_url, (worker, link))


async def _repeat_online(service: Service) -> None:
    """NATS can fail to give a retained message to a client that subscribes just as it is published."""
    was_well = False
    async for _ in service.changes():
        if service.health().is_well and not was_well:
            for delay_s in (0.5, 3):
                asyncio.get_running_loop().call_later(delay_s, service.repeat_status)
        was_well = service.health().is_well


async def _stop(service: Service, worker: asyncio.Task[None], link: asyncio.Task[None]) -> None:
    """Finish the commit in hand, send what it holds, and note that as sent."""
    service.worker.stop()
    await asyncio.wait([worker])
    while not link.done():
        # Python 3.11's wait_for can swallow a cancellation.
        link.cancel()
        await asyncio.wait([link], timeout=3)
    if not worker.exception():
        with suppress(JournalError):
            await service.worker.commit([])


def policy_at_start(read: Callable[[], Policy | None], journal: Path) -> Policy | None:
    """A rule or policy file that has gone must not keep open calls from being served."""
    try:
        return read()
    except InputError as error:
        saved = read_snapshot(journal) if journal.is_file() and journal.stat().st_size else {}
        rule = saved.get("policy", {}).get("given", {}).get("rule", "")
        if not (saved.get("call") or (rule.lower().endswith(".py") and Path(rule).name in str(error))):
            raise
        _log.error("policy_not_loaded", reason=f"{error} The journal's policy, or else nearest, decides.")
        return None


async def serve(
    config: Config,
    endpoints: Endpoints,
    ready: Callable[[Running], None],
    reread: Callable[[], Policy | None],
) -> None:
    """Until SIGTERM or Ctrl-C. SIGHUP puts in force the policy that `reread` gives."""
    async with running(config, endpoints) as live:
        signals: asyncio.Queue[int] = asyncio.Queue(16)
        loop = asyncio.get_running_loop()

        def note(number: int) -> None:
            with suppress(asyncio.QueueFull):
                signals.put_nowait(number)

        for number in (signal.SIGTERM, signal.SIGINT, getattr(signal, "SIGHUP", signal.SIGTERM)):
            signal.signal(number, lambda number, _: loop.call_soon_threadsafe(note, number))
        # What start-up made lives for good, and a full collection over it would stall a call.
        gc.freeze()
        greeting = asyncio.create_task(_greet(live, ready))
        while await live.during(signals.get()) not in (signal.SIGTERM, signal.SIGINT):
            await _reload(live.service, reread)
        greeting.cancel()
    _log.info("stopped")


async def _greet(live: Running, ready: Callable[[Running], None]) -> None:
    await live.online()
    ready(live)


async def _reload(service: Service, reread: Callable[[], Policy | None]) -> None:
    try:
        if policy := reread():
            await service.load_policy(policy, "SIGHUP")
    except (InputError, UnavailableError) as error:
        _log.error("policy_not_reloaded", reason=str(error))

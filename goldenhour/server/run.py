"""Start the live service with its broker, journal and console, and stop them in good order."""

import asyncio
import gc
import re
import signal
import socket
from collections.abc import AsyncIterator, Awaitable, Callable
from contextlib import AsyncExitStack, asynccontextmanager, suppress
from dataclasses import dataclass, field, replace
from functools import partial
from pathlib import Path
from typing import Any, TypeVar

import structlog
from fastapi import FastAPI

from dispatcher.live.config import Config
from dispatcher.live.connection import Link
from dispatcher.live.loop.jobs import UnavailableError
from dispatcher.live.metrics import Metrics
from dispatcher.live.mqtt.credentials import Access
from dispatcher.live.precompile import precompile
from dispatcher.live.retention import Retention
from dispatcher.live.service import Service
from dispatcher.live.standby import Standby
from goldenhour.console.mount import ConsoleMap, LiveConsole
from goldenhour.console.rule_menu import RuleMenu
from goldenhour.server.broker import embedded
from goldenhour.web.app import Switch, create_app, serving_http
from goldenhour.web.auth import Auth
from goldenhour.web.ports import Listener
from goldenhour.web.standby_page import mount_standby_page
from goldenhour_base.errors import InputError
from rules.policy import Policy, make_policy
from storage.errors import JournalError
from storage.journal import Journal, open_journal
from storage.reading import read_snapshot
from storage.stores import Store

Result = TypeVar("Result")
_USUAL_HTTP_PORT = 8080
_PAUSE_AFTER_TURN_S = 0.25
_log = structlog.get_logger()


@dataclass(frozen=True)
class Endpoints:
    journal: Store
    broker: Access | Listener = field(default_factory=Listener)
    """A broker to join, or where the embedded one is to listen."""
    http: Listener = field(default_factory=Listener)
    client_id: str | None = None
    users: Path | None = None
    """Who may log in to the console."""
    proxy_names: tuple[str, ...] = ()
    retention: Retention | None = None


@dataclass(frozen=True)
class Running:
    service: Service
    broker: Access
    http_url: str
    tasks: tuple[asyncio.Task[object], ...]

    async def during(self, work: Awaitable[Result]) -> Result:
        """Await `work`, unless the service fails or loses its turn first."""
        task = asyncio.ensure_future(work)
        try:
            await asyncio.wait([task, *self.tasks], return_when=asyncio.FIRST_COMPLETED)
            if not self.service.journal.writer.has_turn():
                raise JournalError(await self.service.journal.writer.turn_ended())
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


class Server:
    """What lasts as long as the process: the HTTP port, the logins, the metrics and the compiled code."""

    def __init__(self, config: Config, endpoints: Endpoints, stack: AsyncExitStack) -> None:
        self.config, self.endpoints, self.metrics, self._stack = config, endpoints, Metrics(), stack
        self._auth = Auth(endpoints.http, endpoints.users, endpoints.proxy_names)
        if isinstance(endpoints.broker, Listener):
            endpoints.broker.check("GOLDENHOUR_MQTT")
        self.http_url, self.prepared = "", asyncio.Event()
        self.service: Service | None = None
        self._listening: socket.socket
        self._map: ConsoleMap
        self._switch: Switch | None = None

    def prepare(self) -> None:
        """Take the HTTP port, and compile."""
        http, store = self.endpoints.http, self.endpoints.journal
        self._listening = self._stack.enter_context(http.bind(_USUAL_HTTP_PORT, "--port"))
        self.http_url = http.url_of(self._listening)
        if not isinstance(store, Path):
            name = f"{socket.gethostname()}:{self._listening.getsockname()[1]}"
            self.config = replace(self.config, name=name)
        _log.info("warming_up", scenario=self.config.scenario.title, journal=str(store))
        precompile(self.config)
        self._map = ConsoleMap(self.config)
        self.prepared.set()

    async def take_turns(
        self, work: Callable[[Running], Awaitable[None]], tell: Callable[[str, str], None]
    ) -> None:
        """Await `work` for as long as this service may dispatch: on a database, anew at each of its turns."""
        if isinstance(self.endpoints.journal, Path):
            async with self.first_turn() as live:
                return await work(live)
        self.prepare()
        self._map.routes(RuleMenu(self.config.policy or make_policy()))
        broker = None if isinstance(self.endpoints.broker, Listener) else self.endpoints.broker
        standby = Standby(
            self.config,
            broker,
            self.endpoints.client_id,
            self.metrics,
            lambda state: tell(state, self.http_url),
        )
        page = create_app(standby, self.endpoints.http.login, self._auth)
        mount_standby_page(page, standby, self._auth)
        gc.freeze()
        while True:
            await self._show(page)
            async with open_journal(self.endpoints.journal, standby.candidate) as journal:
                _log.info("turn_taken", name=self.config.name)
                try:
                    async with self._dispatching(journal) as live:
                        return await work(live)
                except JournalError as error:
                    if journal.writer.has_turn():
                        raise
                    standby.note_turn_lost(str(error))
            # The other service, which may be in better health, gets the first try.
            await self._show(page)
            await asyncio.sleep(_PAUSE_AFTER_TURN_S)

    @asynccontextmanager
    async def first_turn(self) -> AsyncIterator[Running]:
        """The journal is locked first, so that a second service disturbs neither the broker nor the first."""
        async with open_journal(self.endpoints.journal) as journal:
            self.prepare()
            async with self._dispatching(journal) as live:
                yield live

    @asynccontextmanager
    async def _dispatching(self, journal: Journal) -> AsyncIterator[Running]:
        endpoints, broker = self.endpoints, self.endpoints.broker
        last_event_min = journal.last_time_min()
        async with AsyncExitStack() as stack:
            service = self.service = await Service.restore(self.config, journal, self.metrics)
            stack.callback(setattr, self, "service", None)
            app = create_app(service, endpoints.http.login, self._auth)
            console = LiveConsole(app, service, self._auth, self._map)
            await self._show(app)
            await stack.enter_async_context(console.pushing())
            if isinstance(broker, Listener):
                folder = _broker_folder(journal.path)
                own = await stack.enter_async_context(embedded(folder, broker, journal.writer.has_turn))
                broker = own.access
                stack.callback(asyncio.create_task(own.watch_topics(partial(_tell_refused, service))).cancel)
                stack.callback(asyncio.create_task(_repeat_online(service)).cancel)
            link = asyncio.create_task(Link(service, broker, endpoints.client_id).run())
            worker = asyncio.create_task(service.worker.run())
            stack.push_async_callback(_stop, service, worker, link)
            if endpoints.retention:
                stack.callback(asyncio.create_task(endpoints.retention.keep(service, last_event_min)).cancel)
            ended = asyncio.create_task(journal.writer.turn_ended())
            stack.callback(ended.cancel)
            yield Running(service, broker, self.http_url, (worker, link, ended))

    async def _show(self, app: FastAPI) -> None:
        if self._switch is None:
            self._switch = Switch(app)
            await self._stack.enter_async_context(serving_http(self._switch, self._listening))
        self._switch.app = app


@asynccontextmanager
async def running(config: Config, endpoints: Endpoints) -> AsyncIterator[Running]:
    """A service that dispatches at once, and never stands by."""
    async with AsyncExitStack() as stack, Server(config, endpoints, stack).first_turn() as live:
        yield live


def _broker_folder(store: Store) -> Path:
    if isinstance(store, Path):
        return Path(f"{store}-broker")
    reason = "It ends with this service, so a standby on another machine gets no calls. Give --broker."
    _log.warning("broker_is_embedded", reason=reason)
    return Path(re.sub(r"\W", "_", store.name) + "-broker")


async def _tell_refused(service: Service, client: str) -> None:
    text = (
        f"The broker drops the client {client[:100]!r}, which uses a topic with a space in it. Take the space"
        " out, and clear the client's unsent messages."
    )
    with suppress(UnavailableError):
        await service.alert("topic_refused", "broker", text)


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


def policy_at_start(read: Callable[[], Policy | None], journal: Store) -> Policy | None:
    """A rule or policy file that has gone must not keep open calls from being served."""
    try:
        return read()
    except InputError as error:
        saved: dict[str, dict[str, Any]] = {}
        with suppress(JournalError):
            saved = read_snapshot(journal)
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
    standing_by: Callable[[str, str], None],
) -> None:
    """Until SIGTERM or Ctrl-C. SIGHUP puts in force the policy that `reread` gives.

    `ready` is called whenever the service comes online, and `standing_by` with why it waits and its URL.
    """

    async def dispatch(live: Running) -> None:
        if live.service.config.name is None:
            # What start-up made lives for good, and a full collection over it would stall a call.
            gc.freeze()
        await live.during(live.online())
        ready(live)
        await live.during(asyncio.Future())

    async with AsyncExitStack() as stack:
        server = Server(config, endpoints, stack)
        turns = asyncio.create_task(server.take_turns(dispatch, standing_by))
        obeying = asyncio.create_task(_obey_signals(server, reread))
        await asyncio.wait([turns, obeying], return_when=asyncio.FIRST_COMPLETED)
        for task in (obeying, turns):
            task.cancel()
            with suppress(asyncio.CancelledError):
                await task
    _log.info("stopped")


async def _obey_signals(server: Server, reread: Callable[[], Policy | None]) -> None:
    signals: asyncio.Queue[int] = asyncio.Queue(16)
    loop = asyncio.get_running_loop()

    def note(number: int) -> None:
        with suppress(asyncio.QueueFull):
            signals.put_nowait(number)

    # Until the compiler is done, these signals end the process at once.
    await server.prepared.wait()
    for number in (signal.SIGTERM, signal.SIGINT, getattr(signal, "SIGHUP", signal.SIGTERM)):
        signal.signal(number, lambda number, _: loop.call_soon_threadsafe(note, number))
    while await signals.get() not in (signal.SIGTERM, signal.SIGINT):
        try:
            if policy := reread():
                if server.service:
                    await server.service.load_policy(policy, "SIGHUP")
                # For later turns, as if the service had been started with it.
                server.config = replace(server.config, policy=policy)
        except (InputError, UnavailableError) as error:
            _log.error("policy_not_reloaded", reason=str(error))

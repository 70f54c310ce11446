"""Keep a service connected to its broker."""

import asyncio
import random
from collections.abc import Callable
from contextlib import suppress

import aiomqtt
import structlog

from dispatcher.live.mqtt.client import Client, is_bad_login, why_unusable
from dispatcher.live.mqtt.credentials import Access
from dispatcher.live.mqtt.parse import Delivery
from dispatcher.live.mqtt.topics import Channel
from dispatcher.live.service import Service
from goldenhour_base.errors import InputError
from storage.errors import JournalError

OFFLINE = '{"state":"offline"}'
_FIRST_PAUSE_S, _LONGEST_PAUSE_S, _STEADY_S, _FAREWELL_S = 0.05, 2.0, 5.0, 2.0
_UNCONFIRMED_S, _ECHO_S = 15.0, 10.0
_log = structlog.get_logger()


class Link:
    def __init__(self, service: Service, access: Access, client_id: str | None = None) -> None:
        """The default id follows from the prefix, so that any restart finds its session."""
        self._service, self._access, self._topics = service, access, service.config.topics
        self._client_id = client_id or f"goldenhour-{self._topics.prefix.replace('/', '_')}"
        self._status_topic = self._topics.of(Channel.SERVICE)
        self._has_connected = self._has_overflowed = self._has_echoed = False

    async def run(self) -> None:
        """Until cancelled, when it says `offline`. Only a login that never worked is an error."""
        pause_s, clock = _FIRST_PAUSE_S, asyncio.get_running_loop().time
        while True:
            began_s = clock()
            reason = await self._session()
            if reason != self._service.health().link_fault:
                _log.warning("broker_out_of_reach", broker=str(self._access), reason=reason)
            self._service.metrics.failures.labels("broker").inc()
            self._service.link_down(reason)
            pause_s = _FIRST_PAUSE_S if clock() - began_s > _STEADY_S else min(pause_s * 2, _LONGEST_PAUSE_S)
            await asyncio.sleep(pause_s * random.uniform(0.5, 1))

    async def _session(self) -> str:
        will, writer = aiomqtt.Will(self._status_topic, OFFLINE, 1, True), self._service.journal.writer
        try:
            # The last connection may have ended because another service has taken the session over.
            await writer.confirm_turn()
        except JournalError as error:
            return str(error)
        client = Client(self._access, self._receive, self._client_id, will, writer.has_turn)
        self._has_overflowed = False
        self._service.worker.expect_backlog()
        try:
            async with client:
                # Before the retained messages, which come with the subscription.
                self._service.note_session(client.has_kept_session)
                await client.listen(self._topics.incoming())
                await client.subscribe(self._status_topic)
                if not self._has_connected:
                    asyncio.get_running_loop().call_later(_ECHO_S, self._check_echo)
                self._has_connected = True
                _log.info("broker_connected", broker=str(self._access))
                self._service.link_up(client.post)
                try:
                    return await self._hold(client)
                finally:
                    await self._leave(client)
        except aiomqtt.MqttError as error:
            if is_bad_login(error) and not self._has_connected:
                raise InputError(
                    f"{self._access} refused the login. Check GOLDENHOUR_MQTT_USER and its _PASSWORD."
                ) from None
            return why_unusable(self._access, error)

    def _receive(self, delivery: Delivery, acknowledge: Callable[[], None]) -> None:
        if delivery.topic == self._status_topic:
            acknowledge()
            self._has_echoed |= not delivery.is_retained
            # The will of an earlier connection can come after this one has said `online`.
            if delivery.payload == OFFLINE.encode() and not delivery.is_retained:
                self._service.repeat_status()
        # After one is turned away so are all behind it, or they would overtake it.
        elif self._has_overflowed or not self._service.deliver(delivery, acknowledge):
            self._has_overflowed = True

    def _check_echo(self) -> None:
        """MQTT 3.1.1 cannot refuse a message, so a broker confirms or hangs up on what its rules forbid."""
        if not (self._has_echoed or self._service.worker.is_stopping):
            reason = (
                f"{self._status_topic} did not come back. Check the access rules for this user and prefix."
            )
            _log.error("broker_passes_nothing_on", broker=str(self._access), reason=reason)

    async def _hold(self, client: Client) -> str:
        worker, clock = self._service.worker, asyncio.get_running_loop().time
        confirmed, moved_s = worker.outbox.sent_up_to, clock()
        while not (self._has_overflowed and not worker.inbox and not worker.is_stopping):
            with suppress(TimeoutError):
                async with asyncio.timeout(0.5):
                    return await client.lost()
            if not worker.outbox or worker.outbox.sent_up_to != confirmed:
                confirmed, moved_s = worker.outbox.sent_up_to, clock()
            elif clock() - moved_s > _UNCONFIRMED_S:
                return "The broker answers pings but confirms no message. Check its disk and its log."
        return "The inbox overflowed. Connecting anew makes the broker send again what was turned away."

    async def _leave(self, client: Client) -> None:
        """A goodbye withdraws the will, so `offline` is said first. It is confirmed after all before it."""
        if client.is_lost:
            return
        # Nothing may say `online` after this, but what is on its way may still be confirmed.
        self._service.worker.outbox.post = None
        confirmed = asyncio.Event()
        client.post(self._status_topic, OFFLINE, retain=True, confirmed=confirmed.set)
        with suppress(TimeoutError):
            async with asyncio.timeout(_FAREWELL_S):
                await confirmed.wait()

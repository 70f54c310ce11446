"""aiomqtt's client, changed to acknowledge a message only when told to. All use of its insides is here."""

import asyncio
import socket
import ssl
from collections.abc import Callable
from contextlib import suppress
from functools import partial
from typing import Any, Self

import aiomqtt
from aiomqtt.exceptions import MqttConnectError

from dispatcher.live.mqtt.credentials import Access
from dispatcher.live.mqtt.messages import MAX_PAYLOAD_BYTES
from dispatcher.live.mqtt.parse import Delivery

Receiver = Callable[[Delivery, Callable[[], None]], object]
_KEEPALIVE_S = 5
_MOST_IN_FLIGHT = 100
_BAD_LOGIN = (134, 135)
_WRONG_NAME = (62, 64)  # OpenSSL's codes for a host name and an address that a certificate does not cover.


def is_bad_login(error: aiomqtt.MqttError) -> bool:
    return isinstance(error, MqttConnectError) and error.rc in _BAD_LOGIN


def why_unusable(access: Access, error: aiomqtt.MqttError) -> str:
    """What went wrong, and its likeliest fix."""
    cause = error.__context__
    if is_bad_login(error):
        return "The broker refused the login. Check GOLDENHOUR_MQTT_USER and its _PASSWORD."
    if isinstance(cause, ssl.SSLCertVerificationError):
        fix = (
            "Give --broker the host that the certificate names."
            if cause.verify_code in _WRONG_NAME
            else "Check that it is in date, and that GOLDENHOUR_MQTT_CA_FILE names its authority."
        )
        return f"The broker's certificate is not trusted: {cause.verify_message.rstrip('.')}. {fix}"
    if isinstance(cause, TimeoutError | ConnectionResetError | ssl.SSLError):
        scheme = "mqtt:// if that port has no TLS" if access.tls else "mqtts:// if that port has TLS"
        return f"{error}. Check the broker, and use {scheme}."
    return f"{error}. Check that the broker runs, and --broker."


class Client(aiomqtt.Client):
    """Good for one connection. With an `identifier`, the broker keeps its session while it is away.

    `may_send` is asked just before each write to the socket. Once it says no, the connection is dropped.
    """

    def __init__(
        self,
        access: Access,
        receive: Receiver,
        identifier: str | None = None,
        will: aiomqtt.Will | None = None,
        may_send: Callable[[], bool] = lambda: True,
    ) -> None:
        super().__init__(
            access.host,
            access.port,
            username=access.login.user if access.login else None,
            password=access.login.password if access.login else None,
            tls_context=access.tls,
            identifier=identifier,
            clean_session=identifier is None,
            will=will,
            keepalive=_KEEPALIVE_S,
            timeout=_KEEPALIVE_S,
            max_inflight_messages=_MOST_IN_FLIGHT,
            # Without this, each round trip waits about 40 ms for a delayed TCP acknowledgement.
            socket_options=[(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)],
        )
        self._client.manual_ack_set(True)
        self._receive, self._may_send, self._send = receive, may_send, self._client._sock_send
        self._client._sock_send = self._send_if_allowed  # type: ignore[method-assign]
        self.has_kept_session = False
        """Whether the broker still had the session, and so has kept what came meanwhile."""
        self._confirmations: dict[int, Callable[[], None]] = {}
        self._unacknowledged: set[int] = set()

    async def __aenter__(self) -> Self:
        try:
            return await super().__aenter__()
        except BaseException:
            self._abandon()
            raise

    async def __aexit__(self, *exception: Any) -> None:
        try:
            with suppress(aiomqtt.MqttError, OSError):
                await super().__aexit__(*exception)
        finally:
            self._abandon()

    def _abandon(self) -> None:
        """aiomqtt leaves the socket open when a connection fails halfway."""
        self._confirmations.clear()
        if self._disconnected.done() and not self._disconnected.cancelled():
            self._disconnected.exception()
        self._client._sock_close()

    async def listen(self, topics: list[str]) -> None:
        answers: Any = await self.subscribe([(topic, 1) for topic in topics])
        # A broker may grant QoS 0 in place of 1, and would then never send a message again.
        if refused := [topic for topic, answer in zip(topics, answers, strict=True) if answer.value != 1]:
            raise aiomqtt.MqttError(
                f"The broker refused {refused[0]} at QoS 1. Check its access rules and its highest QoS"
            )

    def post(
        self,
        topic: str,
        payload: str,
        retain: bool = False,
        confirmed: Callable[[], None] | None = None,
        qos: int = 1,
    ) -> None:
        """Publish without waiting. If the link is down, `lost` says so."""
        sent = self._client.publish(topic, payload, qos, retain)
        if confirmed:
            self._confirmations[sent.mid] = confirmed

    @property
    def is_lost(self) -> bool:
        return self._disconnected.done()

    async def lost(self) -> str:
        """Wait until the connection breaks, and say how."""
        await asyncio.wait([self._disconnected])
        return f"The connection was lost: {self._disconnected.exception()}"

    def _send_if_allowed(self, buf: bytes | bytearray) -> int:
        if not self._may_send():
            raise ConnectionAbortedError("This client may no longer send")
        return self._send(buf)

    def _on_connect(self, client: Any, userdata: Any, flags: Any, *details: Any, **named: Any) -> None:
        self.has_kept_session = flags.session_present
        super()._on_connect(client, userdata, flags, *details, **named)

    def _on_message(self, client: Any, userdata: Any, message: Any) -> None:
        if message.dup and message.mid in self._unacknowledged:
            return  # NATS repeats on an open connection whatever is slow to be acknowledged.
        self._unacknowledged.add(message.mid)
        try:
            topic = message.topic
        except UnicodeDecodeError:
            topic = ""
        # One byte over the limit is enough to refuse it by.
        payload = bytes(message.payload[: MAX_PAYLOAD_BYTES + 1])
        delivery = Delivery(topic, payload, bool(message.retain), bool(message.dup))
        self._receive(delivery, partial(self._acknowledge, message.mid, message.qos))

    def _acknowledge(self, number: int, qos: int) -> None:
        self._unacknowledged.discard(number)
        if self._client.socket():
            self._client.ack(number, qos)

    def _on_disconnect(self, *details: Any, **named: Any) -> None:
        # aiomqtt raises here if it was cancelled while it connected.
        if not self._connected.cancelled():
            super()._on_disconnect(*details, **named)

    def _on_publish(self, client: Any, userdata: Any, mid: int, reason_code: Any, properties: Any) -> None:
        super()._on_publish(client, userdata, mid, reason_code, properties)
        if confirmed := self._confirmations.pop(mid, None):
            confirmed()

    def _on_socket_register_write(self, client: Any, userdata: Any, sock: Any) -> None:
        """aiomqtt would watch the socket a turn later, when it may have been closed."""
        self._loop.call_soon_threadsafe(self._write, sock)

    def _write(self, sock: Any) -> None:
        if sock != self._client.socket():
            return
        try:
            self._client.loop_write()
        except OSError as error:
            if not self._disconnected.done():
                self._disconnected.set_exception(error)
            return
        if self._client.want_write() and self._client.socket():
            self._loop.add_writer(sock, self._write, sock)

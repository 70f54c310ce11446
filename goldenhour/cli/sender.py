"""Send one request as a call centre should: again and again, until its status shows it is on disk."""

import asyncio
import json
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import aiomqtt

from dispatcher.live.mqtt.client import Client, why_unusable
from dispatcher.live.mqtt.credentials import Access
from dispatcher.live.mqtt.messages import RequestMessage
from dispatcher.live.mqtt.parse import Delivery
from dispatcher.live.mqtt.topics import Channel, Topics
from goldenhour.terminal.output import warn
from goldenhour_base.errors import InputError

_REPEAT_S, _STRAGGLERS_S = 1.0, 0.5


@dataclass
class Reply:
    id: str
    state: str | None = None
    """None if the service did not answer."""
    instructions: list[dict[str, Any]] = field(default_factory=list)


class _Sender:
    def __init__(self, topics: Topics, request: RequestMessage) -> None:
        self._topics, self._request = topics, request
        self.reply, self.refusal = Reply(str(request.id)), ""
        self._news = asyncio.Event()

    def receive(self, delivery: Delivery, acknowledge: Callable[[], None]) -> None:
        acknowledge()
        with suppress(ValueError, KeyError, TypeError):
            self._read(self._topics.read(delivery.topic)[0], json.loads(delivery.payload))
            self._news.set()

    def _read(self, channel: Channel | None, message: dict[str, Any]) -> None:
        if channel is Channel.STATUS:
            self.reply.state = message["state"]
        elif channel is Channel.ERRORS:
            if (message["id"], message["topic"]) != (self.reply.id, self._topics.of(Channel.REQUESTS)):
                return
            if message.get("served"):
                warn(message["reason"])
            else:
                self.refusal = message["reason"]
        elif message["request"] == self.reply.id and message not in self.reply.instructions:
            self.reply.instructions.append(message)

    async def exchange(self, client: Client) -> None:
        topics = self._topics
        own = [topics.of(channel, self.reply.id) for channel in (Channel.STATUS, Channel.PROPOSAL)]
        await client.listen([*own, topics.of(Channel.INSTRUCTIONS), topics.of(Channel.ERRORS)])
        while not (self.reply.state or self.refusal):
            client.post(topics.of(Channel.REQUESTS), self._request.model_dump_json(exclude_defaults=True))
            await self._until(lambda: self.reply.state or self.refusal, _REPEAT_S)
        await self._until(
            lambda: self.refusal or len(self.reply.instructions) >= self._request.AN, _STRAGGLERS_S
        )

    async def _until(self, is_met: Callable[[], object], most_s: float) -> None:
        with suppress(TimeoutError):
            async with asyncio.timeout(most_s):
                while not is_met():
                    self._news.clear()
                    await self._news.wait()


async def send(access: Access, topics: Topics, request: RequestMessage, wait_s: float) -> Reply:
    """The request must have an id."""
    sender = _Sender(topics, request)
    try:
        async with Client(access, sender.receive) as client:
            with suppress(TimeoutError):
                async with asyncio.timeout(wait_s):
                    await sender.exchange(client)
    except aiomqtt.MqttError as error:
        is_absent = isinstance(error.__context__, ConnectionRefusedError)
        reason = (
            f"{error}. Start `goldenhour serve`, or check --broker."
            if is_absent
            else why_unusable(access, error)
        )
        raise InputError(f"{access} cannot be used: {reason}") from None
    if sender.refusal:
        raise InputError(f"The request was refused. {sender.refusal}")
    return sender.reply

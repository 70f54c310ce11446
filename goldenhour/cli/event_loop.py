"""The event loop of the commands that speak MQTT."""

import asyncio
from collections.abc import Coroutine
from typing import Any, TypeVar

Outcome = TypeVar("Outcome")


def run_on_selector(work: Coroutine[Any, Any, Outcome]) -> Outcome:
    """Like `asyncio.run`. The default loop on Windows cannot watch a socket, as aiomqtt and psycopg must."""
    with asyncio.Runner(loop_factory=asyncio.SelectorEventLoop) as runner:
        return runner.run(work)

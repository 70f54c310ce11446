"""Limits on how often something may happen, and on how much a page may send."""

import asyncio
import time
from collections import deque
from collections.abc import Hashable

from fastapi import HTTPException, Request
from starlette.requests import ClientDisconnect

from dispatcher.live.mqtt.parse import Model, parse

MOST_BODY_BYTES = 16 * 1024
_BODY_TIMEOUT_S = 10
_MOST_KEYS = 10_000


class Allowance:
    """At most `count` times in any `window_s`, for each key."""

    def __init__(self, count: int, window_s: float, refusal: str) -> None:
        self._count, self._window_s, self._refusal = count, window_s, refusal
        self._times_s: dict[Hashable, deque[float]] = {}

    def spend(self, key: Hashable) -> None:
        now_s = time.monotonic()
        times_s = self._times_s[key] = self._times_s.pop(key, deque(maxlen=self._count))
        if len(self._times_s) > _MOST_KEYS:
            del self._times_s[next(iter(self._times_s))]
        if len(times_s) == self._count and now_s - times_s[0] < self._window_s:
            wait_s = int(times_s[0] + self._window_s - now_s) + 1
            raise HTTPException(
                429, f"{self._refusal} Try again in {wait_s} s.", {"Retry-After": str(wait_s)}
            )
        times_s.append(now_s)

    def refund(self, key: Hashable) -> None:
        if times_s := self._times_s.get(key):
            times_s.pop()


async def read_body(request: Request, model: type[Model]) -> Model:
    if request.headers.get("content-type", "").partition(";")[0].strip() != "application/json":
        raise HTTPException(415, "Send application/json.")
    body = b""
    try:
        async with asyncio.timeout(_BODY_TIMEOUT_S):
            async for piece in request.stream():
                if len(body := body + piece) > MOST_BODY_BYTES:
                    raise HTTPException(413, f"The body is over {MOST_BODY_BYTES // 1024} KiB. Send less.")
    except (TimeoutError, ClientDisconnect):
        raise HTTPException(408, "The body did not arrive in full. Send it again.") from None
    return parse(model, body)

"""Push frames to the consoles. Each is built once for all of them, and a slow one skips frames."""

import asyncio
import time
from collections.abc import AsyncIterator, Callable
from contextlib import suppress

import structlog

from dispatcher.live.journal.codec import as_json
from dispatcher.live.service import Service

MOST_CONSOLES = 50
_LEAST_GAP_S, _HEARTBEAT_S, _MOST_GAP_S = 0.4, 1.0, 2.0
_MOST_SHARE_OF_TIME = 0.05
_YIELD_S, _MOST_YIELDING_S = 0.003, 0.03


class Feed:
    def __init__(self, service: Service, draw: Callable[[], object]) -> None:
        self._service, self._draw = service, draw
        self.console_count, self._is_closed = 0, False
        self._latest, self._drawn, self._due = b"", asyncio.Event(), asyncio.Event()

    async def frames(self, may_watch: Callable[[], bool]) -> AsyncIterator[bytes]:
        """Server-sent events. One comes every heartbeat, so silence tells a page that it is stale."""
        self.console_count += 1
        try:
            self._due.set()
            drawn = self._drawn
            while not self._is_closed and may_watch():
                await drawn.wait()
                drawn = self._drawn
                yield self._latest
        finally:
            self.console_count -= 1

    async def run(self) -> None:
        following = asyncio.create_task(self._follow_changes())
        try:
            while not self._is_closed:
                await self._wait_for_turn()
                spent_s = self._publish() if self.console_count else 0.0
                await asyncio.sleep(min(max(_LEAST_GAP_S, spent_s / _MOST_SHARE_OF_TIME), _MOST_GAP_S))
        finally:
            following.cancel()

    def close(self) -> None:
        self._is_closed, self._latest = True, b""
        self._drawn.set()

    async def _follow_changes(self) -> None:
        async for _ in self._service.changes():
            self._due.set()

    async def _wait_for_turn(self) -> None:
        """Units move between events, and on a fast clock far. Messages that are in hand go first."""
        patience_s = (_HEARTBEAT_S - _LEAST_GAP_S) / self._service.config.clock.speed
        with suppress(TimeoutError):
            async with asyncio.timeout(patience_s):
                await self._due.wait()
        latest_s = time.monotonic() + _MOST_YIELDING_S
        while time.monotonic() < latest_s:
            await asyncio.sleep(_YIELD_S)
            if not self._service.worker.inbox:
                break
        self._due.clear()

    def _publish(self) -> float:
        began_s = time.thread_time()
        try:
            self._latest = f"data: {as_json(self._draw())}\n\n".encode()
        except Exception:
            # Dispatch must go on. With no frame, the pages say that they are stale.
            structlog.get_logger().exception("console_frame_failed")
            return _MOST_GAP_S
        drawn, self._drawn = self._drawn, asyncio.Event()
        drawn.set()
        return time.thread_time() - began_s

"""A network link on loopback that can be cut."""

import asyncio
from contextlib import suppress
from typing import Self


class Relay:
    """Passes TCP on to a port. While it is cut, nothing passes and neither end is told, as with a cable."""

    def __init__(self, target_port: int) -> None:
        self._target_port, self._is_whole = target_port, asyncio.Event()
        self._is_whole.set()
        self._tasks: set[asyncio.Task[object]] = set()
        self.sent_bytes = 0
        """All that clients have sent, whether or not it arrived."""

    async def __aenter__(self) -> Self:
        self._server = await asyncio.start_server(self._serve, "127.0.0.1", 0)
        self.port: int = self._server.sockets[0].getsockname()[1]
        return self

    async def __aexit__(self, *_: object) -> None:
        self._server.close()
        for task in self._tasks:
            task.cancel()
        await asyncio.gather(*self._tasks, return_exceptions=True)

    def cut(self) -> None:
        self._is_whole.clear()

    def mend(self) -> None:
        """What was sent meanwhile arrives late."""
        self._is_whole.set()

    async def _serve(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        task = asyncio.current_task()
        assert task
        self._tasks.add(task)
        try:
            with suppress(OSError, asyncio.CancelledError):
                await self._is_whole.wait()
                far_reader, far_writer = await asyncio.open_connection("127.0.0.1", self._target_port)
                await asyncio.gather(
                    self._pass(reader, far_writer, True), self._pass(far_reader, writer, False)
                )
        finally:
            writer.close()
            self._tasks.discard(task)

    async def _pass(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter, counts: bool) -> None:
        try:
            with suppress(OSError):
                while piece := await reader.read(65536):
                    self.sent_bytes += len(piece) * counts
                    await self._is_whole.wait()
                    writer.write(piece)
            await self._is_whole.wait()
        finally:
            writer.close()

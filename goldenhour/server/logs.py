"""JSON logs on standard error, one object a line."""

import logging
import os
import queue
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress

import structlog

_MOST_WAITING_LINES = 10_000


class _Writer:
    """Writes from its own thread, and drops lines when far behind: a stuck log must not stop dispatch."""

    def __init__(self) -> None:
        self._lines: queue.Queue[str | None] = queue.Queue(_MOST_WAITING_LINES)
        self._thread = threading.Thread(target=self._write, daemon=True)
        self._thread.start()

    def msg(self, line: str | None) -> None:
        with suppress(queue.Full):
            self._lines.put_nowait(line)

    debug = info = warning = error = critical = exception = msg

    def close(self) -> None:
        self.msg(None)
        self._thread.join(timeout=1)

    def _write(self) -> None:
        while (line := self._lines.get()) is not None:
            with suppress(OSError):
                os.write(2, f"{line}\n".encode())


class _FromLibraries(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        log = (
            structlog.get_logger().error
            if record.levelno >= logging.ERROR
            else structlog.get_logger().warning
        )
        log("library", name=record.name, text=record.getMessage(), exc_info=record.exc_info)


@contextmanager
def json_logs(level: int = logging.INFO) -> Iterator[None]:
    writer, handler = _Writer(), _FromLibraries(max(level, logging.WARNING))
    structlog.configure(
        processors=[
            structlog.processors.add_log_level,
            structlog.processors.TimeStamper(fmt="iso"),
            structlog.processors.format_exc_info,
            structlog.processors.JSONRenderer(),
        ],
        wrapper_class=structlog.make_filtering_bound_logger(level),
        logger_factory=lambda *_: writer,
    )
    logging.getLogger().addHandler(handler)
    try:
        yield
    finally:
        logging.getLogger().removeHandler(handler)
        structlog.reset_defaults()
        writer.close()

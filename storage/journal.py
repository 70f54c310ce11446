"""The one writer of a journal."""

import json
import sqlite3
from collections import defaultdict
from collections.abc import AsyncIterator, Callable, Collection, Iterator
from contextlib import asynccontextmanager, closing, contextmanager, suppress
from pathlib import Path
from typing import Any, TypeVar

import aiosqlite
from filelock import FileLock, Timeout

from storage.errors import JournalError
from storage.reading import CALL_COLUMNS, Figures, call_from_row, figures_since, snapshot_in
from storage.records import Batch, CallRecord, Happening, Letter, SeenMessage
from storage.schema import checked_version, connect_read_only, explained, migrate

Result = TypeVar("Result")
_LOCK_WAIT_S = 1.0  # A service that was just killed may hold the lock for a moment more.
_SETTINGS = """
PRAGMA journal_mode = WAL;
PRAGMA synchronous = FULL; -- With less, a power cut can undo a commit that was acknowledged.
PRAGMA fullfsync = ON;
PRAGMA journal_size_limit = 16777216; -- The log grows during a long read, and would never shrink.
"""
_KEEP_PART = "INSERT INTO snapshot VALUES (?, ?, ?) ON CONFLICT (kind, id) DO UPDATE SET body = excluded.body"
_LOG_MARK_AT, _NO_LOG = 18, b"\x01"  # In SQLite's file header.


class _Writer(aiosqlite.Connection):
    async def run(self, work: Callable[[sqlite3.Connection], Result]) -> Result:
        """A whole transaction costs one trip to the writer's thread, not one for each statement."""
        result: Result = await self._execute(work, self._conn)  # type: ignore[no-untyped-call]
        return result


class Journal:
    """Look-ups go by an index and never wait for the writer, so they are plain calls."""

    def __init__(self, path: Path, writer: _Writer, reader: sqlite3.Connection) -> None:
        self.path, self.writer, self._reader = path, writer, reader

    async def commit(self, batch: Batch) -> None:
        """When this returns the batch is on disk. If it raises, read the journal to learn what is."""
        with explained(self.path, "written"):
            await self.writer.run(lambda connection: _write(connection, batch))

    def call(self, call_id: str) -> CallRecord | None:
        rows = self._rows(f"SELECT {CALL_COLUMNS} FROM calls WHERE id = ?", call_id)
        return call_from_row(rows[0]) if rows else None

    def timeline(self, call_id: str) -> list[Happening]:
        query = "SELECT call, time_min, text, user FROM timeline WHERE call = ? ORDER BY rowid"
        return list(map(Happening._make, self._rows(query, call_id)))

    def last_time_min(self) -> float:
        """Of the last event; 0 if there is none."""
        rows = self._rows("SELECT time_min FROM entries ORDER BY number DESC LIMIT 1")
        return float(rows[0][0]) if rows else 0.0

    def seen_message(self, digest: str) -> SeenMessage | None:
        rows = self._rows("SELECT digest, subject, time_min FROM sightings WHERE digest = ?", digest)
        return SeenMessage(*rows[0]) if rows else None

    def unsent(self) -> list[Letter]:
        return [Letter(*row) for row in self._rows("SELECT number, topic, payload FROM outbox ORDER BY 1")]

    def snapshot(self) -> defaultdict[str, dict[str, Any]]:
        with explained(self.path, "read"):
            return snapshot_in(self._reader)

    def figures(self, since_min: float) -> Figures:
        with explained(self.path, "read"):
            return figures_since(self._reader, since_min)

    def _rows(self, query: str, *values: object) -> list[Any]:
        with explained(self.path, "read"):
            return self._reader.execute(query, values).fetchall()


@asynccontextmanager
async def open_journal(path: Path) -> AsyncIterator[Journal]:
    """Create the file or bring it up to date. A second writer is refused."""
    with _locked(path):
        with explained(path, "opened"):
            connection = _connect(path)
        writer = _Writer(lambda: connection, iter_chunk_size=64)
        await writer
        try:
            with closing(connect_read_only(path)) as reader:
                yield Journal(path, writer, reader)
        finally:
            with suppress(sqlite3.Error):
                await writer.close()


@contextmanager
def _locked(path: Path) -> Iterator[None]:
    if path.is_dir() or not path.parent.is_dir():
        raise JournalError(f"{path} cannot be a journal. Name a file in a folder that exists.")
    lock = FileLock(f"{path.resolve()}-lock")
    with explained(path, "opened"):
        try:
            lock.acquire(timeout=_LOCK_WAIT_S)
        except Timeout:
            raise JournalError(
                f"{path} is in use by another service. Stop that, or name another file."
            ) from None
    try:
        yield
    finally:
        lock.release()


def _connect(path: Path) -> sqlite3.Connection:
    if path.exists():
        _refuse_stray_log(path)
        _check_untouched(path)
    else:
        path.touch(0o640)  # It will hold where patients live.
    connection = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
    try:
        checked_version(connection, path)
        connection.executescript(_SETTINGS)
        migrate(connection, path)
    except BaseException:
        connection.close()
        raise
    return connection


def _refuse_stray_log(path: Path) -> None:
    """SQLite would apply a killed service's log to a backup that was copied over its journal."""
    log = Path(f"{path.resolve()}-wal")
    if not (log.exists() and log.stat().st_size):
        return
    with path.open("rb") as file:
        is_backup = file.read(_LOG_MARK_AT + 1)[_LOG_MARK_AT:] == _NO_LOG
    if is_backup:
        raise JournalError(f"{log} is left from the file that {path.name} replaced. Move it away.")


def _check_untouched(path: Path) -> None:
    """Even closing a connection that may write can change the file."""
    try:
        with closing(connect_read_only(path)) as reader:
            checked_version(reader, path)
    except sqlite3.OperationalError as error:
        # A kill during the first opening leaves a change that only a writer can roll back.
        if error.sqlite_errorcode != sqlite3.SQLITE_READONLY_ROLLBACK:
            raise


def _write(connection: sqlite3.Connection, batch: Batch) -> None:
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        for table in (
            "entries",
            "instructions",
            "trips",
            "answers",
            "positions",
            "timeline",
            "advice",
            "outbox",
        ):
            _insert(connection, table, getattr(batch, table))
        _insert(connection, "sightings", batch.seen_messages.values(), "digest")
        _insert(connection, "calls", [_call_row(call) for call in batch.calls.values()], "id")
        for key, body in batch.snapshot.items():
            if body is None:
                connection.execute("DELETE FROM snapshot WHERE kind = ? AND id = ?", key)
            else:
                connection.execute(_KEEP_PART, (*key, body))
        if batch.sent_up_to:
            connection.execute("DELETE FROM outbox WHERE number <= ?", (batch.sent_up_to,))


def _call_row(call: Any) -> Any:
    return call._replace(hospitals=json.dumps(call.hospitals), units=json.dumps(call.units))


def _insert(connection: sqlite3.Connection, table: str, rows: Collection[Any], key: str = "") -> None:
    """With a `key`, a row that is there already is updated."""
    if not rows:
        return
    names = next(iter(rows))._fields
    query = f"INSERT INTO {table} ({', '.join(names)}) VALUES ({', '.join('?' * len(names))})"
    if key:
        changes = ", ".join(f"{name} = excluded.{name}" for name in names if name != key)
        query += f" ON CONFLICT ({key}) DO UPDATE SET {changes}"
    connection.executemany(query, rows)

"""A journal in an SQLite file."""

import asyncio
import os
import sqlite3
from collections.abc import AsyncIterator, Iterator, Sequence
from contextlib import asynccontextmanager, closing, contextmanager, suppress
from pathlib import Path, PurePath
from typing import Any

import aiosqlite
from filelock import FileLock, Timeout

from storage import schema
from storage.errors import JournalError
from storage.sql import Statement

_FIXES = {
    sqlite3.SQLITE_NOTADB: "Name another file, or a backup.",
    sqlite3.SQLITE_CORRUPT: "Name another file, or a backup.",
    sqlite3.SQLITE_BUSY: "Close the other program that writes to it.",
}
_LOCK_WAIT_S = 1.0  # A service that was just killed may hold the lock for a moment more.
_SETTINGS = """
PRAGMA journal_mode = WAL;
PRAGMA synchronous = FULL; -- With less, a power cut can undo a commit that was acknowledged.
PRAGMA fullfsync = ON;
PRAGMA secure_delete = ON; -- What is erased must not stay in free pages.
PRAGMA journal_size_limit = 16777216; -- The log grows during a long read, and would never shrink.
"""
_LOG_MARK_AT, _NO_LOG = 18, b"\x01"  # In SQLite's file header.


class FileReader:
    """The `Reader` of a file."""

    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        self._path, self.connection = path, connection

    def rows(self, query: str, *values: object) -> Iterator[Any]:
        with explained(self._path, "read"):
            # Not from the cursor itself, which would be closed after its connection if rows are left.
            yield from iter(self.connection.execute(query, values).fetchone, None)

    def columns(self, table: str) -> list[str]:
        return [name for (name,) in self.rows("SELECT name FROM pragma_table_info(?)", table)]


class FileWriter(aiosqlite.Connection):
    """The `Writer` of a file. It has the turn for as long as its process lives."""

    def __init__(self, path: Path, connection: sqlite3.Connection) -> None:
        super().__init__(lambda: connection, iter_chunk_size=64)
        self._path = path

    async def write(self, statements: Sequence[Statement]) -> None:
        # A whole transaction costs one trip to the writer's thread, not one for each statement.
        with explained(self._path, "written"):
            await self._execute(write, self._conn, statements)  # type: ignore[no-untyped-call]

    def has_turn(self) -> bool:
        return True

    async def confirm_turn(self) -> None:
        pass

    def note_cut_off(self, is_cut_off: bool) -> None:
        pass

    async def turn_ended(self) -> str:
        return await asyncio.Future[str]()


@asynccontextmanager
async def writing(path: Path) -> AsyncIterator[tuple[FileWriter, FileReader]]:
    """Create the file or bring it up to date. A second writer is refused."""
    with _locked(path):
        with explained(path, "opened"):
            writer = FileWriter(path, _connect(path))
        await writer
        try:
            with closing(_connect_read_only(path)) as connection:
                yield writer, FileReader(path, connection)
        finally:
            with suppress(sqlite3.Error):
                await writer.close()


@contextmanager
def reading(path: Path) -> Iterator[FileReader]:
    """The file as it was at one moment, also while a service writes to it."""
    if not path.is_file():
        raise JournalError(f"{path} does not exist. Name the file that `serve` was given as --db.")
    with explained(path, "read"):
        # A backup has no log, so a reader's lock on it would keep a service from starting there.
        is_unlocked = _is_backup(path) and not Path(f"{path.resolve()}-journal").exists()
        with closing(_connect_read_only(path, "&nolock=1" * is_unlocked)) as connection:
            connection.execute("BEGIN")
            if _checked_version(connection, path) == 0:
                raise JournalError(f"{path} is empty. Name the file that `serve` was given as --db.")
            yield FileReader(path, connection)
            if is_unlocked and not _is_backup(path):
                raise JournalError(f"A service started on {path} while it was being read. Run this again.")


def write(connection: sqlite3.Connection, statements: Sequence[Statement]) -> None:
    """Run the statements as one transaction."""
    with connection:
        connection.execute("BEGIN IMMEDIATE")
        for query, rows in statements:
            connection.executemany(query, rows)


def migrate(connection: sqlite3.Connection, path: Path) -> None:
    """Each step is one transaction, so a crash leaves the file at one version or the next."""
    for version in range(_checked_version(connection, path), len(schema.MIGRATIONS)):
        marks = f"PRAGMA application_id = {schema.APPLICATION_ID}; PRAGMA user_version = {version + 1};"
        connection.executescript(f"BEGIN IMMEDIATE; {schema.MIGRATIONS[version]}; {marks} COMMIT;")


@contextmanager
def explained(path: Path, doing: str) -> Iterator[None]:
    """Raise a fault of the file as a `JournalError`, which says that it cannot be `doing`."""
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        # The low byte of an extended result code is the primary one.
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        fix = _FIXES.get(code, "Check the path, its permissions and the free space.")
        raise JournalError(f"{path} cannot be {doing}: {error}. {fix}") from error


def _checked_version(connection: sqlite3.Connection, path: Path) -> int:
    """0 for an empty file. One that is newer, or not a journal, is refused."""
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    (application,) = connection.execute("PRAGMA application_id").fetchone()
    if application != schema.APPLICATION_ID and connection.execute("SELECT 1 FROM sqlite_master").fetchone():
        raise JournalError(f"{path} is a database of another program, not a journal. Name another file.")
    schema.refuse_newer(path, version)
    return int(version)


def sqlite_uri(path: PurePath) -> str:
    """SQLite refuses a URI that names a host, so a network share's host goes into the path."""
    uri = path.as_uri()
    return uri if uri.startswith("file:///") else uri.replace("file://", "file:////", 1)


def _connect_read_only(path: Path, options: str = "") -> sqlite3.Connection:
    return sqlite3.connect(f"{sqlite_uri(path.resolve())}?mode=ro{options}", uri=True, isolation_level=None)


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
        _remove_readers_leftovers(path)
        _check_untouched(path)
    else:
        path.touch(0o640)  # It will hold where patients live.
    connection = sqlite3.connect(path, isolation_level=None, check_same_thread=False)
    try:
        _checked_version(connection, path)
        connection.executescript(_SETTINGS)
        migrate(connection, path)
    except BaseException:
        connection.close()
        raise
    return connection


def _refuse_stray_log(path: Path) -> None:
    """SQLite would apply a killed service's log to a backup that was copied over its journal."""
    log = Path(f"{path.resolve()}-wal")
    if log.exists() and log.stat().st_size and _is_backup(path):
        raise JournalError(f"{log} is left from the file that {path.name} replaced. Move it away.")


def _is_backup(path: Path) -> bool:
    with path.open("rb") as file:
        return file.read(_LOG_MARK_AT + 1)[_LOG_MARK_AT:] == _NO_LOG


def _remove_readers_leftovers(path: Path) -> None:
    """Whoever reads a stopped journal leaves an empty log and its index, which only that user may write."""
    log, index = (Path(f"{path.resolve()}-{ending}") for ending in ("wal", "shm"))
    if log.exists() and log.stat().st_size:
        return
    for file in (log, index):
        if not os.access(file, os.W_OK, effective_ids=os.access in os.supports_effective_ids):
            file.unlink(missing_ok=True)


def _check_untouched(path: Path) -> None:
    """Even closing a connection that may write can change the file."""
    try:
        with closing(_connect_read_only(path)) as reader:
            _checked_version(reader, path)
    except sqlite3.OperationalError as error:
        # A kill during the first opening leaves a change that only a writer can roll back.
        if error.sqlite_errorcode != sqlite3.SQLITE_READONLY_ROLLBACK:
            raise

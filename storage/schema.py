"""The journal's tables, and the steps that bring an older file up to date."""

import sqlite3
from collections.abc import Iterator
from contextlib import closing, contextmanager
from pathlib import Path

from storage.errors import JournalError

APPLICATION_ID = 0x476F4872  # "GoHr"
_FIXES = {
    sqlite3.SQLITE_NOTADB: "Name another file, or a backup.",
    sqlite3.SQLITE_CORRUPT: "Name another file, or a backup.",
    sqlite3.SQLITE_BUSY: "Close the other program that writes to it.",
}

_FIRST = """
CREATE TABLE entries (time_min REAL NOT NULL, kind TEXT NOT NULL, user TEXT NOT NULL, event TEXT NOT NULL,
    outputs TEXT NOT NULL, number INTEGER PRIMARY KEY);
CREATE TABLE calls (id TEXT NOT NULL UNIQUE, received_min REAL NOT NULL, lat REAL NOT NULL, lon REAL NOT NULL,
    priority TEXT NOT NULL, target_min REAL NOT NULL, time_limit_min REAL NOT NULL,
    needs_advanced INTEGER NOT NULL, units_needed INTEGER NOT NULL, hospitals TEXT NOT NULL,
    state TEXT NOT NULL, units TEXT NOT NULL, dispatched_min REAL, unit TEXT, on_scene_min REAL,
    left_scene_min REAL, hospital TEXT, at_hospital_min REAL, closed_min REAL);
CREATE INDEX calls_by_time ON calls (received_min);
CREATE TABLE instructions (id TEXT NOT NULL, time_min REAL NOT NULL, kind TEXT NOT NULL, unit TEXT NOT NULL,
    call TEXT, policy TEXT NOT NULL, message TEXT NOT NULL, number INTEGER PRIMARY KEY);
CREATE TABLE trips (unit TEXT NOT NULL, call TEXT, purpose TEXT NOT NULL, from_lat REAL NOT NULL,
    from_lon REAL NOT NULL, to_lat REAL NOT NULL, to_lon REAL NOT NULL, sirens INTEGER NOT NULL,
    start_min REAL NOT NULL, estimated_min REAL NOT NULL, end_min REAL);
CREATE TABLE answers (unit TEXT NOT NULL, call TEXT NOT NULL, ordered_min REAL NOT NULL,
    answered_min REAL NOT NULL, answer TEXT NOT NULL);
CREATE TABLE positions (unit TEXT NOT NULL, time_min REAL NOT NULL, lat REAL NOT NULL, lon REAL NOT NULL,
    status TEXT NOT NULL);
CREATE TABLE sightings (digest TEXT PRIMARY KEY, subject TEXT NOT NULL, time_min REAL NOT NULL) WITHOUT ROWID;
CREATE TABLE outbox (number INTEGER PRIMARY KEY, topic TEXT NOT NULL, payload TEXT NOT NULL);
CREATE TABLE snapshot (kind TEXT NOT NULL, id TEXT NOT NULL, body TEXT NOT NULL, UNIQUE (kind, id));
"""

_SECOND = """
ALTER TABLE calls ADD COLUMN address TEXT NOT NULL DEFAULT '';
ALTER TABLE calls ADD COLUMN notes TEXT NOT NULL DEFAULT '';
ALTER TABLE calls ADD COLUMN due_min REAL;
CREATE TABLE timeline (call TEXT NOT NULL, time_min REAL NOT NULL, text TEXT NOT NULL, user TEXT NOT NULL);
CREATE INDEX timeline_by_call ON timeline (call);
CREATE TABLE advice (call TEXT NOT NULL, time_min REAL NOT NULL, advised TEXT, sent TEXT NOT NULL,
    advised_eta_min REAL, sent_eta_min REAL);
"""

MIGRATIONS = [_FIRST, _SECOND]
"""Step n takes a file from version n to n + 1. Add steps; never change one that was released."""


def checked_version(connection: sqlite3.Connection, path: Path) -> int:
    """0 for an empty file. One that is newer, or not a journal, is refused."""
    (version,) = connection.execute("PRAGMA user_version").fetchone()
    (application,) = connection.execute("PRAGMA application_id").fetchone()
    if application != APPLICATION_ID and connection.execute("SELECT 1 FROM sqlite_master").fetchone():
        raise JournalError(f"{path} is a database of another program, not a journal. Name another file.")
    if version > len(MIGRATIONS):
        raise JournalError(
            f"{path} has schema version {version}, newer than the {len(MIGRATIONS)} that this Goldenhour"
            " knows. Upgrade Goldenhour."
        )
    return int(version)


def migrate(connection: sqlite3.Connection, path: Path) -> None:
    """Each step is one transaction, so a crash leaves the file at one version or the next."""
    for version in range(checked_version(connection, path), len(MIGRATIONS)):
        marks = f"PRAGMA application_id = {APPLICATION_ID}; PRAGMA user_version = {version + 1};"
        connection.executescript(f"BEGIN IMMEDIATE; {MIGRATIONS[version]}; {marks} COMMIT;")


def connect_read_only(path: Path) -> sqlite3.Connection:
    return sqlite3.connect(f"{path.resolve().as_uri()}?mode=ro", uri=True, isolation_level=None)


@contextmanager
def explained(path: Path, doing: str) -> Iterator[None]:
    try:
        yield
    except (sqlite3.Error, OSError) as error:
        # The low byte of an extended result code is the primary one.
        code = getattr(error, "sqlite_errorcode", 0) & 0xFF
        fix = _FIXES.get(code, "Check the path, its permissions and the free space.")
        raise JournalError(f"{path} cannot be {doing}: {error}. {fix}") from error


@contextmanager
def reading(path: Path) -> Iterator[sqlite3.Connection]:
    """Safe while a service writes to the file."""
    if not path.is_file():
        raise JournalError(f"{path} does not exist. Name the file that `serve` was given as --db.")
    with explained(path, "read"), closing(connect_read_only(path)) as connection:
        if checked_version(connection, path) == 0:
            raise JournalError(f"{path} is empty. Name the file that `serve` was given as --db.")
        yield connection

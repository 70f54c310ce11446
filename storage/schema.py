"""The journal's tables, and the steps that bring an older journal up to date."""

import re

from storage.errors import JournalError

APPLICATION_ID = 0x476F4872  # "GoHr"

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
CREATE INDEX starts ON entries (number, time_min) WHERE kind = 'started';
"""

MIGRATIONS = [_FIRST, _SECOND]
"""Step n takes a journal from version n to n + 1. Add steps; never change one that was released.

They are in SQLite's dialect, which `storage.postgres.tables` translates.
"""
TABLES = re.findall(r"CREATE TABLE (\w+)", "".join(MIGRATIONS))
_KEYS = {"entries": "number", "instructions": "number", "outbox": "number", "sightings": "digest"}


def key_of(table: str) -> str:
    """The column that identifies a table's rows. Where their order matters, it gives that too."""
    return _KEYS.get(table, "rowid")


def refuse_newer(journal: object, version: int) -> None:
    """Raise `JournalError`, naming `journal`, if its `version` is that of a later release."""
    if version > len(MIGRATIONS):
        raise JournalError(
            f"{journal} has schema version {version}, newer than the {len(MIGRATIONS)} that this Goldenhour"
            " knows. Upgrade Goldenhour."
        )

"""Erase the old part of a journal, or move it to an archive, while the service writes to it."""

import asyncio
from array import array
from datetime import UTC, datetime
from pathlib import Path
from typing import NamedTuple

from storage.backup import table_in, write_file
from storage.journal import Journal
from storage.reading import Start, last_start
from storage.schema import key_of
from storage.sql import Statement
from storage.stores import Store, reading

_ROWS_A_COMMIT, _PAUSE_S = 200, 0.01
_CALL_IS_NOT_KEPT = """time_min < ? AND NOT EXISTS (
    SELECT 1 FROM calls WHERE id = call AND (closed_min IS NULL OR closed_min >= ?))"""
# A start at which the clock was wrong looks old, and must not take the recent events before it along.
_FIRST_RECENT = """SELECT number FROM entries
    WHERE time_min > ? AND time_min <= (SELECT time_min FROM entries ORDER BY number DESC LIMIT 1)
    ORDER BY number LIMIT 1"""
_OLD_ROWS = {
    "entries": "number < ?",
    "instructions": "time_min < ?",
    "trips": "start_min < ?",
    "answers": "ordered_min < ?",
    "positions": "time_min < ?",
    "timeline": _CALL_IS_NOT_KEPT,
    "advice": _CALL_IS_NOT_KEPT,
    "calls": "closed_min < ?",
}
"""In the order of removal. The `sightings` stay, or a request that a broker retains would be new again."""


class Pruned(NamedTuple):
    """What was removed: all before `until_min`, which the file `archive` now holds if there is one."""

    until_min: float
    events: int
    calls: int
    archive: Path | None


async def prune(journal: Journal, before_min: float, archives: Path | None = None) -> Pruned | None:
    """Remove what came before the last start that is not after `before_min`. None if there is nothing.

    What stays begins with that start, so it can be audited. Calls that were open then stay too. With the
    folder `archives`, the rows are first written to a new journal there. It is safe to stop at any moment.
    """
    found = await asyncio.to_thread(_choose, journal.path, before_min, archives)
    if found is None:
        return None
    pruned, keys = found
    for table, numbers in keys.items():
        # From the newest back, so that the events that are left always follow a start.
        for end in range(len(numbers), 0, -_ROWS_A_COMMIT):
            part = numbers[max(end - _ROWS_A_COMMIT, 0) : end].tolist()
            query = f"DELETE FROM {table} WHERE {key_of(table)} IN ({', '.join('?' * len(part))})"
            await journal.writer.write([Statement(query, [part])])
            await asyncio.sleep(_PAUSE_S)
    return pruned


def _choose(
    store: Store, before_min: float, archives: Path | None
) -> tuple[Pruned, dict[str, "array[int]"]] | None:
    """On a connection of its own, since finding the rows takes long, and the writer must stay free."""
    with reading(store) as reader:
        first_kept = [number for (number,) in reader.rows(_FIRST_RECENT, before_min)]
        if (start := last_start(reader, before_min, *first_kept)) is None:
            return None
        keys = {}
        for table, condition in _OLD_ROWS.items():
            query = f"SELECT {key_of(table)} FROM {table} WHERE {condition} ORDER BY 1"
            keys[table] = array("q", (key for (key,) in reader.rows(query, *_limits(table, start))))
        if not any(keys.values()):
            return None
        archive = archives and archives / _archive_name(start)
        # One that exists is from a run that was stopped, and holds all that is left.
        if archive and not archive.exists():
            tables = (table_in(reader, name, _OLD_ROWS[name], *_limits(name, start)) for name in _OLD_ROWS)
            write_file(archive, store, filter(None, tables))
    return Pruned(start.time_min, len(keys["entries"]), len(keys["calls"]), archive), keys


def _limits(table: str, start: Start) -> list[float]:
    return [start.number if table == "entries" else start.time_min] * _OLD_ROWS[table].count("?")


def _archive_name(start: Start) -> str:
    return f"until-{datetime.fromtimestamp(start.time_min * 60, UTC):%Y-%m-%dT%H%M%SZ}-{start.number}.db"

"""Read a journal, also while a service writes to it. Times are minutes since the Unix epoch."""

import json
import math
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from storage.errors import JournalError
from storage.records import AdviceRecord, CallRecord, Entry, InstructionRecord, Position, Trip
from storage.schema import reading

CALL_COLUMNS = ", ".join(CallRecord._fields)
_ENTRY_COLUMNS = ", ".join(Entry._fields)


class Figures(NamedTuple):
    calls: int
    served: int
    """Those whose crew reported reaching the scene. The rest is of these, and None if there are none."""
    mean_response_min: float | None
    p15: float | None
    on_time: float | None


class Performance(NamedTuple):
    unit: str
    dispatches: int
    declined: int
    silent: int
    mean_answer_min: float | None
    """From a dispatch until the crew set out."""
    mean_late_min: float | None
    """Of arrivals at a scene or a hospital, over the estimate."""


def read_calls(path: Path, since_min: float = -math.inf, until_min: float = math.inf) -> list[CallRecord]:
    rows = _between(path, "calls", CallRecord._fields, "received_min", (since_min, until_min))
    return [call_from_row(row) for row in rows]


def search_ended_calls(path: Path, search: str, since_min: float, most: int) -> list[CallRecord]:
    """The latest of the calls that are over, whose id, address, notes or units hold each word."""
    words = search.casefold().split()
    query = f"""SELECT {CALL_COLUMNS} FROM calls WHERE received_min >= ? AND closed_min IS NOT NULL
        AND has_words(id || ' ' || address || ' ' || notes || ' ' || units)
        ORDER BY received_min DESC LIMIT ?"""
    with reading(path) as connection:
        # SQLite's own LIKE knows the case of ASCII letters only.
        connection.create_function(
            "has_words", 1, lambda text: all(word in text.casefold() for word in words)
        )
        return list(map(call_from_row, connection.execute(query, (since_min, most))))


def read_advice(path: Path) -> list[AdviceRecord]:
    return list(
        map(
            AdviceRecord._make,
            _between(path, "advice", AdviceRecord._fields, "time_min", (-math.inf, math.inf)),
        )
    )


def read_trips(path: Path, since_min: float = -math.inf, until_min: float = math.inf) -> list[Trip]:
    """Those that are over, by their start."""
    trips = map(Trip._make, _between(path, "trips", Trip._fields, "start_min", (since_min, until_min)))
    return [trip._replace(sirens=bool(trip.sirens)) for trip in trips]


def read_positions(
    path: Path, since_min: float = -math.inf, until_min: float = math.inf
) -> Iterator[Position]:
    return map(
        Position._make, _between(path, "positions", Position._fields, "time_min", (since_min, until_min))
    )


def read_instructions(
    path: Path, since_min: float = -math.inf, until_min: float = math.inf
) -> Iterator[InstructionRecord]:
    rows = _between(path, "instructions", InstructionRecord._fields, "time_min", (since_min, until_min))
    return map(InstructionRecord._make, rows)


def read_entries(path: Path, since_min: float = -math.inf) -> Iterator[tuple[int, Entry]]:
    """Events with their numbers, as the core took them, from the service's last start before `since_min`."""
    query = f"""
        SELECT number, {_ENTRY_COLUMNS} FROM entries WHERE number >= (
            SELECT coalesce(max(number), 0) FROM entries WHERE time_min <= ? AND kind = 'started'
        ) ORDER BY 1"""
    with reading(path) as connection:
        for number, *row in connection.execute(query, (since_min,)):
            yield number, Entry(*row)


def read_last_entry(path: Path, kind: str | None = None) -> Entry:
    query = (
        f"SELECT {_ENTRY_COLUMNS} FROM entries WHERE kind = coalesce(?, kind) ORDER BY number DESC LIMIT 1"
    )
    with reading(path) as connection:
        if (row := connection.execute(query, (kind,)).fetchone()) is None:
            raise JournalError(f"{path} holds no events. Name the file that `serve` was given as --db.")
        return Entry(*row)


def read_snapshot(path: Path) -> defaultdict[str, dict[str, Any]]:
    with reading(path) as connection:
        return snapshot_in(connection)


def read_performance(path: Path) -> list[Performance]:
    query = """
        SELECT unit, count(*), sum(answer = 'declined'), sum(answer = 'silent'),
            avg(CASE answer WHEN 'accepted' THEN answered_min - ordered_min END), late_min
        FROM answers LEFT JOIN (
            SELECT unit, avg(end_min - estimated_min) AS late_min FROM trips
            WHERE purpose != 'station' GROUP BY unit
        ) USING (unit) GROUP BY unit ORDER BY unit"""
    with reading(path) as connection:
        return [Performance(*row) for row in connection.execute(query)]


def call_from_row(row: Any) -> CallRecord:
    hospitals, units = (
        tuple(json.loads(row[CallRecord._fields.index(name)])) for name in ("hospitals", "units")
    )
    call = CallRecord(*row)
    return call._replace(needs_advanced=bool(call.needs_advanced), hospitals=hospitals, units=units)


def figures_since(connection: sqlite3.Connection, since_min: float) -> Figures:
    query = """
        SELECT count(*), count(response_min), avg(response_min), avg(response_min <= 15),
            avg(response_min <= target_min)
        FROM (SELECT on_scene_min - received_min AS response_min, target_min
            FROM calls WHERE received_min >= ?)"""
    return Figures(*connection.execute(query, (since_min,)).fetchall()[0])


def snapshot_in(connection: sqlite3.Connection) -> defaultdict[str, dict[str, Any]]:
    """The state after the last commit, by kind and id."""
    parts: defaultdict[str, dict[str, Any]] = defaultdict(dict)
    for kind, name, body in connection.execute("SELECT kind, id, body FROM snapshot ORDER BY rowid"):
        parts[kind][name] = json.loads(body)
    return parts


def _between(
    path: Path, table: str, names: tuple[str, ...], time: str, span: tuple[float, float]
) -> Iterator[Any]:
    """A journal of an earlier format is read as it is. Columns are added last, and have defaults."""
    with reading(path) as connection:
        present = {name for (name,) in connection.execute("SELECT name FROM pragma_table_info(?)", (table,))}
        if columns := ", ".join(name for name in names if name in present):
            query = f"SELECT {columns} FROM {table} WHERE {time} >= ? AND {time} < ? ORDER BY {time}, rowid"
            yield from connection.execute(query, span)

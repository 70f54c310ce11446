"""Read a journal, also while a service writes to it. Times are minutes since the Unix epoch."""

import json
import math
import sqlite3
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any, NamedTuple

from storage.records import CallRecord, Entry, InstructionRecord, Position, Trip
from storage.schema import reading

CALL_COLUMNS = ", ".join(CallRecord._fields)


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


def read_entries(path: Path) -> Iterator[tuple[int, Entry]]:
    """Every event with its number, in the order in which the core took them."""
    with reading(path) as connection:
        for number, *row in connection.execute(
            f"SELECT number, {', '.join(Entry._fields)} FROM entries ORDER BY 1"
        ):
            yield number, Entry(*row)


def read_figures(path: Path, since_min: float = -math.inf) -> Figures:
    with reading(path) as connection:
        return figures_since(connection, since_min)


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
    query = f"SELECT {', '.join(names)} FROM {table} WHERE {time} >= ? AND {time} < ? ORDER BY {time}, rowid"
    with reading(path) as connection:
        yield from connection.execute(query, span)

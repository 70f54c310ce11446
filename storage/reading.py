"""Read a journal, also while a service writes to it. Times are minutes since the Unix epoch."""

import json
import math
from collections import defaultdict
from collections.abc import Iterator
from itertools import islice
from typing import Any, Literal, NamedTuple

from storage.errors import JournalError
from storage.records import AdviceRecord, CallRecord, Entry, InstructionRecord, Position, Trip
from storage.schema import key_of
from storage.sql import Reader, listed
from storage.stores import Store, reading

_CALL_COLUMNS = listed(CallRecord._fields)
_ENTRY_COLUMNS = listed(Entry._fields)


class Figures(NamedTuple):
    calls: int
    served: int
    """Those whose crew reported reaching the scene. The rest is of these, and None if there are none."""
    mean_response_min: float | None
    p15: float | None
    on_time: float | None


class Start(NamedTuple):
    """An entry that holds the core's whole state, so that a replay can begin there."""

    number: int
    time_min: float


class Performance(NamedTuple):
    unit: str
    dispatches: int
    declined: int
    silent: int
    mean_answer_min: float | None
    """From a dispatch until the crew set out."""
    mean_late_min: float | None
    """Of arrivals at a scene or a hospital, over the estimate."""


def read_calls(store: Store, since_min: float = -math.inf, until_min: float = math.inf) -> list[CallRecord]:
    rows = _between(store, "calls", CallRecord._fields, "received_min", (since_min, until_min))
    return [_call_from_row(row) for row in rows]


def search_ended_calls(store: Store, search: str, since_min: float, most: int) -> list[CallRecord]:
    """The latest of the calls that are over, whose id, address, notes or units hold each word."""
    words = search.casefold().split()
    query = """SELECT id, id || ' ' || address || ' ' || notes || ' ' || units FROM calls
        WHERE received_min >= ? AND closed_min IS NOT NULL ORDER BY received_min DESC"""
    with reading(store) as reader:
        # Matched here, as the stores' own LIKE differ on the case of letters beyond ASCII.
        texts = ((name, text.casefold()) for name, text in reader.rows(query, since_min))
        found = list(islice((name for name, text in texts if all(word in text for word in words)), most))
        return [call for name in found if (call := call_in(reader, name))]


def read_advice(store: Store) -> list[AdviceRecord]:
    return list(
        map(
            AdviceRecord._make,
            _between(store, "advice", AdviceRecord._fields, "time_min", (-math.inf, math.inf)),
        )
    )


def read_trips(store: Store, since_min: float = -math.inf, until_min: float = math.inf) -> list[Trip]:
    """Those that are over, by their start."""
    trips = map(Trip._make, _between(store, "trips", Trip._fields, "start_min", (since_min, until_min)))
    return [trip._replace(sirens=bool(trip.sirens)) for trip in trips]


def read_positions(
    store: Store, since_min: float = -math.inf, until_min: float = math.inf
) -> Iterator[Position]:
    return map(
        Position._make, _between(store, "positions", Position._fields, "time_min", (since_min, until_min))
    )


def read_instructions(
    store: Store, since_min: float = -math.inf, until_min: float = math.inf
) -> Iterator[InstructionRecord]:
    rows = _between(store, "instructions", InstructionRecord._fields, "time_min", (since_min, until_min))
    return map(InstructionRecord._make, rows)


def read_entries(store: Store, since_min: float = -math.inf) -> Iterator[tuple[int, Entry]]:
    """Events with their numbers, as the core took them, from the service's last start before `since_min`."""
    with reading(store) as reader:
        start = last_start(reader, since_min)
        query = f"SELECT number, {_ENTRY_COLUMNS} FROM entries WHERE number >= ? ORDER BY 1"
        for number, *row in reader.rows(query, start.number if start else 0):
            yield number, Entry(*row)


def read_last_entry(store: Store, kind: Literal["started"] | None = None) -> Entry:
    """The newest event; or with `kind`, the service's latest start."""
    # Spelt out, or the index of starts would not be used.
    wanted = "WHERE kind = 'started'" if kind else ""
    with reading(store) as reader:
        for row in reader.rows(f"SELECT {_ENTRY_COLUMNS} FROM entries {wanted} ORDER BY number DESC LIMIT 1"):
            return Entry(*row)
    raise JournalError(f"{store} holds no events. Name the journal that `serve` was given as --db.")


def read_snapshot(store: Store) -> defaultdict[str, dict[str, Any]]:
    with reading(store) as reader:
        return snapshot_in(reader)


def read_performance(store: Store) -> list[Performance]:
    query = """
        SELECT unit, count(*), count(*) FILTER (WHERE answer = 'declined'),
            count(*) FILTER (WHERE answer = 'silent'),
            avg(answered_min - ordered_min) FILTER (WHERE answer = 'accepted'), late_min
        FROM answers LEFT JOIN (
            SELECT unit, avg(end_min - estimated_min) AS late_min FROM trips
            WHERE purpose != 'station' GROUP BY unit
        ) AS lateness USING (unit) GROUP BY unit, late_min ORDER BY unit"""
    with reading(store) as reader:
        return [Performance(*row) for row in reader.rows(query)]


def last_start(reader: Reader, until_min: float, until_entry: int = 2**62) -> Start | None:
    """The latest start that is after neither `until_min` nor the entry numbered `until_entry`, if any."""
    query = """SELECT number, time_min FROM entries WHERE kind = 'started' AND time_min <= ? AND number <= ?
        ORDER BY number DESC LIMIT 1"""
    rows = list(reader.rows(query, until_min, until_entry))
    return Start(*rows[0]) if rows else None


def call_in(reader: Reader, call_id: str) -> CallRecord | None:
    """The call with that id, if the journal has it."""
    rows = list(reader.rows(f"SELECT {_CALL_COLUMNS} FROM calls WHERE id = ?", call_id))
    return _call_from_row(rows[0]) if rows else None


def _call_from_row(row: Any) -> CallRecord:
    hospitals, units = (
        tuple(json.loads(row[CallRecord._fields.index(name)])) for name in ("hospitals", "units")
    )
    call = CallRecord(*row)
    return call._replace(needs_advanced=bool(call.needs_advanced), hospitals=hospitals, units=units)


def figures_since(reader: Reader, since_min: float) -> Figures:
    query = """
        SELECT count(*), count(response_min), avg(response_min), avg(CAST(response_min <= 15 AS INTEGER)),
            avg(CAST(response_min <= target_min AS INTEGER))
        FROM (SELECT on_scene_min - received_min AS response_min, target_min
            FROM calls WHERE received_min >= ?) AS responses"""
    (row,) = reader.rows(query, since_min)
    return Figures(*row)


def snapshot_in(reader: Reader) -> defaultdict[str, dict[str, Any]]:
    """The state after the last commit, by kind and id."""
    parts: defaultdict[str, dict[str, Any]] = defaultdict(dict)
    for kind, name, body in reader.rows("SELECT kind, id, body FROM snapshot ORDER BY rowid"):
        parts[kind][name] = json.loads(body)
    return parts


def _between(
    store: Store, table: str, names: tuple[str, ...], time: str, span: tuple[float, float]
) -> Iterator[Any]:
    """A journal of an earlier format is read as it is. Columns are added last, and have defaults."""
    with reading(store) as reader:
        present = reader.columns(table)
        if columns := listed(name for name in names if name in present):
            chosen = f"{time} >= ? AND {time} < ? ORDER BY {time}, {key_of(table)}"
            yield from reader.rows(f"SELECT {columns} FROM {table} WHERE {chosen}", *span)

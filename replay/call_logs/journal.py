"""The live service's own journal, as a call log."""

from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np

from goldenhour_base.arrays import Floats
from goldenhour_base.errors import InputError
from replay.call_logs.model import CallLog, Jobs, RowProblem
from scenarios.tables.formats.gis import is_geopackage
from storage.errors import journal_faults_as_input
from storage.reading import read_calls, read_trips
from storage.records import CallRecord, Trip

_SQLITE = b"SQLite format 3\0"


def is_journal(path: Path) -> bool:
    """Whether the file at `path` is a SQLite database, other than a GeoPackage."""
    try:
        if not path.is_file():
            return False
        with path.open("rb") as file:
            head = file.read(72)
        return head.startswith(_SQLITE) and not is_geopackage(head)
    except OSError:
        return False  # The table reader says what is wrong with it.


def read_journal(path: Path, priority_names: Sequence[str]) -> CallLog:
    """The calls of the journal at `path`, with their indices among `priority_names`.

    A call's row is its number in order of time. Calls that were cancelled unsent gave no unit any work.
    """
    with journal_faults_as_input():
        numbered = list(enumerate(read_calls(path), 1))
        drives = {(trip.call, trip.unit): trip for trip in read_trips(path) if trip.purpose == "scene"}
    rows = [row for row, call in numbered if call.units or call.state != "cancelled"]
    if not (calls := [numbered[row - 1][1] for row in rows]):
        raise InputError(f"{path} holds no call to replay yet.")
    asked: dict[str, Any] = {
        name: _floats(calls, name) for name in ("received_min", "lat", "lon", "time_limit_min")
    }
    work: dict[str, Any] = _work(calls, drives) | {"rows": np.array(rows)}
    priority = {name: row for row, name in enumerate(priority_names)}
    doubts = tuple(
        RowProblem(row, f"the scenario has no priority {call.priority!r}, so the call's TM decides.")
        for row, call in zip(rows, calls, strict=True)
        if call.priority not in priority
    )
    notes = [f"{len(doubts):,} calls are like number {doubts[0].row}: {doubts[0].reason}"] if doubts else []
    if unsent := len(numbered) - len(calls):
        notes.append(f"Calls that were cancelled before any unit was sent, and are left out: {unsent:,}.")
    return CallLog(
        ids=np.array([call.id for call in calls], object),
        priority=np.array([priority.get(call.priority, -1) for call in calls]),
        allowed_hospitals=np.fromiter((call.hospitals for call in calls), object, len(calls)),
        needs_advanced=np.array([call.needs_advanced for call in calls]),
        units_needed=np.array([call.units_needed for call in calls]),
        jobs=Jobs(call=np.arange(len(calls)), **work),
        **work,
        **asked,
        doubts=doubts,
        filtered=unsent,
        notes=tuple(notes),
    )


def _work(calls: Sequence[CallRecord], drives: dict[tuple[str | None, str], Trip]) -> dict[str, Any]:
    units = [call.unit or (call.units[0] if call.units else "") for call in calls]
    trips = [drives.get((call.id, unit)) for call, unit in zip(calls, units, strict=True)]
    stamps = ("dispatched_min", "on_scene_min", "left_scene_min", "at_hospital_min")
    return {
        **{name: _floats(calls, name) for name in stamps},
        "available_min": _floats(calls, "closed_min"),
        "released_min": _floats(
            [call if call.state == "cancelled" else None for call in calls], "closed_min"
        ),
        "en_route_min": _floats(trips, "start_min"),
        "origin_lat": _floats(trips, "from_lat"),
        "origin_lon": _floats(trips, "from_lon"),
        "unit": np.array(units, object),
        "hospital": np.array([call.hospital if call.at_hospital_min else "" for call in calls], object),
    }


def _floats(records: Sequence[object], name: str) -> Floats:
    return np.array([getattr(record, name, None) for record in records], np.float64)

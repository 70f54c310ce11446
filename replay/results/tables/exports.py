"""A replay's calls as a table, and its decisions as JSON Lines."""

import json
import math
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from dispatcher.events import Event
from dispatcher.outputs import Dispatch, Output, Relocate, StandDown
from goldenhour_base.errors import unwritable
from replay.engines.bus import Observer
from replay.engines.records import Outcomes, reached_min
from replay.results.result import Result
from replay.results.tables.calls import more_columns, stamps_min
from replay.sources.calls import CallStream
from scenarios.scenario import Scenario
from scenarios.tables import write_csv

CALL_COLUMNS = (
    *("rule", "replication", "id", "time", "lat", "lon", "priority", "TM", "AT", "AN", "unit", "hospital"),
    *("dispatched", "on_scene", "at_hospital", "available", "response_min", "on_time"),
)


def write_calls(path: Path, results: Mapping[str, Result]) -> None:
    """One row a measured call. The results must have kept their calls."""
    rows = (
        (name, number, *row, *map(_finite, more))
        for name, result in results.items()
        for number, replication in enumerate(result.replications, 1)
        if replication.details
        for row, *more in zip(
            _call_rows(result.scenario, *replication.details),
            *more_columns(result.scenario, replication.responses).values(),
            strict=True,
        )
    )
    first = next(iter(results.values()))
    write_csv(path, (*CALL_COLUMNS, *more_columns(first.scenario, first.replications[0].responses)), rows)


def _finite(cell: object) -> object:
    """A call that no unit reached has no minutes."""
    if isinstance(cell, float):
        return float(cell) if math.isfinite(cell) else ""
    return cell


def local_text(scenario: Scenario, time_min: float) -> str:
    """ISO 8601 with an offset, to the nearest millisecond."""
    if not math.isfinite(time_min):
        return ""
    return scenario.timetable.local(time_min + 0.0005 / 60).isoformat(timespec="milliseconds")


def _call_rows(scenario: Scenario, stream: CallStream, outcomes: Outcomes) -> Iterator[tuple[object, ...]]:
    calls = stream.calls
    stamps, first_min = stamps_min(outcomes).values(), reached_min(stream, outcomes)
    units = [*(unit.id for unit in scenario.ambulances), ""]
    for call in range(stream.first_measured, len(stream)):
        priority, hospital = scenario.settings.priorities[calls.priority[call]], outcomes.hospital[call]
        response_min = round(first_min.item(call) - calls.received_min.item(call), 6)
        yield (
            stream.id_of(call),
            local_text(scenario, calls.received_min.item(call)),
            stream.lat.item(call),
            stream.lon.item(call),
            priority.name,
            calls.time_limit_min.item(call),
            "A" if calls.needs_advanced[call] else "B",
            calls.units_needed.item(call),
            units[outcomes.unit[call]],
            scenario.hospitals[hospital].id if hospital >= 0 else "",
            *(local_text(scenario, column.item(call)) for column in stamps),
            _finite(response_min),
            int(response_min <= priority.target_min) if math.isfinite(response_min) else "",
        )


@contextmanager
def decision_log(path: Path, scenario: Scenario, since_min: float) -> Iterator[Observer]:
    """An observer that writes each instruction, with its reasons, as a line. `since_min` ends warm-up."""
    try:
        with path.open("w", encoding="utf-8") as file:

            def write(message: Event | Output) -> None:
                if isinstance(message, Dispatch | Relocate | StandDown):
                    fields = _instruction_json(scenario, message, message.time_min < since_min)
                    print(json.dumps(fields, ensure_ascii=False), file=file)

            yield write
    except OSError as error:
        raise unwritable(path, error) from None


def _instruction_json(
    scenario: Scenario, order: Dispatch | Relocate | StandDown, warm_up: bool
) -> dict[str, object]:
    fields: dict[str, Any] = {"time": local_text(scenario, order.time_min), "warm_up": warm_up}
    fields |= {"kind": "stand_down"} | asdict(order)
    del fields["time_min"]
    if isinstance(order, Dispatch):
        fields |= {
            "TA": local_text(scenario, fields.pop("scene_min")),
            "TH": local_text(scenario, fields.pop("hospital_min")),
        }
    return fields

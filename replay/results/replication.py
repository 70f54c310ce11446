"""What is kept of one run of the calls."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from goldenhour_base.arrays import Floats
from replay.engines.crews import Crews
from replay.engines.records import Outcomes
from replay.placement.reach import ROUNDING_MIN
from replay.results.figures import Responses
from replay.results.fleet import lost_at_hospitals_min
from replay.results.frames import DataFrame, frame_of, local_times
from replay.results.queueing import spell_waits_min
from replay.results.recorded import Match
from replay.sources.calls import CallStream
from replay.sources.kinds import booked_due_min
from scenarios.scenario import Scenario

_NAMED = 3


@dataclass(frozen=True)
class Replication:
    responses: Responses
    unit_minutes: Floats
    """By block, unit and activity."""
    counts: Floats
    """By block: moves, and diversions."""
    details: tuple[CallStream, Outcomes] | None
    spell_waits_min: Floats
    totals: Floats
    """The ledger's, by block."""
    block_min: Floats
    lost_min: Floats
    """At hospitals, by block and hospital."""
    booked: Floats
    """By block: booked calls that were reached when due, and all booked calls."""
    unreachable: tuple[str, ...]
    """The first few calls that no road leads to, each as its id and rough place."""


def summarise(scenario: Scenario, stream: CallStream, crews: Crews, keep_calls: bool) -> Replication:
    ledger, responses = crews.ledger, Responses.of(scenario, stream, crews.outcomes)
    unreachable = stream.first_measured + np.flatnonzero(np.isinf(responses.minutes))[:_NAMED]
    return Replication(
        responses,
        ledger.minutes.reshape(len(ledger.moves), len(scenario.ambulances), -1)[:-1],
        np.column_stack([ledger.moves, ledger.diversions])[:-1].astype(np.float64),
        (stream, crews.outcomes) if keep_calls else None,
        spell_waits_min(stream, crews.outcomes),
        ledger.totals[:-1],
        np.diff(stream.block_edges_min),
        lost_at_hospitals_min(responses, crews.outcomes, len(scenario.hospitals)),
        _booked(scenario, stream, crews.outcomes, responses),
        tuple(
            f"{stream.id_of(n)} near {stream.lat[n]:.2f}, {stream.lon[n]:.2f}" for n in unreachable.tolist()
        ),
    )


def _booked(scenario: Scenario, stream: CallStream, outcomes: Outcomes, responses: Responses) -> Floats:
    first, counts = stream.first_measured, np.zeros((responses.block_count, 2))
    if len(due_min := booked_due_min(scenario, stream)[first:]):
        for column, chosen in enumerate(
            (outcomes.on_scene_min[first:] <= due_min + ROUNDING_MIN, due_min > 0)
        ):
            counts[:, column] = np.bincount(responses.block[chosen], minlength=len(counts))
    return counts


def stamps_min(outcomes: Outcomes) -> dict[str, Floats]:
    """By call. A unit whose call was cancelled on its way was never on scene."""
    return {
        "dispatched": outcomes.dispatched_min,
        "on_scene": np.where(outcomes.on_scene_min > outcomes.available_min, np.nan, outcomes.on_scene_min),
        "at_hospital": outcomes.at_hospital_min,
        "available": outcomes.available_min,
    }


def calls_frame(
    scenario: Scenario, responses: Responses, replications: Sequence[Replication], match: Match | None
) -> DataFrame:
    """`responses` are those of all the replications."""
    timetable, zone = scenario.timetable, scenario.settings.timezone
    sizes = [len(each.responses.minutes) for each in replications]
    frame = frame_of({"replication": np.repeat(np.arange(1, len(sizes) + 1), sizes)})
    frame["time"] = local_times(responses.received_min, zone)
    frame["priority"] = np.array(scenario.priority_names)[responses.priority]
    period = timetable.period[timetable.minutes_of_week(responses.received_min)]
    frame["period"] = np.array(timetable.period_names)[period]
    frame["response_min"] = responses.minutes
    frame["on_time"] = responses.minutes.round(6) <= responses.target_min
    if match:
        frame["recorded_response_min"] = match.recorded.minutes
    parts = [_details(scenario, *each.details) for each in replications if each.details]
    for name in parts[0] if parts else ():
        column = np.concatenate([part[name] for part in parts])
        is_time = column.dtype == np.float64 and name not in ("lat", "lon")
        frame[name] = local_times(column, zone) if is_time else column
    return frame


def _details(scenario: Scenario, stream: CallStream, outcomes: Outcomes) -> dict[str, Any]:
    columns: dict[str, Any] = {
        "id": np.array([stream.id_of(call) for call in range(len(stream))], object),
        "lat": stream.lat,
        "lon": stream.lon,
        "unit": np.array([*(unit.id for unit in scenario.ambulances), None], object)[outcomes.unit],
        "hospital": np.array([*(each.id for each in scenario.hospitals), None], object)[outcomes.hospital],
    }
    return {name: each[stream.first_measured :] for name, each in (columns | stamps_min(outcomes)).items()}

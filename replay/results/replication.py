"""What is kept of one run of the calls."""

from dataclasses import dataclass

import numpy as np

from goldenhour_base.arrays import Floats
from replay.engines.crews import Crews
from replay.engines.records import Outcomes
from replay.results.figures import Responses
from replay.results.fleet import lost_at_hospitals_min
from replay.results.remarks.queueing import spell_waits_min
from replay.sources.calls import CallStream
from replay.sources.kinds import booked_due_min
from scenarios.scenario import Scenario
from scenarios.timetable import ROUNDING_MIN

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

"""How many calls any move-up could reach in time, with this fleet and these places to wait."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

from planning.effort import Effort
from planning.judging.replays import enough_days, replay_each
from planning.move_up.cover import Cover, free_unit_shares
from replay.results.figures import number_json
from replay.results.result import Result
from rules.policy import make_policy
from scenarios.scenario import Scenario

WHY_UNPROVEN = (
    "The bound is not proven. It takes the number of free units from the policy's own replay, and leaves out"
    " calls that are reached in time from the road, after a wait, or by a diverted unit or a responder."
)


@dataclass(frozen=True)
class Bound:
    """What move-up could reach, beside the replays of `nearest` and of the `policy`.

    Attributes:
        on_time: The share of calls, from 0 to 1, that would be on time if the free units stood at the best
            stations for their number at every moment, with no drive.
        within_reach: The share that a unit at some station would reach in time.
    """

    on_time: float
    within_reach: float
    nearest: Result
    policy: Result

    def fewer_late(self, on_time: float) -> float:
        """For a share `on_time`, the share of nearest's late calls that are no longer late."""
        return 1 - (1 - on_time) / max(1 - self.nearest.overall.on_time.value, 1e-12)

    def to_json(self) -> dict[str, Any]:
        """The result as a dict, with the keys that the command prints with `--json`."""
        figures = {
            "on_time": self.on_time,
            "fewer_late": self.fewer_late(self.on_time),
            "within_reach": self.within_reach,
        }
        return {name: number_json(value) for name, value in figures.items()} | {
            "proven": False,
            "nearest": self.nearest.to_json(),
            "policy": self.policy.to_json(),
            "warnings": [WHY_UNPROVEN, *self.policy.warnings],
        }


def bound(scenario: Scenario, effort: Effort) -> Bound:
    scenario.required_demand()
    days, cover = enough_days(scenario, effort.days, effort.seed), Cover.of(scenario)
    nearest, result = replay_each(scenario, [make_policy("nearest"), effort.policy], days, effort, True)
    within_reach, covered = float(cover.share @ cover.reaches.max(axis=1)), [0.0]
    for units in range(1, len(free_shares := free_unit_shares(result))):
        covered.append(most_covered(cover, units) if covered[-1] < within_reach - 1e-6 else within_reach)
    return Bound(float(free_shares @ covered), within_reach, nearest, result)


def most_covered(cover: Cover, units: int) -> float:
    """The maximal covering model with units in fractions, which can only cover more than whole ones."""
    kinds, stations = cover.reaches.shape
    covering = sparse.hstack([-sparse.csr_array(cover.reaches.astype(np.float64)), sparse.eye_array(kinds)])
    rows: Any = sparse.vstack(
        [covering, sparse.csr_array(np.append(np.ones(stations), np.zeros(kinds))[None])]
    )
    cost, limits = np.append(np.zeros(stations), -cover.share), np.append(np.zeros(kinds), units)
    return -float(linprog(cost, A_ub=rows.tocsr(), b_ub=limits, bounds=(0, 1)).fun or 0)

"""What a covering model found."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from goldenhour_base.arrays import Floats, Ints
from planning.hypercube.analysis import HypercubeResult
from planning.location.admissions import Admissions
from planning.location.problem import DOUBLE_STANDARD, Problem
from planning.models.solver import gap
from planning.proposals import Proposal, Proposed
from replay.results.figures import columns_json, estimates_json, number_json

MEANINGS = {
    "lscp": "stations that reach every point",
    "mclp": "share of calls that a station reaches",
    "mexclp": "share of calls that a free unit is expected to reach",
    "dsm": "share of calls that two units reach",
    "two-stage": "share of calls that two or more units reach reliably",
}


@dataclass(frozen=True)
class Located(Proposed):
    """What `plan_locate` found.

    Attributes:
        proposal: The plan and its judgement.
        is_optimal: Whether the solver proved that no plan is better.
        simulated: For MEXCLP, the hypercube model's test of its promise.
    """

    proposal: Proposal
    problem: Problem
    point_numbers: Ints
    """The scenario's demand points that have calls, which are the problem's."""
    units: Ints
    """At today's stations, then at the candidate sites."""
    bound: float
    is_optimal: bool
    simulated: HypercubeResult | None
    admissions: Admissions | None
    """For the two-stage model."""

    @property
    def objective(self) -> float:
        """Stations for `lscp`, else a share of calls. It is worked out from the plan, not the solver."""
        return self.problem.objective(self.units)

    @property
    def gap(self) -> float:
        """The most by which the optimum can beat `objective`, as a share from 0 to 1."""
        return gap(self.objective, self.bound)

    @property
    def points(self) -> dict[str, Floats]:
        demand, problem, numbers = self.proposal.scenario.required_demand(), self.problem, self.point_numbers
        columns = {
            "lat": demand.lat[numbers],
            "lon": demand.lon[numbers],
            "share_of_calls": problem.weight,
            "nearest_min": problem.response_min[:, self.units > 0].min(axis=1),
            "covering_units": problem.covering_units(self.units).astype(np.float64),
            "promised": problem.promise(self.units),
        }
        if problem.model == "two-stage":
            columns["units_needed"] = np.asarray(problem.needed, np.float64)
        if self.simulated:
            columns["simulated"] = self.simulated.points["covered"][numbers]
            columns["shortfall"] = columns["promised"] - columns["simulated"]
        return columns

    def to_json(self) -> dict[str, Any]:
        """The result as a dict, with the keys that the command prints with `--json`."""
        problem = self.problem
        document = self.proposal.to_json() | {
            "model": problem.model,
            "objective": number_json(self.objective),
            "objective_means": MEANINGS[problem.model],
            "optimal": self.is_optimal,
            "bound": number_json(self.bound),
            "gap": number_json(self.gap),
            "open_stations": int(np.count_nonzero(self.units)),
            "within_min": problem.within_min,
            "covered_share": number_json(problem.covered_share(self.units)),
            "left_out_share": number_json(float(problem.weight @ problem.left_out(self.units))),
            "points": columns_json(self.points),
        }
        if problem.model in DOUBLE_STANDARD:
            document |= {"all_within_min": problem.all_within_min, "share": problem.share}
        if self.simulated:
            shares = estimates_json(self.simulated.shares() | {"workload": self.simulated.workload})
            document |= {
                "busy": number_json(problem.busy),
                "simulated": shares | {"days": self.simulated.days},
            }
        return document | ({"admissions": self._admissions_json(self.admissions)} if self.admissions else {})

    def _admissions_json(self, admissions: Admissions) -> dict[str, Any]:
        patients, hospitals = admissions.patients, self.proposal.scenario.hospitals
        loads = zip(
            hospitals, patients.load_per_day(admissions.hospital), patients.capacity_per_day, strict=True
        )
        return {
            "within_min": patients.limit_min,
            "left_out_share": number_json(patients.beyond_share),
            "mean_trip_min": number_json(admissions.mean_trip_min),
            "gap": number_json(admissions.gap),
            "hospitals": [
                {key: getattr(hospital, key) for key in ("id", "name", "lat", "lon", "level")}
                | {"patients_per_day": number_json(float(load)), "capacity_per_day": number_json(float(most))}
                for hospital, load, most in loads
            ],
            "groups": {
                "point": np.searchsorted(self.point_numbers, patients.point).tolist(),
                "level": patients.level.tolist(),
                "hospital": [hospitals[row].id for row in admissions.hospital],
                **columns_json({"patients_per_day": patients.per_day, "trip_min": admissions.trip_min}),
            },
        }

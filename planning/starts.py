"""Where a planner starts: today's deployment, or an earlier plan."""

from dataclasses import dataclass, replace

import numpy as np

from goldenhour_base.arrays import Ints
from planning.effort import Watch
from planning.models.fleets import todays_units, with_sites
from planning.plans import Plan, apply_plan
from planning.proposals import Proposal, draft
from scenarios.scenario import Scenario


@dataclass(frozen=True)
class Start:
    """`area` is `scenario` with the `plan`'s new sites after its stations, and no room at those it closes."""

    scenario: Scenario
    area: Scenario
    plan: Plan | None

    def units(self, area: Scenario) -> Ints:
        """By period and station of `area`, which may have further candidate sites."""
        if self.plan is None:
            return todays_units(area)
        periods = (self.plan.units[name] for name in area.timetable.period_names)
        return np.array([[counts.get(station.id, 0) for station in area.stations] for counts in periods])

    def draft(self, area: Scenario, units: Ints, watch: Watch) -> Proposal:
        """The plan for `units`. It stands by itself, and is judged against today."""
        closed, catchments = (self.plan.close, self.plan.catchments) if self.plan else ((), ())
        return draft(self.scenario, area, units, watch, closed).with_catchments(catchments)


def start_from(scenario: Scenario, plan: Plan | None) -> Start:
    if plan is None:
        return Start(scenario, scenario, None)
    area = with_sites(scenario, apply_plan(scenario, plan)[0].stations, "The plan")
    stations = [replace(each, capacity=0) if each.id in plan.close else each for each in area.stations]
    return Start(scenario, replace(area, stations=tuple(stations)), plan)

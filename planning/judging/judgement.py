"""Judge a plan by replay, on the same calls as today's deployment."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from planning.effort import Effort
from planning.judging.advice import Advice, advise, rule_warnings
from planning.judging.new_stations import without_new_stations
from planning.judging.replays import enough_days, replay_under
from planning.models.fleets import todays_units
from planning.models.rotas import has_crew_rules
from planning.plans import Plan, apply_plan
from replay.results.estimates import Estimate
from replay.results.figures import Responses, differences, estimates_json, number_json
from replay.results.remarks.districts import losing_districts
from replay.results.result import Result, warnings_of
from replay.results.tables.frames import DataFrame, frame_of
from scenarios.scenario import Scenario

_BREAKDOWNS = (
    *(f"difference_by_{part}" for part in ("period", "priority", "district", "cause")),
    "losing_districts",
)


@dataclass(frozen=True)
class Judgement:
    """A plan beside today's deployment: `today` and `planned` are their replays on the same calls."""

    today: Result
    planned: Result
    unit_hours_per_week: tuple[float, float]
    """Today's and the plan's. A plan with more of them is not better for its stations alone."""
    plan: Plan
    other_moves: Result | None = None
    """The plan without its new stations; None if it has none."""
    is_todays: bool = False

    @property
    def advice(self) -> Advice:
        """Whether to `adopt` the plan, and the reason as `text`."""
        return advise(self.today, self.planned, self.unit_hours_per_week, self.is_todays)

    @property
    def warnings(self) -> list[str]:
        """What to know before the plan is trusted, in sentences."""
        keep = [] if self.advice.adopt else [self.advice.text]
        if has_crew_rules(self.today.scenario) and not has_crew_rules(self.planned.scenario):
            keep.append(
                "Today's shifts do not join up into a whole week, so the plan's units have none. They take no"
                " breaks and do not wind down, which flatters the plan."
            )
        has_posts = any(site.max_stay_min for site in self.plan.open)
        return [*keep, *rule_warnings(self.today.policy, has_posts), *warnings_of([self.planned, self.today])]

    @property
    def difference(self) -> dict[str, Estimate]:
        """The plan minus today, by figure: in minutes, or as a share from −1 to 1."""
        return self.planned.minus(self.today)

    @property
    def difference_by_period(self) -> dict[str, dict[str, Estimate]]:
        """`difference` for each period's name."""
        return _differences(self.planned.by_period, self.today.by_period)

    @property
    def difference_by_priority(self) -> dict[str, dict[str, Estimate]]:
        """`difference` for each priority's name."""
        return _differences(self.planned.by_priority, self.today.by_priority)

    @property
    def difference_by_district(self) -> dict[str, dict[str, Estimate]]:
        """`difference` for each district's name."""
        return self.planned.minus_by_district(self.today)

    @property
    def losing_districts(self) -> dict[str, dict[str, Estimate]]:
        """That of the districts with clearly fewer calls on time or a clearly longer mean."""
        return losing_districts(self.planned, self.today)

    @property
    def difference_by_cause(self) -> dict[str, dict[str, Estimate]]:
        """`difference` as the sum of `new_stations` and `other_moves`. Empty if the plan opens none."""
        if not (between := self.other_moves):
            return {}
        return {"new_stations": self.planned.minus(between), "other_moves": between.minus(self.today)}

    def to_frame(self) -> DataFrame:
        """A pandas DataFrame: the summaries of today and of the plan, told apart by `deployment`."""
        return frame_of(
            {"deployment": name, **row}
            for name, result in (("today", self.today), ("plan", self.planned))
            for row in result.to_frame().to_dict("records")
        )

    def to_json(self) -> dict[str, Any]:
        """The result as a dict, with the keys that the command prints with `--json`."""
        return {
            "today": self.today.to_json(),
            "plan": self.planned.to_json(),
            "difference": estimates_json(self.difference),
            **{
                key: {name: estimates_json(each) for name, each in getattr(self, key).items()}
                for key in _BREAKDOWNS
            },
            "advice": self.advice._asdict(),
            "warnings": self.warnings,
            "unit_hours_per_week": dict(
                zip(("today", "plan"), map(number_json, self.unit_hours_per_week), strict=True)
            ),
        }


def _differences(new: dict[str, Responses], old: dict[str, Responses]) -> dict[str, dict[str, Estimate]]:
    return {part: differences(new[part], old[part]) for part in new}


def judge(scenario: Scenario, plan: Plan, effort: Effort) -> Judgement:
    scenario.required_demand()
    days, (planned, deployment) = enough_days(scenario, effort.days, effort.seed), apply_plan(scenario, plan)
    on_duty = np.minimum(planned.units_on_duty, deployment.units.sum(axis=1)[scenario.timetable.period])
    hours = float(scenario.units_on_duty.sum()) / 60, float(on_duty.sum()) / 60
    other_moves = without_new_stations(scenario, plan)
    has_same_units = np.array_equal(deployment.units, todays_units(scenario)) and not plan.catchments
    return Judgement(
        replay_under(scenario, None, days, effort),
        replay_under(planned, deployment, days, effort),
        hours,
        plan,
        replay_under(*apply_plan(scenario, other_moves), days, effort) if other_moves else None,
        has_same_units and planned.stations == scenario.stations and hours[0] == hours[1],
    )

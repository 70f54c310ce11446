"""What every planning method hands back: a plan, the moves in it, and its judgement."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from goldenhour_base.arrays import Ints
from goldenhour_base.errors import InputError
from planning.effort import Watch
from planning.judging.judgement import Judgement, judge
from planning.models.fleets import todays_units
from planning.moves import FIXED_MIN, Step, period_changes, plan_steps
from planning.plans import Catchment, Move, Plan, Site
from replay.results.remarks.doubts import scenario_doubts
from replay.results.tables.frames import DataFrame, frame_of
from scenarios.scenario import Scenario


@dataclass(frozen=True)
class Proposal:
    """A plan, and how it fares against today's deployment.

    Attributes:
        scenario: As it is today.
        plan: For `write_plan` and `apply_plan`.
        judgement: None if the plan was not replayed.
        stopped_by: `time limit` or `interrupt`, if the search did not run to its end.
    """

    scenario: Scenario
    plan: Plan
    steps: tuple[Step, ...]
    judgement: Judgement | None = None
    stopped_by: str | None = None
    search_s: float = 0.0
    notes: tuple[str, ...] = ()

    def with_catchments(self, catchments: tuple[Catchment, ...]) -> "Proposal":
        return replace(self, plan=self.plan.model_copy(update={"catchments": catchments}))

    @property
    def stations(self) -> list[dict[str, Any]]:
        """Today's stations and the new ones, with their units by period."""
        periods, today = self.scenario.timetable.period_names, todays_units(self.scenario).T.tolist()
        sites: list[tuple[Any, str, list[int]]] = [
            (station, "closed" if station.id in self.plan.close else "kept", counts)
            for station, counts in zip(self.scenario.stations, today, strict=True)
        ]
        sites += [(site, "opened", [0] * len(periods)) for site in self.plan.open]
        return [
            {key: getattr(site, key) for key in ("id", "name", "lat", "lon")}
            | {"state": state, "today": dict(zip(periods, counts, strict=True))}
            | {"units": {name: self.plan.units[name].get(site.id, 0) for name in periods}}
            for site, state, counts in sites
        ]

    @property
    def warnings(self) -> list[str]:
        """What to know before the plan is trusted, in sentences."""
        warnings = list(self.notes)
        if self.stopped_by:
            warnings.append(f"The {self.stopped_by} cut the search short; this is the best plan so far.")
        if self.plan.keep_shifts and (uneven := _uneven_periods(self.scenario)):
            warnings.append(
                f"Shifts change the number on duty within {', '.join(uneven)}. The plan is for the most on"
                " duty, and leaves stations short at other times. Start a period at each change."
            )
        return warnings + (self.judgement.warnings if self.judgement else scenario_doubts(self.scenario))

    def to_frame(self) -> DataFrame:
        """A pandas DataFrame with a row for each station and period: its units `today` and in the plan."""
        return frame_of(
            station | {"period": period, "today": station["today"][period], "units": units}
            for station in self.stations
            for period, units in station["units"].items()
        )

    def to_json(self) -> dict[str, Any]:
        """The result as a dict, with the keys that the command prints with `--json`."""
        return {
            "scenario": self.scenario.settings.name,
            "synthetic": self.scenario.settings.synthetic,
            "plan": self.plan.model_dump(mode="json"),
            "stations": self.stations,
            "fleet": {name: sum(counts.values()) for name, counts in self.plan.units.items()},
            "steps": [step.to_json() for step in self.steps],
            "judgement": self.judgement.to_json() if self.judgement else None,
            "advice": self.judgement.advice._asdict() if self.judgement else None,
            "stopped_by": self.stopped_by,
            "search_s": round(self.search_s, 3),
            "warnings": self.warnings,
        }


class Proposed:
    """What a planner found, of which `proposal` is the plan."""

    proposal: Proposal

    def to_frame(self) -> DataFrame:
        """A pandas DataFrame with a row for each station and period: its units `today` and in the plan."""
        return self.proposal.to_frame()


def _uneven_periods(scenario: Scenario) -> list[str]:
    on_duty, timetable = scenario.units_on_duty, scenario.timetable
    return [
        name for row, name in enumerate(timetable.period_names) if np.ptp(on_duty[timetable.period == row])
    ]


def draft(
    scenario: Scenario,
    area: Scenario,
    units: Ints,
    watch: Watch,
    close: tuple[str, ...] = (),
    fixed_min: float = FIXED_MIN,
) -> Proposal:
    """`area` is the scenario with any candidate sites after its stations; `units` is by period and site."""
    names, known = scenario.timetable.period_names, len(scenario.stations)
    steps = plan_steps(area, list(zip(names, units, strict=True)), period_changes(area), fixed_min, watch)
    is_todays_fleet = (units.sum(axis=1) == todays_units(scenario).sum(axis=1)).all()
    plan = Plan(
        units={
            name: {site.id: count for site, count in zip(area.stations, counts, strict=True) if count}
            for name, counts in zip(names, units.tolist(), strict=True)
        },
        keep_shifts=bool(is_todays_fleet and any(unit.shift for unit in scenario.carriers)),
        open=tuple(
            Site.of(site)
            for site, is_used in zip(area.stations[known:], units.sum(axis=0)[known:], strict=True)
            if is_used or site.is_post
        ),
        close=close,
        moves=tuple(
            Move(
                from_period=step.from_period,
                to_period=step.to_period,
                from_station=route.from_station,
                to_station=route.to_station,
                units=route.units,
            )
            for step in steps
            for route in step.routes
        ),
    )
    return Proposal(scenario, plan, steps)


def conclude(proposal: Proposal, method: str, watch: Watch) -> Proposal:
    """Judge the plan. One that took long to find outlives a judgement that fails or is interrupted."""
    scenario, effort = proposal.scenario, watch.effort
    notes = {"scenario": scenario.title, "method": method, "rule": effort.policy.label, "seed": effort.seed}
    plan = proposal.plan.model_copy(update={"notes": notes})
    proposal = replace(proposal, plan=plan, stopped_by=watch.stopped_by, search_s=watch.elapsed_s)
    if effort.days == 0 or scenario.demand is None:
        return proposal
    watch.tell("Judging the plan by replay")
    try:
        return replace(proposal, judgement=judge(scenario, plan, effort))
    except KeyboardInterrupt:
        return replace(proposal, notes=(*proposal.notes, "The plan was not judged: Ctrl-C ended the replay."))
    except InputError as error:
        return replace(proposal, notes=(*proposal.notes, f"The plan was not judged: {error}"))

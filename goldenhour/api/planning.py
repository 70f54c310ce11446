"""The work of `goldenhour plan`, as functions for scripts and notebooks."""

from dataclasses import replace
from os import PathLike
from pathlib import Path
from typing import TypeVar

from dispatcher.state.timetable import Deployment
from goldenhour.api.arguments import ScenarioLike, as_policy, as_scenario, or_default
from goldenhour_base.errors import InputError
from planning import plans
from planning.adoption import Adopted, adopt
from planning.deployment.deploy import Deploy, Deployed, deploy
from planning.deployment.fleet_size import Sized, Target, smallest_fleet
from planning.deployment.redeploy import Redeploy, Redeployed, redeploy
from planning.deployment.relocate import Deployments, Relocation, relocate
from planning.effort import Effort
from planning.hypercube.analysis import Hypercube, HypercubeResult, analyse
from planning.judging.judgement import Judgement, judge
from planning.location.locate import locate
from planning.location.question import Locate
from planning.location.result import Located
from planning.move_up.bound import Bound, bound
from planning.move_up.posts import Posted, Posts, choose_posts
from planning.move_up.table import Tabled, build_table
from planning.moves import FIXED_MIN
from planning.plans import Plan, read_plan
from replay.call_logs import CallLog
from replay.sources.history import History
from scenarios.scenario import Scenario

PlanLike = Plan | str | Path
Question = TypeVar("Question", Deploy, Target, Hypercube, Locate, Redeploy)


def _as_effort(effort: Effort | None) -> Effort:
    effort = or_default("effort", effort, Effort)
    return replace(effort, policy=as_policy(effort.policy))


def _as_plan(plan: object) -> Plan:
    if isinstance(plan, str | PathLike):
        return read_plan(Path(plan))
    if not isinstance(plan, Plan):
        raise InputError(f"plan cannot be {plan!r:.60}. Give a plan's file, or result.proposal.plan.")
    return plan


def _as_question(name: str, given: object, kind: type[Question]) -> Question:
    question = or_default(name, given, kind)
    return question if question.plan is None else replace(question, plan=_as_plan(question.plan))


def plan_deploy(
    scenario: ScenarioLike, question: Deploy | None = None, effort: Effort | None = None
) -> Deployed:
    """Share the fleet among the stations in each period, by simulation.

    Args:
        scenario: A loaded one, a path or a bundled name.
        question: The method, the objective and the size of the fleet.
        effort: The policy, the seed, the days of the judgement and the time limit.

    Returns the plan with its judgement, and the course of the search.
    """
    return deploy(as_scenario(scenario), _as_question("question", question, Deploy), _as_effort(effort))


def plan_fleet(scenario: ScenarioLike, target: Target, effort: Effort | None = None) -> Sized:
    """Find the smallest fleet that meets a target in each period, or all the standards.

    Args:
        scenario: A loaded one, a path or a bundled name.
        target: A share on time, a mean response in minutes, or the scenario's standards.
        effort: The policy, the seed, the days of the judgement and the time limit.

    Returns that fleet's plan with its judgement.
    """
    return smallest_fleet(as_scenario(scenario), _as_question("target", target, Target), _as_effort(effort))


def plan_relocate(
    scenario: ScenarioLike,
    deployments: Deployments,
    effort: Effort | None = None,
    *,
    fixed_min: float = FIXED_MIN,
) -> Relocation:
    """Find the cheapest moves from each period's deployment to the next.

    It solves equations (1) to (6) of Zhen and others (2014). Their Table 2 takes 14, 24, 20, 26 and 15
    moves; the last two figures in their text, 15 and 11, are misprints.

    Args:
        scenario: A loaded one, a path or a bundled name.
        deployments: A table with a row a period and a column a station, or units by period and station id.
        effort: The policy, the seed, the days of the judgement and the time limit.
        fixed_min: The charge for using a route, in minutes of driving.

    Returns the moves, and the table as a judged plan where it fits the scenario.
    """
    return relocate(as_scenario(scenario), deployments, fixed_min, _as_effort(effort))


def plan_hypercube(
    scenario: ScenarioLike, question: Hypercube | None = None, effort: Effort | None = None
) -> HypercubeResult:
    """Work out the hypercube queueing model.

    Args:
        scenario: A loaded one, a path or a bundled name.
        question: The days, the time standard, and perhaps a plan or a log.
        effort: The seed, the workers and the time limit.

    Returns the workloads, and the shares of calls lost and covered.
    """
    area, question = as_scenario(scenario), _as_question("question", question, Hypercube)
    if not isinstance(log := question.log, CallLog | None):
        question = replace(question, log=(log if isinstance(log, History) else History.read(area, log)).log)
    return analyse(area, question, _as_effort(effort))


def plan_locate(
    scenario: ScenarioLike, question: Locate | None = None, effort: Effort | None = None
) -> Located:
    """Choose stations and their units by a covering model.

    Args:
        scenario: A loaded one, a path or a bundled name.
        question: The model, its candidate sites and its limits.
        effort: The policy, the seed, the days of the judgement and the time limit.

    Returns the plan with its judgement. Raises `InfeasibleError` if the limits cannot be met.
    """
    return locate(as_scenario(scenario), _as_question("question", question, Locate), _as_effort(effort))


def plan_redeploy(
    scenario: ScenarioLike, question: Redeploy | None = None, effort: Effort | None = None
) -> Redeployed:
    """Place each period's units by turns of MEXCLP and replay.

    Args:
        scenario: A loaded one, a path or a bundled name.
        question: The fleet, the candidate sites and the most rounds.
        effort: The policy, the seed, the days of the judgement and the time limit.

    Returns the best round's plan with its judgement.
    """
    return redeploy(as_scenario(scenario), _as_question("question", question, Redeploy), _as_effort(effort))


def _moving(effort: Effort | None) -> Effort:
    return _as_effort(Effort("expected-coverage") if effort is None else effort)


def plan_posts(scenario: ScenarioLike, question: Posts | None = None, effort: Effort | None = None) -> Posted:
    """Choose roadside standby posts.

    Args:
        scenario: A loaded one, a path or a bundled name.
        question: How many, from which candidates, and how long a crew may stay.
        effort: The policy that will use them, which without an effort is expected-coverage; the seed, the
            days of the judgement and the time limit.

    Returns the posts as a plan with its judgement, and what each adds.
    """
    return choose_posts(as_scenario(scenario), or_default("question", question, Posts), _moving(effort))


def plan_table(scenario: ScenarioLike, effort: Effort | None = None) -> Tabled:
    """Build a compliance table, and improve it by replay.

    Args:
        scenario: A loaded one, a path or a bundled name.
        effort: The seed, the days of the judgement and the time limit. Its policy is not used.

    Returns the table as a policy, with its replay beside those of other rules.
    """
    return build_table(as_scenario(scenario), _as_effort(effort))


def plan_bound(scenario: ScenarioLike, effort: Effort | None = None) -> Bound:
    """Estimate how many calls any move-up could reach in time.

    Args:
        scenario: A loaded one, a path or a bundled name.
        effort: The policy to set beside the bound, which without an effort is expected-coverage; the seed
            and the days.

    Returns the bound, with the replays of nearest and of the policy.
    """
    return bound(as_scenario(scenario), _moving(effort))


def judge_plan(scenario: ScenarioLike, plan: PlanLike, effort: Effort | None = None) -> Judgement:
    """Replay a plan and today's deployment on the same synthetic days.

    Args:
        scenario: A loaded one, a path or a bundled name.
        plan: A `Plan`, or its file.
        effort: The policy, the seed and the days.

    Returns both replays and their paired differences.
    """
    return judge(as_scenario(scenario), _as_plan(plan), _as_effort(effort))


def apply_plan(
    scenario: ScenarioLike, plan: PlanLike, source: object = "The plan"
) -> tuple[Scenario, Deployment]:
    """Put a plan into effect, for `replay`, `compare` or `tune`.

    Args:
        scenario: A loaded one, a path or a bundled name.
        plan: A `Plan`, or its file.
        source: What error messages call the plan.

    Returns the scenario with the plan's stations and fleet, and the `deployment` to replay it with.
    """
    return plans.apply_plan(as_scenario(scenario), _as_plan(plan), source)


def adopt_plan(scenario: ScenarioLike, plan: PlanLike, out: str | Path) -> Adopted:
    """Write a scenario in which a plan's stations and fleet are today's.

    Args:
        scenario: A loaded one, a path or a bundled name. It is left as it is.
        plan: A `Plan`, or its file.
        out: A new or empty folder.

    Returns the new `scenario`, and as `rest` the file of a plan for what its tables cannot hold, if anything.
    """
    return adopt(as_scenario(scenario), _as_plan(plan), Path(out))

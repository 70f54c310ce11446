"""The work of `goldenhour plan`, as functions for scripts and notebooks."""

from goldenhour.api.analysis import ScenarioLike, as_scenario
from planning.deployment.deploy import Deploy, Deployed, deploy
from planning.deployment.fleet_size import Sized, Target, smallest_fleet
from planning.deployment.redeploy import Redeploy, Redeployed, redeploy
from planning.effort import Effort
from planning.hypercube.analysis import Hypercube, HypercubeResult, analyse
from planning.judgement import Judgement, judge
from planning.location.locate import locate
from planning.location.question import Locate
from planning.location.result import Located
from planning.moves import FIXED_MIN
from planning.plans import Plan
from planning.relocate import Deployments, Relocation, relocate


def plan_deploy(
    scenario: ScenarioLike, question: Deploy | None = None, effort: Effort | None = None
) -> Deployed:
    """The units at each station in each period, found by simulation."""
    return deploy(as_scenario(scenario), question or Deploy(), effort or Effort())


def plan_fleet(scenario: ScenarioLike, target: Target, effort: Effort | None = None) -> Sized:
    """The smallest fleet that meets a target in each period, and its deployment."""
    return smallest_fleet(as_scenario(scenario), target, effort or Effort())


def plan_relocate(
    scenario: ScenarioLike,
    deployments: Deployments,
    effort: Effort | None = None,
    *,
    fixed_min: float = FIXED_MIN,
) -> Relocation:
    """The cheapest moves between deployments: a table's path, or units by period and station id."""
    return relocate(as_scenario(scenario), deployments, fixed_min, effort or Effort())


def plan_hypercube(
    scenario: ScenarioLike, question: Hypercube | None = None, effort: Effort | None = None
) -> HypercubeResult:
    """Workloads, lost calls and coverage in the hypercube queueing model."""
    return analyse(as_scenario(scenario), question or Hypercube(), effort or Effort())


def plan_locate(
    scenario: ScenarioLike, question: Locate | None = None, effort: Effort | None = None
) -> Located:
    """Stations and units by a covering model. Raises `InfeasibleError` if its limits cannot be met."""
    return locate(as_scenario(scenario), question or Locate(), effort or Effort())


def plan_redeploy(
    scenario: ScenarioLike, question: Redeploy | None = None, effort: Effort | None = None
) -> Redeployed:
    """The units at each site in each period, by turns of MEXCLP and replay."""
    return redeploy(as_scenario(scenario), question or Redeploy(), effort or Effort())


def judge_plan(scenario: ScenarioLike, plan: Plan, effort: Effort | None = None) -> Judgement:
    """Replay a plan and today's deployment on the same synthetic days."""
    return judge(as_scenario(scenario), plan, effort or Effort())

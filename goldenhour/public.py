"""The public Python API. Import these names from `goldenhour`; all else may change."""

from dispatcher.state.timetable import Deployment
from goldenhour.api.analysis import calibrate, compare, read_history, replay, sweep, tune
from goldenhour.api.planning import (
    adopt_plan,
    apply_plan,
    judge_plan,
    plan_bound,
    plan_deploy,
    plan_fleet,
    plan_hypercube,
    plan_locate,
    plan_posts,
    plan_redeploy,
    plan_relocate,
    plan_table,
)
from goldenhour.api.roads import find, road_graph, route
from goldenhour.reports.writer import write_report
from goldenhour_base.errors import InputError
from goldenhour_base.jit.compiled import compiled
from planning.deployment.deploy import Deploy, Deployed
from planning.deployment.fleet_size import Sized, Target
from planning.deployment.redeploy import Redeploy, Redeployed
from planning.deployment.relocate import Relocation
from planning.effort import Effort
from planning.hypercube.analysis import Hypercube, HypercubeResult
from planning.judging.judgement import Judgement
from planning.location.infeasible import InfeasibleError
from planning.location.question import Locate
from planning.location.result import Located
from planning.move_up.bound import Bound
from planning.move_up.posts import Posted, Posts
from planning.move_up.table import Tabled
from planning.plans import Plan, read_plan, write_plan
from planning.proposals import Proposal
from replay.calibration.result import Calibration
from replay.cluster import Cluster
from replay.results.estimates import Estimate
from replay.results.figures import Responses
from replay.results.recorded import Match
from replay.results.result import Result
from replay.results.standards import Attainment
from replay.run import Run
from replay.sources.history import History
from replay.sources.synthetic import Days
from replay.sweep import Sweep
from replay.tuning.search import Search
from replay.tuning.space import Between
from replay.tuning.verdict import Tuning
from replay.workers import Threads
from rules.builtin.nearest import choose_unit as nearest
from rules.parameters import About
from rules.policy import Policy, make_policy, read_policy, write_policy
from rules.views import (
    Bases,
    Breaks,
    Call,
    Diversions,
    Fleet,
    Hospitals,
    Offers,
    Reassignments,
    Stations,
    Waiting,
    minutes_between,
    minutes_to_station,
)
from scenarios.loader import load_scenario
from scenarios.resources import Ambulance, Hospital, Station
from scenarios.scenario import Scenario

__all__ = [
    "About",
    "Ambulance",
    "Attainment",
    "Bases",
    "Between",
    "Bound",
    "Breaks",
    "Calibration",
    "Call",
    "Cluster",
    "Days",
    "Deploy",
    "Deployed",
    "Deployment",
    "Diversions",
    "Effort",
    "Estimate",
    "Fleet",
    "History",
    "Hospital",
    "Hospitals",
    "Hypercube",
    "HypercubeResult",
    "InfeasibleError",
    "InputError",
    "Judgement",
    "Locate",
    "Located",
    "Match",
    "Offers",
    "Plan",
    "Policy",
    "Posted",
    "Posts",
    "Proposal",
    "Reassignments",
    "Redeploy",
    "Redeployed",
    "Relocation",
    "Responses",
    "Result",
    "Run",
    "Scenario",
    "Search",
    "Sized",
    "Station",
    "Stations",
    "Sweep",
    "Tabled",
    "Target",
    "Threads",
    "Tuning",
    "Waiting",
    "adopt_plan",
    "apply_plan",
    "calibrate",
    "compare",
    "compiled",
    "find",
    "judge_plan",
    "load_scenario",
    "make_policy",
    "minutes_between",
    "minutes_to_station",
    "nearest",
    "plan_bound",
    "plan_deploy",
    "plan_fleet",
    "plan_hypercube",
    "plan_locate",
    "plan_posts",
    "plan_redeploy",
    "plan_relocate",
    "plan_table",
    "read_history",
    "read_plan",
    "read_policy",
    "replay",
    "road_graph",
    "route",
    "sweep",
    "tune",
    "write_plan",
    "write_policy",
    "write_report",
]

"""The public Python API. Import these names from `goldenhour`; all else may change."""

from dispatcher.roster import Deployment
from goldenhour.api import compare, replay, road_graph, route
from replay.arrivals import Days
from replay.estimates import Estimate
from replay.figures import Responses
from replay.history import History
from replay.recorded import Match
from replay.results import Result
from replay.running import Run
from rules.nearest import choose_unit as nearest
from rules.parameters import About
from rules.policy import Policy, make_policy, read_policy, write_policy
from rules.views import Call, Hospitals, Offers, Stations, Waiting, minutes_between
from scenarios.loading import load_scenario
from scenarios.resources import Ambulance, Hospital, Station
from scenarios.scenario import Scenario
from travel.compiled import compiled
from travel.errors import InputError

__all__ = [
    "About",
    "Ambulance",
    "Call",
    "Days",
    "Deployment",
    "Estimate",
    "History",
    "Hospital",
    "Hospitals",
    "InputError",
    "Match",
    "Offers",
    "Policy",
    "Responses",
    "Result",
    "Run",
    "Scenario",
    "Station",
    "Stations",
    "Waiting",
    "compare",
    "compiled",
    "load_scenario",
    "make_policy",
    "minutes_between",
    "nearest",
    "read_policy",
    "replay",
    "road_graph",
    "route",
    "write_policy",
]

"""Run every compiled path once, so that no real call waits for the compiler."""

import math
from contextlib import suppress

from dispatcher import events
from dispatcher.core import Core
from dispatcher.decisions.eta import has_road
from dispatcher.decisions.offers import has_offer
from dispatcher.live.config import Config
from dispatcher.state.request import Request
from dispatcher.state.shifts import begin_break, end_break, end_wait_if_due
from dispatcher.state.transitions import Cause
from dispatcher.state.units import change_hospital, locate, set_away, whereabouts, withdraw
from goldenhour_base.errors import InputError
from rules.catalogue import BUNDLED_RULES
from rules.policy import Policy, make_policy
from scenarios.scenario import Scenario
from travel.network.places import place_at
from travel.routing.detours import closable
from travel.routing.router import trip_min
from travel.routing.sites import tabulate
from travel.routing.trips import begin_trip, new_trips
from travel.settings import Closure


def precompile(config: Config) -> None:
    """The bundled rules too, as the policy may be changed to any of them."""
    for rule in BUNDLED_RULES:
        _rehearse(config, make_policy(rule))
    _rehearse_a_closure(config.scenario)
    if config.policy:
        # This compiles a plug-in, and does not call it.
        with suppress(InputError):
            Core(config.scenario, config.policy, config.deployment, capacity=2)


def _rehearse(config: Config, policy: Policy) -> None:
    """On a core of its own. It is never given a plug-in, which might count or log the made-up call."""
    scenario, now_min = config.scenario, config.clock.now_min()
    core = Core(scenario, policy, config.deployment, capacity=2)
    station, unit = scenario.stations[0], scenario.ambulances[0].id
    request = Request("rehearsal", station.lat, station.lon)
    script: list[events.Event] = [
        events.CallReceived(now_min, request),
        events.CallUpdated(now_min, request),
        events.HospitalReported(now_min, scenario.hospitals[0].id, False, 0),
        events.CrewReported(now_min, unit, Cause.TO_SCENE, (station.lat, station.lon)),
        events.UnitChosen(now_min, request.id, unit),
        events.CallCancelled(now_min, request.id),
    ]
    for event in script:
        with suppress(InputError):
            core.handle(event)
    _rehearse_the_rest(core, now_min)


def _rehearse_a_closure(scenario: Scenario) -> None:
    """On a router with no sites, as their tables take long to fill."""
    if (atlas := scenario.atlas).roads:
        places = scenario.station_sites.places[:1]
        no_sites = tabulate(atlas.network, places[:0], both_ways=True)
        closure = Closure((atlas.degrees(place_at(places, 0)._replace(x_km=math.nan)),))
        atlas.set_closures(closable(atlas.router(no_sites, no_sites)), [closure], new_trips(places))


def _rehearse_the_rest(core: Core, now_min: float) -> None:
    """What the script cannot be sure to reach, as every unit may be off duty."""
    world, station = core.context.world, core.context.scenario.stations[0]
    place = place_at(world.router.stations.places, 0)
    core.handle(events.CallReceived(now_min, Request("other", station.lat, station.lon)))
    core.offers_for("other", now_min)
    begin_trip(world.units.trips, 0, (place, place), -1, (now_min, 0, 1.0))
    locate(world, 0, place, now_min)
    trip_min(world.router, 0, whereabouts(world, 0, now_min), place)
    has_road(world, 0, now_min)
    has_offer(world, 0, now_min)
    begin_break(world, 0, now_min)
    end_wait_if_due(world, 0, now_min)
    end_break(world, 0)
    withdraw(world, 0, True)
    set_away(world, 0, True)
    change_hospital(world, 0, 0, now_min)

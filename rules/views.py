"""What a rule sees. Each view is a copy made for one decision, with read-only columns of `count` rows."""

import numpy as np

from goldenhour_base.arrays import Bools, Floats, Ints
from goldenhour_base.jit.compiled import compiled
from goldenhour_base.jit.structs import Rows, Struct
from rules.coverage.model import Coverage
from rules.posts import Posts, allowed_drive_min
from travel.network.places import place_at
from travel.routing.router import Router, trip_min
from travel.routing.trips import Trips, position


class Call(Struct):
    """The call that a decision is about."""

    priority: int = 0
    """0 is the most urgent."""
    time_limit_min: float = 0.0
    """The request's TM; 0 means as fast as possible."""
    target_min: float = 0.0
    """The response time within which its priority is on time."""
    waited_min: float = 0.0
    """Since the call was received."""
    needs_advanced: bool = False
    units_needed: int = 1
    x_km: float = 0.0
    """East of the map's centre."""
    y_km: float = 0.0
    """North of the map's centre."""


class Offers(Rows):
    """The units that may be sent to a call. Basic units come first, so that a tie spares an advanced one."""

    unit: Ints
    """Its position in the scenario's ambulances, from 0."""
    base: Ints
    """The station where it waits, or last did."""
    eta_min: Floats
    """Until it is at the scene: setup if it stands at a station, the road, and its own delay."""
    hospital_min: Floats
    """Driving to the scene and on to the chosen hospital."""
    cycle_min: Floats
    """The same, and back to its base."""
    idle_at_base: Floats
    """Units that stand free at its base."""
    calls_near_base: Floats
    """In this period, by the policy's `radius_km` and `window_min`."""
    coverage_loss: Floats
    """The late calls an hour that its absence would add; 0 when TM is 0, as it must not count then."""
    advanced: Bools
    moving: Bools
    diverted: Bools
    """Sending it takes it from a less urgent call."""


class Hospitals(Rows):
    """The hospitals that the request allows; as far as possible, only open ones with the level and a bed."""

    hospital: Ints
    """Its position in the scenario's hospitals, from 0."""
    travel_min: Floats
    wait_min: Floats
    """Expected, for a handover bay."""
    level: Ints
    free_beds: Floats
    """Infinite where the scenario gives no number of beds."""


class Waiting(Rows):
    """Up to 20 waiting calls that a unit could take, by priority and then by age."""

    eligible: Bools
    """A rule may choose only among these: the calls of the most urgent priority."""
    priority: Ints
    waited_min: Floats
    target_min: Floats
    eta_min: Floats
    """Of the nearest unit that may be sent."""
    x_km: Floats
    y_km: Floats
    places: Floats
    router: Router
    layer: int = 0
    speed_factor: float = 1.0


class Stations(Rows):
    """The stations with room for a unit that has come free."""

    station: Ints
    """Its position in the scenario's stations, from 0."""
    drive_min: Floats
    from_hospital_min: Floats
    """As in `Bases`."""
    is_home: Bools
    is_post: Bools
    free_units: Ints
    """Other free units that are there or on their way."""
    calls_near: Floats
    """In this period, by the policy's `radius_km` and `window_min`."""
    coverage_gain: Floats
    """The late calls an hour that the unit would prevent from there."""
    stay_min: float = 0.0
    """How long a free unit can expect to wait for its next call."""
    unit: int = 0


class Diversions(Rows):
    """The units bound for less urgent calls that would reach a call sooner than any free unit."""

    unit: Ints
    eta_min: Floats
    priority: Ints
    """Of the call that it would be taken from, like the next three."""
    waited_min: Floats
    spare_min: Floats
    """By how much it is now expected to beat its target; below 0 if it is late."""
    delay_min: Floats
    """How much later a free unit would be there, from its base; infinite if none is free."""
    free_eta_min: float = 0.0
    """Of the nearest free unit; infinite if there is none."""


class Reassignments(Rows):
    """The calls that a unit which has come free would reach sooner than the unit on its way."""

    eta_min: Floats
    """Of the unit that has come free."""
    saving_min: Floats
    priority: Ints
    waited_min: Floats
    target_min: Floats
    slower_unit: Ints
    unit: int = 0


class Distances(Struct):
    between_stations_min: Floats
    """Row layer × stations + station, to each station, before the factor for the period."""


class Fleet(Rows):
    """All the free units, in the order of the scenario's ambulances."""

    unit: Ints
    base: Ints
    """The station where it waits or is bound; for a unit that has just come free, where it last waited."""
    home: Ints
    advanced: Bools
    at_base: Bools
    to_base_min: Floats
    """What is left of the drive that it was last ordered to make."""
    since_move_min: Floats
    """Since it last moved up."""
    to_wind_down_min: Floats
    """Infinite where its shift has no wind-down."""
    may_post: Bools
    """False while its crew has a rest from standby posts."""
    posts: Posts
    coverage: Coverage
    router: Router
    trips: Trips
    distances: Distances
    stay_min: float = 0.0
    """How long a free unit can expect to wait for its next call."""
    now_min: float = 0.0
    layer: int = 0
    speed_factor: float = 1.0
    coverage_gain: float = 0.0
    """A rule may set this to the late calls an hour that its move prevents, which `why` then gives."""


class Bases(Rows):
    """All the stations. A row's number is the station's position in the scenario."""

    free_units: Ints
    """Those that are there or on their way."""
    is_post: Bools
    capacity: Floats
    """Infinite where the scenario gives none."""
    from_hospital_min: Floats
    """The usual drive to it from the nearest hospital, where most units come free; 0 if there is no road."""
    calls_near: Floats
    """In this period, by the policy's `radius_km` and `window_min`."""


class Breaks(Rows):
    """The free units that are owed a break. One that is still free when its window closes takes it then."""

    unit: Ints
    base: Ints
    length_min: Floats
    owed_min: Floats
    """Since its window opened."""
    left_min: Floats
    """Until its window closes."""
    coverage_loss: Floats
    """The late calls an hour that its absence would add."""
    to_resting_min: Floats
    """The drive from its base to the nearest at which a crew is on a break; infinite if none is."""
    mean_coverage_loss: float = 0.0
    """Of all the free units."""


@compiled
def minutes_between(waiting: Waiting, one: int, other: int) -> float:
    """The minutes of drive, without sirens, from the call in row `one` of `waiting` to that in `other`."""
    origin, target = (
        place_at(waiting.places, one % waiting.count),
        place_at(waiting.places, other % waiting.count),
    )
    return trip_min(waiting.router, waiting.layer, origin, target) / waiting.speed_factor


@compiled
def minutes_to_station(fleet: Fleet, row: int, station: int) -> float:
    """The minutes of drive, without sirens, from where the unit in a `row` of `fleet` is to a `station`.

    It is infinite where the unit may not go: no road leads there, it is too far from home so late in the
    shift, or it is a post and the crew has had its time at posts.
    """
    if not (0 <= row < fleet.count and 0 <= station < len(fleet.router.stations.places)):
        raise IndexError("minutes_to_station takes a row of fleet and a row of bases")
    if fleet.posts.is_post[station] and not fleet.may_post[row]:
        return np.inf
    origin = position(fleet.router, fleet.trips, fleet.unit[row], fleet.now_min)
    traffic, way_home = (fleet.layer, fleet.speed_factor), (fleet.home[row], fleet.to_wind_down_min[row])
    return allowed_drive_min(fleet.router, traffic, origin, station, way_home)

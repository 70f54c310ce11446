"""What a rule sees. Each view is a copy made for one decision; a rule answers with a row number."""

from goldenhour_base.arrays import Bools, Floats, Ints
from goldenhour_base.jit.compiled import compiled
from goldenhour_base.jit.structs import Rows, Struct
from travel.network.places import place_at
from travel.routing.router import Router, trip_min


class Call(Struct):
    priority: int = 0
    """0 is the most urgent."""
    time_limit_min: float = 0.0
    """The request's TM; 0 means as fast as possible."""
    target_min: float = 0.0
    waited_min: float = 0.0
    """Since the call was received."""
    needs_advanced: bool = False
    units_needed: int = 1
    x_km: float = 0.0
    """East of the map's centre."""
    y_km: float = 0.0


class Offers(Rows):
    """The units that may be sent to a call. Basic units come first, so that a tie spares an advanced one."""

    unit: Ints
    base: Ints
    eta_min: Floats
    """Until it is at the scene: setup if it stands at a station, the road, and its own delay."""
    hospital_min: Floats
    """Driving to the scene and on to the chosen hospital."""
    cycle_min: Floats
    """The same, and back to its base."""
    idle_at_base: Floats
    calls_near_base: Floats
    """In this period, by the policy's `radius_km` and `window_min`."""
    coverage_loss: Floats
    """The late calls an hour that its absence would add; 0 when TM is 0, as it must not count then."""
    advanced: Bools
    moving: Bools
    diverted: Bools
    """Sending it takes it from a less urgent call."""


class Hospitals(Rows):
    """Those that the request allows; as far as possible, only open ones with the level and a bed."""

    hospital: Ints
    travel_min: Floats
    wait_min: Floats
    """Expected, for a handover bay."""
    level: Ints
    free_beds: Floats


class Waiting(Rows):
    """Up to 20 waiting calls that a free unit could take, by priority and then by age."""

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
    drive_min: Floats
    is_home: Bools
    free_units: Ints
    """Other free units that are there or on their way."""
    calls_near: Floats
    coverage_gain: Floats
    """The late calls an hour that the unit would prevent from there."""
    unit: int = 0


@compiled
def minutes_between(waiting: Waiting, one: int, other: int) -> float:
    """The drive from one waiting call to another, without sirens."""
    origin, target = place_at(waiting.places, one), place_at(waiting.places, other)
    return trip_min(waiting.router, waiting.layer, origin, target) / waiting.speed_factor

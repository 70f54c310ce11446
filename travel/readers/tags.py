"""What a road's OpenStreetMap tags mean for an ambulance. The other formats are put in these terms."""

import math
from collections.abc import Mapping
from typing import NamedTuple

from travel.readers import traits
from travel.readers.maxspeed import Limit, parse_maxspeed
from travel.road_map import Traits

Tags = Mapping[str, str]

_MAIN = ("motorway", "trunk", "primary", "secondary", "tertiary")
_MINOR = ("unclassified", "residential", "living_street", "service", "road", "track")
MOTOR_CLASSES = frozenset((*_MAIN, *(f"{name}_link" for name in _MAIN), *_MINOR))
_BY_EXCEPTION = frozenset(("pedestrian", "footway", "path", "cycleway", "bridleway", "busway"))
_UNBUILT = frozenset(("construction", "proposed", "planned", "abandoned", "disused", "razed"))
_NEVER = frozenset(
    {"steps", "corridor", "elevator", "platform", "bus_stop", "bus_guideway", "raceway", "escape"}
    | {"via_ferrata", "rest_area", "services", "emergency_bay", "no"}
)
KNOWN_CLASSES = MOTOR_CLASSES | _BY_EXCEPTION | _UNBUILT | _NEVER

# Most specific first: the first that is present decides.
_VEHICLE_KEYS = ("motorcar", "motor_vehicle", "vehicle")
_ACCESS_KEYS = (*_VEHICLE_KEYS, "access")
_EMERGENCY_KEYS = ("emergency", "emergency_vehicle")  # With sirens, and without.
_ONEWAY_KEYS = ("oneway:emergency", "oneway:motorcar", "oneway:motor_vehicle", "oneway:vehicle", "oneway")
_IMPLIED_LIMIT_KEYS = ("maxspeed:type", "source:maxspeed", "zone:maxspeed", "zone:traffic")
_SIDES = ("forward", "backward")
KEYS = frozenset(
    {"highway", "area", "junction", "service", "bridge", "smoothness"}
    | {*traits.KEYS, *_ONEWAY_KEYS, *_IMPLIED_LIMIT_KEYS}
    | {
        key + side
        for key in (*_ACCESS_KEYS, *_EMERGENCY_KEYS, "maxspeed")
        for side in ("", ":forward", ":backward")
    }
)
"""Every tag that `interpret` looks at."""
NODE_FILTER = ("barrier", *traits.LIMIT_KEYS)
"""A node with none of these tags is in nobody's way."""
NODE_KEYS = frozenset({*NODE_FILTER, *_VEHICLE_KEYS, *_EMERGENCY_KEYS})

_ALLOWED = frozenset(("yes", "designated", "official", "permissive", "destination", "private"))
CLOSED_VALUES = frozenset(("no", "agricultural", "forestry", "psv", "bus", "foot", "bicycle"))
_SOLID_BARRIERS = frozenset(
    {"block", "bollard", "jersey_barrier", "planter", "debris", "log", "tank_trap", "bus_trap"}
    | {"cycle_barrier", "motorcycle_barrier", "kissing_gate", "stile", "turnstile", "full-height_turnstile"}
)
_WALLS = ("wall", "fence", "city_wall", "retaining_wall", "hedge", "guard_rail", "cable_barrier", "ditch")
_YIELDING_BOLLARDS = ("rising", "removable", "foldable", "flexible")
_DIRECTIONS = {
    **dict.fromkeys(("yes", "true", "1"), (True, False)),
    **dict.fromkeys(("-1", "reverse"), (False, True)),
    **dict.fromkeys(("no", "false", "0", "alternating"), (True, True)),
    "reversible": (False, False),
}

NOT_A_ROAD = "footways and other ways not for motor vehicles, left out"
UNBUILT = "roads proposed, under construction or disused, left out"
AREA = "areas, left out"
IMPASSABLE = "roads marked impassable, left out"
CLOSED = "roads closed to motor vehicles, left out"
REVERSIBLE = "roads whose direction changes with the hour, left out"
ONEWAY_UNREADABLE = "roads whose one-way value could not be read, taken as untagged"


class RoadUse(NamedTuple):
    """How a line may be driven. Forward is the direction in which it is drawn."""

    road_class: str = ""
    forward: bool = False
    backward: bool = False
    forward_kmh: float = math.nan
    backward_kmh: float = math.nan
    off_ground: bool = False
    """A bridge or a tunnel."""
    notes: tuple[str, ...] = ()
    traits: Traits = Traits()

    @property
    def drivable(self) -> bool:
        return self.forward or self.backward


def interpret(tags: Tags, unit_kmh: float = 1.0) -> RoadUse:
    """A class that OpenStreetMap does not know, such as a city's own `Arterial`, is kept as a road."""
    road_class = tags.get("highway", "").strip()
    tags = _folded(tags)
    if reason := _why_no_road(tags):
        return RoadUse(notes=(reason,))
    (forward, backward), oneway_note = _directions(tags)
    if not (forward or backward):
        return RoadUse(notes=(REVERSIBLE,))
    by_exception = tags.get("highway") in _BY_EXCEPTION
    forward = forward and _is_open(tags, "forward", by_exception)
    backward = backward and _is_open(tags, "backward", by_exception)
    if not (forward or backward):
        return RoadUse(notes=(NOT_A_ROAD if by_exception else CLOSED,))
    along, against = (_limit(tags, side, unit_kmh) for side in _SIDES)
    own, is_readable = traits.read_traits(tags)
    own = own._replace(for_emergencies=_is_for_emergencies(tags, "forward" if forward else "backward"))
    notes = {oneway_note, along.note if forward else "", against.note if backward else ""}
    notes = (notes | {"" if is_readable else traits.UNREADABLE}) - {""}
    if road_class.casefold() in KNOWN_CLASSES:
        road_class = road_class.casefold()
    off_ground = any(tags.get(key, "no") not in traits.NO for key in ("bridge", "tunnel"))
    return RoadUse(
        road_class, forward, backward, along.kmh, against.kmh, off_ground, tuple(sorted(notes)), own
    )


def bars_the_way(node_tags: Tags) -> bool:
    """Of a node with a `barrier`. A gate is as open as a road with its tags, and a solid one as a footway."""
    tags = _folded(node_tags)
    is_solid = tags.get("barrier") in _SOLID_BARRIERS and tags.get("bollard") not in _YIELDING_BOLLARDS
    return not _is_open(tags, "forward", is_solid)


def node_traits(node_tags: Tags) -> Traits:
    """A node's limits, and whether it is a wall with no way through."""
    tags = _folded(node_tags)
    is_wall = tags.get("barrier") in _WALLS and not _is_open(tags, "forward", by_exception=True)
    own = traits.read_traits(tags)[0]
    return Traits(own.height_m, own.width_m, own.weight_t, wall=is_wall)


def _folded(tags: Tags) -> Tags:
    return {key: folded for key, value in tags.items() if (folded := value.strip().casefold())}


def _why_no_road(tags: Tags) -> str:
    if tags.get("highway") in _UNBUILT:
        return UNBUILT
    if tags.get("area") == "yes":
        return AREA
    if tags.get("smoothness") == "impassable":
        return IMPASSABLE
    return NOT_A_ROAD if tags.get("highway") in _NEVER else ""


def _directions(tags: Tags) -> tuple[tuple[bool, bool], str]:
    values = [tags[key] for key in _ONEWAY_KEYS if key in tags]
    for value in values:
        if value in _DIRECTIONS:
            return _DIRECTIONS[value], ""
    # An untagged ramp is one-way too: a detour is a smaller error than a route against the traffic.
    on_motorway = tags.get("highway") in ("motorway", "motorway_link")
    one_way = on_motorway or tags.get("junction") in ("roundabout", "circular")
    return (True, not one_way), ONEWAY_UNREADABLE if values else ""


def _is_open(tags: Tags, side: str, by_exception: bool) -> bool:
    if _first_values(tags, ("emergency",), side) == {"no"}:
        return False
    if _is_for_emergencies(tags, side):
        return True
    if by_exception:
        # On a footway, `access=yes` speaks of walkers.
        return bool(_first_values(tags, _VEHICLE_KEYS, side) & (_ALLOWED | {"delivery"}))
    access = _first_values(tags, _ACCESS_KEYS, side)
    return not access or not access <= CLOSED_VALUES


def _is_for_emergencies(tags: Tags, side: str) -> bool:
    return (
        bool(_first_values(tags, _EMERGENCY_KEYS, side) & _ALLOWED)
        or "emergency" in _first_values(tags, _ACCESS_KEYS, side)
        or tags.get("service") == "emergency_access"
    )


def _first_values(tags: Tags, keys: tuple[str, ...], side: str) -> set[str]:
    for key in keys:
        if value := tags.get(f"{key}:{side}") or tags.get(key):
            return {part.strip() for part in value.split(";")}
    return set()


def _limit(tags: Tags, side: str, unit_kmh: float) -> Limit:
    if text := tags.get(f"maxspeed:{side}") or tags.get("maxspeed"):
        return parse_maxspeed(text, unit_kmh)
    # These keys also hold words such as `sign` and `survey`, which are no fault.
    implied = (parse_maxspeed(tags[key]) for key in _IMPLIED_LIMIT_KEYS if ":" in tags.get(key, ""))
    return next((limit for limit in implied if not math.isnan(limit.kmh)), Limit(math.nan))

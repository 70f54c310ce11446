"""Which ferries take an ambulance, and how long they take."""

import math
import re

from travel.readers import tags

USUAL_KMH = 15.0
NO_DURATION = f"ferries with no duration, taken at {USUAL_KMH:g} km/h"
_FOR_WALKERS = "ferries that take no vehicles, left out"
_CLOCK = re.compile(r"(?:(\d+):)?(\d+(?:\.\d+)?)(?::(\d+))?(?: ?min)?")
_ISO = re.compile(r"PT(?:(\d+)H)?(?:(\d+)M)?(?:(\d+)S)?")


def ferry_use(way_tags: tags.Tags) -> tags.RoadUse:
    """One that is marked for walkers is as closed as a footway; any other is as open as a road."""
    for_walkers = way_tags.get("foot", "no") != "no" and way_tags.get("ferry") not in tags.MOTOR_CLASSES
    for_walkers |= way_tags.get("ferry") in ("footway", "path", "pedestrian", "cycleway")
    use = tags.interpret({**way_tags, "highway": "footway" if for_walkers else "road", "maxspeed": ""})
    if not use.drivable:
        return tags.RoadUse(notes=(_FOR_WALKERS,))
    return use._replace(road_class="ferry", traits=use.traits._replace(no_highway=True))


def duration_min(text: str) -> float:
    """Of `20`, `00:20`, `00:20:00` or `PT20M`; NaN for anything else."""
    found = _CLOCK.fullmatch(text.strip()) or _ISO.fullmatch(text.strip())
    hours, minutes, seconds = (float(part or 0) for part in found.groups()) if found else (0, 0, 0)
    return 60 * hours + minutes + seconds / 60 or math.nan

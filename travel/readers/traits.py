"""The OpenStreetMap tags for limits of size, seasons, tunnels and ferries, read and written."""

import math
import re
from collections.abc import Mapping

from travel.road_map import Traits

_METRES = {"": 1.0, "m": 1.0, "meters": 1.0, "metres": 1.0, "cm": 0.01, "ft": 0.3048, "feet": 0.3048}
_TONNES = {"": 1.0, "t": 1.0, "tonnes": 1.0, "kg": 0.001, "lbs": 0.00045359, "lb": 0.00045359, "lt": 1.016}
_TONNES |= dict.fromkeys(("st", "ton", "tons"), 0.90718)
_LIMITS = {
    "height_m": ("maxheight", "maxheight:physical", _METRES),
    "width_m": ("maxwidth", "maxwidth:physical", _METRES),
    "weight_t": ("maxweight", "maxweightrating", _TONNES),
}
LIMIT_KEYS = tuple(key for signed, other, _ in _LIMITS.values() for key in (signed, other))
_SEASON_KEYS = ("ice_road", "winter_road", "seasonal")
KEYS = frozenset(
    {*LIMIT_KEYS, *(f"{signed}:emergency" for signed, _, _ in _LIMITS.values()), *_SEASON_KEYS}
    | {"tunnel", "route"}
)
NO = ("no", "n", "false", "f", "0")
UNREADABLE = "limits of height, width or weight that could not be read, taken as none"

_YES = ("yes", "y", "true", "t", "1")
_SEASONS = (*_YES, "winter", "spring", "summer", "autumn", "dry_season", "wet_season")
# A passage through a building is at street level, and a culvert lies under the road.
_TUNNELS = (*_YES, "tunnel", "passage", "avalanche_protector")
_NO_LIMIT = ("none", "default", "below_default", "unsigned", "no", "no_sign", "no_indications", "unknown")
_FEET_AND_INCHES = re.compile(
    r"""(\d+(?:\.\d+)?) ?(?:'|\u2032|’|ft) ?(?:(\d+(?:\.\d+)?) ?(?:"|\u2033|''|in)?)?"""
)
_AMOUNT = re.compile(r"(\d+(?:\.\d+)?) ?([a-z]*)")


def read_traits(tags: Mapping[str, str]) -> tuple[Traits, bool]:
    """The traits in tags of lower case, and whether every limit could be read."""
    limits, is_readable = [], True
    for signed, other, units in _LIMITS.values():
        texts = (tags.get(f"{signed}:emergency") or tags.get(signed, ""), tags.get(other, ""))
        amounts = [_amount(part.strip(), units) for text in texts for part in text.split(";")]
        is_readable &= not any(map(math.isnan, amounts))
        limits.append(min((amount for amount in amounts if amount > 0), default=math.inf))
    traits = Traits(
        limits[0],
        limits[1],
        limits[2],
        seasonal=any(tags.get(key, "").split(";")[0] in _SEASONS for key in _SEASON_KEYS),
        tunnel=tags.get("tunnel") in _TUNNELS,
        ferry=tags.get("route") == "ferry",
    )
    return traits, is_readable


def tags_of(traits: Traits) -> dict[str, str]:
    """Tags that would be read as these traits."""
    marks = {
        ("barrier", "wall"): traits.wall,
        ("seasonal", "yes"): traits.seasonal,
        ("tunnel", "yes"): traits.tunnel,
        ("route", "ferry"): traits.ferry,
        ("emergency", "yes"): traits.for_emergencies,
    }
    limits = {key: getattr(traits, name) for name, (key, _, _) in _LIMITS.items()}
    return dict(tag for tag, is_set in marks.items() if is_set) | {
        key: repr(limit) for key, limit in limits.items() if limit < math.inf
    }


def _amount(text: str, units: Mapping[str, float]) -> float:
    if not text or text in _NO_LIMIT:
        return math.inf
    text = re.sub(r"(?<=\d),(?=\d{3}\b)", "", text).replace(",", ".")
    if units is _METRES and (found := _FEET_AND_INCHES.fullmatch(text)):
        return (12 * float(found[1]) + float(found[2] or 0)) * 0.0254
    found = _AMOUNT.fullmatch(text)
    return float(found[1]) * units.get(found[2], math.nan) if found else math.nan

"""Read a speed limit in any of OpenStreetMap's spellings."""

import math
import re
from functools import lru_cache
from typing import NamedTuple

KMH_PER_MPH = 1.609344
KMH_PER_KNOT = 1.852
WALK_KMH = 5.0
# Outside these, a number is a typing slip or a code for "unknown", such as 999.
_LEAST_KMH, _MOST_KMH = 1.0, 200.0

NOT_FIXED = "roads with no fixed speed limit (none, signals, variable)"
UNREADABLE = "roads whose speed limit could not be read"
SEVERAL = "roads with several speed limits, given the lowest"
IMPLIED = "roads whose speed limit is a word (walk, RO:urban), given its usual value"

_NUMBER = re.compile(r"(\d+(?:[.,]\d+)?)\s*([a-z/]*)")
_ZONE = re.compile(r"(?:([a-z]{2})(?:-[a-z]+)?:(?:(?:shared_)?zone)?|zone)[:_ ]?(\d+)")
# A comma before one digit is a decimal comma; before more, it parts two limits.
_SEPARATOR = re.compile(r"[;|]|,(?!\d(?!\d))")
_UNIT_KMH = {
    **dict.fromkeys(("km/h", "kmh", "kph", "kmph", "km/hr"), 1.0),
    **dict.fromkeys(("mph", "mi/h"), KMH_PER_MPH),
    **dict.fromkeys(("knots", "knot", "kn", "kt"), KMH_PER_KNOT),
}
_MPH_COUNTRIES = ("gb", "uk", "us")
_NOT_FIXED_WORDS = ("none", "signals", "variable", "unlimited", "de:motorway", "de:trunk")

# The limit for cars where no sign stands; 0 where the law gives no single one.
_KINDS = ("urban", "rural", "trunk", "motorway", "living_street")
_LEGAL_KMH = {
    "ar": (40, 110, 0, 130, 0),
    "at": (50, 100, 100, 130, WALK_KMH),
    "au": (50, 100, 0, 0, 0),
    "be": (50, 0, 120, 120, 20),
    "be-bru": (30, 70, 120, 120, 20),
    "be-vlg": (50, 70, 120, 120, 20),
    "be-wal": (50, 90, 120, 120, 20),
    "bg": (50, 90, 120, 140, 20),
    "by": (60, 90, 0, 110, 20),
    "ca-bc": (50, 80, 0, 0, 0),
    "ca-mb": (50, 90, 0, 0, 0),
    "ca-on": (50, 80, 0, 0, 0),
    "ca-qc": (50, 0, 0, 100, 0),
    "ch": (50, 80, 100, 120, 20),
    "cz": (50, 90, 110, 130, 20),
    "de": (50, 100, 0, 0, WALK_KMH),
    "dk": (50, 80, 80, 130, 15),
    "ee": (50, 90, 0, 0, 20),
    "es": (50, 90, 0, 120, 20),
    "fi": (50, 80, 100, 120, 20),
    "fr": (50, 80, 110, 130, 20),
    "gr": (50, 90, 110, 130, 20),
    "hr": (50, 90, 110, 130, WALK_KMH),
    "hu": (50, 90, 110, 130, 20),
    "it": (50, 90, 110, 130, 0),
    "lt": (50, 90, 120, 130, 20),
    "lv": (50, 90, 110, 0, 20),
    "nl": (50, 80, 100, 130, 15),
    "no": (50, 80, 0, 0, WALK_KMH),
    "nz": (50, 100, 0, 100, 10),
    "pl": (50, 90, 0, 140, 20),
    "pt": (50, 90, 100, 120, 20),
    "ro": (50, 90, 100, 130, 20),
    "rs": (50, 80, 100, 130, 10),
    "ru": (60, 90, 0, 110, 20),
    "se": (50, 70, 0, 110, WALK_KMH),
    "si": (50, 90, 110, 130, 10),
    "sk": (50, 90, 90, 130, 20),
    "tr": (50, 90, 110, 130, 20),
    "ua": (50, 90, 110, 130, 20),
    "uz": (70, 100, 0, 110, 30),
    "za": (60, 100, 0, 120, 0),
}
_BRITISH_MPH = {
    "urban": 30,
    "nsl_restricted": 30,
    "rural": 60,
    "nsl_single": 60,
    "nsl_dual": 70,
    "motorway": 70,
}
_WORD_KMH: dict[str, float] = {
    "walk": WALK_KMH,
    **dict.fromkeys(("at:bicycle_road", "be:cyclestreet", "de:bicycle_road"), 30),
    **dict.fromkeys(("ar:urban:primary", "ar:urban:secondary", "jp:nsl"), 60),
    **dict.fromkeys(("cz:urban_motorway", "cz:urban_trunk"), 80),
    **dict.fromkeys(("jp:express", "nl:motorroad"), 100),
    "cz:pedestrian_zone": 20,
    "sk:motorway_urban": 90,
    "gb-wls:nsl_restricted": 20 * KMH_PER_MPH,
    **{f"{land}:{kind}": mph * KMH_PER_MPH for land in ("gb", "uk") for kind, mph in _BRITISH_MPH.items()},
    **{
        f"{land}:{kind}": kmh
        for land, row in _LEGAL_KMH.items()
        for kind, kmh in zip(_KINDS, row, strict=True)
        if kmh
    },
}


class Limit(NamedTuple):
    kmh: float
    """NaN where there is no usable limit."""
    note: str = ""
    """The fallback that was taken, if any."""


@lru_cache(maxsize=4096)
def parse_maxspeed(text: str, unit_kmh: float = 1.0) -> Limit:
    """The limit that `text` states. A bare number is multiplied by `unit_kmh`."""
    parts = [part.strip() for part in _SEPARATOR.split(text.casefold()) if part.strip()]
    if not parts:
        return Limit(math.nan)
    # In "25;35 mph" the unit is written once for both.
    if last := _NUMBER.fullmatch(parts[-1]):
        unit_kmh = _UNIT_KMH.get(last[2], unit_kmh)
    found = [_parse_one(part, unit_kmh) for part in parts]
    usable = [limit for limit in found if not math.isnan(limit.kmh)]
    if not usable:
        return found[0]
    return min(usable) if len(set(found)) == 1 else Limit(min(usable).kmh, SEVERAL)


def _parse_one(text: str, unit_kmh: float) -> Limit:
    if text in _NOT_FIXED_WORDS:
        return Limit(math.nan, NOT_FIXED)
    if text in _WORD_KMH or text.endswith(":walk"):
        return Limit(float(_WORD_KMH.get(text, WALK_KMH)), IMPLIED)
    kmh = math.nan
    if number := _NUMBER.fullmatch(text):
        factor = _UNIT_KMH.get(number[2], math.nan) if number[2] else unit_kmh
        kmh = float(number[1].replace(",", ".")) * factor
    elif zone := _ZONE.fullmatch(text):
        kmh = float(zone[2]) * (KMH_PER_MPH if zone[1] in _MPH_COUNTRIES else 1.0)
    return Limit(kmh) if _LEAST_KMH <= kmh <= _MOST_KMH else Limit(math.nan, UNREADABLE)

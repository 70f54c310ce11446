"""What the attributes of one graph edge mean, in OSMnx's manner."""

import math
from collections.abc import Mapping
from functools import lru_cache

import numpy as np
import shapely
from shapely.errors import ShapelyError

from goldenhour_base.arrays import Floats
from goldenhour_base.errors import InputError
from travel.readers import tags, traits
from travel.readers.maxspeed import parse_maxspeed

Attributes = Mapping[str, object]

# An edge has its direction already, and does not say which way its OpenStreetMap way was drawn.
_TAG_KEYS = frozenset(key for key in tags.KEYS if not key.startswith("oneway") and not key.endswith("ward"))
KEYS = _TAG_KEYS | {"speed_kph", "ferry_kph", "length", "geometry", "oneway", "from", "to"}
"""Every attribute of an edge that is looked at."""

_NOTHING = ("", "nan", "None", "<NA>")


def number(value: object) -> float:
    """NaN where the value is no number."""
    try:
        return float(str(value))
    except ValueError:
        return math.nan


def edge_use(attributes: Attributes, both_ways: bool) -> tags.RoadUse:
    texts = tuple((key, str(value)) for key, value in attributes.items() if key in _TAG_KEYS)
    use = _use(texts, str(attributes.get("speed_kph", "")), both_ways)
    if use.traits.ferry and math.isnan(use.forward_kmh) and (kmh := number(attributes.get("ferry_kph"))) > 0:
        return use._replace(forward_kmh=kmh, backward_kmh=kmh)
    return use


def drawn_points(geometry: object) -> Floats:
    """The points of an edge's line, given as WKT or as a shapely object; none where it has no line."""
    if not isinstance(geometry, shapely.Geometry) and str(geometry).strip() in _NOTHING:
        return np.empty((0, 2))
    try:
        line = shapely.from_wkt(geometry) if isinstance(geometry, str) else geometry
    except (ShapelyError, NotImplementedError):
        line = None
    if isinstance(line, shapely.MultiLineString):
        line = shapely.line_merge(line)
    if not isinstance(line, shapely.LineString):
        raise InputError(f"its geometry {str(geometry)[:40]!r} is not one line. Give a LINESTRING, or none.")
    return shapely.get_coordinates(line)


@lru_cache(maxsize=8192)
def _use(texts: tuple[tuple[str, str], ...], speed_kph: str, both_ways: bool) -> tags.RoadUse:
    lists = {key: items for key, text in texts if (items := _items(text))}
    # In a limit, a closing quote stands for feet.
    lists |= {key: [text] for key, text in texts if key in traits.LIMIT_KEYS and text[:1].isdigit()}
    edge_tags = {key: _strictest(items) for key, items in lists.items()}
    edge_tags |= {key: ";".join(lists[key]) for key in traits.LIMIT_KEYS if key in lists}
    speed = ";".join(_items(speed_kph))
    if not math.isnan(parse_maxspeed(speed).kmh) or "maxspeed" not in lists:
        edge_tags["maxspeed"] = speed
    else:
        edge_tags["maxspeed"] = ";".join(lists["maxspeed"])
    edge_tags["oneway"] = "no" if both_ways else "yes"
    # An edge merged from several ways can be driven only if all of them can.
    uses = [tags.interpret(edge_tags | {"highway": name}) for name in lists.get("highway", [""])]
    return next((use for use in uses if not use.drivable), uses[0])


def _items(text: str) -> list[str]:
    """The values in "primary", or in a list as Python prints it: "['primary', 'secondary']"."""
    text = text.strip()
    parts = (
        text[1:-1].split(", " if ", " in text else ",") if text[:1] + text[-1:] in ("[]", "()") else [text]
    )
    return [item for part in parts if (item := part.strip(" '\",")) not in _NOTHING]


def _strictest(items: list[str]) -> str:
    return next((item for item in items if item in tags.CLOSED_VALUES), items[0])

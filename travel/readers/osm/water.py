"""The coasts, banks and rivers of an OpenStreetMap file."""

from dataclasses import dataclass, field
from typing import Any

from travel.readers import limits
from travel.readers.osm.extract import Extract, Lines
from travel.readers.traits import NO

COAST, BANK, RIVER, STREAM = "coast", "bank", "river", "stream"
_KEYS = ("natural", "waterway", "landuse")


@dataclass
class WaterWays:
    lines: Lines = field(default_factory=Lines)
    kinds: list[str] = field(default_factory=list)
    bodies: list[int] = field(default_factory=list)
    """For each line, a number that the ways of one lake share."""
    names: list[str] = field(default_factory=list)

    def add(self, way: Any, kind: str, body: int, name: str) -> None:
        if len(way.nodes) > 1 and len(self.lines.node_ids) < limits.MAX_POINTS:
            self.lines.add(way)
            self.kinds.append(kind)
            self.bodies.append(body)
            self.names.append(name)


def read_water(extract: Extract) -> WaterWays:
    water = WaterWays()
    members: dict[int, tuple[int, str]] = {}
    for number, relation in enumerate(extract.relations(*_KEYS), 1):
        if _kind(relation.tags) == BANK:
            body = (-number, relation.tags.get("name") or "")
            members |= {member.ref: body for member in relation.members if member.type == "w"}
    for way in extract.ways_by_id(members):
        water.add(way, BANK, *members[way.id])
    for number, way in enumerate(extract.ways(*_KEYS)):
        if (kind := _kind(way.tags)) and way.id not in members:
            water.add(way, kind, number, way.tags.get("name") or "")
    return water


def _kind(tags: Any) -> str:
    if any(tags.get(key, "no") not in NO for key in ("tunnel", "covered", "intermittent", "bridge")):
        return ""
    natural, waterway = tags.get("natural"), tags.get("waterway")
    if natural == "coastline":
        return COAST
    if natural == "water" or waterway in ("riverbank", "dock") or tags.get("landuse") == "reservoir":
        return BANK
    return {"river": RIVER, "canal": RIVER, "stream": STREAM}.get(waterway, "")

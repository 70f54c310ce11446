"""From a road map to the arrays that answer travel questions."""

import json
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from goldenhour_base.arrays import Floats
from goldenhour_base.cache import Arrays
from goldenhour_base.errors import InputError
from travel.network.links import Links, fold
from travel.network.model import layered_rows, list_arcs
from travel.network.projection import Projection
from travel.network.segments import choose_speeds, cut_at_borders, in_largest_part, pair_up
from travel.network.zones import Zones, new_zones
from travel.road_map import RoadMap
from travel.routing.contraction import contract
from travel.routing.hubs import Hubs, label
from travel.settings import TravelSettings, ZoneShape

_CIRCLE_CORNERS = 64


@dataclass(frozen=True)
class RoadFacts:
    centre: tuple[float, float]
    road_km: float
    usable_km: float
    """The length of the largest part in which every point can reach every other."""
    point_count: int
    junction_count: int
    road_classes: list[str]
    notes: dict[str, int] = field(default_factory=dict)


@dataclass(frozen=True)
class PreparedRoads:
    facts: RoadFacts
    links: Links
    hubs: Hubs
    cut_off_km: Floats
    """The points of roads outside the usable part, for explaining why a place is refused."""

    def to_arrays(self) -> Arrays:
        facts = np.array(json.dumps(vars(self.facts)))
        return {"facts": facts, "cut_off_km": self.cut_off_km, **self.links._asdict(), **self.hubs.contents()}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        return cls(
            RoadFacts(**json.loads(arrays["facts"].item())),
            Links(*(arrays[name] for name in Links._fields)),
            Hubs(label_span=arrays["label_span"], labels=arrays["labels"], arcs=arrays["arcs"]),
            arrays["cut_off_km"],
        )


def prepare_roads(road_map: RoadMap, settings: TravelSettings, source: str) -> PreparedRoads:
    projection = Projection.around(road_map.lat, road_map.lon)
    speed_kmh, unknown_count = choose_speeds(road_map, settings.speed_kmh, settings.default_kmh)
    segments = pair_up(road_map, np.column_stack(projection.to_km(road_map.lat, road_map.lon)), speed_kmh)
    usable = in_largest_part(segments)
    if not usable.any():
        raise InputError(f"{source}: no road can be both entered and left. Check its one-way marks.")
    zones = project_zones(settings, projection)
    links = fold(cut_at_borders(segments.only(usable), zones))
    rows = layered_rows(links, zones.factor)
    fallbacks = {"segments with no speed of their own, driven at the default": unknown_count}
    facts = RoadFacts(
        centre=projection.centre,
        road_km=float(segments.lengths_km().sum()),
        usable_km=float(segments.lengths_km()[usable].sum()),
        point_count=len(road_map.lat),
        junction_count=int(links.ends.max()) + 1,
        road_classes=list(road_map.class_names),
        notes={note: int(count) for note, count in {**road_map.notes, **fallbacks}.items() if count},
    )
    hubs = label(contract(int(rows[:, :2].max()) + 1, *list_arcs(rows)[1:]))
    return PreparedRoads(facts, links, hubs, segments.points_km[np.unique(segments.ends[~usable])])


def project_zones(settings: TravelSettings, projection: Projection) -> Zones:
    outlines_km = [_outline_km(shape, projection) for shape in settings.zones]
    return new_zones(outlines_km, np.array([[*layer, 1.0] for layer in settings.layers]))


def _outline_km(shape: ZoneShape, projection: Projection) -> Floats:
    corners_km = np.column_stack(projection.to_km(*np.transpose(shape.corners)))
    if shape.radius_km is None:
        return corners_km
    angle = np.linspace(0, 2 * np.pi, _CIRCLE_CORNERS, endpoint=False)
    return np.asarray(corners_km + shape.radius_km * np.column_stack([np.cos(angle), np.sin(angle)]))

"""From a road map to the arrays that answer travel questions."""

import json
from dataclasses import dataclass, field
from typing import Self

import numpy as np

from goldenhour_base.arrays import Bools, Floats, Int32s, Ints
from goldenhour_base.cache import Arrays
from goldenhour_base.errors import InputError
from travel import format_1
from travel.network.closures import stretches_of
from travel.network.links import Links, fold
from travel.network.model import ARC_MS, HEAD, NO_WAY_MS, TAIL, Network, new_network
from travel.network.nearest import Water
from travel.network.pieces import NEAR_KM, Pieces, measure_pieces, number_pieces
from travel.network.projection import Projection
from travel.network.segments import FERRY, MOTORWAY, Segments, choose_speeds, cut_at_borders, pair_up
from travel.network.turns import Graph, runs_of, search_graph, via_points
from travel.network.vehicle import drivable_roads
from travel.network.zones import Zones, new_zones
from travel.road_map import RoadMap
from travel.routing.contraction import Hierarchy, contract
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
    graph: Graph
    pieces: Pieces
    hubs: Hubs
    link_piece: Ints
    cut_off_km: Floats
    """The points of roads outside the main piece, for explaining why a place is refused."""
    shores_km: Floats
    format_1_links: Int32s

    def to_arrays(self) -> Arrays:
        parts = self.links._asdict() | self.graph._asdict() | self.pieces._asdict() | self.hubs.contents()
        own = {name: part for name, part in vars(self).items() if isinstance(part, np.ndarray)}
        return {"facts": np.array(json.dumps(vars(self.facts))), **own, **parts}

    @classmethod
    def from_arrays(cls, arrays: Arrays) -> Self:
        return cls(
            RoadFacts(**json.loads(arrays["facts"].item())),
            Links(*(arrays[name] for name in Links._fields)),
            Graph(*(arrays[name] for name in Graph._fields)),
            Pieces(*(arrays[name] for name in Pieces._fields)),
            Hubs(label_span=arrays["label_span"], labels=arrays["labels"], arcs=arrays["arcs"]),
            *(arrays[name] for name in ("link_piece", "cut_off_km", "shores_km", "format_1_links")),
        )


def prepare_roads(road_map: RoadMap, settings: TravelSettings, source: str) -> PreparedRoads:
    projection = format_1.projection_of(road_map)
    zones, shores_km = project_zones(settings, projection), _project_shores(road_map.shores, projection)
    format_1_links = format_1.recorded_links(road_map, settings, projection, zones)
    road_map = drivable_roads(road_map, settings)
    speed_kmh, unknown_count = choose_speeds(road_map, settings.speed_kmh, settings.default_kmh)
    segments = pair_up(road_map, projection.points_km(road_map.lat, road_map.lon), speed_kmh)
    piece, length_km = number_pieces(segments)
    if not len(length_km):
        raise InputError(
            f"{source}: no road can be both entered and left. Check its one-way marks and limits."
        )
    pieces = measure_pieces(segments, piece, length_km, Water(shores_km) if len(shores_km) else None)
    is_kept = (piece >= 0) & (pieces.gap_km[piece] > NEAR_KM)
    links, link_piece, graph, turn_notes = _link_up(road_map, segments, is_kept, piece, zones)
    fallbacks = {"segments with no speed of their own, driven at the default": unknown_count} | turn_notes
    lost_km = segments.lengths_km()[(piece < 0) & (segments.kind & MOTORWAY > 0)].sum()
    fallbacks[
        "km of motorway with no way on or off inside the map, left out: a call there joins a street"
    ] = round(lost_km)
    facts = RoadFacts(
        centre=projection.centre,
        road_km=float(segments.lengths_km().sum()),
        usable_km=float(length_km[0]),
        point_count=len(road_map.lat),
        junction_count=int(links.ends.max()) + 1,
        road_classes=list(road_map.class_names),
        notes={note: int(count) for note, count in {**road_map.notes, **fallbacks}.items() if count},
    )
    cut_off_km = segments.points_km[np.unique(segments.ends[piece != 0])]
    del road_map, segments, piece, speed_kmh, is_kept  # The labels need the memory.
    hubs = label(_hierarchy_of(network_of(links, graph, settings, projection)))
    return PreparedRoads(facts, links, graph, pieces, hubs, link_piece, cut_off_km, shores_km, format_1_links)


def network_of(links: Links, graph: Graph, settings: TravelSettings, projection: Projection) -> Network:
    stretches = stretches_of(settings.closures, links, projection)
    return new_network(links, graph, project_zones(settings, projection), stretches, settings.off_road_kmh)


def _link_up(
    road_map: RoadMap, whole: Segments, is_kept: Bools, piece: Ints, zones: Zones
) -> tuple[Links, Ints, Graph, dict[str, int]]:
    """The kept segments as links, each link's piece, the graph, and notes on its turns."""
    segments = cut_at_borders(whole.only(is_kept), zones)
    # A zone's traffic does not slow a ferry.
    segments.zone[segments.kind & FERRY > 0] = len(zones.box_km)
    links, way_of_half = fold(segments, via_points(road_map.turns))
    link_piece = np.empty(len(links.ends), np.int64)
    link_piece[way_of_half[::2] >> 1] = piece[segments.source]
    runs = runs_of(road_map.turns, segments, way_of_half, whole.ends[:, 0] << 32 | whole.ends[:, 1])
    graph, needed_count = search_graph(links, runs)
    notes = {
        "turn restrictions, obeyed": len(runs),
        "forbidden turns that are the only way to a road, allowed": needed_count,
    }
    return links, link_piece, graph, notes


def _hierarchy_of(network: Network) -> Hierarchy:
    arcs = network.arcs[network.arcs[:, ARC_MS] < NO_WAY_MS, : ARC_MS + 1].astype(np.int64)
    return contract(len(network.stop_node), arcs[:, TAIL], arcs[:, HEAD], arcs[:, ARC_MS])


def _project_shores(shores: Floats, projection: Projection) -> Floats:
    if not len(shores):
        return shores
    shores_km = np.column_stack(
        [*projection.to_km(*shores.T[:2]), *projection.to_km(*shores.T[2:4]), shores[:, 4]]
    )
    return np.asarray(shores_km[np.isfinite(shores_km).all(axis=1)])


def project_zones(settings: TravelSettings, projection: Projection) -> Zones:
    outlines_km = [_outline_km(shape, projection) for shape in settings.zones]
    return new_zones(outlines_km, np.array([[*layer, 1.0] for layer in settings.layers]))


def _outline_km(shape: ZoneShape, projection: Projection) -> Floats:
    corners_km = projection.points_km(*np.transpose(shape.corners))
    if shape.radius_km is None:
        return corners_km
    angle = np.linspace(0, 2 * np.pi, _CIRCLE_CORNERS, endpoint=False)
    return np.asarray(corners_km + shape.radius_km * np.column_stack([np.cos(angle), np.sin(angle)]))

"""From a road map to two-way segments, each within one speed zone."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csr_array
from scipy.sparse.csgraph import connected_components

from goldenhour_base.arrays import Bools, Floats, Ints
from goldenhour_base.jit.compiled import compiled
from travel.network.zones import Zones, next_stretch
from travel.road_map import RoadMap

MOTORWAY, TUNNEL, FERRY = 1, 2, 4
"""The bits of a kind of road. A ramp counts as its motorway, and a street has none of them."""
FALLBACK_KMH = 30.0
USUAL_KMH = {
    "motorway": 90.0,
    "trunk": 65.0,
    "primary": 50.0,
    "secondary": 45.0,
    "tertiary": 40.0,
    "living_street": 10.0,
    "service": 15.0,
    "track": 15.0,
    **dict.fromkeys(("pedestrian", "footway", "path", "cycleway", "bridleway"), 10.0),
}


class Segments(NamedTuple):
    points_km: Floats
    ends: Ints
    """The two points of each segment."""
    minutes: Floats
    """From the first end to the second, and back; infinite against a one-way road."""
    kind: NDArray[np.uint8]
    zone: Ints
    source: Ints
    """The number that it had before any were left out or cut. These never fall."""

    def only(self, keep: Bools | Ints) -> "Segments":
        return Segments(
            self.points_km,
            self.ends[keep],
            self.minutes[keep],
            self.kind[keep],
            self.zone[keep],
            self.source[keep],
        )

    def lengths_km(self) -> Floats:
        return _distances_km(self.points_km, self.ends[:, 0], self.ends[:, 1])


def _distances_km(points_km: Floats, tail: Ints, head: Ints) -> Floats:
    return np.asarray(np.linalg.norm(points_km[tail] - points_km[head], axis=1))


def choose_speeds(
    road_map: RoadMap, by_class: Mapping[str, float], default_kmh: float | None
) -> tuple[Floats, int]:
    """Each segment's speed, and how many had neither a listed class nor a `maxspeed`."""
    names = road_map.class_names
    parents = [name.removesuffix("_link") for name in names]
    listed = [
        by_class.get(name, by_class.get(parent, np.nan)) for name, parent in zip(names, parents, strict=True)
    ]
    fallback = [default_kmh or USUAL_KMH.get(parent, FALLBACK_KMH) for parent in parents]
    speed_kmh = np.array(listed, np.float64)[road_map.road_class]
    speed_kmh = np.where(np.isnan(speed_kmh), road_map.maxspeed_kmh, speed_kmh)
    unknown = ~(speed_kmh > 0)
    return np.where(unknown, np.array(fallback)[road_map.road_class], speed_kmh), int(unknown.sum())


def pair_up(road_map: RoadMap, points_km: Floats, speed_kmh: Floats) -> Segments:
    """One segment for each two neighbouring points; of parallel roads the quicker counts."""
    tail, head = road_map.tail.astype(np.int64), road_map.head.astype(np.int64)
    length_km = np.where(
        np.isnan(road_map.length_m), _distances_km(points_km, tail, head), road_map.length_m / 1000
    )
    pairs, segment = np.unique(
        np.minimum(tail, head) * len(points_km) + np.maximum(tail, head), return_inverse=True
    )
    minutes = np.full((len(pairs), 2), np.inf)
    np.minimum.at(minutes, (segment, (tail > head).astype(np.int64)), 60 * length_km / speed_kmh)
    is_motorway = np.array([name.removesuffix("_link") == "motorway" for name in road_map.class_names])
    own_kind = MOTORWAY * is_motorway[road_map.road_class] + TUNNEL * road_map.has("tunnel")
    kind = np.full(len(pairs), MOTORWAY | TUNNEL | FERRY, np.uint8)
    np.bitwise_and.at(kind, segment, (own_kind + FERRY * road_map.has("ferry")).astype(np.uint8))
    ends = np.column_stack(np.divmod(pairs, len(points_km)))
    segments = Segments(points_km, ends, minutes, kind, np.zeros(len(pairs), np.int64), np.arange(len(pairs)))
    segments = segments.only(ends[:, 0] != ends[:, 1])
    return segments._replace(source=np.arange(len(segments.ends)))


def strong_components(tail: Ints, head: Ints, count: int) -> Ints:
    """For each of `count` nodes, a number that it shares with those that it can reach and return from."""
    graph = csr_array((np.ones(len(tail), np.int8), (tail, head)), shape=(count, count))
    return np.asarray(connected_components(graph, connection="strong")[1], np.int64)


def cut_at_borders(segments: Segments, zones: Zones) -> Segments:
    """Cut each segment where it passes from one zone to another."""
    if not len(zones.box_km):
        return segments
    lines = segments.points_km[segments.ends].reshape(-1, 4)
    stretches = np.empty((_list_stretches(zones, lines, np.empty((0, 4))), 4))
    _list_stretches(zones, lines, stretches)
    _, start, end, zone = stretches.T
    whole, cut = stretches[:, 0].astype(np.int64), np.flatnonzero(end < 1)
    ends = segments.ends[whole]
    ends[cut, 1] = ends[cut + 1, 0] = len(segments.points_km) + np.arange(len(cut))
    cut_lines = lines[whole[cut]]
    new_points = cut_lines[:, :2] + (cut_lines[:, 2:] - cut_lines[:, :2]) * end[cut, None]
    return Segments(
        np.vstack([segments.points_km, new_points]),
        ends,
        segments.minutes[whole] * (end - start)[:, None],
        segments.kind[whole],
        zone.astype(np.int64),
        segments.source[whole],
    )


@compiled
def _list_stretches(zones: Zones, lines: Floats, rows: Floats) -> int:
    """Count the stretches, and write line, start, end and zone for as many as `rows` holds."""
    count = 0
    for line in range(len(lines)):
        start = 0.0
        while start < 1:
            end, zone = next_stretch(
                zones, (lines[line, 0], lines[line, 1], lines[line, 2], lines[line, 3]), start
            )
            if count < len(rows):
                rows[count, 0], rows[count, 1], rows[count, 2], rows[count, 3] = line, start, end, zone
            count, start = count + 1, end
    return count

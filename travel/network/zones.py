"""Areas with their own speed, and where a straight line crosses their borders."""

from collections.abc import Sequence

import numpy as np

from goldenhour_base.arrays import Floats, Ints
from goldenhour_base.jit.compiled import compiled
from goldenhour_base.jit.structs import Struct


class Zones(Struct):
    """Where zones overlap the first counts. The zone after the last is all that lies outside."""

    first_corner: Ints
    corners_km: Floats
    """x and y; each outline ends with its first corner."""
    box_km: Floats
    """For each zone: least x, least y, greatest x, greatest y."""
    factor: Floats
    """The speed factor by layer and zone. A layer is the whole map under one pattern of traffic."""


def new_zones(outlines_km: Sequence[Floats], factor: Floats) -> Zones:
    closed = [np.vstack([outline, outline[:1]]) for outline in outlines_km]
    return Zones(
        first_corner=np.cumsum([0, *map(len, closed)]),
        corners_km=np.vstack([np.empty((0, 2)), *closed]),
        box_km=np.array([[*ring.min(axis=0), *ring.max(axis=0)] for ring in closed]).reshape(-1, 4),
        factor=factor,
    )


@compiled
def zone_at(zones: Zones, x: float, y: float) -> int:
    corners, box = zones.corners_km, zones.box_km
    for zone in range(len(box)):
        if not (box[zone, 0] <= x <= box[zone, 2] and box[zone, 1] <= y <= box[zone, 3]):
            continue
        inside = False
        for corner in range(zones.first_corner[zone], zones.first_corner[zone + 1] - 1):
            ax, ay, bx, by = (
                corners[corner, 0],
                corners[corner, 1],
                corners[corner + 1, 0],
                corners[corner + 1, 1],
            )
            if (ay > y) != (by > y) and x < ax + (y - ay) / (by - ay) * (bx - ax):
                inside = not inside
        if inside:
            return zone
    return len(box)


@compiled
def next_stretch(zones: Zones, line: tuple[float, float, float, float], start: float) -> tuple[float, int]:
    """From the share `start` of a line (x, y, x, y): the share at its next border, and the zone till then."""
    x, y, to_x, to_y = line
    dx, dy, end = to_x - x, to_y - y, 1.0
    corners, box = zones.corners_km, zones.box_km
    for zone in range(len(box)):
        if min(x, to_x) > box[zone, 2] or max(x, to_x) < box[zone, 0]:
            continue
        if min(y, to_y) > box[zone, 3] or max(y, to_y) < box[zone, 1]:
            continue
        for corner in range(zones.first_corner[zone], zones.first_corner[zone + 1] - 1):
            ax, ay = corners[corner, 0] - x, corners[corner, 1] - y
            ex, ey = corners[corner + 1, 0] - x - ax, corners[corner + 1, 1] - y - ay
            cross = dx * ey - dy * ex
            on_line, on_border = (ax * ey - ay * ex) / cross, (ax * dy - ay * dx) / cross
            if start + 1e-9 < on_line < end - 1e-9 and -1e-9 <= on_border <= 1 + 1e-9:
                end = on_line
    middle = (start + end) / 2
    return end, zone_at(zones, x + dx * middle, y + dy * middle)

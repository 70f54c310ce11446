"""What a map's marks stand on: water, roads, and the names of places and main streets."""

import math
from collections.abc import Iterator, Sequence
from typing import Any, NamedTuple

import numpy as np
import shapely
from matplotlib.axes import Axes
from matplotlib.patches import PathPatch
from matplotlib.path import Path
from shapely import affinity

from goldenhour.reports.figures.style import FAINT
from goldenhour_base.arrays import Floats
from scenarios.scenario import Scenario
from travel.gazetteer.gazetteer import PLACE_RANKS, STREET_RANKS, Drawn

_WATER, _WATER_INK, _LAND_INK = "#bcd9ec", "#2d6a93", "#4a5560"
_WATER_WIDTHS_PT = {"river": 1.3, "coast": 0.9, "bank": 0.6, "stream": 0.3}
_MOST_NAMES, _MOST_LETTERS, _MOST_TRIED = 30, 32, 400
_STRAIGHT_SHARE = 0.95


class _Name(NamedTuple):
    text: str
    point_km: Floats
    degrees: float
    size_pt: float
    style: dict[str, Any]


def draw_ground(axes: Axes, scenario: Scenario) -> None:
    water = scenario.gazetteer.drawn("water")
    rings = [Path(ring, closed=True) for each in water if each.kind == "area" for ring in each.lines_km()]
    if rings:
        outline = Path.make_compound_path(*rings)
        axes.add_artist(PathPatch(outline, color=_WATER, linewidth=0, rasterized=True, zorder=0.2))
    for kind, width_pt in _WATER_WIDTHS_PT.items():
        lines_km = [line for each in water if each.kind == kind for line in each.lines_km()]
        if lines_km:
            points_km = np.vstack([part for line in lines_km for part in (line, [np.nan, np.nan])])
            axes.plot(*points_km.T, color=_WATER, linewidth=width_pt, rasterized=True, zorder=0.2)
    if roads := scenario.atlas.roads:
        # One line with gaps draws far faster than a line a link.
        points_km = np.insert(roads.links.shape_km, roads.links.first_point[1:-1], np.nan, axis=0)
        width = 0.7 if len(roads.links.ends) < 5000 else 0.35
        axes.plot(*points_km.T, color=FAINT, linewidth=width, rasterized=True, zorder=1)


def write_ground_names(axes: Axes, scenario: Scenario, pt_per_km: float, taken_km: Sequence[Floats]) -> None:
    """As many as fit beside what is `taken_km`, which is boxes: least x and y, then greatest."""
    (west, east), (south, north) = axes.get_xlim(), axes.get_ylim()
    frame, taken = shapely.box(west, south, east, north), [shapely.box(*box) for box in taken_km]
    written: set[str] = set()
    for name in _candidates(scenario, frame, pt_per_km):
        half_km = np.array([_width_pt(name.text, name.size_pt), 1.3 * name.size_pt]) / 2 / pt_per_km
        box = affinity.rotate(shapely.box(*name.point_km - half_km, *name.point_km + half_km), name.degrees)
        if name.text in written or not frame.contains(box) or shapely.intersects(box, taken).any():
            continue
        look: dict[str, Any] = {
            "ha": "center",
            "va": "center",
            "rotation": name.degrees,
            "zorder": 3.5,
        } | name.style
        axes.text(name.point_km[0], name.point_km[1], name.text, fontsize=name.size_pt, **look)
        taken.append(box.buffer(3 / pt_per_km))
        written.add(name.text)
        if len(written) == _MOST_NAMES:
            return


def _width_pt(text: str, size_pt: float) -> float:
    return 0.6 * size_pt * len(text)


def _candidates(scenario: Scenario, frame: Any, pt_per_km: float) -> Iterator[_Name]:
    """Towns, then rivers and lakes, main streets and lesser places; each name in several positions."""

    def shown(layer: str) -> list[Drawn]:
        found = scenario.gazetteer.drawn(layer)
        found = [
            each for each in found if 0 < len(each.name) <= _MOST_LETTERS and frame.intersects(each.shape_km)
        ]
        return sorted(found, key=lambda each: -each.shape_km.length)

    places = sorted(shown("place"), key=lambda each: PLACE_RANKS.get(each.kind, 4))[:_MOST_TRIED]
    of_water = {"color": _WATER_INK, "style": "italic"}
    for place in (each for each in places if PLACE_RANKS.get(each.kind, 4) <= 2):
        yield from _beside(place, 8, {"color": _LAND_INK, "weight": "bold"}, pt_per_km)
    for water in shown("water")[:_MOST_TRIED]:
        if water.kind == "river":
            yield from _along(water, of_water, pt_per_km)
        elif water.shape_km.area * pt_per_km**2 > 200:
            yield from _beside(water, 7, of_water, pt_per_km)
    for street in [each for each in shown("street") if each.kind in STREET_RANKS][:_MOST_TRIED]:
        yield from _along(street, {"color": _LAND_INK}, pt_per_km)
    for place in (each for each in places if PLACE_RANKS.get(each.kind) == 3):
        yield from _beside(place, 6.5, {"color": _LAND_INK}, pt_per_km)


def _beside(thing: Drawn, size_pt: float, style: dict[str, Any], pt_per_km: float) -> Iterator[_Name]:
    point_km = np.array(thing.shape_km.point_on_surface().coords[0])
    step_pt = np.array([_width_pt(thing.name, size_pt) / 2 + 7, size_pt + 5])
    for side in ((0, 0), (0, -1), (0, 1), (-1, 0), (1, 0), (-1, -1), (1, -1)):
        yield _Name(thing.name, point_km + step_pt * side / pt_per_km, 0, size_pt, style)


def _along(thing: Drawn, style: dict[str, Any], pt_per_km: float) -> Iterator[_Name]:
    width_km = _width_pt(thing.name, 6.5) / pt_per_km
    for line in map(shapely.LineString, thing.lines_km()):
        for share in (0.5, 0.3, 0.7, 0.1, 0.9) if line.length > width_km else ():
            start_km = share * (line.length - width_km)
            ends_km = shapely.get_coordinates(
                shapely.line_interpolate_point(line, [start_km, start_km + width_km])
            )
            east_km, north_km = ends_km[1] - ends_km[0]
            if math.hypot(east_km, north_km) > _STRAIGHT_SHARE * width_km:
                degrees = (math.degrees(math.atan2(north_km, east_km)) + 90) % 180 - 90
                yield _Name(thing.name, ends_km.mean(axis=0), degrees, 6.5, style)

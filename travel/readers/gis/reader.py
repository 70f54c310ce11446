"""Read road centre lines from a shapefile, GeoJSON or GeoPackage."""

import mmap
import re
import warnings
from collections import Counter
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pyogrio
import shapely
from numpy.typing import NDArray
from pyogrio.errors import DataLayerError, DataSourceError

from goldenhour_base.arrays import Bools, Floats, Ints
from goldenhour_base.errors import InputError
from travel.readers import limits
from travel.readers.crs import choose_crs, metres_per_unit, to_degrees
from travel.readers.gis.columns import choose_columns, road_uses, speed_unit_kmh
from travel.readers.gis.junctions import merge_vertices, split_at_ends
from travel.readers.gis.layers import choose_layer
from travel.readers.options import GisOptions
from travel.readers.segments import Segments, assemble, no_roads, segments_of
from travel.road_map import RoadMap

NOT_A_LINE = "features that are not lines, left out"
NOT_A_FEATURE = 'geometries outside any "type": "Feature", left out'
NO_GEOMETRY = "features whose geometry is missing or damaged, left out"
UNPLACED = "lines with points that have no position, kept in part or left out"
JOINED_MIDWAY = "line ends joined to the middle of another line"

# Beyond any map in any unit. Some programs write -1.8e308, not NaN, for "no position".
_FURTHEST = 1e12
_LINESTRING, _FIRST_COLLECTION = shapely.GeometryType.LINESTRING, shapely.GeometryType.MULTIPOINT


class _Table(NamedTuple):
    crs: str | None
    wkb: NDArray[Any]
    column_names: dict[str, str]
    columns: dict[str, NDArray[Any]]
    """Like `column_names`, keyed by the tag that each stands for."""


class _Lines(NamedTuple):
    xy: Floats
    line: Ints
    """For each vertex."""
    feature: Ints
    """For each line."""


def read_gis(path: Path, options: GisOptions) -> RoadMap:
    notes: Counter[str] = Counter()
    table = _read_table(path, options)
    if path.suffix.lower() in (".geojson", ".json"):
        notes[NOT_A_FEATURE] = max(_count_geometries(path) - len(table.wkb), 0)
    lines = _lines(table.wkb, notes)
    crs = choose_crs(options.crs or table.crs, lines.xy, notes)
    in_feet = "foot" in crs.axis_info[0].unit_name.casefold()
    unit_kmh = speed_unit_kmh(table.column_names.get("maxspeed"), options, in_feet, notes)
    uses = road_uses(table.columns, len(table.wkb), unit_kmh)
    notes.update(note for feature in np.unique(lines.feature) for note in uses[feature].notes)
    # Before joining, so that a footway's end cannot tie a bridge to the road beneath.
    kept = np.array([use.drivable for use in uses])[lines.feature[lines.line]]
    if not kept.any():
        raise no_roads(notes)
    xy, line = lines.xy[kept], lines.line[kept]
    off_ground = np.array([use.off_ground for use in uses])[lines.feature]
    # Scaled, not reprojected: a long line is straight only on the plane in which it was drawn.
    vertex, segments = _join(xy * metres_per_unit(xy, crs), line, off_ground, notes)
    lat, lon = to_degrees(xy[vertex], crs)
    return assemble(lat, lon, segments._replace(line=lines.feature[segments.line]), uses, notes)


def _read_table(path: Path, options: GisOptions) -> _Table:
    try:
        with warnings.catch_warnings():
            # GDAL remarks on dropped measures, repeated ids and the like, none of which touches a road.
            warnings.simplefilter("ignore")
            source, layer = choose_layer(path, options.layer)
            info = pyogrio.read_info(source, layer=layer)
            limits.check_points(2 * info["features"])
            names = choose_columns(list(info["fields"]), options)
            meta, _, wkb, data = pyogrio.raw.read(
                source, layer=layer, columns=list(names.values()), force_2d=True
            )
    except InputError:
        raise
    except UnboundLocalError as error:
        # How pyogrio fails on a coordinate system that it cannot decode.
        raise InputError("its .prj is not UTF-8. Save that as UTF-8, or delete it and set `crs`.") from error
    except (DataSourceError, DataLayerError, ValueError) as error:
        reason = str(error).partition(";")[0].rstrip(".")
        raise InputError(
            f"it cannot be read as GIS data ({reason}). Download or export it again, in UTF-8."
        ) from error
    by_name = dict(zip(meta["fields"], data, strict=True))
    return _Table(meta["crs"], wkb, names, {key: by_name[name] for key, name in names.items()})


def _count_geometries(path: Path) -> int:
    """GDAL ignores a GeoJSON feature with a misspelt `type` without a word."""
    with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as text:
        return len(re.findall(rb'"geometry"\s*:\s*(\{)', text))


def _lines(wkb: NDArray[Any], notes: Counter[str]) -> _Lines:
    with np.errstate(invalid="ignore"):
        parts = np.asarray(shapely.from_wkb(wkb, on_invalid="ignore"))
    limits.check_points(int(shapely.get_num_coordinates(parts).sum()))
    notes[NO_GEOMETRY] = int((shapely.is_missing(parts) | shapely.is_empty(parts)).sum())
    feature = np.arange(len(parts))
    while (shapely.get_type_id(parts) >= _FIRST_COLLECTION).any():
        parts, parent = shapely.get_parts(parts, return_index=True)
        feature = feature[parent]
    is_line = (shapely.get_type_id(parts) == _LINESTRING) & ~shapely.is_empty(parts)
    notes[NOT_A_LINE] = len(wkb) - notes[NO_GEOMETRY] - len(np.unique(feature[is_line]))
    xy, line = shapely.get_coordinates(parts[is_line], return_index=True)
    return _cut_at_gaps(_Lines(xy, line, feature[is_line]), notes)


def _cut_at_gaps(lines: _Lines, notes: Counter[str]) -> _Lines:
    """Drop vertices with no position, and start a new line after each so that the gap is not bridged."""
    placed = (np.abs(lines.xy) < _FURTHEST).all(axis=1)
    feature = lines.feature[lines.line]
    notes[UNPLACED] = len(np.unique(feature[~placed]))
    if not placed.any():
        raise no_roads(notes)
    piece = (lines.line + np.cumsum(~placed))[placed]
    _, first, line = np.unique(piece, return_index=True, return_inverse=True)
    return _Lines(lines.xy[placed], line, feature[placed][first])


def _join(xy_m: Floats, line: Ints, off_ground: Bools, notes: Counter[str]) -> tuple[Ints, Segments]:
    """The vertex that stands for each point, and the segments between those points."""
    vertex, point = merge_vertices(xy_m)
    is_end = (np.diff(line, prepend=-1) != 0) | (np.diff(line, append=-1) != 0)
    segments, notes[JOINED_MIDWAY] = split_at_ends(
        xy_m[vertex], segments_of(point, line), np.unique(point[is_end]), off_ground
    )
    return vertex, segments

"""Shapefiles and GeoPackages of points."""

import warnings
from collections.abc import Collection
from itertools import count
from pathlib import Path
from typing import Any

import numpy as np

from goldenhour_base.errors import InputError, suggest
from scenarios.tables import limits
from scenarios.tables.cells import Records, as_text
from scenarios.tables.headers import key

_BATCH_ROWS = 50_000


def is_geopackage(head: bytes) -> bool:
    """Whether a file's first 72 bytes are those of a GeoPackage, and not of another SQLite database."""
    return head.startswith(b"SQLite format") and head[68:70] == b"GP"


def read_gis(path: Path, titles: Collection[str], chosen: str | None) -> Records:
    """The names of the attributes and `geometry` as row 0, then the features from 1, in WGS 84 degrees.

    Of several layers, the one called `chosen` is read, or else one called any of `titles`.
    """
    import pyogrio
    import pyproj
    import shapely

    try:
        layer = _choose_layer(path, _quietly(pyogrio.list_layers, path).tolist(), titles, chosen)
        for first in count(0, _BATCH_ROWS):
            limits.check_rows(path, first)
            about, _, shapes, values = _quietly(
                pyogrio.raw.read,
                path,
                layer=layer,
                skip_features=first,
                max_features=_BATCH_ROWS,
                datetime_as_string=True,
            )
            columns = [list(map(as_text, column.tolist())) for column in values]
            if shapes is not None:
                columns.append(_points(path, shapely.from_wkb(shapes), about["crs"], first))
            if not first:
                yield 0, [*about["fields"], "geometry"][: len(columns)]
            yield from enumerate(zip(*columns, strict=True), start=first + 1)
            if not columns or len(columns[0]) < _BATCH_ROWS:
                return
    except InputError:
        raise
    except (RuntimeError, ValueError, shapely.errors.ShapelyError, pyproj.exceptions.ProjError) as error:
        raise InputError(
            f"{path}: this GIS file cannot be read ({error}). Export it again; a shapefile needs its .shx"
            " and .dbf beside it."
        ) from None


def _quietly(read: Any, *given: Any, **named: Any) -> Any:
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about extensions and measured geometries.
        return read(*given, **named)


def _choose_layer(path: Path, layers: list[list[str]], titles: Collection[str], chosen: str | None) -> str:
    names = [name for name, _ in layers]
    if len(names) > 1 and chosen is not None:
        for name in names:
            if key(name) == key(chosen):
                return name
        fix = suggest(chosen, names)
        raise InputError(f"{path}: there is no layer {chosen!r}, which [tables] sheet names. {fix}")
    fitting = [name for name in names if key(name) in titles]
    fitting = fitting or [name for name, kind in layers if "Point" in (kind or "")] or names
    if not fitting:
        raise InputError(f"{path}: it has no layer. Export it again.")
    if len(fitting) > 1:
        raise InputError(
            f"{path}: the table could be any of the layers {', '.join(map(repr, fitting))}. "
            f'Choose one under [tables], as in sheet = "{fitting[0]}".'
        )
    return fitting[0]


def _points(path: Path, shapes: Any, crs: str | None, first: int) -> list[str]:
    import pyproj
    import shapely

    counts = shapely.get_num_coordinates(shapes)
    if (counts > 1).any():
        at = int((counts > 1).argmax())
        raise InputError(
            f"{path}, row {first + at + 1}: this is a {shapes[at].geom_type}, not a point."
            " Export a layer of points, such as the centroids."
        )
    points = np.full((len(shapes), 2), np.nan)
    points[counts == 1] = shapely.get_coordinates(shapes)
    system = pyproj.CRS(crs) if crs else None
    if system and (system.is_projected or (system.is_geographic and "undefined" not in system.name.lower())):
        transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
        points = np.array(transformer.transform(*points.T.tolist())).T
    return [f"POINT ({x!r} {y!r})" if np.isfinite(x + y) else "" for x, y in points.tolist()]

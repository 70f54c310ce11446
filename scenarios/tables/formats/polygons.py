"""GIS files of polygons: shapefile, GeoPackage, GeoJSON, TopoJSON, Esri JSON, KML, FlatGeobuf, or a zip."""

import re
import shutil
import tempfile
import warnings
from contextlib import ExitStack
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from goldenhour_base.errors import InputError, suggest
from scenarios.tables import limits
from scenarios.tables.cells import as_text
from scenarios.tables.formats.archive import unpack
from scenarios.tables.formats.encoding import read_text
from scenarios.tables.formats.gis import is_geopackage
from travel.readers import source_files

MAX_FEATURES = 100_000
_KML = re.compile(r"(?:<\?.*?\?>\s*|<!--.*?-->\s*)*+<(?:\w+:)?kml\b", re.S)
_GEOMETRY, _FEATURE = re.compile(r'"geometry"\s*:\s*\{'), re.compile(r'"type"\s*:\s*"Feature"')
_LINKED_CRS = re.compile(r'"crs"\s*:\s*\{[^}]{0,300}"(?:href|url)"', re.I)


class Polygons(NamedTuple):
    """A file's features that have an area."""

    shapes: Any
    """An array of valid shapely geometries, in WGS 84 longitude and latitude."""
    columns: dict[str, list[str]]
    rows: list[int]
    """Each one's number in the file, from 1."""


def read_polygons(path: Path, layer: str | None = None, crs: str | None = None) -> Polygons:
    """The polygons of `path`. `layer` chooses among several, and `crs` replaces the file's own system."""
    import pyproj
    import shapely

    limits.check_file(path, limits.MAX_WHOLE_BYTES)
    try:
        with ExitStack() as stack, warnings.catch_warnings():
            warnings.simplefilter("ignore")  # They are about repeated ids and measured geometries.
            polygons, stated = _chosen_layer(path, _source(path, stack), layer)
        return polygons._replace(shapes=_in_degrees(path, polygons.shapes, crs or stated))
    except InputError:
        raise
    except (
        RuntimeError,
        ValueError,
        UnboundLocalError,  # How pyogrio fails on a .prj that is not UTF-8.
        shapely.errors.ShapelyError,
        pyproj.exceptions.ProjError,
    ) as error:
        reason = re.sub(r"\S*polygons\.\w+\S*", "it", str(error).partition(";")[0]).rstrip(".")
        raise InputError(
            f"{path}: this GIS file cannot be read ({reason}). Export it again; a shapefile needs its .shx"
            " and .dbf beside it."
        ) from None


def _source(path: Path, stack: ExitStack) -> str:
    """A copy for GDAL, named by its content. Some other formats that GDAL knows would fetch further files."""
    file = unpack(path, stack) or path
    copy = Path(stack.enter_context(tempfile.TemporaryDirectory()), "polygons")
    with file.open("rb") as stream:
        head = stream.read(72)
    kinds = {
        ".shp": head.startswith(b"\0\0\x27\x0a"),
        ".gpkg": is_geopackage(head),
        ".fgb": head.startswith(b"fgb\x03"),
    }
    if suffix := next((suffix for suffix, fits in kinds.items() if fits), None):
        for number, part in enumerate(source_files(file)):
            shutil.copyfile(part, copy.with_suffix(part.suffix.lower() if number else suffix))
        return str(copy.with_suffix(suffix))
    text = "" if head.startswith(b"PK") else read_text(file).lstrip("\ufeff \t\r\n")
    if _KML.match(text):
        copy.with_suffix(".kml").write_text(re.sub(r"^<\?xml.*?\?>", "", text, flags=re.S), "utf-8")
        return str(copy.with_suffix(".kml"))
    if not text.startswith("{"):
        raise InputError(
            f"{path}: this is not a whole shapefile, GeoPackage, GeoJSON, KML or FlatGeobuf file. Export the"
            " polygons as one of those."
        )
    if _LINKED_CRS.search(text):
        raise InputError(f"{path}: its crs is a link, which is not followed. Export it in WGS 84.")
    copy.with_suffix(".json").write_text(text, "utf-8")
    driver = "TopoJSON" if '"Topology"' in text else "ESRIJSON" if '"rings"' in text else "GeoJSON"
    # GDAL ignores a feature with a misspelt type without a word.
    if driver == "GeoJSON" and len(_GEOMETRY.findall(text)) > len(_FEATURE.findall(text)):
        raise InputError(f'{path}: a geometry lies outside any "type": "Feature". Correct that spelling.')
    return f"{driver}:{copy.with_suffix('.json')}"


def _chosen_layer(path: Path, source: str, wanted: str | None) -> tuple[Polygons, str | None]:
    import pyogrio

    names = [name for name, kind in pyogrio.list_layers(source) if kind]
    if wanted is not None and len(names) > 1:
        if wanted not in names:
            raise InputError(f"{path}: there is no layer {wanted!r}. {suggest(wanted, names)}")
        names = [wanted]
    found = {name: layer for name in names if (layer := _read_layer(path, source, name))}
    if not found:
        raise InputError(f"{path}: it holds no polygon. Export areas, not their outlines or their centres.")
    if len(found) > 1:
        raise InputError(
            f"{path}: the layers {', '.join(map(repr, found))} all hold polygons. Choose one, as in"
            f' layer = "{next(iter(found))}".'
        )
    return next(iter(found.values()))


def _read_layer(path: Path, source: str, layer: str) -> tuple[Polygons, str | None] | None:
    import pyogrio
    import shapely

    about, _, wkb, values = pyogrio.raw.read(
        source, layer=layer, force_2d=True, max_features=MAX_FEATURES + 1, datetime_as_string=True
    )
    shapes = shapely.from_wkb(wkb, on_invalid="fix")
    if not (kept := np.flatnonzero(shapely.get_dimensions(shapes) == 2)).size:
        return None
    if len(shapes) > MAX_FEATURES:
        raise InputError(f"{path}: it has over {MAX_FEATURES:,} features. Dissolve them into larger areas.")
    if (is_missing := shapely.is_missing(shapes)).any():
        raise InputError(
            f"{path}, row {is_missing.argmax() + 1}: its shape is missing or damaged. Repair or delete it."
        )
    columns = {
        name: [as_text(value).strip() for value in column[kept].tolist()]
        for name, column in zip(about["fields"], values, strict=True)
    }
    return Polygons(shapes[kept], columns, (kept + 1).tolist()), about["crs"]


def _in_degrees(path: Path, shapes: Any, crs: str | None) -> Any:
    import pyproj
    import shapely

    system = pyproj.CRS(crs or "EPSG:4326")
    if system.is_projected or (system.is_geographic and "undefined" not in system.name.lower()):
        if system.is_projected:
            # An edge is straight only on the plane in which it was drawn.
            west, south, east, north = shapely.total_bounds(shapes)
            shapes = shapely.segmentize(shapes, max(east - west, north - south, 1) / 200)
        transformer = pyproj.Transformer.from_crs(system, "EPSG:4326", always_xy=True)
        shapes = shapely.transform(shapes, lambda xy: np.column_stack(transformer.transform(*xy.T)))
    if not (np.abs(shapely.get_coordinates(shapes)) <= (360, 90)).all():
        raise InputError(
            f"{path}: its coordinates are no longitudes and latitudes, in that order. If they are projected,"
            ' name their system, as in crs = "EPSG:27700".'
        )
    return shapely.make_valid(shapes, method="structure")

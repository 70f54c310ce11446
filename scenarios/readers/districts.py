"""Read districts from a file of polygons."""

from pathlib import Path
from typing import Any

import numpy as np

from goldenhour_base.errors import InputError, suggest
from scenarios.districts import OUTSIDE, Districts
from scenarios.schema.standards import DistrictFile
from scenarios.tables.columns.words import key, words_of
from scenarios.tables.formats.polygons import Polygons, read_polygons
from scenarios.tables.places import distance_km

MAX_DISTRICTS = 1000
_FARTHEST_KM = 100


def read_districts(path: Path, options: DistrictFile, centre: tuple[float, float]) -> Districts:
    """The districts in `path`, which must lie near `centre`, the scenario's latitude and longitude."""
    import shapely

    polygons = read_polygons(path, options.layer, options.crs)
    parts: dict[str, list[Any]] = {}
    for name, shape in zip(_names(path, polygons, options.column), polygons.shapes, strict=True):
        parts.setdefault(name, []).append(shape)
    if len(parts) > MAX_DISTRICTS:
        raise InputError(
            f"{path}: its {len(parts):,} districts are over the limit of {MAX_DISTRICTS:,}. Set column under"
            " [districts] to one that names larger areas."
        )
    west, south, east, north = shapely.total_bounds(polygons.shapes)
    lon = centre[1] % 360 if east > 180 else centre[1]
    (away_km,) = distance_km(
        np.clip([centre[0]], south, north), (np.clip([lon], west, east) + 180) % 360 - 180, centre
    )
    if not away_km <= _FARTHEST_KM:
        raise InputError(
            f"{path}: the districts lie {away_km:,.0f} km from the scenario. Check that longitude comes"
            " before latitude, or set crs under [districts]."
        )
    return Districts(tuple(parts), np.array([shapely.union_all(shapes) for shapes in parts.values()]))


def _names(path: Path, polygons: Polygons, wanted: str | None) -> list[str]:
    columns = polygons.columns
    if wanted is not None:
        if (header := next((name for name in columns if key(name) == key(wanted)), None)) is None:
            raise InputError(f"{path}: there is no column {wanted!r}. {suggest(wanted, list(columns))}")
    elif filled := [name for name, cells in columns.items() if any(cells)]:
        header = max(filled, key=lambda name: _likeness_to_names(name, columns[name]))
    else:
        return [str(row) for row in polygons.rows]
    for row, name in zip(polygons.rows, columns[header], strict=True):
        if not 0 < len(name) <= 100 or name == OUTSIDE:
            raise InputError(
                f"{path}, row {row}, column {header!r}: a district needs a name of 1 to 100 characters. Give"
                " it one, or set another column under [districts]."
            )
    return columns[header]


def _likeness_to_names(header: str, cells: list[str]) -> tuple[object, ...]:
    different = len(set(cells) - {""})
    return (
        different > 1,
        words_of(header).say("name"),
        any(word in key(header) for word in ("district", "zone", "ward", "borough", "region", "sector")),
        any(letter.isalpha() for letter in "".join(cells)),
        not any("." in cell and cell.replace(".", "").isdigit() for cell in cells),  # Areas and lengths.
        different,
    )

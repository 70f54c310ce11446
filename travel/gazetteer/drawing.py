"""The names and the water that a map would draw, as GeoJSON."""

from collections import defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import shapely

from travel.gazetteer.entries import street_name
from travel.readers.osm.features import Features, WaterLine
from travel.readers.osm.water import BANK

Feature = dict[str, Any]
_DETAIL_DEGREES = 2e-5


def drawing_of(features: Features) -> Feature:
    return {
        "type": "FeatureCollection",
        "features": [*_water(features.water), *_streets(features), *_places(features)],
    }


def _feature(shape: Any, layer: str, kind: str, name: str) -> Feature:
    rounded = shapely.transform(shape.simplify(_DETAIL_DEGREES), lambda points: np.round(points, 6))
    properties = {"layer": layer, "kind": kind, "name": name}
    return {"type": "Feature", "properties": properties, "geometry": rounded.__geo_interface__}


def _water(lines: list[WaterLine]) -> Iterator[Feature]:
    """A lake whose outline the file cuts short is drawn as its banks."""
    bodies = defaultdict(list)
    for line in lines:
        bodies[line.body, line.kind, line.name].append(line.points[:, ::-1])
    for (_, kind, name), parts in bodies.items():
        outline = shapely.MultiLineString(parts)
        # With its shore open, only its islands would enclose anything, and be taken for the water.
        is_whole = kind == BANK and outline.boundary.is_empty
        area = shapely.build_area(outline) if is_whole else shapely.Polygon()
        yield (
            _feature(outline, "water", kind, name) if area.is_empty else _feature(area, "water", "area", name)
        )


def _streets(features: Features) -> Iterator[Feature]:
    """The ways of one street are joined, so that its name has room."""
    parts = defaultdict(list)
    for street in features.streets:
        parts[street.tags["highway"], street_name(street)].append(street.points[:, ::-1])
    for (kind, name), lines in parts.items():
        joined = shapely.get_parts(shapely.line_merge(shapely.MultiLineString(lines)))
        yield from (_feature(line, "street", kind, name) for line in joined)


def _places(features: Features) -> Iterator[Feature]:
    for spot in features.spots:
        if "place" in spot.tags and "name" in spot.tags:
            yield _feature(shapely.Point(spot.lon, spot.lat), "place", spot.tags["place"], spot.tags["name"])

"""Projected coordinates, such as eastings and northings, as degrees."""

from collections.abc import Callable
from contextlib import suppress
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from goldenhour_base.arrays import Floats
from scenarios.tables.places import distance_km

Convert = Callable[[Floats, Floats], tuple[Floats, Floats]]
"""From y and x to latitude and longitude."""

SAME_KM = 0.4
"""Old and new datums of one grid lie up to about this far apart."""
_SAMPLE = 200


class System(NamedTuple):
    """A coordinate system that fits some points: its `code`, such as "EPSG:27700", and its `name`."""

    code: str
    name: str
    away_km: float
    """The median distance of the points from where they should be."""
    centre: tuple[float, float]


def projection(crs: str) -> Convert:
    """The conversion from the system `crs` to WGS 84. It gives NaN for what is no place."""
    import pyproj

    transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)

    def convert(y: Floats, x: Floats) -> tuple[Floats, Floats]:
        lon, lat = (
            transformer.transform(x.tolist(), y.tolist()) if len(x) == 1 else transformer.transform(x, y)
        )
        return np.where(np.isfinite(lat), lat, np.nan), np.where(np.isfinite(lon), lon, np.nan)

    return convert


def fitting_systems(y: Floats, x: Floats, lat: Floats, lon: Floats, within_km: float) -> list[System]:
    """The systems that put the points (`y`, `x`) typically `within_km` of (`lat`, `lon`).

    Only those that EPSG lists for that part of the world are tried. Those on a modern datum come first.
    """
    step = 1 + len(y) // _SAMPLE
    y, x, lat, lon = (values[::step] for values in np.broadcast_arrays(y, x, lat, lon))
    systems = []
    for code, name, inverse in _systems_at(round(float(np.median(lat)), 1), round(float(np.median(lon)), 1)):
        # A projection alone is quick, and a shift of datum is not, so most are ruled out without it.
        if np.median(distance_km(*inverse(y, x), (lat, lon))) < within_km + 2:
            found = projection(code)(y, x)
            if (away_km := float(np.median(distance_km(*found, (lat, lon))))) < within_km:
                centre = (float(np.nanmedian(found[0])), float(np.nanmedian(found[1])))
                shift_km = float(np.median(distance_km(*inverse(y, x), found)))
                systems.append((shift_km > 0.005, System(code, name, away_km, centre)))
    least_km = min((system.away_km for _, system in systems), default=0)
    systems.sort(key=lambda each: each[0])
    return [system for _, system in systems if system.away_km < 2 * least_km + SAME_KM]


@lru_cache(maxsize=4)
def _systems_at(lat: float, lon: float) -> list[tuple[str, str, Convert]]:
    import pyproj
    from pyproj.enums import PJType

    def inverse(code: str) -> Convert:
        system = pyproj.CRS(code)
        transformer = pyproj.Transformer.from_crs(system, system.geodetic_crs, always_xy=True)

        def convert(y: Floats, x: Floats) -> tuple[Floats, Floats]:
            east, north = np.nan_to_num(transformer.transform(x.tolist(), y.tolist()), posinf=np.nan)
            return north, east

        return convert

    area = pyproj.aoi.AreaOfInterest(
        max(lon - 1, -180), max(lat - 1, -90), min(lon + 1, 180), min(lat + 1, 90)
    )
    found = []
    for info in pyproj.database.query_crs_info("EPSG", PJType.PROJECTED_CRS, area):
        width = info.area_of_use.east - info.area_of_use.west if info.area_of_use else 0
        if width < 360 or info.code == "3857":  # Of the maps of the whole world, only the web's is in use.
            with suppress(pyproj.exceptions.ProjError):
                found.append((f"EPSG:{info.code}", info.name, inverse(f"EPSG:{info.code}")))
    return found

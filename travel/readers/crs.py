"""From a file's own coordinates to degrees and to metres."""

from collections import Counter

import numpy as np
from pyproj import CRS, Geod, Transformer
from pyproj.exceptions import ProjError

from goldenhour_base.arrays import Floats
from goldenhour_base.errors import InputError

ASSUMED_DEGREES = "files with no coordinate system, taken as longitude and latitude"

_WGS84 = "EPSG:4326"
_SET_CRS = 'Set `crs` to the system that it was drawn in, such as "EPSG:2227".'


def choose_crs(stated: object, xy: Floats, notes: Counter[str]) -> CRS:
    """The stated system, or else WGS 84, once the numbers are seen to fit it."""
    if not np.isfinite(xy).all():
        raise InputError("some coordinates are not numbers. Repair or delete those roads.")
    crs = _parse(stated) if stated else None
    if crs is None or crs.is_geographic:
        _check_degrees(xy, has_crs=crs is not None)
    if crs is None:
        notes[ASSUMED_DEGREES] += 1
    return crs or CRS(_WGS84)


def to_degrees(xy: Floats, crs: CRS) -> tuple[Floats, Floats]:
    """Latitude and longitude on WGS 84."""
    try:
        lon, lat = Transformer.from_crs(crs, _WGS84, always_xy=True).transform(xy[:, 0], xy[:, 1])
    except ProjError as error:
        raise InputError(f"{crs.name} cannot be turned into degrees. {_SET_CRS}") from error
    if not (np.isfinite(lon).all() and (np.abs(lat) <= 90).all()):
        raise InputError(f"its coordinates lie outside what {crs.name} can hold. {_SET_CRS}")
    return np.asarray(lat, dtype=np.float64), np.where(lon > 180, lon - 360, lon)


def metres_per_unit(xy: Floats, crs: CRS) -> Floats:
    """Along x and along y, measured on the ground: a metre of Web Mercator is no metre."""
    step = 1e-5 if crs.is_geographic else 1.0
    centre = np.median(xy, axis=0)
    lat, lon = to_degrees(centre - np.array([[step, 0], [0, 0], [0, step]]), crs)
    return np.array(Geod(ellps="WGS84").line_lengths(lon, lat), dtype=np.float64) / np.float64(step)


def _parse(stated: object) -> CRS | None:
    try:
        crs = CRS.from_user_input(stated)
    except ProjError as error:
        raise InputError(f"{str(stated)[:60]!r} is no known coordinate system. {_SET_CRS}") from error
    # A GeoPackage says "unknown" with a local system, which has no place on Earth.
    return crs if crs.is_geographic or crs.is_projected else None


def _check_degrees(xy: Floats, has_crs: bool) -> None:
    outside = (xy[:, 0] < -180) | (xy[:, 0] > 360) | (np.abs(xy[:, 1]) > 90)
    if not outside.any():
        return
    x, y = xy[outside.argmax()]
    found = f"x = {x:.10g}, y = {y:.10g} is no longitude and latitude"
    if (np.abs(xy) <= (90, 180)).all():
        raise InputError(f"{found}, but would be if swapped. Export it with longitude first, or set `crs`.")
    raise InputError(f"{found}{'' if has_crs else ', and no coordinate system is given'}. {_SET_CRS}")

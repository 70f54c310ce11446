"""The parts of a service area that are reported apart."""

import hashlib
import threading
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from goldenhour_base.arrays import Floats

OUTSIDE = "(no district)"
_ONE_AT_A_TIME = threading.Lock()  # GEOS builds a prepared shape's index during its first use.


@dataclass(frozen=True, eq=False)
class Districts:
    """Named areas. `shapes` are shapely geometries in longitude and latitude, in the order of `names`."""

    names: tuple[str, ...]
    shapes: Any

    def of(self, lat: Floats, lon: Floats) -> NDArray[np.int16]:
        """The number of each place's district, or -1. Of two that overlap or touch, the first counts."""
        import shapely

        places, place = np.unique(lon + 1j * lat, return_inverse=True)
        number = np.full(len(places), -1, np.int16)
        x, y = places.real, places.imag
        with _ONE_AT_A_TIME:
            shapely.prepare(self.shapes)
            for row, (west, south, east, north) in enumerate(shapely.bounds(self.shapes)):
                # A file may count longitudes past 180, to keep a district in one piece.
                own_x = x % 360 if east > 180 else x
                near = np.flatnonzero(
                    (number < 0) & (west <= own_x) & (own_x <= east) & (south <= y) & (y <= north)
                )
                number[near[shapely.intersects_xy(self.shapes[row], own_x[near], y[near])]] = row
        return number[place]

    def identity(self) -> bytes:
        """Changes when a name or a border does."""
        import shapely

        return hashlib.sha256(repr(self.names).encode() + b"".join(shapely.to_wkb(self.shapes))).digest()

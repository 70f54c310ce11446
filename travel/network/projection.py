"""A flat map in kilometres around a city."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from pyproj import Proj

from goldenhour_base.arrays import Floats


class Projection:
    """Azimuthal equidistant on the WGS 84 ellipsoid: lengths are within 0.01% up to 150 km out."""

    def __init__(self, lat: float, lon: float) -> None:
        self.centre = (float(lat), float(lon))
        self._project = Proj(proj="aeqd", lat_0=float(lat), lon_0=float(lon), ellps="WGS84", units="km")

    @classmethod
    def around(cls, lat: Floats, lon: Floats) -> Self:
        # Measured from one of the points, so that a city astride the 180th meridian has its centre inside.
        east = (lon - lon[0] + 180) % 360 - 180
        return cls(float(np.median(lat)), float((lon[0] + np.median(east) + 180) % 360 - 180))

    def to_km(self, lat: ArrayLike, lon: ArrayLike) -> tuple[Floats, Floats]:
        """Kilometres east and north of the centre."""
        return self._apply(lon, lat, inverse=False)

    def points_km(self, lat: ArrayLike, lon: ArrayLike) -> Floats:
        """The same, with a row a point."""
        return np.column_stack(self.to_km(lat, lon))

    def to_degrees(self, x_km: ArrayLike, y_km: ArrayLike) -> tuple[Floats, Floats]:
        """Latitudes and longitudes."""
        lon, lat = self._apply(x_km, y_km, inverse=True)
        return lat, lon

    def _apply(self, first: ArrayLike, second: ArrayLike, inverse: bool) -> tuple[Floats, Floats]:
        columns = [np.array(values, dtype=np.float64, ndmin=1) for values in (first, second)]
        # pyproj takes an array of one for a number, which numpy refuses.
        inputs = [column.item() if column.size == 1 else column for column in columns]
        one, other = self._project(inputs[0], inputs[1], inverse=inverse)
        return np.array(one, ndmin=1), np.array(other, ndmin=1)

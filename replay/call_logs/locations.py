"""A log's coordinates as latitude and longitude near the city."""

from collections.abc import Callable

import numpy as np

from goldenhour_base.arrays import Bools, Floats
from goldenhour_base.errors import InputError
from replay.call_logs.findings import Findings, mask_of
from scenarios.tables.places import Places, distance_km, is_x_y, on_earth, place_columns

_SAMPLE = 2000
_CITY_KM = 25
"""Calls this near on the whole are taken as they are, even if an exchange of axes would bring them nearer."""
_Convert = Callable[[Floats, Floats], tuple[Floats, Floats]]


class Locator:
    """Reads one pair of columns. Whatever it decides, it decides for all their rows."""

    def __init__(
        self, places: Places, prefix: str, near: tuple[float, float] | None, findings: Findings
    ) -> None:
        self._places, self._prefix, self._near, self._findings = places, prefix, near, findings
        self._radius_km = findings.history.radius_km
        self.field = place_columns(findings.table, prefix)[0]
        self._given = np.isfinite(places.lat + places.lon) & (places.lat != 0) & (places.lon != 0)
        self._convert: _Convert = lambda lat, lon: (lat, lon)

    def locate(self) -> tuple[Floats, Floats]:
        """NaN for each row that has no usable place."""
        places = self._places
        if self._given.any():
            self._choose_system()
            self._choose_order()
        lat, lon = self._convert(places.lat, places.lon)
        good = self._fits(lat, lon) & ((places.lat != 0) | (places.lon != 0))
        if not self._prefix and self._given.any() and good[self._given].mean() < 0.5:
            self._refuse(int((self._given & ~good).argmax()))
        return np.where(good, lat, np.nan), np.where(good, lon, np.nan)

    def filled(self) -> Bools:
        places = self._places
        return np.isfinite(places.lat) | np.isfinite(places.lon) | mask_of(places.problems, len(places.lat))

    def faults(self) -> list[tuple[str, Bools]]:
        """Each column, with the rows whose trouble, if they have any, is put down to it."""
        lon_only = np.isnan(self._places.lon) & ~np.isnan(self._places.lat)
        return [(self.field, ~lon_only), (place_columns(self._findings.table, self._prefix)[1], lon_only)]

    def reason(self, position: int) -> str:
        """Why a row has no usable place."""
        places = self._places
        if position in places.problems:
            return places.problems[position][1]
        first, second = float(places.lat[position]), float(places.lon[position])
        if np.isnan(first + second):
            return "the place is missing."
        if first == second == 0:
            return "the place is 0, 0, which stands for one that was not found."
        one, other, shown = np.array([first]), np.array([second]), f"{first:.10g}, {second:.10g}"
        if self._fits(*self._convert(other, one))[0]:
            return f"in {shown}, latitude and longitude look swapped."
        if self._near is None or not on_earth(*self._convert(one, other))[0]:
            return f"{shown} is out of the range of latitude and longitude."
        if self._fits(one, -other)[0] or self._fits(-one, other)[0]:
            return f"{shown} seems to have a wrong sign; west and south are negative."
        away_km = distance_km(*self._convert(one, other), self._near)[0]
        return (
            f"{shown} is {away_km:,.0f} km from the city, beyond [history] radius_km = {self._radius_km:g}."
        )

    def _fits(self, lat: Floats, lon: Floats) -> Bools:
        return (
            on_earth(lat, lon) if self._near is None else distance_km(lat, lon, self._near) <= self._radius_km
        )

    def _sample(self, among: Bools) -> tuple[Floats, Floats]:
        positions = np.flatnonzero(among)
        positions = positions[:: 1 + len(positions) // _SAMPLE]
        return self._places.lat[positions], self._places.lon[positions]

    def _typical_km(self, lat: Floats, lon: Floats) -> float:
        """The median distance from the city; with no city, 0 for places on Earth."""
        away_km = distance_km(lat, lon, self._near) if self._near else np.where(on_earth(lat, lon), 0, np.inf)
        return float(np.sort(away_km)[(len(away_km) - 1) // 2])

    def _choose_system(self) -> None:
        lat, lon = self._sample(self._given)
        if min(self._typical_km(lat, lon), self._typical_km(lon, lat)) <= self._radius_km:
            return
        if crs := self._findings.history.crs:
            self._convert = _projection(crs)
            self._places.swap(self._places.unordered)  # A projected pair is x, y.
        elif self._near and self._typical_km(lat / 1e6, lon / 1e6) <= _CITY_KM:
            self._convert = lambda lat, lon: (lat / 1e6, lon / 1e6)
            self._findings.notes.append("Coordinates were read as millionths of a degree.")

    def _choose_order(self) -> None:
        table, places = self._findings.table, self._places
        # A bare pair and x, y come in both orders; a column called latitude must hold latitudes.
        open_ = places.unordered | is_x_y(table, self._prefix)
        for among, may_swap in ((self._given & open_, True), (self._given & ~open_, False)):
            if not among.any() or not self._is_swapped(*self._sample(among)):
                continue
            if may_swap:
                places.swap(open_)
                header = table.header(self.field)
                self._findings.notes.append(
                    f"Column {header!r} was read with the longitude first: only that fits."
                )
            elif among.sum() > self._given.sum() / 2 and not self._prefix:
                row = int(self._findings.rows[among.argmax()])
                raise table.error(
                    row,
                    self.field,
                    "latitude and longitude look swapped, here and in most rows. Exchange them in the file, "
                    "or name lat and lon the other way round under [history.columns].",
                )

    def _is_swapped(self, lat: Floats, lon: Floats) -> bool:
        written_km, swapped_km = (
            self._typical_km(*self._convert(*pair)) for pair in ((lat, lon), (lon, lat))
        )
        return swapped_km <= self._radius_km and written_km > max(3 * swapped_km, _CITY_KM)

    def _refuse(self, position: int) -> None:
        crs, table = self._findings.history.crs, self._findings.table
        fix = "Check that the log is of this city."
        if crs:
            fix = f"Check that [history] crs = {crs!r} is the system of these coordinates."
        elif max(abs(self._places.lat[position]), abs(self._places.lon[position])) > 360:
            fix = 'If they are projected, name their system under [history], as in crs = "EPSG:2227".'
        place = f"row {self._findings.rows[position]}, column {table.header(self.field)!r}"
        raise InputError(f"{table.path}, {place}: {self.reason(position)} Most rows are like that. {fix}")


def _projection(crs: str) -> _Convert:
    import pyproj

    transformer = pyproj.Transformer.from_crs(crs, "EPSG:4326", always_xy=True)

    def convert(y: Floats, x: Floats) -> tuple[Floats, Floats]:
        lon, lat = (
            transformer.transform(x.tolist(), y.tolist()) if len(x) == 1 else transformer.transform(x, y)
        )
        return np.where(np.isfinite(lat), lat, np.nan), np.where(np.isfinite(lon), lon, np.nan)

    return convert

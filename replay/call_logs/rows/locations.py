"""A log's coordinates as latitude and longitude near the city."""

import numpy as np

from goldenhour_base.arrays import Bools, Floats
from goldenhour_base.errors import InputError
from replay.call_logs.rows.findings import Findings, mask_of
from scenarios.tables.places import Places, distance_km, is_x_y, on_earth, place_columns
from scenarios.tables.projections import SAME_KM, Convert, System, fitting_systems, projection

_SAMPLE = 2000
_NAME_CRS = 'If they are projected, name their system under [history], as in crs = "EPSG:2227".'
_CITY_KM = 25
"""Calls this near on the whole are taken as they are, even if an exchange of axes would bring them nearer."""
_LEAST_LOST = 10_000
"""A whole number this large may be degrees that have lost their decimal point."""


class Scene:
    """Each row's `lat` and `lon` from `places`, or NaN. The spare columns serve rows that lack one."""

    def __init__(
        self, places: dict[str, Places], near: tuple[float, float] | None, findings: Findings
    ) -> None:
        self._findings, self._locator = findings, Locator(places.pop(""), "", near, findings)
        self.lat, self.lon = self._locator.locate()
        if (spare := places.pop("spare_", None)) and (lacking := np.isnan(self.lat)).any():
            locator = Locator(spare, "spare_", near, findings, (self.lat, self.lon))
            said = len(findings.notes)
            lat, lon = locator.locate()
            if count := int((lacking & np.isfinite(lat)).sum()):
                findings.notes.append(
                    f"Rows with no usable {self._locator.title}, which were placed by"
                    f" {locator.title}: {count:,}."
                )
            else:
                del findings.notes[said:]
                if locator.is_unknown_system and (lacking & locator.filled()).any():
                    findings.notes.append(
                        f"Rows without a place have {locator.title}, in no known system. {_NAME_CRS}"
                    )
            self.lat, self.lon = np.where(lacking, lat, self.lat), np.where(lacking, lon, self.lon)

    def report(self, placed: Bools) -> None:
        """Skip the rows whose call is not `placed` by any row, and doubt the other bad cells."""
        locator = self._locator
        for name, at_fault in locator.faults():
            self._findings.skip(name, ~placed & at_fault, locator.reason)
            self._findings.doubt(
                name, placed & np.isnan(self.lat) & at_fault & locator.filled(), locator.reason
            )


class Locator:
    """Reads one pair of columns. Whatever it decides, it decides for all their rows."""

    def __init__(
        self,
        places: Places,
        prefix: str,
        near: tuple[float, float] | None,
        findings: Findings,
        known: tuple[Floats, Floats] | None = None,
    ) -> None:
        """`known` are the rows' latitudes and longitudes by other columns, which tell the system."""
        self._known, self.is_unknown_system = known, False
        self._systems: list[System] = []
        self.title = " and ".join(
            dict.fromkeys(repr(findings.table.header(name)) for name in place_columns(findings.table, prefix))
        )
        self._places, self._prefix, self._near, self._findings = places, prefix, near, findings
        self._radius_km = findings.history.radius_km
        self.field = place_columns(findings.table, prefix)[0]
        self._given = np.isfinite(places.lat + places.lon) & (places.lat != 0) & (places.lon != 0)
        self._convert: Convert = lambda lat, lon: (lat, lon)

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
        """The rows that have anything in these columns."""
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
        beyond = f", beyond [history] radius_km = {self._radius_km:g}" if away_km < 2000 else ""
        return f"{shown} is {away_km:,.0f} km from the city{beyond}."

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
        in_degrees = min(self._typical_km(lat, lon), self._typical_km(lon, lat)) <= self._radius_km
        if not in_degrees and (crs := self._findings.history.crs):
            self._convert = projection(crs)
            self._places.swap(self._places.unordered)  # A projected pair is x, y.
        elif self._near is None:
            return
        elif not in_degrees and self._typical_km(lat / 1e6, lon / 1e6) <= _CITY_KM:
            self._convert = lambda lat, lon: (lat / 1e6, lon / 1e6)
            self._findings.notes.append("Coordinates were read as millionths of a degree.")
        elif not self._restore_points(self._near, in_degrees) and np.median(np.abs(lat)) > 360:
            self._places.swap(self._places.unordered)
            self._find_projection(self._near)

    def _restore_points(self, near: tuple[float, float], in_degrees: bool) -> bool:
        """Whether the places are degrees, once those that lost their decimal point have it back."""
        places = self._places
        whole = np.logical_or(*((np.abs(v) >= _LEAST_LOST) & (v % 1 == 0) for v in (places.lat, places.lon)))
        whole &= self._given
        lat, lon = _with_point(places.lat, whole, near[0]), _with_point(places.lon, whole, near[1])
        away_km = distance_km(lat, lon, near)
        lost = self._given & ((lat != places.lat) | (lon != places.lon)) & (away_km <= 4 * _CITY_KM)
        if not in_degrees and (lost & (away_km <= _CITY_KM)).sum() <= self._given.sum() / 2:
            return False
        if lost.any():
            self._findings.notes.append(
                f"Places that had lost their decimal point, which was put back: {lost.sum():,}. On row"
                f" {self._findings.rows[lost.argmax()]} that gives {lat[lost][0]:.5f}, {lon[lost][0]:.5f}."
            )
            places.lat, places.lon = np.where(lost, lat, places.lat), np.where(lost, lon, places.lon)
        return True

    def _find_projection(self, near: tuple[float, float]) -> None:
        """Take the system that the region uses, if all that fit put the calls in the same places."""
        places, among = self._places, self._given
        target, within_km = (np.array(near[0]), np.array(near[1])), float(_CITY_KM)
        if self._known and (both := among & np.isfinite(self._known[0])).any():
            among, target, within_km = both, (self._known[0][both], self._known[1][both]), SAME_KM
        y, x = places.lat[among], places.lon[among]
        self._systems = fitting_systems(y, x, *target, within_km)
        if not self._systems and (systems := fitting_systems(x, y, *target, within_km)):
            self._systems = systems
            places.swap(np.ones(len(among), dtype=bool))
        centres = np.array([system.centre for system in self._systems]).reshape(-1, 2)
        self.is_unknown_system = (
            not len(centres)
            or distance_km(centres[:, 0], centres[:, 1], self._systems[0].centre).max() > SAME_KM
        )
        if not self.is_unknown_system:
            system = self._systems[0]
            self._convert = projection(system.code)
            self._findings.notes.append(
                f"{self.title} were read in the system {system.name}, which fits the city. If it is another,"
                f' change crs = "{system.code}" under [history].'
            )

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
        elif self._systems:
            lines = " or ".join(f'crs = "{each.code}" ({each.name})' for each in self._systems[:6])
            fix = f"They fit the city in several systems. Under [history], write {lines}."
        elif (size := max(abs(self._places.lat[position]), abs(self._places.lon[position]))) > 360:
            fix = "If they have lost their decimal point, export them again with it."
            fix += f" {_NAME_CRS}" if size < 4e7 else ""
        place = f"row {self._findings.rows[position]}, column {table.header(self.field)!r}"
        raise InputError(f"{table.path}, {place}: {self.reason(position)} Most rows are like that. {fix}")


def _with_point(values: Floats, lost: Bools, near_deg: float) -> Floats:
    """Each value that has `lost` its point, over the power of ten that brings it nearest to `near_deg`."""
    if abs(near_deg) < 2:  # Leading zeros are lost too, and a tenth of the value is in the same city.
        return values
    powers = np.round(np.log10(np.abs(np.where(lost, values, near_deg) / near_deg)))
    return np.asarray(values / 10**powers)

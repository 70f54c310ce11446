"""A service area, loaded and placed on its map."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from goldenhour_base.arrays import Bools, Floats, Ints
from goldenhour_base.errors import InputError, suggest
from scenarios.atlas import beside, gis_options, new_atlas, travel_settings
from scenarios.districts import Districts
from scenarios.resources import Ambulance, DemandPoints, Hospital, Station
from scenarios.schema.settings import Settings
from scenarios.timetable import Timetable
from travel.areas import Areas
from travel.atlas import Atlas
from travel.network.snap import Joins
from travel.routing import detours
from travel.routing.router import Router
from travel.routing.sites import Sites

if TYPE_CHECKING:
    from travel.gazetteer.gazetteer import Gazetteer


@dataclass(frozen=True, eq=False)
class Scenario:
    """A service area, as `load_scenario` gives it.

    `dataclasses.replace` makes a what-if; all that follows from the fields is then worked out anew.

    Attributes:
        path: Its `scenario.toml`.
        settings: What that file says, with defaults for the rest.
        stations: Where ambulances wait, in the order of their table.
        hospitals: Where patients are taken, in the order of their table.
        ambulances: The fleet, in the order of its table.
        demand: Where calls arise, in degrees, with weights by period; None without `[demand]`.
        atlas: The map, which places coordinates on the roads.
        districts: The areas that are reported apart; None without `[districts]`.
    """

    path: Path
    settings: Settings
    stations: tuple[Station, ...]
    hospitals: tuple[Hospital, ...]
    ambulances: tuple[Ambulance, ...]
    demand: DemandPoints | None
    atlas: Atlas
    mapped_under: Settings = field(repr=False)
    """The settings that `atlas` is known to fit, by which a what-if tells that its own are others."""
    has_graph: bool = False
    """Whether the roads were given as a graph, in place of the file's."""
    districts: Districts | None = None

    def __post_init__(self) -> None:
        if self.settings is not self.mapped_under:
            vars(self).update(atlas=self._fitting_atlas(), mapped_under=self.settings)

    def _fitting_atlas(self) -> Atlas:
        old, new = self.mapped_under, self.settings
        travel = travel_settings(new, self.timetable, self.has_graph)
        is_same_file = new.roads.file == old.roads.file and gis_options(new) == gis_options(old)
        is_same_file &= new.travel_times == old.travel_times
        if is_same_file and travel == self.atlas.settings:
            return self.atlas
        if self.has_graph:
            raise InputError(
                f"{self.path}: roads that were given as a graph cannot take other road speeds or zones."
                " Edit the file, and give the graph to load_scenario again."
            )
        return new_atlas(self.path, new, travel, self.stations)

    @property
    def title(self) -> str:
        """Its name, with a label if it is synthetic."""
        labelled = not self.settings.synthetic or "synthetic" in self.settings.name.lower()
        return self.settings.name if labelled else f"{self.settings.name} (synthetic)"

    @cached_property
    def timetable(self) -> Timetable:
        return Timetable(self.settings, self.path)

    @cached_property
    def gazetteer(self) -> "Gazetteer":
        """The names on the map. The first use reads them, which takes seconds."""
        from travel.gazetteer.entries import Entry
        from travel.gazetteer.gazetteer import Gazetteer

        groups: dict[str, Sequence[Station | Hospital]] = {
            "station": self.stations,
            "hospital": self.hospitals,
        }
        sites = [
            Entry(site.name or site.id, kind, site.lat, site.lon, also=f"{site.id} {kind}")
            for kind, group in groups.items()
            for site in group
        ]
        file = self.settings.roads.file
        return Gazetteer(beside(self.path, file) if file else None, self.atlas.projection, sites)

    @cached_property
    def speed_areas(self) -> Areas:
        """Those whose speeds a live service learns: finest where most calls arise."""
        if self.demand is None:
            return Areas(self.atlas, self.station_sites.places[:, 3:], np.ones(len(self.stations)))
        return Areas(self.atlas, self.demand_places[:, 3:], self.demand_share.sum(axis=0))

    def __getstate__(self) -> dict[str, Any]:
        """An open database cannot be sent to another process."""
        return {name: value for name, value in vars(self).items() if name != "gazetteer"}

    @cached_property
    def station_sites(self) -> Sites:
        return self.atlas.sites(self._places(self.stations, self.settings.fleet.stations), both_ways=True)

    @cached_property
    def hospital_sites(self) -> Sites:
        return self.atlas.sites(self._places(self.hospitals, self.settings.fleet.hospitals), both_ways=False)

    @cached_property
    def demand_places(self) -> Floats:
        demand = self.required_demand()
        file = self.path.parent / (self.settings.demand.points if self.settings.demand else "")
        return self.atlas.places(
            demand.lat, demand.lon, lambda point: f"{file}, row {demand.rows[point]}", Joins.AREA
        )

    @cached_property
    def demand_share(self) -> Floats:
        """Each point's share of the calls, by period and point."""
        weight = self.required_demand().weight
        total = weight.sum(axis=1, keepdims=True)
        return np.asarray(weight / np.where(total > 0, total, 1))

    @cached_property
    def calls_per_hour(self) -> Floats:
        """The mean rate in each period."""
        period = self.timetable.period
        return np.asarray(
            60 * np.bincount(period, self.timetable.calls_per_min) / np.bincount(period), np.float64
        )

    @property
    def calls_per_week(self) -> Floats:
        """At each demand point."""
        by_period = np.bincount(self.timetable.period, self.timetable.calls_per_min)
        return np.asarray(by_period @ self.demand_share, np.float64)

    @property
    def carries(self) -> Bools:
        """By unit, whether it carries patients, as all but responders do."""
        return np.array([not unit.responder for unit in self.ambulances], np.bool_)

    @property
    def carriers(self) -> tuple[Ambulance, ...]:
        """The units that carry patients."""
        return tuple(unit for unit in self.ambulances if not unit.responder)

    @property
    def units_on_duty(self) -> Floats:
        """How many of the `carriers`, by minute of the week."""
        shifts = (self.timetable.on_shift(unit.shift) for unit in self.carriers)
        return np.asarray(sum(shifts, np.zeros(len(self.timetable.period))))

    @cached_property
    def home_stations(self) -> Ints:
        self._check_fleet()
        number = {station.id: number for number, station in enumerate(self.stations)}
        return np.array([number[ambulance.station] for ambulance in self.ambulances])

    @property
    def priority_names(self) -> tuple[str, ...]:
        """The most urgent first."""
        return tuple(priority.name for priority in self.settings.priorities)

    @property
    def priority_shares(self) -> Floats:
        """They add up to 1 exactly, which three shares written as 0.33 do not."""
        shares = np.array([priority.share for priority in self.settings.priorities], np.float64)
        return np.asarray(shares / shares.sum())

    def required_demand(self) -> DemandPoints:
        if self.demand is None:
            raise InputError(
                f"{self.path} has no [demand] section, so it is not known where calls arise. Add one,"
                " replay a log with --calls, or fit one with `goldenhour calibrate`."
            )
        if len(self.demand.weight) != (periods := len(self.timetable.period_names)):
            raise InputError(
                f"{self.path}: the demand has weights for {len(self.demand.weight)} periods, and the settings"
                f" have {periods}. Change the periods in the file, and load it again."
            )
        return self.demand

    def new_router(self, closable: bool = False) -> Router:
        """A router for one thread. A closable one has its own tables, for `atlas.set_closures` to change."""
        router = self.atlas.router(self.station_sites, self.hospital_sites)
        return detours.closable(router) if closable else router

    def _check_fleet(self) -> None:
        """A what-if made in Python has not been through the readers of the tables."""
        for noun, parts in (
            ("station", self.stations),
            ("hospital", self.hospitals),
            ("ambulance", self.ambulances),
        ):
            if not parts:
                raise InputError(f"The scenario has no {noun}. Add one.")
            name, count = Counter(part.id for part in parts).most_common(1)[0]
            if count > 1:
                raise InputError(f"{count} {noun}s have the id {name!r}. Give each its own.")
        known = {"station": {station.id for station in self.stations}, "shift": set(self.timetable.shifts)}
        for unit in self.ambulances:
            for noun, names in known.items():
                if (wanted := getattr(unit, noun)) is not None and wanted not in names:
                    raise InputError(
                        f"{unit.id}: there is no {noun} {wanted!r}. {suggest(wanted, sorted(names))}"
                    )

    def _places(self, sites: Sequence[Station | Hospital], file: str) -> Floats:
        return self.atlas.places(
            [site.lat for site in sites],
            [site.lon for site in sites],
            lambda number: f"{self.path.parent / file}, row {sites[number].row} ({sites[number].id})",
            Joins.SITE,
        )

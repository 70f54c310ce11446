"""The scenario file. docs/scenarios.md describes each key."""

from collections import Counter
from collections.abc import Callable, Iterable
from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from goldenhour_base.errors import suggest
from scenarios.schema.calibration import Calibrated, LoadDelay
from scenarios.schema.crews import Name, Responders, Shift
from scenarios.schema.documents import FileName, Section
from scenarios.schema.durations import Duration, Minutes
from scenarios.schema.history import HistoryOptions
from scenarios.schema.roads import Closure, Corner, TravelTimes, Vehicle
from scenarios.schema.service import LiveOptions
from scenarios.schema.standards import MAX_STANDARDS, DistrictFile, Standard, check_standards
from scenarios.schema.windows import TimeZone, Window
from scenarios.tables import TableOptions
from scenarios.tables.cells import label
from scenarios.tables.headers import key
from travel.readers import GisOptions
from travel.settings import MAX_CLOSURES

FORMAT = 1
Share = Annotated[float, Field(ge=0, le=1)]
Kmh = Annotated[float, Field(ge=1, le=500)]
SpeedFactor = Annotated[float, Field(ge=0.05, le=20)]
Weight = Annotated[float, Field(ge=0, le=1e6)]
ByHour = Annotated[tuple[Weight, ...], Field(min_length=24, max_length=24)]


class Roads(GisOptions, Section):
    file: FileName | None = None
    off_road_kmh: Kmh = 20
    default_kmh: Kmh | None = None
    speed_kmh: dict[str, Kmh] = Field(default_factory=dict)
    siren_factor: SpeedFactor = 1
    max_off_road_km: float | None = Field(default=None, gt=0, le=1000)
    vehicle: Vehicle = Vehicle()
    turn_restrictions: bool = True
    seasonal_roads: bool = False


class FleetFiles(Section):
    stations: FileName
    hospitals: FileName
    ambulances: FileName


class Demand(Section):
    points: FileName
    calls_per_day: float = Field(gt=0, le=100_000)
    by_hour: ByHour | None = None
    weekend_by_hour: ByHour | None = None


class Service(Section):
    dispatch_delay_min: Duration = Duration.fixed(0)
    setup_min: Duration = Duration.fixed(0)
    on_scene_min: Duration = Duration.fixed(15)
    transport_share: Share = 1
    handover_min: Duration = Duration.fixed(15)
    imaging_share: Share = 0
    imaging_min: Duration = Duration.fixed(0)
    bed_stay_min: Duration = Duration.fixed(240)
    travel_spread: float = Field(default=0, ge=0, le=2)
    phone_share: Share = 0
    cancel_share: Share = 0
    cancel_after_min: Duration = Duration.fixed(3)
    booked_share: Share = 0
    booked_lead_min: Minutes = 30


class Priority(Section):
    name: Name
    share: Share = 1
    tm_min: Minutes = 0
    target_min: Minutes = 15
    sirens: bool = True
    advanced_share: Share = 0
    second_unit_share: Share = 0
    min_hospital_level: int = Field(default=1, ge=0, le=100)
    service: Service = Service()
    """Only the keys that are given count; the rest come from the scenario's own [service]."""


class Period(Window):
    name: Name
    demand_factor: Weight = 1


class Traffic(Window):
    name: str = ""
    speed_factor: SpeedFactor = 1
    siren_factor: SpeedFactor | None = None
    zones: dict[str, SpeedFactor] = Field(default_factory=dict)


class Zone(Section):
    name: Name
    speed_factor: SpeedFactor = 1
    centre: Corner | None = None
    radius_km: float | None = Field(default=None, gt=0, le=1000)
    polygon: tuple[Corner, ...] | None = Field(default=None, min_length=3, max_length=2000)

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        if not (self.centre is None) == (self.radius_km is None) == (self.polygon is not None):
            raise ValueError("give either centre and radius_km, or polygon.")
        return self


def _refuse_look_alikes(table: str, names: Iterable[str], as_read: Callable[[str], str]) -> None:
    """A table's cells and headers are read whatever their case, so they could not tell such names apart."""
    first: dict[str, str] = {}
    for name in names:
        if (other := first.setdefault(as_read(name), name)) != name:
            raise ValueError(
                f"{table}: {other!r} and {name!r} differ only in case or punctuation. Spell them alike, or"
                " rename one."
            )


class Settings(Section):
    format: Literal[1] = 1
    name: Name
    description: str = ""
    synthetic: bool = False
    timezone: TimeZone = "UTC"
    roads: Roads = Roads()
    fleet: FleetFiles
    demand: Demand | None = None
    service: Service = Service()
    priorities: tuple[Priority, ...] = Field(default=(Priority(name="urgent"),), min_length=1, max_length=20)
    periods: tuple[Period, ...] = Field(default=(), max_length=168)
    shifts: tuple[Shift, ...] = Field(default=(), max_length=5000)
    responders: Responders = Responders()
    traffic: tuple[Traffic, ...] = Field(default=(), max_length=168)
    zones: tuple[Zone, ...] = Field(default=(), max_length=500)
    closures: tuple[Closure, ...] = Field(default=(), max_length=MAX_CLOSURES)
    travel_times: TravelTimes | None = None
    load_delays: tuple[LoadDelay, ...] = Field(default=(), max_length=20)
    # Left out of the repr, so that a scenario without them keeps its digest.
    standards: tuple[Standard, ...] = Field(default=(), max_length=MAX_STANDARDS, repr=False)
    districts: DistrictFile | None = Field(default=None, repr=False)
    calibration: Calibrated = Calibrated()
    tables: TableOptions = TableOptions()
    history: HistoryOptions = HistoryOptions()
    live: LiveOptions = LiveOptions()

    @model_validator(mode="after")
    def _parts_agree(self) -> Self:
        priorities, zones = [entry.name for entry in self.priorities], [zone.name for zone in self.zones]
        for table, names in (("priorities", priorities), ("zones", zones)):
            if twice := [name for name, count in Counter(names).items() if count > 1]:
                raise ValueError(f"{table}: two are named {twice[0]!r}. Rename one.")
        _refuse_look_alikes("priorities", priorities, label)
        _refuse_look_alikes("periods", [*(period.name for period in self.periods), "other"], key)
        if abs((total := sum(priority.share for priority in self.priorities)) - 1) > 0.011:
            raise ValueError(f"priorities: the shares add up to {total:g}. Make them add up to 1.")
        for number, traffic in enumerate(self.traffic, 1):
            for name in traffic.zones.keys() - zones:
                raise ValueError(
                    f"traffic[{number}].zones: no zone is named {name!r}. {suggest(name, zones)}"
                )
        for name in set(self.history.priorities.values()) - set(priorities):
            raise ValueError(
                f"history.priorities: no priority is named {name!r}. {suggest(name, priorities)}"
            )
        check_standards(self.standards, priorities, self.districts is not None)
        return self

    @model_validator(mode="after")
    def _crews_fit_the_priorities(self) -> Self:
        known = [entry.name for entry in self.priorities]
        named = {
            f"responders.priorities[{n}]": name for n, name in enumerate(self.responders.priorities or (), 1)
        }
        for number, shift in enumerate(self.shifts, 1):
            for n, each in enumerate(shift.breaks, 1):
                named[f"shifts[{number}].breaks[{n}].interrupted_by"] = each.interrupted_by or known[0]
        for place, name in named.items():
            if name not in known:
                raise ValueError(f"{place}: no priority is named {name!r}. {suggest(name, known)}")
        for priority in self.priorities:
            service = self.service_for(priority)
            if service.phone_share + service.cancel_share + service.booked_share > 1 + 1e-9:
                raise ValueError(
                    f"phone_share, cancel_share and booked_share add up to more than 1 for {priority.name!r}."
                    " Lower one."
                )
        return self

    @model_validator(mode="after")
    def _travels_one_way(self) -> Self:
        if self.travel_times and (self.roads.file or self.zones):
            raise ValueError("travel_times takes the place of a road file and of [[zones]]. Remove one.")
        return self

    def service_for(self, priority: Priority) -> Service:
        own = priority.service
        return self.service.model_copy(update={name: getattr(own, name) for name in own.model_fields_set})

"""The scenario file. `goldenhour settings` prints the docstrings of its sections and keys."""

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
    """The roads, and how fast they are driven."""

    file: FileName | None = None
    """The road file. Without one, travel is in straight lines at `default_kmh`, or else at a stated
    `off_road_kmh`, or else at 40 km/h."""
    off_road_kmh: Kmh = 20
    """The speed on the straight leg between a place and the roads."""
    default_kmh: Kmh | None = None
    """The speed of roads that have none from `speed_kmh` or the map. Without it they go by class: motorway
    90, trunk 65, primary 50, secondary 45, tertiary 40, service and track 15, living streets and paths 10,
    and all others 30."""
    speed_kmh: dict[str, Kmh] = Field(default_factory=dict)
    """Speeds by road class, such as `{ primary = 40 }`. They win over the map's limits. A class that ends in
    `_link` takes its parent's."""
    siren_factor: SpeedFactor = 1
    """Multiplies speeds on the way to the scene, off-road legs included."""
    max_off_road_km: float | None = Field(default=None, gt=0, le=1000)
    """A place farther from a usable road is refused. The default is 5. With no road file it is 100, and is
    measured from the nearest station."""
    vehicle: Vehicle = Vehicle()
    turn_restrictions: bool = True
    """Whether the map's turn restrictions are obeyed."""
    seasonal_roads: bool = False
    """Whether ice roads and other seasonal roads are driven."""


class FleetFiles(Section):
    """The files of three tables. Like all paths, they are relative to the scenario file."""

    stations: FileName
    """Where units wait."""
    hospitals: FileName
    """Where patients are taken."""
    ambulances: FileName
    """The units, each with its station."""


class Demand(Section):
    """Where and when synthetic calls arise. Without it, only a call log can be replayed."""

    points: FileName
    """The table of places where calls arise, with their weights."""
    calls_per_day: float = Field(gt=0, le=100_000)
    """The mean over a week. Hours and periods only share it out."""
    by_hour: ByHour | None = None
    """The relative rate of calls in each hour, from midnight. Without it, all hours are alike."""
    weekend_by_hour: ByHour | None = None
    """The same for Saturday and Sunday, on the same scale. The default is `by_hour`."""


class Service(Section):
    """How long the steps of a job take, and which calls take which steps."""

    dispatch_delay_min: Duration = Duration.fixed(0)
    """From the call until a unit is chosen."""
    setup_min: Duration = Duration.fixed(0)
    """Until a unit that stands at a station leaves."""
    on_scene_min: Duration = Duration.fixed(15)
    """The time at the scene."""
    transport_share: Share = 1
    """The probability that the patient is taken to hospital."""
    handover_min: Duration = Duration.fixed(15)
    """The time at the hospital, after any wait for a bay."""
    imaging_share: Share = 0
    """The probability of a stop for imaging on the way to hospital."""
    imaging_min: Duration = Duration.fixed(0)
    """The length of that stop."""
    bed_stay_min: Duration = Duration.fixed(240)
    """From the handover until the bed is free, where a hospital has `beds`."""
    travel_spread: float = Field(default=0, ge=0, le=2)
    """The σ of a lognormal factor, with mean 1, on a call's drives to the scene and to hospital."""
    phone_share: Share = 0
    """The share of calls that are closed by telephone, and get no unit."""
    cancel_share: Share = 0
    """The share of calls that are cancelled after a unit was sent."""
    cancel_after_min: Duration = Duration.fixed(3)
    """From the dispatch until such a call is cancelled."""
    booked_share: Share = 0
    """The share of calls that are booked transfers. A crew that is early waits until the call is due."""
    booked_lead_min: Minutes = 30
    """How long before it is due a booked transfer asks for a unit."""


class Priority(Section):
    """List the most urgent first. With none, every call is `urgent` and has these defaults."""

    name: Name
    """As requests and results give it."""
    share: Share = 1
    """Its share of all calls. The shares must add up to 1."""
    tm_min: Minutes = 0
    """The request's TM, the time limit that rules see. 0 asks for the fastest unit."""
    target_min: Minutes = 15
    """A response within this time is on time."""
    sirens: bool = True
    """Whether units drive to the scene with sirens."""
    advanced_share: Share = 0
    """The share of its calls that need a unit of type A."""
    second_unit_share: Share = 0
    """The share of its calls that need two units."""
    min_hospital_level: int = Field(default=1, ge=0, le=100)
    """The lowest `level` of a hospital that can treat its patients."""
    service: Service = Service()
    """The keys of `[service]` that differ for this priority. The rest come from the scenario's own."""


class Period(Window):
    """A part of the week with its own demand and results. Periods may not overlap."""

    name: Name
    """Entries of one name are one period, and time outside all periods is `other`. Names may not differ only
    in case or punctuation."""
    demand_factor: Weight = 1
    """The relative rate of calls. It multiplies `by_hour`."""


class Traffic(Window):
    """A part of the week with its own speeds. Entries may not overlap."""

    name: str = ""
    """Free text."""
    speed_factor: SpeedFactor = 1
    """Multiplies every speed."""
    siren_factor: SpeedFactor | None = None
    """Replaces that of `[roads]`."""
    zones: dict[str, SpeedFactor] = Field(default_factory=dict)
    """Factors that replace the zones' own, by name, such as `{ centre = 0.5 }`."""


class Zone(Section):
    """An area with its own speed: a circle or a polygon. Where zones overlap, the first counts."""

    name: Name
    """As `[[traffic]]` gives it."""
    speed_factor: SpeedFactor = 1
    """Multiplies speeds on the roads, which are cut at the zone's border. It does not slow off-road legs."""
    centre: Corner | None = None
    """The middle of a circle, as `[lat, lon]`."""
    radius_km: float | None = Field(default=None, gt=0, le=1000)
    """The radius of that circle."""
    polygon: tuple[Corner, ...] | None = Field(default=None, min_length=3, max_length=2000)
    """The corners, as `[[lat, lon], …]`, in place of a circle."""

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
    """The keys that come before the first section. An unknown key is an error anywhere in the file."""

    format: Literal[1] = 1
    """The version of this format."""
    name: Name
    """Shown with every result."""
    description: str = ""
    """Free text."""
    synthetic: bool = False
    """Labels results as made up."""
    timezone: TimeZone = "UTC"
    """An IANA name, such as "Europe/Oslo". All times of day are local, across clock changes too."""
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
    standards: tuple[Standard, ...] = Field(default=(), max_length=MAX_STANDARDS)
    districts: DistrictFile | None = None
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

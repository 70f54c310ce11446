"""A plan, its file, and the one way in which it is applied to a scenario."""

from collections.abc import Mapping
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from dispatcher.state.timetable import Deployment
from goldenhour_base.arrays import Floats, Ints
from goldenhour_base.errors import InputError, suggest
from planning.models.fleets import (
    busiest_minutes,
    capacities,
    housed,
    on_shift,
    resized,
    todays_units,
    with_sites,
)
from planning.models.rotas import crewed, rotas_of
from scenarios.loader import MAX_AMBULANCES, MAX_SITES
from scenarios.resources import ID_PATTERN, Ambulance, Station
from scenarios.scenario import Scenario
from scenarios.schema.documents import Section, read_toml, validate, write_toml
from scenarios.tables.limits import MAX_COUNT

FORMAT = 1
Count = Annotated[int, Field(ge=0, le=MAX_AMBULANCES)]


class Site(Section):
    id: str = Field(pattern=ID_PATTERN)
    name: str = ""
    lat: float = Field(ge=-90, le=90)
    lon: float = Field(ge=-180, le=180)
    capacity: int | None = Field(default=None, ge=0, le=MAX_COUNT)
    setup_min: float | None = Field(default=None, ge=0, le=1440)
    max_stay_min: float | None = Field(default=None, ge=1, le=10080)
    """It makes the site a standby post."""

    @classmethod
    def of(cls, station: Station) -> Self:
        return cls(**{name: getattr(station, name) for name in cls.model_fields})

    def as_station(self) -> Station:
        return replace(Station(**self.model_dump()), name=self.name or self.id)


class Move(Section):
    from_period: str
    to_period: str
    from_station: str
    to_station: str
    units: Count


class Catchment(Section):
    """The points whose patients go to `hospital`, if they need that `level`."""

    hospital: str
    level: int = Field(default=1, ge=0, le=100)
    lat: tuple[Annotated[float, Field(ge=-90, le=90)], ...] = Field(min_length=1)
    lon: tuple[Annotated[float, Field(ge=-180, le=180)], ...]

    @model_validator(mode="after")
    def _has_whole_points(self) -> Self:
        if len(self.lat) != len(self.lon):
            raise ValueError("give as many lon as lat.")
        return self


class Plan(Section):
    """Where units wait in each period, as in a plan file.

    Attributes:
        units: Units on duty by period name and station id. A station that is left out has none.
        keep_shifts: Whether today's crews keep their shifts. Otherwise the numbers hold throughout each
            period.
        open: New sites, each with `id`, `lat` and `lon` in degrees, and perhaps `name` and `capacity`.
            One with `max_stay_min` is a standby post.
        close: The ids of stations that go.
        moves: How many units go from which station to which, when one period turns into another.
        catchments: A `hospital`, a `level` and the `lat` and `lon` of points. A patient goes to the hospital
            of the nearest point of their level, if it can take them.
        notes: Where the plan came from; not read.
    """

    format: Literal[1] = 1
    units: dict[str, dict[str, Count]]
    keep_shifts: bool = False
    open: tuple[Site, ...] = Field(default=(), max_length=MAX_SITES)
    close: tuple[str, ...] = ()
    moves: tuple[Move, ...] = ()
    catchments: tuple[Catchment, ...] = ()
    notes: dict[str, Any] = Field(default_factory=dict)


def read_plan(path: Path | str) -> Plan:
    """The plan in the TOML file at `path`."""
    return validate(Plan, read_toml(Path(path), FORMAT), path)


def write_plan(path: Path | str, plan: Plan) -> None:
    """Write `plan` as the TOML file at `path`, which `read_plan` and `--plan` take."""
    if not isinstance(plan, Plan):
        raise InputError(
            f"plan cannot be a {type(plan).__name__}. Give a Plan, such as result.proposal.plan."
        )
    document = {"format": FORMAT} | plan.model_dump(mode="json", exclude_defaults=True)
    write_toml(Path(path), document, "A Goldenhour plan: give it with --plan.")


def apply_plan(scenario: Scenario, plan: Plan, source: object = "The plan") -> tuple[Scenario, Deployment]:
    """The scenario with the plan's stations and fleet, and the numbers that the core is to follow."""
    stations = _stations(scenario, plan, source)
    rows = {station.id: row for row, station in enumerate(stations)}
    periods = {name: row for row, name in enumerate(scenario.timetable.period_names)}
    units = _units(plan, periods, rows, source)
    _check_room(stations, units, list(periods), source)
    moves: dict[tuple[int, int], Ints] = {}
    for number, move in enumerate(plan.moves, 1):
        place = f"{source}: moves[{number}]"
        before, after = (_row(periods, name, "period", place) for name in (move.from_period, move.to_period))
        left, joined = (_row(rows, name, "station", place) for name in (move.from_station, move.to_station))
        if (before, after) not in moves:
            moves[before, after] = np.zeros((len(rows), len(rows)), np.int64)
        moves[before, after][left, joined] += move.units
    if plan.keep_shifts:
        _check_shifts(scenario, units, source)
    fleet = _fleet(scenario, stations, units, plan.keep_shifts)
    deployment = Deployment(units, moves, _catchments(scenario, plan, source))
    return replace(scenario, stations=stations, ambulances=tuple(fleet)), deployment


def _catchments(scenario: Scenario, plan: Plan, source: object) -> Floats:
    known, rows = (
        {hospital.id: row for row, hospital in enumerate(scenario.hospitals)},
        list[tuple[float, ...]](),
    )
    for number, each in enumerate(plan.catchments, 1):
        hospital = _row(known, each.hospital, "hospital", place := f"{source}: catchments[{number}]")
        if (level := scenario.hospitals[hospital].level) < each.level:
            raise InputError(f"{place}: {each.hospital} has level {level}, not {each.level}. Choose another.")
        rows += [(lat, lon, each.level, hospital) for lat, lon in zip(each.lat, each.lon, strict=True)]
    return np.array(rows, np.float64).reshape(-1, 4)


def _row(rows: Mapping[str, int], name: str, kind: str, place: str) -> int:
    if name not in rows:
        raise InputError(f"{place}: there is no {kind} {name!r}. {suggest(name, rows)}")
    return rows[name]


def _stations(scenario: Scenario, plan: Plan, source: object) -> tuple[Station, ...]:
    known = {station.id: row for row, station in enumerate(scenario.stations)}
    for name in plan.close:
        _row(known, name, "station", f"{source}: close")
    for counts in plan.units.values():
        for name in filter(counts.get, plan.close):
            raise InputError(f"{source}: {name} is closed but has units. Take it out of close, or of units.")
    sites = [site.as_station() for site in plan.open]
    stations = with_sites(scenario, sites, f"{source}: open").stations
    return tuple(station for station in stations if station.id not in plan.close)


def _units(plan: Plan, periods: Mapping[str, int], rows: Mapping[str, int], source: object) -> Ints:
    units = np.zeros((len(periods), len(rows)), np.int64)
    for name, counts in plan.units.items():
        period = _row(periods, name, "period", f"{source}: units")
        for station, count in counts.items():
            if station not in plan.close:
                units[period, _row(rows, station, "station", f"{source}: units.{name}")] = count
    for name in periods:
        if name not in plan.units:
            raise InputError(f'{source}: the period {name!r} has no numbers. Add a table [units."{name}"].')
    if not 1 <= (most := units.sum(axis=1).max()) <= MAX_AMBULANCES:
        raise InputError(f"{source}: the fleet must have from 1 to {MAX_AMBULANCES:,} units, not {most:,}.")
    return units


def _check_room(stations: tuple[Station, ...], units: Ints, periods: list[str], source: object) -> None:
    for period, row in np.argwhere(units > capacities(stations)):
        if stations[row].is_post:
            raise InputError(
                f"{source}: units.{periods[period]}: {stations[row].id} is a standby post, and nobody's home."
                " Give its units to a station."
            )
        raise InputError(
            f"{source}: units.{periods[period]}: {stations[row].id} has room for {stations[row].capacity},"
            f" not {units[period, row]}. Move some, or raise its capacity."
        )


def _check_shifts(scenario: Scenario, units: Ints, source: object) -> None:
    sizes = zip(units.sum(axis=1), todays_units(scenario).sum(axis=1), strict=True)
    for name, (wanted, most) in zip(scenario.timetable.period_names, sizes, strict=True):
        if wanted > most:
            raise InputError(
                f"{source}: units.{name} adds up to {wanted}, but at most {most} are on shift then."
                " Lower the numbers, or set keep_shifts = false."
            )


def _fleet(
    scenario: Scenario, stations: tuple[Station, ...], units: Ints, keep_shifts: bool
) -> list[Ambulance]:
    """Homes are those of the fullest period. The core moves units from there as periods change."""
    period = int(units.sum(axis=1).argmax())
    counts, size = units[period], int(units[period].sum())
    fleet = list(scenario.ambulances) if keep_shifts else resized(scenario.ambulances, size)
    posted = on_shift(scenario, busiest_minutes(scenario)[period])[:size] if keep_shifts else range(size)
    wanted = [station.id for station, count in zip(stations, counts, strict=True) for _ in range(count)]
    if sorted(fleet[number].station for number in posted) != sorted(wanted):
        for number, unit in zip(posted, housed([fleet[n] for n in posted], stations, counts), strict=True):
            fleet[number] = unit
    fleet = fleet if keep_shifts else crewed(scenario, fleet, rotas_of(scenario))
    open_ids = {station.id for station in stations}
    return [
        unit if unit.station in open_ids else replace(unit, station=wanted[number % size])
        for number, unit in enumerate(fleet)
    ]

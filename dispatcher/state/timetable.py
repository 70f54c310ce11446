"""The week's timetable as the core uses it: the traffic now, who is on shift, and a plan's numbers."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from goldenhour_base.arrays import Bools, Floats, Ints
from goldenhour_base.errors import InputError
from goldenhour_base.jit.compiled import inlined
from goldenhour_base.jit.structs import Struct
from scenarios.scenario import Scenario
from scenarios.schema.windows import MINUTES_A_WEEK
from travel.routing.router import Router, tabulate_between


@dataclass(frozen=True)
class Deployment:
    """How many units each station should have in each period, in place of the fleet table's homes."""

    units: Ints
    """By period and station. Units beyond a period's total rest."""
    moves: Mapping[tuple[int, int], Ints] = field(default_factory=dict)
    """For a period and the next: units by the station they leave and the one they join.
    What these leave undone is made up from the nearest station with a unit to spare."""
    catchments: Floats = field(default_factory=lambda: np.empty((0, 4)))
    """Rows of latitude, longitude, the level needed, and a hospital's number. A patient goes to the hospital
    of the nearest row of their level, if it can take them."""


class Timetable(Struct):
    period_at: Ints
    """By minute of the week, like the two below."""
    traffic_at: Ints
    on_shift_at: Bools
    """A row a shift, and a last one for units that are always on duty."""
    shift: Ints
    traffic_layer: Ints
    traffic_speed: Floats
    traffic_sirens: Floats
    wanted: Ints
    """By period and station; no rows without a plan."""
    moves: Ints
    """One row a moved unit: period before, period after, station left, station joined."""
    catchments: Floats
    """The deployment's, with kilometres east and north for degrees."""
    between_stations_min: Floats
    posted: Ints
    """Ambulances on duty by home station; scratch space."""
    period: int = -1
    traffic: int = 0
    layer: int = 0
    speed_factor: float = 1.0
    siren_speed_factor: float = 1.0


@inlined
def speed_now(timetable: Timetable, has_sirens: bool) -> float:
    """The factor on the roads' own speeds."""
    return timetable.siren_speed_factor if has_sirens else timetable.speed_factor


def _check(deployment: Deployment, scenario: Scenario) -> None:
    """Compiled code checks no bounds, so a table of another shape would give wrong figures in silence."""
    periods, stations = scenario.timetable.period_names, len(scenario.stations)
    if np.shape(deployment.units) != (len(periods), stations):
        raise InputError(
            f"The deployment has the shape {np.shape(deployment.units)}. Give it a row for each of the"
            f" {len(periods)} periods, and a column for each of the {stations} stations."
        )
    if any(np.shape(counts) != (stations, stations) for counts in deployment.moves.values()):
        raise InputError("The deployment's moves need a row and a column for each station.")
    for counts in map(np.asarray, (deployment.units, *deployment.moves.values())):
        if not ((counts >= 0) & (counts == counts.round())).all():
            raise InputError("The deployment must hold whole numbers of units, 0 or more.")
    catchments = np.asarray(deployment.catchments)
    if catchments.shape[1:] != (4,) or not np.isin(catchments[:, 3], range(len(scenario.hospitals))).all():
        raise InputError("The deployment's catchments need rows of lat, lon, level and a hospital's number.")
    for period, total in zip(periods, np.sum(deployment.units, axis=1), strict=True):
        if total > (fleet_size := sum(not unit.responder for unit in scenario.ambulances)):
            raise InputError(
                f"The deployment has {total:g} units in the period {period}, and the fleet has"
                f" {fleet_size}. Add ambulances, or deploy fewer."
            )


def new_timetable(scenario: Scenario, deployment: Deployment | None, router: Router) -> Timetable:
    if deployment:
        _check(deployment, scenario)
    timetable, station_count = scenario.timetable, len(scenario.stations)
    shift_row = {name: row for row, name in enumerate([*timetable.shifts, None])}
    moves = [
        (*periods, left, joined)
        for periods, counts in (deployment.moves.items() if deployment else ())
        for left, joined in np.argwhere(counts)
        for _ in range(int(counts[left, joined]))
    ]
    catchments = np.array(deployment.catchments if deployment else np.empty((0, 4)), np.float64)
    if len(catchments):
        catchments[:, 0], catchments[:, 1] = scenario.atlas.projection.to_km(
            catchments[:, 0], catchments[:, 1]
        )
    return Timetable(
        period_at=timetable.period,
        traffic_at=timetable.traffic,
        on_shift_at=np.vstack([*timetable.shifts.values(), np.ones(MINUTES_A_WEEK, np.bool_)]),
        shift=np.array([shift_row[ambulance.shift] for ambulance in scenario.ambulances]),
        traffic_layer=timetable.traffic_layer,
        traffic_speed=timetable.speed_factor,
        traffic_sirens=timetable.siren_factor,
        wanted=np.asarray(deployment.units if deployment else np.empty((0, station_count)), np.int64),
        moves=np.array(moves, np.int64).reshape(-1, 4),
        catchments=catchments,
        between_stations_min=tabulate_between(router, router.stations.places, router.stations),
        posted=np.zeros(station_count, np.int64),
    )

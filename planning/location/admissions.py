"""The second stage of Liu and others (2017): the hospital for each point's patients.

These are their constraints (7) and (17) to (19), which do not depend on the stations. r3 is `limit_min`.
"""

from bisect import bisect_left
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from goldenhour_base.arrays import Bools, Floats, Ints
from goldenhour_base.errors import InputError
from planning.effort import Watch
from planning.location.infeasible import InfeasibleError, NamePoints, rounded_up, share_rounded_up
from planning.location.problem import SHARE_ROUNDING
from planning.models.solver import Program, Solution, gap
from planning.plans import Catchment
from replay.placement.reach import Reach
from scenarios.scenario import Scenario
from scenarios.schema.windows import MINUTES_A_DAY
from scenarios.timetable import ROUNDING_MIN

_TOLERANCE = 1e-4
_MOST_CHOICES = 1_000_000


@dataclass(frozen=True)
class Patients:
    """A group is the patients from one point who need one level of hospital. It goes to a single one."""

    point: Ints
    level: Ints
    per_day: Floats
    trip_min: Floats
    """By group and hospital; infinite where the hospital's level is too low."""
    capacity_per_day: Floats
    """By hospital."""
    limit_min: float
    beds_factor: float = 1.0
    """What the scenario's beds have been multiplied by."""
    leave_out: float = 0.0
    """The share of patients who may have no hospital within the limit. They go to any of their level."""

    @property
    def beyond(self) -> Bools:
        """By group: whether no hospital with beds is within the limit."""
        is_near = (self.trip_min <= self.limit_min + ROUNDING_MIN) & (self.capacity_per_day > 0)
        return np.asarray(~is_near.any(axis=1))

    @property
    def beyond_share(self) -> float:
        return float(self.per_day @ self.beyond / max(self.per_day.sum(), 1e-300))

    @property
    def allowed(self) -> Bools:
        excused = self.beyond & (
            0 < self.beyond_share <= self.leave_out + SHARE_ROUNDING * bool(self.leave_out)
        )
        return np.where(
            excused[:, None], np.isfinite(self.trip_min), self.trip_min <= self.limit_min + ROUNDING_MIN
        )

    def load_per_day(self, hospital: Ints) -> Floats:
        return np.bincount(hospital, self.per_day, len(self.capacity_per_day)).astype(np.float64)

    def fits(self, hospital: Ints) -> bool:
        has_room = self.load_per_day(hospital) <= self.capacity_per_day * (1 + 1e-6) + 1e-6
        return bool(has_room.all() and self.allowed[np.arange(len(hospital)), hospital].all())


@dataclass(frozen=True)
class Admissions:
    patients: Patients
    hospital: Ints
    """By group."""
    gap: float = 0.0

    @property
    def trip_min(self) -> Floats:
        return np.asarray(self.patients.trip_min[np.arange(len(self.hospital)), self.hospital])

    @property
    def mean_trip_min(self) -> float:
        return float(self.trip_min @ self.patients.per_day / max(self.patients.per_day.sum(), 1e-300))


def catchments_of(scenario: Scenario, admissions: Admissions) -> tuple[Catchment, ...]:
    """The same assignment, as a plan holds it."""
    demand, patients = scenario.required_demand(), admissions.patients
    return tuple(
        Catchment(
            hospital=scenario.hospitals[hospital].id,
            level=level,
            lat=demand.lat[points].round(6).tolist(),
            lon=demand.lon[points].round(6).tolist(),
        )
        for hospital, level in np.unique(
            np.column_stack([admissions.hospital, patients.level]), axis=0
        ).tolist()
        for points in [patients.point[(admissions.hospital == hospital) & (patients.level == level)]]
    )


def patients_of(reach: Reach, period: int | None, limit_min: float, beds_factor: float) -> Patients:
    """A hospital can take in a day what its beds hold, at the patients' mean stay (Little's law)."""
    settings, hospitals = reach.scenario.settings, reach.scenario.hospitals
    services = [settings.service_for(priority) for priority in settings.priorities]
    carried = reach.scenario.priority_shares * [service.transport_share for service in services]
    stay_min = carried @ [service.bed_stay_min.mean_min for service in services] / max(carried.sum(), 1e-300)
    by_level = np.bincount([priority.min_hospital_level for priority in settings.priorities], carried)
    per_day = np.outer(24 * reach.calls_per_hour(period), by_level)
    to_hospitals_min = reach.to_hospitals_min(period)
    # Nobody is taken from where no road leads to a hospital.
    point, level = np.nonzero(per_day * np.isfinite(to_hospitals_min).any(axis=1, keepdims=True))
    suits = level[:, None] <= [hospital.level for hospital in hospitals]
    beds = np.array([np.inf if hospital.beds is None else hospital.beds for hospital in hospitals])
    capacity = beds * beds_factor * MINUTES_A_DAY / max(stay_min, 1e-6)
    trip_min = np.where(suits, to_hospitals_min[point], np.inf)
    return Patients(point, level, per_day[point, level], trip_min, capacity, limit_min, beds_factor)


def admit(patients: Patients, name_points: NamePoints, watch: Watch) -> Admissions:
    """The least total time to hospital."""
    if patients.fits(nearest := patients.trip_min.argmin(axis=1)):
        return Admissions(patients, nearest)
    hospital, solution = _assign(patients, watch, for_trips=True)
    if hospital is None:
        raise _explain(patients, name_points, watch) if solution.is_proven else _out_of_time(watch)
    admissions = Admissions(patients, hospital)
    return replace(admissions, gap=gap(float(admissions.trip_min @ patients.per_day), solution.bound))


def _out_of_time(watch: Watch) -> InputError:
    return InputError(f"The {watch.stopped_by} came before all patients had a hospital. Allow more time.")


def _choices(patients: Patients, for_trips: bool) -> tuple[Program, slice, sparse.csr_array]:
    """A program in which each group has one hospital; its choices; and the load that they put on each."""
    (group, hospital), program = np.nonzero(patients.allowed), Program()
    if len(group) > _MOST_CHOICES:
        raise InputError(f"There are over {_MOST_CHOICES:,} choices of hospital. Merge nearby demand points.")
    chosen = program.variables(for_trips * patients.per_day[group] * patients.trip_min[group, hospital])
    column = np.arange(len(group))
    program.require((chosen, sparse.coo_array((np.ones(len(group)), (group, column)))), least=1, most=1)
    shape = (len(patients.capacity_per_day), len(group))
    return program, chosen, sparse.csr_array((patients.per_day[group], (hospital, column)), shape=shape)


def _hospitals(patients: Patients, chosen: Floats) -> Ints:
    return np.asarray(np.nonzero(patients.allowed)[1][chosen > 0.5])


def _assign(patients: Patients, watch: Watch, for_trips: bool) -> tuple[Ints | None, Solution]:
    if not patients.allowed.any(axis=1).all():
        return None, Solution(is_proven=True)
    program, chosen, load = _choices(patients, for_trips)
    program.require((chosen, load), most=patients.capacity_per_day)
    solution = program.solve(watch, _TOLERANCE)
    if solution.values is None:
        return None, solution
    if not patients.fits(hospital := _hospitals(patients, solution.values[chosen])):
        raise RuntimeError("The solver's hospitals break a capacity or the time limit.")
    return hospital, solution


def _explain(patients: Patients, name_points: NamePoints, watch: Watch) -> InputError:
    """A longer trip if that is enough, and otherwise more capacity."""
    has_beds = np.where(patients.capacity_per_day > 0, patients.trip_min, np.inf)
    if not np.isfinite(least_min := has_beds.min(axis=1).max()):
        return InputError("No hospital of the highest level needed has a bed. Raise its beds in the table.")
    cause = f"The hospitals within {patients.limit_min:g} min have too few beds."
    if (beyond := patients.beyond & (patients.beyond_share > patients.leave_out)).any():
        points = name_points(np.bincount(patients.point, beyond) > 0)
        cause = f"No hospital of the level needed is within {patients.limit_min:g} min of {points}."
        if (share := share_rounded_up(patients.beyond_share)) <= 0.5:
            cause += f" To keep that limit for the other patients, give --leave-out {share:g}."
    if patients.leave_out:
        kept = 1 - patients.leave_out
        least_min = np.quantile(has_beds.min(axis=1), kept, weights=patients.per_day, method="inverted_cdf")
    least_min = max(patients.limit_min, float(rounded_up(least_min)))
    limits_min = np.unique(rounded_up(has_beds[np.isfinite(has_beds)]).clip(least_min)).tolist()

    def works(limit_min: float) -> bool:
        return _assign(replace(patients, limit_min=limit_min), watch, for_trips=False)[0] is not None

    if works(limits_min[-1]):
        fix = {"hospital_within_min": limits_min[bisect_left(limits_min[:-1], True, key=works)]}
        return InfeasibleError(cause, fix, watch.stopped_by is None)
    fix = {"hospital_within_min": least_min} if beyond.any() else {}
    if (factor := _least_factor(replace(patients, limit_min=least_min), watch)) is None:
        return _out_of_time(watch)
    cause += " No longer trip makes room for all."
    return InfeasibleError(cause, fix | {"beds_factor": factor}, watch.stopped_by is None)


def _least_factor(patients: Patients, watch: Watch) -> float | None:
    """The least `beds_factor`, to within a hundredth of it, at which all patients fit."""
    program, chosen, load = _choices(patients, for_trips=False)
    factor, limited = program.variables([1], np.inf, whole=False), np.isfinite(patients.capacity_per_day)
    program.require((chosen, load[limited]), (factor, -patients.capacity_per_day[limited, None]), most=0)
    solution = program.solve(watch, tolerance=0.01)
    return None if solution.values is None else float(rounded_up(solution.cost * patients.beds_factor))

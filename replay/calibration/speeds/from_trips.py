"""Learn speeds by area and period, each unit's delay and the spread of travel times from past trips."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from goldenhour_base.arrays import Bools, Floats, Ints
from replay.calibration.copies import with_service
from replay.calibration.notes import MIN_ROWS, Notes
from replay.calibration.speeds.areas import cut_into_pieces, zones_for
from replay.calibration.speeds.arrival_report import Accuracy, ArrivalReport, UnitDelay
from replay.calibration.speeds.traffic import (
    describe_speeds,
    describe_zones,
    entry_at,
    parts_of_day,
    with_speeds,
    with_zone_speeds,
)
from replay.calibration.speeds.trips import TO_STATION, Trips
from scenarios.scenario import Scenario
from scenarios.schema.settings import Zone
from scenarios.timetable import MAX_LAYERS
from travel.regression import Effect, Problem, Solution, solve

_CLEAR_ERRORS = 3.5
"""Zones cost a preparation of the roads for each pattern, so they must stand out from randomness."""
_HELD_BACK_SHARE = 0.2
_MOST_ZONE_EFFECTS = 1500


def learn_speeds(scenario: Scenario, trips: Trips, notes: Notes) -> tuple[Scenario, ArrivalReport]:
    """The scenario's traffic covers the week."""
    everything, before_min = np.ones(len(trips), np.bool_), trips.estimate_min(scenario)
    zones = _zones(scenario, trips)
    by_area = _problem(scenario, trips, zones)
    latest = _test_on_latest(scenario, trips, before_min)
    by_area, found = _solve_for_clear_zones(by_area, everything, bool(scenario.settings.zones))
    if "zone" in by_area.speeds:
        scenario = _with_zones(scenario, zones, found)
        notes.fit("Speeds by area", found.used.sum(), describe_zones(scenario))
    else:
        notes.untold.append("Speeds by area: no area's trips differ clearly from the rest.")
    # The rest is fitted on the routes that the new zones give, which the pieces only approximate.
    found = solve(_problem(scenario, trips, ()), everything)
    scenario = _with_gains(scenario, found)
    scenario = _with_spread(scenario, trips.only(found.used), notes)
    _note(scenario, trips, found, notes)
    return scenario, _report(scenario, trips, before_min, latest, found)


def _zones(scenario: Scenario, trips: Trips) -> tuple[Zone, ...]:
    return zones_for(scenario, np.vstack([trips.origin, trips.target]), len(trips))


def _patterns(scenario: Scenario) -> Ints:
    """The traffic entries that will share their zones' speeds."""
    layer = scenario.timetable.traffic_layer
    pattern = np.unique(parts_of_day(scenario.settings.traffic) * MAX_LAYERS + layer, return_inverse=True)[1]
    return pattern if pattern.max() < MAX_LAYERS else layer


def _problem(scenario: Scenario, trips: Trips, zones: Sequence[Zone]) -> Problem:
    trip, zone, share = cut_into_pieces(scenario, trips, zones)
    entry, part_of = entry_at(scenario, trips.start_min)[trip], parts_of_day(scenario.settings.traffic)
    part, parts, pattern_of = part_of[entry], int(part_of.max()) + 1, _patterns(scenario)
    # With trips of only one kind, the scenario's factor for sirens is kept and the speeds take the change.
    sirens = trips.sirens[trip] & ~trips.sirens.all()
    speeds = {
        "speed": Effect(np.zeros_like(trip), 1, 0.3),
        "part": Effect(part, parts, 0.15),
        "entry": Effect(entry, len(part_of), 0.05),
        "sirens": Effect(np.where(sirens, 0, -1), 1, 0.2),
        "sirens by part": Effect(np.where(sirens, part, -1), parts, 0.05),
    }
    if zones:
        inside, count = zone < len(zones), len(zones) * (int(pattern_of.max()) + 1)
        speeds["zone"] = Effect(np.where(inside, zone, -1), len(zones), 0.15)
        if len(zones) < count <= _MOST_ZONE_EFFECTS:
            speeds["zone by pattern"] = Effect(
                np.where(inside, pattern_of[entry] * len(zones) + zone, -1), count, 0.1
            )
    delayed = trips.purpose != TO_STATION
    delays = {
        "delay": Effect(np.where(delayed, 0, -1), 1, 0.5),
        "unit": Effect(np.where(delayed, trips.unit, -1), len(scenario.ambulances), 0.5),
    }
    return Problem(
        trip, share * trips.road_min(scenario)[trip], trips.delay_min(scenario), trips.minutes, speeds, delays
    )


def _solve_for_clear_zones(problem: Problem, offered: Bools, has_own_zones: bool) -> tuple[Problem, Solution]:
    """Drop the patterns, and then a grid of our own, in which no zone stands out."""
    found, speeds = solve(problem, offered), dict(problem.speeds)
    if "zone" not in speeds:
        return problem, found
    zones = speeds["zone"].levels
    if by_pattern := speeds.pop("zone by pattern", None):
        is_clear = _stands_out(found, "zone by pattern").reshape(-1, zones).sum(axis=1) > 0
        if is_clear.any():
            level = np.where(
                (by_pattern.level >= 0) & is_clear[by_pattern.level // zones], by_pattern.level, -1
            )
            speeds["zone by pattern"] = by_pattern._replace(level=level)
        found = solve(replace(problem, speeds=speeds), offered)
    if not (has_own_zones or "zone by pattern" in speeds or _stands_out(found, "zone").any()):
        del speeds["zone"]
        found = solve(replace(problem, speeds=speeds), offered)
    return replace(problem, speeds=speeds), found


def _stands_out(found: Solution, name: str) -> Bools:
    return np.abs(found.values[name]) > _CLEAR_ERRORS * found.errors[name]


def _with_zones(scenario: Scenario, zones: Sequence[Zone], found: Solution) -> Scenario:
    by_pattern = found.values.get("zone by pattern")
    by_entry = None if by_pattern is None else by_pattern.reshape(-1, len(zones))[_patterns(scenario)]
    return with_zone_speeds(scenario, zones, found.values["zone"], by_entry)


def _with_gains(scenario: Scenario, found: Solution) -> Scenario:
    part, values = parts_of_day(scenario.settings.traffic), found.values
    return with_speeds(
        scenario,
        values["speed"] + values["part"][part] + values["entry"],
        values["sirens"] + values["sirens by part"][part],
        values["delay"] + values["unit"],
    )


def _with_spread(scenario: Scenario, trips: Trips, notes: Notes) -> Scenario:
    trips = trips.only(trips.purpose != TO_STATION)
    if notes.too_few("Spread of travel times", len(trips), "trips to a scene or a hospital"):
        return scenario
    road_min = trips.road_min(scenario)
    misses_min = trips.minutes - road_min - trips.delay_min(scenario)

    def spread(own: Bools) -> float:
        """Of the lognormal factor with the same variance."""
        variance = (misses_min[own] ** 2).sum() / max((road_min[own] ** 2).sum(), 1e-9)
        return round(min(float(np.sqrt(np.log1p(variance))), 2.0), 3)

    usual, rows = spread(np.ones(len(trips), np.bool_)), range(len(scenario.priority_names))
    own = {
        row: spread(trips.priority == row) if (trips.priority == row).sum() >= MIN_ROWS else usual
        for row in rows
    }
    found = ", ".join(f"{name} {own[row]:.2f}" for row, name in enumerate(scenario.priority_names))
    notes.fit("Spread of travel times", len(trips), found)
    return with_service(scenario, "travel_spread", usual, own)


def _note(scenario: Scenario, trips: Trips, found: Solution, notes: Notes) -> None:
    notes.fit("Speeds, from trips", found.used.sum(), describe_speeds(scenario))
    if slips := int((~found.used).sum()):
        notes.untold.append(
            f"Trips whose times are too far from the rest to be true, and were not used: {slips:,}."
        )
    if trips.sirens.all() or not trips.sirens.any():
        notes.untold.append(
            "What sirens gain: the trips are all with them or all without, so the factor is kept."
        )
    if named := int((found.used & (trips.unit >= 0) & (trips.purpose != TO_STATION)).sum()):
        by_delay = sorted(scenario.ambulances, key=lambda unit: unit.delay_min)
        ends = " to ".join(f"{unit.delay_min:+.2f} min ({unit.id})" for unit in (by_delay[0], by_delay[-1]))
        notes.fit("Each unit's delay", named, ends)
    else:
        notes.untold.append("Each unit's delay: no trip names a unit of the fleet, so all get the same.")


def _test_on_latest(scenario: Scenario, trips: Trips, before_min: Floats) -> dict[str, Accuracy]:
    earlier = np.arange(len(trips)) < len(trips) * (1 - _HELD_BACK_SHARE)
    problem = _problem(scenario, trips, _zones(scenario, trips.only(earlier)))
    after_min = _solve_for_clear_zones(problem, earlier, bool(scenario.settings.zones))[1].estimate_min
    return {
        name: Accuracy.of(estimate_min[~earlier], trips.minutes[~earlier])
        for name, estimate_min in (("latest_before", before_min), ("latest_after", after_min))
    }


def _report(
    scenario: Scenario, trips: Trips, before_min: Floats, latest: dict[str, Accuracy], found: Solution
) -> ArrivalReport:
    after_min = trips.estimate_min(scenario)
    estimates = {"live": trips.promised_min, "before": before_min, "after": after_min}
    accuracy = {
        name: Accuracy.of(each, trips.minutes) for name, each in estimates.items() if np.isfinite(each).all()
    }
    own = trips.unit[found.used & (trips.unit >= 0) & (trips.purpose != TO_STATION)]
    counts = np.bincount(own, minlength=len(scenario.ambulances)).tolist()
    units = {
        unit.id: UnitDelay(count, unit.delay_min, round(1.96 * error_min, 2))
        for unit, count, error_min in zip(
            scenario.ambulances, counts, found.errors["unit"].tolist(), strict=True
        )
    }
    return ArrivalReport(trips.minutes, before_min, after_min, accuracy | latest, units)

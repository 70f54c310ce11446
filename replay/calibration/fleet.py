"""Shifts that put as many units on duty, hour by hour, as the log shows."""

from collections.abc import Sequence
from dataclasses import fields, replace

import numpy as np
from scipy.spatial import cKDTree

from goldenhour_base.arrays import Bools, Floats
from replay.calibration.copies import with_calibrated, with_settings
from replay.calibration.notes import Notes
from replay.call_logs.model import UNIT_STAMPS, CallLog, Jobs, UnitWork
from replay.call_logs.rows.labels import rows_named
from replay.engines.compiled import replay_fast
from replay.sources.duty import MAX_UNIT_HOURS, Duty, unit_hours
from replay.sources.history import History
from replay.sources.week import SLOTS, covered_times_min, slot_of, windows_of
from rules.policy import Policy
from scenarios.loader import MAX_AMBULANCES
from scenarios.resources import Ambulance, unused_ids
from scenarios.scenario import Scenario
from scenarios.schema.crews import Shift
from scenarios.schema.windows import MINUTES_A_WEEK
from scenarios.tables.cells import label, quoted
from scenarios.what_ifs import usual_delay_min

_TITLE = "Units on duty"
_LEAST_JOBS, _LEAST_HOURS = 100, 44
_SELDOM = 0.05
_NEARLY_ALL = 0.85
"""Taking a unit off duty wrongly is the worse error, so this share of a known fleet counts as all."""


def fit_fleet(scenario: Scenario, history: History, policy: Policy, notes: Notes) -> Scenario:
    log = history.measured_log
    named = log.jobs.unit[
        (log.jobs.unit != "") & np.isfinite(log.jobs.available_min + log.jobs.dispatched_min)
    ]
    if notes.too_few(
        _TITLE, len(named), "jobs with a unit and its dispatch and available times", _LEAST_JOBS
    ):
        return scenario
    if notes.too_few(_TITLE, len(covered_times_min(log.received_min)) // 4, "hours of calls", _LEAST_HOURS):
        return scenario
    if unit_hours(log) > MAX_UNIT_HOURS:
        notes.untold.append(
            f"{_TITLE}: units times hours are over {MAX_UNIT_HOURS:,}. Use --from to give fewer days."
        )
        return scenario
    shares = (duty := Duty(scenario.timetable, log)).shares()
    seen = duty.usual_units()
    scenario = with_calibrated(scenario, usual_units=tuple(seen.round(2).tolist()))
    is_own_fleet = (rows_named(scenario.ambulances, named) >= 0).mean() >= 0.9
    if is_own_fleet and any(unit.shift for unit in scenario.ambulances):
        notes.untold.append(
            f"{_TITLE}: the scenario's shifts are surer than a log,"
            f" which suggests at least {seen.min():.0f} to {seen.max():.0f} at a time."
        )
        return scenario
    responders = [] if is_own_fleet else [unit for unit in scenario.ambulances if unit.responder]
    if is_own_fleet:
        units, on_duty = _own_roster(
            scenario, shares, _as_replayed(scenario, replace(history, use_roster=False), policy)
        )
    else:
        units, on_duty = _stand_in_roster(replace(scenario, ambulances=scenario.carriers), log, seen)
        if any(shift.breaks or shift.wind_down_min for shift in scenario.settings.shifts):
            notes.cautions.append(
                "The inferred shifts have no breaks or wind-down, as the log counts a crew that rests as on"
                " or off duty. To keep your own shifts, calibrate with --keep fleet."
            )
        stranger = named[rows_named(scenario.ambulances, named) < 0][0]
        notes.untold.append(
            f"Where units wait: the log's units are not the scenario's, so {len(units)} stand-ins wait at"
            f" its stations. To keep your own, give them the log's ids, such as {quoted(stranger)}."
        )
    counts = on_duty.sum(axis=0).tolist()
    notes.details["units_on_duty"] = {"weekday": counts[:24], "weekend": counts[24:]}
    notes.fit(_TITLE, len(named), f"{min(counts)} to {max(counts)} at a time; the log names {len(shares)}")
    if not (is_own_fleet and on_duty.all()):
        notes.cautions.append(
            "Shifts were inferred from when units had calls, and `serve` sends no unit that is off shift."
            " Check them, or calibrate with --keep fleet, before going live."
        )
    return _with_shifts(scenario, units, on_duty, responders)


def _own_roster(
    scenario: Scenario, shares: dict[str, Floats], replayed: CallLog
) -> tuple[Sequence[Ambulance], Bools]:
    """Each hour goes to the units most often seen in it. One that the log never names stays as it is.

    A unit that is seldom needed looks off duty. A replay with all on duty shows by how much.
    """
    share = _by_fleet_row(scenario, shares)
    named = share.sum(axis=1) > 0
    if_on_duty = _by_fleet_row(scenario, Duty(scenario.timetable, replayed).shares())
    on_duty_share = _presence(share[named], if_on_duty[named]).mean(axis=0)
    rank = np.argsort(np.argsort(-share, axis=0, kind="stable"), axis=0)
    on_duty = rank < np.maximum(on_duty_share * named.sum(), 1).round()
    on_duty |= (share >= _NEARLY_ALL) | (on_duty_share >= _NEARLY_ALL) | ~named[:, None]
    on_duty[np.arange(len(share)), share.argmax(axis=1)] = True
    return scenario.ambulances, on_duty


def _presence(share: Floats, if_on_duty: Floats) -> Floats:
    """About 1 for a unit that is on duty, and 0 for one that is not, by unit and hour.

    One that even the replay hardly needs tells nothing, and is taken to be like the others in doubt.
    """
    presence = np.minimum(share / np.maximum(if_on_duty, _SELDOM), 1)
    presence[share >= _NEARLY_ALL] = 1
    tells = if_on_duty > _SELDOM
    in_doubt = tells & (np.minimum(share, if_on_duty) < _NEARLY_ALL)
    others = np.where(
        in_doubt.any(axis=0), (presence * in_doubt).sum(axis=0) / in_doubt.sum(axis=0).clip(1), 1
    )
    return np.where(tells, presence, np.maximum(presence, others))


def _by_fleet_row(scenario: Scenario, shares: dict[str, Floats]) -> Floats:
    share = np.zeros((len(scenario.ambulances), SLOTS))
    for row, own in zip(rows_named(scenario.ambulances, list(shares)), shares.values(), strict=True):
        if row >= 0:
            share[row] = np.maximum(share[row], own)
    return share


def _as_replayed(scenario: Scenario, history: History, policy: Policy) -> CallLog:
    """The log's calls, with the jobs that a replay gives them."""
    outcomes, log = replay_fast(scenario, policy, history.stream(scenario, 0)).outcomes, history.log
    work = {field.name: getattr(log, field.name) for field in fields(UnitWork)}
    work |= {
        f"{name}_min": getattr(outcomes, f"{name}_min", np.full(len(log), np.nan)) for name in UNIT_STAMPS
    }
    work["unit"] = np.array([*(unit.id for unit in scenario.ambulances), ""], object)[outcomes.unit]
    return replace(log, jobs=Jobs(call=np.arange(len(log)), **work)).select(history.measured)


def _stand_in_roster(scenario: Scenario, log: CallLog, seen: Floats) -> tuple[Sequence[Ambulance], Bools]:
    wanted = seen.round().clip(1, MAX_AMBULANCES)
    units = _units_by_need(scenario, log, int(wanted.max()))
    return units, np.arange(len(units))[:, None] < wanted


def _units_by_need(scenario: Scenario, log: CallLog, most: int) -> list[Ambulance]:
    """The scenario's units and then new ones, by the calls that each would have at its station."""
    calls, seats = _calls_by_station(scenario, log), []
    for row, station in enumerate(scenario.stations):
        own = sorted(
            (unit for unit in scenario.ambulances if unit.station == station.id),
            key=lambda unit: not unit.advanced,
        )
        for seat in range(most if station.capacity is None else min(station.capacity, most)):
            unit = own[seat] if seat < len(own) else None
            seats.append((unit is None, -calls[row] / (2 * seat + 1), station.id, unit))
    seats.sort(key=lambda seat: seat[:2])
    # A call that needs an advanced unit must find one at every hour.
    seats.insert(0, seats.pop(next((at for at, seat in enumerate(seats) if seat[3] and seat[3].advanced), 0)))
    fresh = unused_ids("extra-", (label(unit.id) for unit in scenario.ambulances))
    advanced = 2 * sum(unit.advanced for unit in scenario.ambulances) >= len(scenario.ambulances)
    delay_min = usual_delay_min(scenario.ambulances)
    return [
        unit or Ambulance(next(fresh), station, advanced, delay_min=delay_min)
        for _, _, station, unit in seats[:most]
    ]


def _calls_by_station(scenario: Scenario, log: CallLog) -> Floats:
    staffed = np.unique(scenario.home_stations)
    points_km = scenario.atlas.projection.points_km(log.lat, log.lon)
    nearest = cKDTree(scenario.station_sites.places[staffed, 3:]).query(points_km)[1]
    return np.bincount(staffed[nearest], minlength=len(scenario.stations)).astype(np.float64)


def _with_shifts(
    scenario: Scenario, units: Sequence[Ambulance], on_duty: Bools, kept: Sequence[Ambulance]
) -> Scenario:
    """The units that are `kept` have their shifts as before."""
    old = [shift for shift in scenario.settings.shifts if any(unit.shift == shift.name for unit in kept)]
    fresh = unused_ids("shift-", (each.name for each in old))
    patterns = dict.fromkeys(tuple(hours) for hours in on_duty.tolist() if not all(hours))
    names = dict(zip(patterns, fresh, strict=False))
    slot = slot_of(np.arange(MINUTES_A_WEEK))
    shifts = tuple(
        Shift(name=name, **window)
        for hours, name in names.items()
        for window in windows_of(np.array(hours)[slot])
    )
    fleet = (
        replace(unit, shift=names.get(tuple(hours)))
        for unit, hours in zip(units, on_duty.tolist(), strict=True)
    )
    return replace(with_settings(scenario, shifts=(*shifts, *old)), ambulances=(*fleet, *kept))

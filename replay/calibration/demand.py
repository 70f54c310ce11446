"""Where and when calls arise."""

from dataclasses import replace

import numpy as np

from goldenhour_base.arrays import Floats, Ints
from replay.calibration.copies import with_settings
from replay.calibration.notes import Notes
from replay.call_logs import CallLog
from replay.sources.week import SLOTS, count_by_slot, covered_times_min
from scenarios.resources import DemandPoints
from scenarios.scenario import Scenario
from scenarios.schema.settings import Demand, Period
from scenarios.schema.windows import DAYS

_CALLS_FOR_A_MAP = 200
_CELL_KM, _MOST_POINTS = 0.25, 5000
_HOUR_PRIOR_CALLS, _DAY_TYPE_PRIOR_CALLS = 2.0, 20.0
_PERIODS = tuple(
    Period(name=f"{kind}-{part}", start=start, end=end, days=days)
    for kind, days in (("weekday", DAYS[:5]), ("weekend", DAYS[5:]))
    for part, start, end in (("day", "07:00", "19:00"), ("night", "19:00", "07:00"))
)


def fit_demand(scenario: Scenario, log: CallLog, notes: Notes) -> Scenario:
    """Without a [demand] to fall back on, even a short log is better than nothing."""
    hours = count_by_slot(scenario.timetable, covered_times_min(log.received_min)) / 4
    if scenario.demand is None and (len(log) < _CALLS_FOR_A_MAP or hours.sum() < 24):
        notes.cautions.append(
            f"Demand rests on only {len(log):,} calls in {hours.sum():g} hours, as the scenario had none."
        )
    if scenario.demand is None or not notes.too_few(
        "Demand by hour", int(hours.sum()) * (len(log) > 1), "hours of calls", least=20
    ):
        scenario = _fit_rates(scenario, log, hours, notes)
    if scenario.demand is None or not notes.too_few("Demand by place", len(log), "calls", _CALLS_FOR_A_MAP):
        scenario = _fit_places(scenario, log, notes)
    return scenario


def _fit_rates(scenario: Scenario, log: CallLog, hours: Floats, notes: Notes) -> Scenario:
    counts = count_by_slot(scenario.timetable, log.received_min)
    weekday, weekend = rates = _calls_per_hour(counts.reshape(2, -1), hours.reshape(2, -1))
    demand = Demand(
        points="demand.csv",
        calls_per_day=max(round(float(5 * weekday.sum() + 2 * weekend.sum()) / 7, 2), 0.01),
        by_hour=tuple(weekday.round(4).tolist()),
        weekend_by_hour=tuple(weekend.round(4).tolist()),
    )
    found = f"{weekday.sum():,.1f} calls a weekday, {weekend.sum():,.1f} a weekend day"
    notes.fit("Demand by hour", len(log), f"{found}; {rates.min():.2f} to {rates.max():.2f} an hour")
    for kind, seen in zip(("weekdays", "weekends"), hours.reshape(2, SLOTS // 2).sum(axis=1), strict=True):
        if not seen:
            notes.untold.append(f"Demand on {kind}: the log has none, so they are taken to be like the rest.")
    notes.details["calls_per_hour"] = {"weekday": demand.by_hour, "weekend": demand.weekend_by_hour}
    # The hours now carry the whole pattern, which a period's factor would count twice.
    periods = tuple(each.model_copy(update={"demand_factor": 1.0}) for each in scenario.settings.periods)
    return with_settings(scenario, demand=demand, periods=periods)


def _calls_per_hour(counts: Floats, hours: Floats) -> Floats:
    """By day type and hour. Each leans on the pattern of all days, as far as its own calls are few."""
    mean = counts.sum() / hours.sum()
    pattern = (counts.sum(axis=0) + _HOUR_PRIOR_CALLS) / (hours.sum(axis=0) + _HOUR_PRIOR_CALLS / mean)
    totals = counts.sum(axis=1, keepdims=True) + _HOUR_PRIOR_CALLS
    usual = pattern * totals / ((hours * pattern).sum(axis=1, keepdims=True) + _HOUR_PRIOR_CALLS)
    rates = (counts + _DAY_TYPE_PRIOR_CALLS) / (hours + _DAY_TYPE_PRIOR_CALLS / usual)
    return np.asarray(rates * counts.sum() / (rates * hours).sum())


def _fit_places(scenario: Scenario, log: CallLog, notes: Notes) -> Scenario:
    scenario = with_settings(scenario, periods=scenario.settings.periods or _PERIODS)
    timetable = scenario.timetable
    points_km = scenario.atlas.projection.points_km(log.lat, log.lon)
    cell, cell_km = _cells(points_km)
    counts = np.zeros((len(timetable.period_names), cell.max() + 1))
    np.add.at(counts, (timetable.period[timetable.minutes_of_week(log.received_min)], cell), 1)
    central = _most_central(points_km, cell)
    points = DemandPoints(log.lat[central], log.lon[central], _weights(counts), np.arange(len(central)) + 2)
    found = f"{len(central):,} points, one to each {cell_km * 1000:.0f} m cell, in {len(counts)} periods"
    notes.fit("Demand by place", len(log), found)
    return replace(scenario, demand=points)


def _cells(points_km: Floats) -> tuple[Ints, float]:
    cell_km = _CELL_KM
    while True:
        x, y = np.floor((points_km - points_km.min(axis=0)) / cell_km).astype(np.int64).T
        cells, cell = np.unique(x * (y.max() + 1) + y, return_inverse=True)
        if len(cells) <= _MOST_POINTS:
            return cell, cell_km
        cell_km *= 1.5


def _most_central(points_km: Floats, cell: Ints) -> Ints:
    """A real call stands for its cell: the cell's middle may lie in a park, far from any road."""
    centres_km = (
        np.column_stack([np.bincount(cell, axis) for axis in points_km.T]) / np.bincount(cell)[:, None]
    )
    order = np.lexsort((np.linalg.norm(points_km - centres_km[cell], axis=1), cell))
    return order[np.unique(cell[order], return_index=True)[1]]


def _weights(counts: Floats) -> Floats:
    """Each period's map, blended with the whole log's by the amount that best predicts a call left out."""
    totals, in_period = counts.sum(axis=0), counts.sum(axis=1, keepdims=True)
    period, cell = np.nonzero((counts > 0) & (totals > 1))
    own, others_share = counts[period, cell], (totals[cell] - 1) / max(totals.sum() - 1, 1)

    def likelihood(prior: float) -> float:
        return float(own @ np.log((own - 1 + prior * others_share) / (in_period[period, 0] - 1 + prior)))

    prior_calls = max(np.geomspace(1e7, 1, 29).tolist(), key=likelihood)
    return np.asarray(
        (counts + prior_calls * totals / totals.sum()) / (in_period + prior_calls) * totals.sum()
    )

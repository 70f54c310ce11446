"""The work that the calls are expected to make, beside the units on duty."""

from dataclasses import dataclass

import numpy as np

from goldenhour_base.arrays import Floats
from scenarios.scenario import Scenario
from travel.routing.router import tabulate_between

_HEAVY_LOAD = 0.75


@dataclass(frozen=True)
class Load:
    period: str
    calls_per_hour: float
    job_min: float
    units_on_duty: float
    busy_share: float
    """If each call were answered from the nearest station that has units."""
    within_target: float
    """The share of calls that such a unit, if it were free, would reach in time."""


def expected_load(scenario: Scenario) -> list[Load]:
    router, timetable, places = scenario.new_router(), scenario.timetable, scenario.demand_places
    from_stations_min = tabulate_between(router, places, router.stations, from_sites=True)
    out_min = from_stations_min[:, np.unique(scenario.home_stations)].min(axis=1).reshape(-1, len(places))
    onward_min = tabulate_between(router, places, router.hospitals).min(axis=1).reshape(-1, len(places))
    # A call that no unit can reach takes no unit's time, nor does a trip to a hospital that no road leads to.
    onward_min[np.isinf(onward_min)] = 0
    on_duty, load = scenario.units_on_duty, []
    for period, name in enumerate(timetable.period_names):
        inside, figures = timetable.period == period, np.zeros(2)
        for traffic, share in enumerate(np.bincount(timetable.traffic[inside]) / inside.sum()):
            layer = timetable.traffic_layer[traffic]
            figures += (
                share
                * _job_and_reach(scenario, traffic, out_min[layer], onward_min[layer])
                @ scenario.demand_share[period]
            )
        rate, units = float(scenario.calls_per_hour[period]), float(on_duty[inside].mean())
        job_min, reach = figures.tolist()
        load.append(Load(name, rate, job_min, units, rate * job_min / 60 / max(units, 1e-3), reach))
    return load


def _job_and_reach(scenario: Scenario, traffic: int, out_min: Floats, onward_min: Floats) -> Floats:
    """For each demand point: the unit-minutes that a call takes, and the share of calls reached in time."""
    timetable, figures = scenario.timetable, np.zeros((2, len(out_min)))
    for priority, share in zip(scenario.settings.priorities, scenario.priority_shares, strict=True):
        service, speed = scenario.settings.service_for(priority), timetable.speed_factor[traffic]
        arrival_min = service.setup_min.mean_min + out_min / timetable.speeds(priority.sirens)[traffic]
        transport_min = (
            onward_min / speed
            + service.handover_min.mean_min
            + service.imaging_share * service.imaging_min.mean_min
        )
        job_min = arrival_min + service.on_scene_min.mean_min + service.transport_share * transport_min
        in_time = service.dispatch_delay_min.mean_min + arrival_min <= priority.target_min
        job_min[np.isinf(out_min)] = 0
        job_min *= 1 - service.phone_share - service.cancel_share
        job_min += service.cancel_share * service.cancel_after_min.mean_min
        figures += share * np.array([job_min * (1 + priority.second_unit_share), in_time])
    return figures


def load_warnings(scenario: Scenario, load: list[Load]) -> list[str]:
    warnings = [
        f"In the period {each.period}, calls would keep the units on duty busy at least"
        f" {min(each.busy_share, 1):.0%} of the time."
        for each in load
        if each.busy_share > _HEAVY_LOAD
    ]
    if hours := int((scenario.units_on_duty == 0).sum()) / 60:
        warnings.append(f"For {hours:.3g} hours a week no unit is on duty. Check the shifts.")
    if scenario.demand is None:
        warnings.append(
            "There is no [demand], so only a call log can be replayed, and no rule knows where calls arise."
        )
    return warnings

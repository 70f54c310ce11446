"""How soon a unit from each station is at each demand point, and how much work the calls make."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from goldenhour_base.arrays import Bools, Floats
from goldenhour_base.errors import InputError, suggest
from scenarios.checks.load import expected_load
from scenarios.scenario import Scenario
from travel.routing.router import tabulate_between

MAX_TABLE_CELLS = 30_000_000


def period_number(scenario: Scenario, name: str) -> int:
    if name not in (names := scenario.timetable.period_names):
        raise InputError(f"{scenario.path} has no period {name!r}. {suggest(name, names)}")
    return names.index(name)


def layer_weights(scenario: Scenario, period: int | None, sirens: bool = False) -> Floats:
    """What each layer's minutes count for in the mean drive of a period's calls, or of the week's."""
    timetable = scenario.timetable
    inside = timetable.period == period if period is not None else np.ones(len(timetable.period), np.bool_)
    rate = timetable.calls_per_min[inside]
    share = rate / rate.sum() if rate.any() else np.full(len(rate), 1 / len(rate))
    speed = timetable.speeds(sirens)
    traffic = timetable.traffic[inside]
    return np.asarray(
        np.bincount(timetable.traffic_layer[traffic], share / speed[traffic], len(timetable.layers)),
        np.float64,
    )


def _mean_over_layers(table_min: Floats, weights: Floats) -> Floats:
    """Infinite where no road joins a pair."""
    used = weights > 0
    layers_min = table_min.reshape(len(weights), -1, table_min.shape[1])
    return np.tensordot(weights[used], layers_min if used.all() else layers_min[used], 1)


def between_stations_min(scenario: Scenario, period: int | None) -> Floats:
    router = scenario.new_router()
    table_min = tabulate_between(router, router.stations.places, router.stations)
    return _mean_over_layers(table_min, layer_weights(scenario, period))


def is_too_large(scenario: Scenario) -> bool:
    sites = max(len(scenario.stations), len(scenario.hospitals))
    return len(scenario.required_demand().lat) * sites * len(scenario.timetable.layers) > MAX_TABLE_CELLS


@dataclass(frozen=True)
class Reach:
    """Tables have a row a demand point. A period of None is the whole week."""

    scenario: Scenario

    def __post_init__(self) -> None:
        scenario = self.scenario
        if is_too_large(scenario):
            points, sites = (
                len(scenario.required_demand().lat),
                max(len(scenario.stations), len(scenario.hospitals)),
            )
            raise InputError(
                f"{scenario.path}: demand points ({points:,}) times sites ({sites:,}) times traffic patterns"
                f" is over the limit of {MAX_TABLE_CELLS:,} for planning. Merge nearby demand points."
            )

    @cached_property
    def _from_stations_min(self) -> Floats:
        router = self.scenario.new_router()
        return tabulate_between(router, self.scenario.demand_places, router.stations, from_sites=True)

    def response_min(self, period: int | None, priority: int = 0) -> Floats:
        """From the call to the scene, with the mean dispatch delay, setup and traffic."""
        settings = self.scenario.settings
        urgency = settings.priorities[priority]
        service, weights = settings.service_for(urgency), layer_weights(self.scenario, period, urgency.sirens)
        before_min = service.dispatch_delay_min.mean_min + service.setup_min.mean_min
        return before_min + _mean_over_layers(self._from_stations_min, weights)

    def to_hospitals_min(self, period: int | None) -> Floats:
        router = self.scenario.new_router()
        table_min = tabulate_between(router, self.scenario.demand_places, router.hospitals)
        return _mean_over_layers(table_min, layer_weights(self.scenario, period))

    def calls_per_hour(self, period: int | None) -> Floats:
        scenario = self.scenario
        by_period = scenario.demand_share * scenario.calls_per_hour[:, None]
        if period is not None:
            return np.asarray(by_period[period])
        return np.asarray(np.average(by_period, axis=0, weights=np.bincount(scenario.timetable.period)))

    def points_in(self, district: str | None) -> Bools:
        """By point, whether it lies in the district of that name. None is the whole area."""
        if district is None or not (districts := self.scenario.districts):
            return np.ones(len(self.scenario.required_demand().lat), np.bool_)
        return np.asarray(self._district == districts.names.index(district))

    @cached_property
    def _district(self) -> np.ndarray | None:
        demand, districts = self.scenario.required_demand(), self.scenario.districts
        return districts.of(demand.lat, demand.lon) if districts else None

    @cached_property
    def _job_min(self) -> Floats:
        return np.array([load.job_min for load in expected_load(self.scenario)])

    def job_min(self, period: int | None) -> float:
        """The unit-minutes that a call takes if today's nearest station answers it."""
        if period is not None:
            return float(self._job_min[period])
        timetable = self.scenario.timetable
        return float(np.average(self._job_min[timetable.period], weights=timetable.calls_per_min))

"""The calls of one replay, with all that randomness decides about them."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from dispatcher.state.world import Calls
from goldenhour_base.arrays import Bools, Floats
from goldenhour_base.jit.structs import Struct
from replay.sources.load import load_factor
from replay.sources.roster import Roster
from scenarios.scenario import Scenario
from scenarios.schema.durations import Duration
from scenarios.schema.settings import Service

_TYPES = {"transported": np.bool_, "kind": np.int8}


class Jobs(Struct):
    """Drawn with the call, so that every rule faces the same day."""

    dispatch_delay_min: Floats
    setup_min: Floats
    on_scene_min: Floats
    transported: Bools
    imaging_min: Floats
    handover_min: Floats
    bed_stay_min: Floats
    travel_factor: Floats
    """The real drive to the scene or the hospital over the expected one."""
    held_min: Floats
    """From a unit's dispatch until the call is cancelled; infinite if it is not."""
    kind: NDArray[np.int8]
    """A `CallKind`."""


@dataclass(frozen=True)
class CallStream:
    """In order of arrival. Calls before the first block warm the fleet up, and are not measured."""

    calls: Calls
    jobs: Jobs
    lat: Floats
    lon: Floats
    start_min: float
    block_edges_min: Floats
    """The measured time, cut into blocks of whole days whose spread gives the intervals."""
    ids: tuple[str, ...] | None = None
    """None numbers the calls."""
    roster: Roster | None = None
    """None leaves it to the shifts."""

    def __len__(self) -> int:
        return len(self.lat)

    def id_of(self, call: int) -> str:
        return f"C{call + 1}" if self.ids is None else self.ids[call]

    @property
    def first_measured(self) -> int:
        return int(np.searchsorted(self.calls.received_min, self.block_edges_min[0]))


def draw_jobs(scenario: Scenario, calls: Calls, seed: np.random.SeedSequence) -> Jobs:
    """Each quantity has its own stream of randomness, so that changing one leaves the others as they were."""
    priority = calls.priority
    services = [scenario.settings.service_for(each) for each in scenario.settings.priorities]
    groups: list[slice | Bools] = [priority == row for row in range(len(services))]
    if all(service == services[0] for service in services):
        services, groups = services[:1], [slice(None)]
    names = list(Jobs.__annotations__)
    columns: dict[str, Any] = {name: np.empty(len(priority), _TYPES.get(name, np.float64)) for name in names}
    for name, random in zip(names, random_streams(seed, len(names)), strict=True):
        for service, group in zip(services, groups, strict=True):
            columns[name][group] = _draw(name, service, random, len(priority[group]))
    for delay in scenario.settings.load_delays:
        columns["travel_factor" if delay.step == "travel" else delay.step] *= load_factor(
            delay, calls.received_min
        )
    return Jobs(**columns)


def random_streams(seed: np.random.SeedSequence, count: int) -> list[np.random.Generator]:
    """Unlike `spawn`, this gives the same streams each time that it is asked."""
    children = (
        np.random.SeedSequence(seed.entropy, spawn_key=(*seed.spawn_key, child)) for child in range(count)
    )
    return [np.random.Generator(np.random.SFC64(child)) for child in children]


def _draw(name: str, service: Service, random: np.random.Generator, count: int) -> Floats | Bools | float:
    match name:
        case "transported":
            return random.random(count) < service.transport_share
        case "imaging_min" if service.imaging_share > 0:
            return service.imaging_min.draw(random, count) * (random.random(count) < service.imaging_share)
        case "imaging_min":
            return 0.0
        case "travel_factor" if service.travel_spread > 0:
            return random.lognormal(-(service.travel_spread**2) / 2, service.travel_spread, count)
        case "travel_factor":
            return 1.0
        case "held_min":
            return np.inf
        case "kind":
            return 0
        case _:
            duration: Duration = getattr(service, name)
            return duration.draw(random, count)

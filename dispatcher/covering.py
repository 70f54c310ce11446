"""The fleet's coverage now: who counts, and from where."""

from dispatcher.states import Status
from dispatcher.world import NONE, World
from rules.coverage import begin_count, count_unit, end_count, fill_worth
from travel.compiled import compiled, inlined

_SOON_MIN = 10.0


@inlined
def _first_source(world: World, unit: int) -> int:
    return int(len(world.units.free_at) * world.units.advanced[unit])


@compiled
def count_coverage(world: World, now_min: float) -> None:
    """A free unit counts at its station even while it drives there. One at a hospital counts ever more."""
    units, coverage = world.units, world.desk.coverage
    begin_count(coverage, world.roster.period, world.roster.traffic)
    for unit in range(len(units.status)):
        if units.free[unit]:
            count_unit(coverage, _first_source(world, unit) + units.base[unit], 1.0)
        elif units.status[unit] == Status.AT_HOSPITAL and units.call[unit] != NONE and units.on_duty[unit]:
            usual_min = world.priorities.handover_min[world.calls.priority[units.call[unit]]]
            done = min((now_min + _SOON_MIN - units.since_min[unit]) / max(usual_min, _SOON_MIN), 1.0)
            count_unit(coverage, 2 * len(units.free_at) + units.hospital[unit], world.desk.soon_free * done)
    end_count(coverage)


@inlined
def weigh_stations(world: World, unit: int) -> None:
    """After a count: what a free unit would be worth at each station."""
    first = _first_source(world, unit)
    fill_worth(world.desk.coverage, first + world.units.base[unit], first, len(world.units.free_at))


@inlined
def value_at(world: World, station: int, drive_min: float) -> float:
    """A station's worth, less the longer it takes to get there."""
    horizon_min = world.desk.horizon_min
    return float(world.desk.coverage.worth[station] * horizon_min / (horizon_min + drive_min))


@compiled
def add_coverage_losses(world: World, now_min: float) -> None:
    offers, coverage = world.desk.offers, world.desk.coverage
    count_coverage(world, now_min)
    for row in range(offers.count):
        if not offers.diverted[row]:
            source = _first_source(world, offers.unit[row]) + offers.base[row]
            fill_worth(coverage, source, source, 1)
            offers.coverage_loss[row] = coverage.worth[0]

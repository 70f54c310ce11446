"""The fleet's coverage now: who counts, and from where."""

from dispatcher.state.transitions import Status
from dispatcher.state.world import NONE, World
from goldenhour_base.jit.compiled import compiled
from rules.coverage.model import (
    begin_count,
    count_unit,
    end_count,
    leave_out,
    source_at_hospital,
    source_of,
    worth_at,
)

_SOON_MIN = 10.0


@compiled
def count_coverage(world: World, now_min: float) -> None:
    """A free unit counts at its station even while it drives there. One at a hospital counts ever more."""
    units, coverage = world.units, world.policy.coverage
    begin_count(coverage, world.timetable.period, world.timetable.traffic)
    for unit in range(len(units.status)):
        if units.free[unit]:
            count_unit(coverage, source_of(coverage, units.base[unit], units.advanced[unit]), 1.0)
        elif (
            units.status[unit] == Status.AT_HOSPITAL and units.hospital[unit] != NONE and units.on_duty[unit]
        ):
            usual_min = world.priorities.handover_min[world.calls.priority[units.call[unit]]]
            done = min((now_min + _SOON_MIN - units.since_min[unit]) / max(usual_min, _SOON_MIN), 1.0)
            count_unit(
                coverage, source_at_hospital(coverage, units.hospital[unit]), world.policy.soon_free * done
            )
    end_count(coverage)


@compiled
def add_coverage_losses(world: World, now_min: float) -> None:
    offers, coverage = world.policy.offers, world.policy.coverage
    count_coverage(world, now_min)
    for row in range(offers.count):
        if not offers.diverted[row]:
            source = source_of(coverage, offers.base[row], offers.advanced[row])
            leave_out(coverage, source)
            offers.coverage_loss[row] = worth_at(coverage, source)

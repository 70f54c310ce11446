"""The fleet's coverage now: who counts, and from where."""

from dispatcher.decisions.hospital import drive_to_hospital_min
from dispatcher.state.transitions import HAS_PATIENT, Status
from dispatcher.state.world import NONE, World
from goldenhour_base.jit.compiled import compiled
from rules.coverage.model import (
    begin_count,
    count_unit,
    end_count,
    free_soon,
    source_at_hospital,
    source_of,
    worth_of_counted,
)
from travel.network.places import place_at


@compiled
def count_coverage(world: World, now_min: float) -> None:
    """A free unit counts at its station even while it drives there. One with a patient counts in part."""
    units, coverage = world.units, world.policy.coverage
    begin_count(coverage, world.timetable.period, world.timetable.traffic)
    for unit in range(len(units.status)):
        if units.free[unit]:
            count_unit(coverage, source_of(coverage, units.base[unit], units.advanced[unit]), 1.0)
        elif HAS_PATIENT[units.status[unit]] and units.hospital[unit] != NONE and units.on_duty[unit]:
            since_arrival_min = now_min - units.since_min[unit]
            if units.status[unit] == Status.TO_HOSPITAL:
                origin = place_at(units.trips.origin, unit)
                since_arrival_min -= max(
                    drive_to_hospital_min(world, units.hospital[unit], origin), since_arrival_min
                )
            presence = free_soon(coverage, world.calls.priority[units.call[unit]], since_arrival_min)
            count_unit(
                coverage,
                source_at_hospital(coverage, units.hospital[unit]),
                world.policy.soon_free * presence,
            )
    end_count(coverage)


@compiled
def add_coverage_losses(world: World, now_min: float) -> None:
    offers, coverage = world.policy.offers, world.policy.coverage
    count_coverage(world, now_min)
    for row in range(offers.count):
        if not offers.diverted[row]:
            source = source_of(coverage, offers.base[row], offers.advanced[row])
            offers.coverage_loss[row] = worth_of_counted(coverage, source)

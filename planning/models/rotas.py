"""Crews for a planned fleet, so that it has the same breaks and ends of shift as today's."""

import itertools
from collections.abc import Sequence
from dataclasses import replace

from scenarios.resources import Ambulance, unused_ids
from scenarios.scenario import Scenario

Rota = tuple[str, ...]
"""Shifts that fill the week without overlap."""


def has_crew_rules(scenario: Scenario) -> bool:
    """Whether some ambulance has breaks or a wind-down."""
    used = {unit.shift for unit in scenario.carriers}
    return any(each.name in used and (each.breaks or each.wind_down_min) for each in scenario.settings.shifts)


def rotas_of(scenario: Scenario) -> list[Rota]:
    """Those made of today's shifts. None without breaks or wind-down, as shifts then change nothing."""
    if not has_crew_rules(scenario):
        return []
    used = dict.fromkeys(unit.shift for unit in scenario.carriers if unit.shift)
    shifts, rotas = {name: scenario.timetable.shifts[name] for name in used}, []
    for first in shifts:
        rota, covered = [first], shifts[first]
        while name := next(
            (name for name, own in shifts.items() if own[covered.argmin()] and not (own & covered).any()),
            None,
        ):
            rota, covered = [*rota, name], covered | shifts[name]
        if covered.all():
            rotas.append(tuple(sorted(rota)))
    return list(dict.fromkeys(rotas))


def crewed(scenario: Scenario, fleet: Sequence[Ambulance], rotas: Sequence[Rota]) -> list[Ambulance]:
    """Each of a round-the-clock `fleet` as a crew for each shift of a rota; then today's responders.

    A station's units take the rotas in turn, so that they do not all change crews at once.
    """
    responders = [unit for unit in scenario.ambulances if unit.responder]
    if not rotas:
        return [*fleet, *responders]
    spare, crews = list(scenario.carriers), []
    new_ids = unused_ids("NEW", (unit.id for unit in scenario.ambulances))
    for unit, rota in zip(sorted(fleet, key=lambda unit: unit.station), itertools.cycle(rotas), strict=False):
        for shift in rota:
            alike = [each for each in spare if (each.shift, each.advanced) == (shift, unit.advanced)]
            if crew := next(
                (each for each in alike if each.station == unit.station), alike[-1] if alike else None
            ):
                spare.remove(crew)
                crews.append(replace(crew, station=unit.station))
            else:
                crews.append(replace(unit, id=next(new_ids), shift=shift, tracker=None))
    return [*crews, *responders]

"""The reasons for a decision, read from what the policy was shown, just after it was made."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from dispatcher.outputs import Why
from dispatcher.state.orders import Decision
from dispatcher.state.world import NONE, World
from goldenhour_base.arrays import Floats
from goldenhour_base.jit.structs import Rows
from rules.common import move_up
from rules.hooks import Hooks
from scenarios.scenario import Scenario

MOST_CANDIDATES = 10
NOBODY = "default"
"""Who decides where nobody is asked: a crew keeps a call that has changed, or a unit returns."""
_UNIT_TERMS = (
    "eta_min",
    "hospital_min",
    "cycle_min",
    "idle_at_base",
    "calls_near_base",
    "coverage_loss",
    "advanced",
    "moving",
    "diverted",
)
_HOSPITAL_TERMS = ("travel_min", "wait_min", "level", "free_beds")


def explain_offers(scenario: Scenario, world: World, hooks: Hooks, chosen: int | None, by: str = "") -> Why:
    """The candidates: the chosen row, then the rest by score. `by` names who chose it."""
    offers, score = world.policy.offers, _scores(world, hooks)
    ranked = np.lexsort((offers.eta_min, score, np.arange(offers.count) != chosen))[:MOST_CANDIDATES].tolist()
    candidates = [
        {
            "unit": scenario.ambulances[unit].id,
            "base": scenario.stations[base].id,
            "score": _plain(points),
            **terms,
        }
        for unit, base, points, terms in zip(
            offers.unit[ranked],
            offers.base[ranked],
            score[ranked].tolist(),
            _terms(offers, _UNIT_TERMS, ranked),
            strict=True,
        )
    ]
    return {
        "summary": _summary(scenario, world, chosen, by),
        "rule": hooks.policy.rule.name,
        "parameters": dict(hooks.policy.values),
        "candidates": candidates,
        "candidate_count": offers.count,
        "hospitals": explain_hospitals(scenario, world),
    }


def explain_hospitals(scenario: Scenario, world: World) -> list[dict[str, Any]]:
    view = world.policy.hospitals
    ranked = np.lexsort((view.travel_min, view.hospital != world.order.hospital))[
        : MOST_CANDIDATES // 2
    ].tolist()
    terms = _terms(view, _HOSPITAL_TERMS, ranked)
    return [
        {"hospital": scenario.hospitals[row].id, **own}
        for row, own in zip(view.hospital[ranked], terms, strict=True)
    ]


def explain_station(scenario: Scenario, world: World, hooks: Hooks, by: str) -> Why:
    order, station = world.order, scenario.stations[world.order.station].id
    # A move's gain is the rule's own word. A station's is worked out for every rule, whether it looks or not.
    chooser = hooks.policy.function("choose_station")
    is_reason = order.decision == Decision.CHOOSE_MOVE or chooser is move_up.choose_station
    if order.coverage_gain > 0 and is_reason:
        summary = f"Waiting at {station} is expected to prevent {order.coverage_gain:.2g} late calls an hour."
    elif order.station == world.units.home[order.unit] and by != hooks.policy.rule.name:
        summary = f"{station} is the unit's home{' under the plan' if len(world.timetable.wanted) else ''}."
    elif order.decision == NONE:
        summary = f"{station} is where the unit last waited."
    else:
        summary = f"{by} chose {station}."
    return {"summary": summary, "rule": hooks.policy.rule.name, "drive_min": _plain(order.drive_min)}


def explain_break(world: World, hooks: Hooks, by: str) -> Why:
    if world.workdays.was_interrupted[world.order.unit]:
        summary = "The break was interrupted, and is owed again."
    elif by == NOBODY:
        summary = "The break is due, and the unit is free."
    else:
        summary = f"The break is due, and {by} chose this moment."
    return {"summary": summary, "rule": hooks.policy.rule.name}


def _scores(world: World, hooks: Hooks) -> Floats:
    """A rule's own scores, lowest best; for a rule that gives none, the arrival times."""
    offers = world.policy.offers
    if (score_units := hooks.policy.function("score_units")) and offers.count:
        try:
            return np.array(
                hooks.bound("score_units", score_units, world.policy.call, offers)(), np.float64
            ).reshape(offers.count)
        except Exception:
            # A faulty explanation must not hold up the instruction.
            return offers.eta_min
    return offers.eta_min


def _terms(view: Rows, names: Sequence[str], rows: list[int]) -> list[dict[str, Any]]:
    columns = [getattr(view, name)[rows].tolist() for name in names]
    return [dict(zip(names, map(_plain, values), strict=True)) for values in zip(*columns, strict=True)]


def _plain(value: Any) -> Any:
    """Short, and fit for JSON, which has no infinity."""
    if not isinstance(value, float):
        return value
    return round(value, 3) if math.isfinite(value) else None


def _summary(scenario: Scenario, world: World, chosen: int | None, chooser: str) -> str:
    offers = world.policy.offers
    if chosen is None:
        return f"{offers.count} could be sent." if offers.count else "No suitable unit is free."
    fastest = int(offers.eta_min.argmin())
    unit, other = (scenario.ambulances[offers.unit[row]].id for row in (chosen, fastest))
    taken = ", taken from a less urgent call" if offers.diverted[chosen] else ""
    if world.order.decision == Decision.CHOOSE_REASSIGNMENT:
        slower = scenario.ambulances[world.order.relieved_unit].id
        return f"{unit} came free {offers.eta_min[chosen]:.1f} min away. {chooser} chose it over {slower}."
    if chooser == NOBODY:
        return f"{unit} keeps the call, and is {offers.eta_min[chosen]:.1f} min away."
    if world.units.responder[offers.unit[chosen]]:
        return f"{unit} is a responder, and is {offers.eta_min[chosen]:.1f} min away. It carries nobody."
    if offers.count == 1:
        return f"{unit} is the only suitable unit{taken}: {offers.eta_min[chosen]:.1f} min away."
    if offers.eta_min[chosen] <= offers.eta_min[fastest]:
        return (
            f"{unit} is the fastest of {offers.count} suitable units{taken}:"
            f" {offers.eta_min[chosen]:.1f} min away."
        )
    return (
        f"{unit} is {offers.eta_min[chosen]:.1f} min away{taken}. {chooser} chose it over"
        f" {other}, which is {offers.eta_min[fastest]:.1f} min away."
    )

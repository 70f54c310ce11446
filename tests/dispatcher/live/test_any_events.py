"""Seeded runs of every kind of event, sensible or not, with restarts between them."""

import random
import sys
from functools import partial
from typing import get_args

import pytest

from dispatcher.live.mqtt.messages import CrewStatus
from rules.policy import make_policy
from storage.reading import read_calls

STATUSES = get_args(CrewStatus)


async def _do_something(desk, chance, calls):
    unit, name = f"A{chance.randint(1, 4)}", f"C{chance.randint(max(calls - 4, 0), calls)}"
    details = {"TM": chance.choice((0, 30)), "AN": chance.choice((1, 1, 2)), "AT": chance.choice("ABB")}
    match chance.choice("ccurrrrrrxkkhwws"):
        case "c":
            await desk.call(f"C{calls + 1}", chance.uniform(0, 20), **details)
            return calls + 1
        case "u":
            await desk.call(name, chance.uniform(0, 20), **details)
        case "r":
            more = chance.choice(({}, {}, {"request": name}, {"x_km": chance.uniform(0, 20)}))
            await desk.report(unit, chance.choice(STATUSES), **more)
        case "x":
            await desk.publish(f"requests/{name}/cancel", {})
        case "k":
            await desk.publish(f"requests/{name}/confirm", chance.choice(({}, {"AI": unit}, {"LH": "H2"})))
        case "h":
            await desk.publish("hospitals/H1/status", {"open": chance.random() < 0.5})
        case "w":
            await desk.wait(chance.uniform(0, 3))
        case "s":
            await desk.restart()
    return calls


def _check_crews_know_their_calls(desk):
    told = {}
    for kind, unit, request in desk.orders():
        if kind != "relocate":
            told[unit] = None if kind == "stand_down" else request
    picture = desk.service.picture()
    for unit in picture.units:
        assert unit.call is None or unit.status == "proposed" or told[unit.id] == unit.call
    for call in picture.calls:
        assert call.missing or any(unit.call == call.request.id for unit in picture.units)
    assert {unit.id for unit in picture.units if unit.status == "assigned"} == set(
        desk.service.worker.intake.room.instructions.awaited
    )
    assert ("internal_fault", "service") not in desk.alerts()


def _compiled_forms():
    ours = [
        module
        for name, module in sys.modules.items()
        if name.startswith(("dispatcher.", "travel.", "rules."))
    ]
    functions = {each for module in ours for each in vars(module).values() if isinstance(each, partial)}
    return {
        (each.__name__, form)
        for each in functions
        if hasattr(each, "dispatcher")
        for form in each.dispatcher.signatures
    }


@pytest.mark.parametrize(
    ("seed", "rule", "parameters", "advises"),
    [
        (0, "nearest", {}, False),
        (1, "centrality", {"divert": True}, True),
        (2, "expected-coverage", {"divert": True, "reassign": True, "move_up": True}, False),
    ],
)
async def test_crews_know_their_calls_all_calls_end_and_nothing_waits_for_the_compiler(
    desk, seed, rule, parameters, advises
):
    priorities = [{"name": "urgent", "share": 0.5}, {"name": "routine", "share": 0.5, "tm_min": 30}]
    units, points = ("S1", "S2", "S3", {"station": "S2", "type": "B"}), ((-9, 0), (29, 0))
    await desk.open(make_policy(rule, parameters), advises, priorities=priorities, units=units, points=points)
    warmed = _compiled_forms()
    chance, calls = random.Random(seed), 0
    for _ in range(250):
        calls = await _do_something(desk, chance, calls)
        _check_crews_know_their_calls(desk)
        desk.check_snapshot()
    await desk.restart(advises=False)
    for _ in range(100):
        for unit in desk.service.picture().units if desk.service.picture().calls else ():
            await desk.report(unit.id, *(("to_scene", "at_scene") if unit.call else ()), "returning")
        await desk.wait(1)
    assert {call.state for call in read_calls(desk.path)} <= {"done", "cancelled"}
    assert warmed
    assert _compiled_forms() == warmed

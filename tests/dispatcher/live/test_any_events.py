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


async def do_something(rig, rng, calls):
    unit, name = f"A{rng.randint(1, 4)}", f"C{rng.randint(max(calls - 4, 0), calls)}"
    details = {"TM": rng.choice((0, 30)), "AN": rng.choice((1, 1, 2)), "AT": rng.choice("ABB?")}
    details |= rng.choice(({}, {}, {"due": rig.clock.time_min * 60 + 2400}))
    match rng.choice("cccurrrrrrrxxkkaahwwst"):
        case "c":
            await rig.call(f"C{calls + 1}", rng.uniform(0, 20), **details)
            return calls + 1
        case "u":
            await rig.call(name, rng.uniform(0, 20), **details)
        case "r":
            more = rng.choice(
                ({}, {}, {"request": name}, {"user": "desk"}, {"LH": "H1"}, {"x_km": rng.uniform(0, 20)})
            )
            await rig.report(unit, rng.choice(STATUSES), **more)
        case "x" | "k" | "a" as kind:
            commands = {
                "x": (rng.choice(("cancel", "close")), {}),
                "k": ("confirm", rng.choice(({}, {"AI": unit}, {"LH": "H2"}))),
                "a": ("assign", {"AI": unit, "notify": rng.random() < 0.5}),
            }
            await rig.publish(f"requests/{name}/{commands[kind][0]}", commands[kind][1])
        case "t":
            rig.clock.step(rng.choice((-30, 30)))
        case "h":
            await rig.publish("hospitals/H1/status", {"open": rng.random() < 0.5})
        case "w":
            await rig.wait(rng.uniform(0, 3))
        case "s":
            await rig.restart()
    return calls


def check_crews_know_their_calls(rig):
    told = {}
    for order in rig.journal._rows("SELECT kind, unit, call, message FROM instructions ORDER BY number"):
        if order[0] not in ("relocate", "proposal"):
            told[order[1]] = None if order[0] == "stand_down" else order[2]
    overview = rig.service.overview()
    for unit in overview.units:
        assert unit.call is None or unit.status == "proposed" or told[unit.id] == unit.call
    for call in overview.calls:
        assert (
            call.missing
            or call.state == "scheduled"
            or any(unit.call == call.request.id for unit in overview.units)
        )
    assert {unit.id for unit in overview.units if unit.status == "assigned"} == set(
        rig.service.worker.intake.supervisor.instructions.awaited
    )
    assert ("internal_fault", "service") not in rig.alerts()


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
    rig, seed, rule, parameters, advises
):
    priorities = [{"name": "urgent", "share": 0.5}, {"name": "routine", "share": 0.5, "tm_min": 30}]
    units, points = ("S1", "S2", "S3", {"station": "S2", "type": "B"}), ((-9, 0), (29, 0))
    await rig.open(make_policy(rule, parameters), advises, priorities=priorities, units=units, points=points)
    warmed = _compiled_forms()
    rng, calls = random.Random(seed), 0
    for _ in range(250):
        calls = await do_something(rig, rng, calls)
        check_crews_know_their_calls(rig)
        rig.check_snapshot()
    await rig.restart(advises=False)
    for _ in range(100):
        for unit in rig.service.overview().units if rig.service.overview().calls else ():
            await rig.report(unit.id, *(("to_scene", "at_scene") if unit.call else ()), "returning")
        await rig.wait(1)
    assert {call.state for call in read_calls(rig.path)} <= {"done", "cancelled"}
    assert rig.audit().mismatches == []
    assert warmed
    assert _compiled_forms() == warmed

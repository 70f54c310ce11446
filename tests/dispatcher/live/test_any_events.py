"""Seeded runs of every kind of event, sensible or not, with restarts between them."""

import json
import random
import sys
from contextlib import suppress
from functools import partial
from typing import get_args

import numpy as np
import pytest

from dispatcher.events import UnitMoved, UnitWithdrawn
from dispatcher.live.mqtt.messages import CrewStatus
from goldenhour_base.errors import InputError
from rules.policy import make_policy
from storage.reading import read_calls
from tests.dispatcher.live.rig import point
from tests.travel.osm_files import island

STATUSES = get_args(CrewStatus)
PRIORITIES = [{"name": "urgent", "share": 0.5}, {"name": "routine", "share": 0.5, "tm_min": 30}]
MOVING = {"divert": True, "reassign": True, "move_up": True}


async def do_something(rig, rng, calls, units=4, width_km=20):
    unit, name = f"A{rng.randint(1, units)}", f"C{rng.randint(max(calls - 4, 0), calls)}"
    details = {"TM": rng.choice((0, 30)), "AN": rng.choice((1, 1, 2)), "AT": rng.choice("ABB?")}
    details |= rng.choice(({}, {}, {"due": rig.clock.time_min * 60 + 2400}))
    match rng.choice("cccurrrrrrrxxkkaahwwst"):
        case "c":
            await rig.call(f"C{calls + 1}", rng.uniform(0, width_km), **details)
            return calls + 1
        case "u":
            await rig.call(name, rng.uniform(0, width_km), **details)
        case "r":
            more = rng.choice(
                (
                    {},
                    {},
                    {"request": name},
                    {"user": "desk"},
                    {"LH": "H1"},
                    {"x_km": rng.uniform(0, width_km)},
                )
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
        if order[0] not in ("relocate", "proposal", "break"):
            told[order[1]] = None if order[0] == "stand_down" else order[2]
    overview = rig.service.overview()
    for unit in overview.units:
        assert unit.call is None or unit.status == "proposed" or told[unit.id] == unit.call
    for call in overview.calls:
        assert (
            call.missing
            or call.state == "scheduled"
            or any(unit.call == call.request.id and not unit.is_responder for unit in overview.units)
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
        (2, "expected-coverage", MOVING, False),
    ],
)
async def test_crews_know_their_calls_all_calls_end_and_nothing_waits_for_the_compiler(
    rig, seed, rule, parameters, advises
):
    units, points = ("S1", "S2", "S3", {"station": "S2", "type": "B"}), ((-9, 0), (29, 0))
    await rig.open(make_policy(rule, parameters), advises, priorities=PRIORITIES, units=units, points=points)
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


def _shift(name, start, end):
    breaks = [
        {"length_min": 10, "after_min": 10, "by_min": 30, "interrupted_by": "urgent"},
        {"length_min": 10, "after_min": 45, "by_min": 60},
    ]
    return {"name": name, "start": start, "end": end, "breaks": breaks, "wind_down_min": 15}


REAL_CREWS = {
    "roads": {"file": "roads.osm"},
    "stations": ((0, 0), (9, 0), (13, 0), (4, 0, {"max_stay_min": 8}), (7, 0, {"max_stay_min": 5})),
    "hospitals": ((1, 0), (10, 0)),
    "points": ((4, 0), (7, 0), (13, 0)),
    "priorities": PRIORITIES,
    "shifts": [_shift("early", "12:00", "13:30"), _shift("late", "12:40", "14:40")],
    "units": (
        {"station": "S1", "shift": "early"},
        {"station": "S2", "shift": "late", "type": "B"},
        {"station": "S3", "shift": "early"},
        {"station": "S2", "shift": "early", "type": "R"},
        {"station": "S1", "type": "R"},
        "S1",
    ),
}


async def do_something_to_real_crews(rig, rng, calls):
    unit = f"A{rng.randint(1, 6)}"
    match rng.choice("........bkffwwm"):
        case "b":
            await rig.report(unit, "on_break", **rng.choice(({}, {"user": "desk"})))
        case "k":
            closure = rng.choice(
                ({"centre": point(rng.choice((2, 6, 12))), "radius_m": 100}, {"closed": False})
            )
            await rig.publish(f"roads/closures/K{rng.randint(1, 2)}", closure)
        case "f":
            await finish_calls(rig, 0.5, rng)
        case "w":
            await rig.wait(rng.uniform(0, 8))
        case "m":
            now_min, station = rig.clock.time_min, f"S{rng.randint(1, 5)}"
            events = UnitMoved(now_min, unit, station), UnitWithdrawn(now_min, unit, rng.random() < 0.3)
            with suppress(InputError):
                await rig.service.worker.intake.supervisor.apply(rng.choice(events), "desk")
            await rig.wait(0)
        case _:
            return await do_something(rig, rng, calls, units=6, width_km=14)
    return calls


async def finish_calls(rig, share, rng):
    for unit in rig.service.overview().units:
        if rng.random() < share and unit.status == "proposed":
            await rig.publish(f"requests/{unit.call}/confirm", {})
        elif rng.random() < share:
            steps = ("to_scene", "at_scene") if unit.call else ()
            await rig.report(unit.id, *steps, "returning", user="desk")


def check_the_counts(rig):
    """Against the plain meaning of each."""
    context, overview = rig.service.worker.intake.supervisor.context, rig.service.overview()
    units, days, hospitals = context.world.units, context.world.workdays, context.world.hospitals
    for row, unit in enumerate(overview.units):
        is_idle = unit.status in ("in_station", "returning")
        is_kept_back = (
            unit.is_withdrawn or unit.is_on_break or days.is_winding_down[row] or units.is_away[row]
        )
        assert unit.is_free == (is_idle and unit.is_on_duty and not (is_kept_back or unit.is_responder))
        assert not unit.is_on_break or is_idle or unit.status == "proposed"
        assert not (unit.is_responder and unit.hospital)
    assert units.free_count == units.free.sum()
    assert units.free_at.tolist() == np.bincount(units.base[units.free], minlength=5).tolist()
    assert (
        units.idle_at.tolist() == np.bincount(units.base[units.free & units.standing], minlength=5).tolist()
    )
    assert hospitals.bound_for.tolist() == np.bincount(units.hospital + 1, minlength=3)[1:].tolist()
    assert context.world.queue.length == sum(call.missing > 0 for call in overview.calls)


def check_no_call_is_lost(rig, count):
    """One that is done had an ambulance or a dispatcher's word, and one that lacks a unit has an alert."""
    calls = {call.id: call for call in read_calls(rig.path)}
    assert {f"C{number + 1}" for number in range(count)} <= set(calls)
    closings = rig.journal._rows("SELECT event FROM entries WHERE kind = 'call_closed'")
    closed, overview = {json.loads(event)["request_id"] for (event,) in closings}, rig.service.overview()
    ambulances = {unit.id for unit in overview.units if not unit.is_responder}
    for call in calls.values():
        assert call.state != "done" or call.id in closed or ambulances & set(call.units)
    for call in overview.calls:
        if call.missing and overview.time_min - call.received_min > 3:
            assert ("long_wait", call.request.id) in rig.alerts()


@pytest.mark.parametrize("store", ["sqlite"], indirect=True)
@pytest.mark.parametrize(
    ("seed", "rule", "parameters", "mode"),
    [
        (0, "expected-coverage", MOVING, {}),
        (1, "expected-coverage", MOVING, {"advises": True}),
        (2, "nearest", {}, {"shadows": True}),
    ],
)
async def test_so_too_with_breaks_responders_posts_and_an_island(rig, seed, rule, parameters, mode):
    island().write(rig.folder / "town")
    await rig.open(make_policy(rule, parameters), **REAL_CREWS)
    await rig.restart(**mode)
    rng, calls = random.Random(seed), 0
    for _ in range(250):
        calls = await do_something_to_real_crews(rig, rng, calls)
        if "shadows" not in mode:
            check_crews_know_their_calls(rig)
        check_the_counts(rig)
        rig.check_snapshot()
    await rig.wait(4)
    check_no_call_is_lost(rig, calls)
    assert "internal_fault" not in {alert["kind"] for alert in rig.heard("alerts")}
    found = rig.audit()
    assert (found.mismatches, found.unchecked, found.confirmed) == ([], [], found.decisions)

"""Move-up, reassignment and diversion by users' own rules, and parameters that are lists or tables."""

import re
from collections import Counter
from pathlib import Path
from types import SimpleNamespace
from typing import Annotated

import numpy as np
import pytest

import goldenhour
from dispatcher import events
from dispatcher.core import Core
from dispatcher.outputs import Dispatch, Relocate
from dispatcher.state.request import Request
from goldenhour import About, Days, InputError, Run, compiled, make_policy
from tests.dispatcher.live.rig import Rig
from tests.timelines import NO_TRANSPORT, TWO_PRIORITIES, Ring, Timeline
from tests.towns import at, town

LINE = {"stations": ((0, 0), (10, 0), (20, 0), (30, 0)), "units": ("S1", "S2", "S3"), "service": NO_TRANSPORT}
TABLE = [["S4"], ["S1", "S4"], ["S1", "S2", "S4"]]


@pytest.fixture
def compliance(tmp_path):
    """The manual's own."""
    page = (Path(__file__).parents[2] / "docs" / "rules.md").read_text("utf-8")
    (tmp_path / "compliance.py").write_text(
        re.search(r"file=compliance.py\n(.*?)```", page, re.S)[1], "utf-8"
    )
    return make_policy(tmp_path / "compliance.py", {"table": TABLE})


def test_the_table_holds_after_every_event_and_both_engines_agree(tmp_path, compliance):
    scenario, messages = town(tmp_path, **LINE, points=((2, 0), (17, 3), (28, 1))), []
    on_bus = goldenhour.replay(scenario, compliance, Days(5), run=Run("bus", observer=messages.append))
    compiled_run = goldenhour.replay(scenario, compliance, Days(5), run=Run("fast"))
    assert on_bus.overall.mean_response_min.value == compiled_run.overall.mean_response_min.value
    base, busy, sizes = {"A1": "S1", "A2": "S2", "A3": "S3"}, set(), Counter()
    for message in messages[1:]:
        if isinstance(message, events.Event):
            staffed = sorted(station for unit, station in base.items() if unit not in busy)
            assert staffed == [[], *TABLE][len(staffed)]
            sizes[len(staffed)] += 1
        if isinstance(message, Dispatch):
            busy.add(message.unit)
        elif isinstance(message, Relocate):
            base[message.unit] = message.station
            busy.discard(message.unit)
    assert min(sizes[1], sizes[2], sizes[3]) > 10


async def test_the_table_is_kept_live_across_a_restart_and_can_be_changed(tmp_path, compliance):
    rig = await Rig(tmp_path).open(compliance, **LINE)
    await rig.call("C1", 1)
    assert rig.orders() == [("relocate", "A3", "S4"), ("dispatch", "A1", "C1"), ("relocate", "A2", "S1")]
    assert rig.heard("A2/instructions")[0]["why"]["decided_by"] == compliance.rule.name
    await rig.publish("policy", {"rule": compliance.rule.name, "parameters": {"table": [["S9"]]}})
    assert "'S9', which is not among the stations" in str(rig.heard("errors"))
    await rig.publish("policy", {"rule": compliance.rule.name, "parameters": {"table": [[], ["S3", "S4"]]}})
    await rig.restart()
    assert (rig.orders()[3:], rig.unit("A2").status) == ([("relocate", "A2", "S3")], "returning")
    assert rig.audit().mismatches == []
    await rig.close()


def to_the_end(fleet, bases, ends: list[int] = (3,), weights=((1.5,), (2, 4))):
    if bases.free_units[ends[0]] or weights[1, 1] != 4 or not np.isnan(weights[0, 1]):
        return None
    return fleet.count - 1, ends[0]


def the_slowest(reassignments):
    return reassignments.saving_min.argmin() if reassignments.count > 1 else None


def always(call, diversions):
    return 0


def rule(how, **decisions):
    return SimpleNamespace(**{name: how(function) for name, function in decisions.items()})


both_ways = pytest.mark.parametrize("how", [lambda function: function, compiled], ids=["python", "compiled"])


@both_ways
def test_a_move_with_a_list_and_a_table(tmp_path, how):
    moves = Timeline(town(tmp_path, **LINE), Ring(60, 30), policy=rule(how, choose_move=to_the_end)).only(
        Relocate
    )
    assert [(each.unit, each.station) for each in moves[:2]] == [("A3", "S4"), ("A2", "S4")]


@both_ways
def test_a_reassignment_of_the_rules_own(tmp_path, how):
    """A1 is free at 10, and would save A2 12 minutes on the way to C2, and A3 21 on the way to C3."""
    scenario = town(tmp_path, **LINE | {"units": ("S1", "S3", "S4")})
    rings = Ring(0), Ring(4, 1), Ring(5, 2)
    assert Timeline(scenario, *rings, policy=make_policy("nearest", {"reassign": True})).units[2] == "A1"
    played = Timeline(scenario, *rings, policy=rule(how, choose_reassignment=the_slowest))
    assert played.units == ["A1", "A1", "A3"]
    assert played.dispatches[3].why["summary"].endswith("SimpleNamespace chose it over A2.")


@both_ways
def test_a_diversion_of_the_rules_own_and_its_switch(tmp_path, how):
    """A2 would be in time, so the common diversion leaves A1 alone."""
    scenario = town(tmp_path, **LINE, priorities=TWO_PRIORITIES)
    rings, own = (Ring(0, 4, priority=1, limit_min=20), Ring(1, 3)), rule(how, choose_diversion=always)
    assert Timeline(scenario, *rings, policy=own).units == ["A2", "A1"]
    for policy in (make_policy(own, {"divert": False}), make_policy("nearest", {"divert": True})):
        assert Timeline(scenario, *rings, policy=policy).units == ["A1", "A2"]


@pytest.mark.parametrize(
    ("choose_move", "message"),
    [
        (lambda fleet, bases: (0, 1 - fleet.base[0]), "never stopped moving"),
        (lambda fleet, bases: (0, 2), "a full station"),
        (lambda fleet, bases: 1, "not a row of fleet and a row of bases"),
        (compiled(lambda fleet, bases: (0, 99)), "not there"),
        (compiled(lambda fleet, bases: 1), "must always return a row of fleet and a row of bases"),
    ],
)
def test_a_move_that_is_not_allowed_stops_a_replay(tmp_path, choose_move, message):
    scenario = town(tmp_path, **LINE | {"stations": ((0, 0), (10, 0), (20, 0, {"capacity": 1}))})
    with pytest.raises(InputError, match=message):
        goldenhour.replay(scenario, SimpleNamespace(choose_move=choose_move), Days(1))


@pytest.mark.parametrize(("answer", "unit", "decider"), [(1, "A3", "SimpleNamespace"), (9, "A2", "nearest")])
def test_a_replacement_after_an_update_is_the_rules_choice(tmp_path, answer, unit, decider):
    own = SimpleNamespace(choose_unit=lambda call, offers: answer if call.needs_advanced else 0)
    scenario = town(tmp_path, **LINE | {"units": ({"station": "S1", "type": "B"}, "S2", "S3")})
    core = Core(scenario, make_policy(own))
    core.handle(events.CallReceived(0, Request("C1", *at(1))))
    outputs = core.handle(events.CallUpdated(0, Request("C1", *at(1), needs_advanced=True)))
    assert [(each.unit, each.why["decided_by"]) for each in outputs if isinstance(each, Dispatch)] == [
        (unit, decider)
    ]


def choose_call(waiting, order: Annotated[list[int], About(at_least=0)] = (), table=((1,),)):
    return 0


@pytest.mark.parametrize("table", ["1; 2, 3", "[[1], [2, 3]]", [(1,), np.array([2, 3])]])
def test_a_table_is_read_in_any_spelling(table):
    policy = make_policy(choose_call, {"table": table, "order": "2,1"})
    assert policy.changed == {"order": [2, 1], "table": [[1], [2, 3]]}


@pytest.mark.parametrize(
    ("values", "message"),
    [
        ({"table": [1, 2]}, "must be a table"),
        ({"order": 3}, "must be a list"),
        ({"order": "[1,"}, "must be a list"),
        ({"order": [[1]]}, "a whole number"),
        ({"order": [-1]}, "at least 0"),
        ({"table": [[1] * 200] + [[]] * 200}, "more than 10,000"),
    ],
)
def test_a_bad_list_is_refused(values, message):
    with pytest.raises(InputError, match=message):
        make_policy(choose_call, values)

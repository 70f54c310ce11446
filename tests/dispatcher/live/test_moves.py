"""Units that are moved between stations or calls, by a rule or by a plan."""

import numpy as np
import pytest

from benchmarks.rigs.live import until
from dispatcher.live.clock import Clock
from dispatcher.state.timetable import Deployment
from goldenhour.server import run as serving
from rules.policy import make_policy
from storage.reading import read_instructions
from tests.dispatcher.live.rig import NOON_MIN, TOWN
from tests.towns import at, write_town

PRIORITIES = [
    {"name": "urgent", "share": 0.5, "target_min": 8},
    {"name": "routine", "share": 0.5, "tm_min": 30, "target_min": 30},
]
PERIODS = [{"name": "am", "start": "00:00", "end": "13:00"}, {"name": "pm", "start": "13:00", "end": "24:00"}]
PLAN = """
units = { am = { S1 = 1, S2 = 1, S3 = 1 }, pm = { S2 = 1, S3 = 1, N = 1 } }
open = [{ id = "N", lat = 50.1, lon = 10.0 }]
moves = [{ from_period = "am", to_period = "pm", from_station = "S1", to_station = "N", units = 1 }]
"""


def check_audit(rig):
    result = rig.audit()
    assert (result.mismatches, result.unchecked) == ([], [])
    assert result.confirmed == result.decisions >= len(rig.orders())


async def open_covering(rig, **parts):
    await rig.open(make_policy("expected-coverage"), priorities=PRIORITIES, **parts)


async def test_expected_coverage_moves_a_unit_into_a_gap_once_and_a_restart_keeps_it_there(rig):
    await open_covering(rig, units=("S1", "S1"), stations=((0, 0), (10, 0)), points=((0, 0), (10, 0)))
    [(kind, moved, station)] = rig.orders()
    assert (kind, station) == ("relocate", "S2")
    await rig.report(moved, "returning")
    await rig.wait(5)
    await rig.restart(policy=None)
    assert (rig.service.overview().rule, rig.unit(moved).base) == ("expected-coverage", "S2")
    await rig.report(moved, "in_station")
    await rig.call("C1", 10)
    assert rig.orders()[1] == ("dispatch", moved, "C1")
    check_audit(rig)


@pytest.mark.parametrize("restarts", [False, True])
async def test_expected_coverage_stands_a_crew_down_before_it_diverts_it(rig, restarts):
    await open_covering(rig, units=("S1",), stations=((0, 0),))
    await rig.call("C1", 10, priority="routine", TM=30)
    await rig.report("A1", "to_scene")
    await rig.wait(1)
    if restarts:
        await rig.restart()
    await rig.call("C2", 2)
    assert rig.orders()[1:] == [("stand_down", "A1", "C1"), ("dispatch", "A1", "C2")]
    assert rig.states("C1") == ["assigned", "waiting"]
    await rig.restart()
    await rig.report("A1", "to_scene", "at_scene", "returning")
    assert (rig.states("C2")[-1], rig.orders()[3:]) == ("done", [("dispatch", "A1", "C1")])
    check_audit(rig)


@pytest.mark.parametrize("restarts", [False, True])
async def test_expected_coverage_hands_a_call_to_a_nearer_unit_that_comes_free(rig, restarts):
    await open_covering(rig, units=("S1", "S2"), stations=((0, 0), (20, 0)), points=((0, 0), (20, 0)))
    await rig.report("A1", "out_of_service")
    await rig.call("C1", 1)
    await rig.report("A2", "to_scene")
    await rig.wait(1)
    if restarts:
        await rig.restart()
    before = len(rig.orders())
    await rig.report("A1", "in_station")
    assert rig.orders()[before : before + 2] == [("stand_down", "A2", "C1"), ("dispatch", "A1", "C1")]
    assert (rig.states("C1"), rig.unit("A2").is_free) == (["assigned"], True)
    check_audit(rig)


def test_serve_carries_out_a_plans_move_when_the_period_changes_and_audit_confirms_it(
    tmp_path, cli, monkeypatch
):
    town, journal = write_town(tmp_path / "town", **TOWN, periods=PERIODS), tmp_path / "journal.db"
    (plan := tmp_path / "plan.toml").write_text(PLAN)
    monkeypatch.setattr(Clock, "now_min", lambda _: NOON_MIN)

    async def serve_past_one(config, endpoints, *_):
        async with serving.running(config, endpoints) as live:
            await live.during(live.online())
            assert list(read_instructions(journal)) == []
            monkeypatch.setattr(Clock, "now_min", lambda _: NOON_MIN + 60)
            await live.during(until(lambda: list(read_instructions(journal))))
            await live.during(until(lambda: not live.service.health().unsent))

    monkeypatch.setattr(serving, "serve", serve_past_one)
    ended = cli("serve", town, "--plan", plan, "--db", journal, "--port", 0, "--broker-port", 0)
    assert ended.code == 0, ended.err
    [order] = read_instructions(journal)
    assert (order.kind, order.unit, '"station":"N"' in order.message) == ("relocate", "A1", True)
    assert "1 of 1 decisions confirmed" in cli("audit", journal, "--plan", plan).out


async def test_a_plans_catchments_choose_the_hospital_and_the_audit_knows_them(rig):
    await rig.open(deployment=Deployment(np.ones((1, 3), np.int64), {}, np.array([[*at(0), 1, 1]])))
    await rig.call("C1", 1)
    assert [order["LH"]["id"] for order in rig.heard("/instructions")] == ["H2"]
    check_audit(rig)

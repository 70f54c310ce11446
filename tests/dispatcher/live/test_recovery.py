"""Restarts, edited scenarios and a full disk."""

import asyncio
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.live_rig import until
from dispatcher.events import HospitalReported
from dispatcher.live import worker
from dispatcher.live.audit import audit
from dispatcher.live.jobs import UnavailableError
from dispatcher.state.timetable import Deployment
from rules.policy import make_policy
from scenarios.loader import load_scenario
from storage.errors import JournalError
from tests.dispatcher.live.rig import Desk, point


async def test_a_restart_recovers_the_fleet_the_queue_and_the_alerts(desk):
    await desk.open()
    for name, x_km in (("C1", -9), ("C2", 11), ("C3", 19), ("C4", 5), ("C5", 5.1)):
        await desk.call(name, x_km)
    await desk.report("A1", "to_scene")
    await desk.report("A2", "to_hospital")
    await desk.publish("hospitals/H1/status", {"open": False, "beds": 2})
    await desk.wait(1)
    before, orders = desk.service.picture(), desk.orders()
    await desk.restart()
    assert replace(desk.service.picture(), version=0, units=[]) == replace(before, version=0, units=[])
    for now, then in zip(desk.service.picture().units, before.units, strict=True):
        assert now == replace(
            then, lat=pytest.approx(then.lat, abs=1e-6), lon=pytest.approx(then.lon, abs=1e-6)
        )
    await desk.report("A2", "returning")
    assert desk.orders() == [*orders, ("dispatch", "A2", "C4")]


async def test_an_unsent_instruction_goes_out_after_a_restart_with_its_id_and_then_no_more(desk):
    await desk.open()
    desk.confirms = False
    await desk.call("C1", 1)
    desk.confirms = True
    await desk.restart()
    await desk.wait(0)
    await desk.restart()
    first, again = desk.heard("instructions")
    assert first == again


async def test_what_was_committed_is_not_decided_again_when_the_plug_in_has_gone(desk, tmp_path):
    (rule := tmp_path / "far.py").write_text(
        "def choose_unit(call, offers):\n    return offers.eta_min.argmax()\n"
    )
    await desk.open(make_policy(rule))
    await desk.call("C1", 1)
    rule.unlink()
    await desk.restart(policy=None)
    await desk.call("C2", 2)
    assert desk.orders() == [("dispatch", "A3", "C1"), ("dispatch", "A1", "C2")]
    assert desk.alerts() == {("rule_failed", "policy")}
    result = desk.audit()
    assert (result.confirmed, len(result.unchecked)) == (1, 1)


async def test_a_call_whose_unit_left_the_fleet_gets_another(desk):
    await desk.open()
    await desk.call("C1", 19)
    await desk.report("A3", "to_scene", x_km=20)
    await desk.open(units=("S1", "S2"), stations=((0, 0), (10, 0)))
    await desk.wait(1)
    assert desk.orders()[1:] == [("stand_down", "A3", "C1"), ("dispatch", "A2", "C1")]
    assert desk.alerts() == {("scenario_changed", "C1")}


async def test_units_are_known_by_id_when_one_is_added_above_them(desk):
    await desk.open(units=("S1",))
    await desk.call("C1", 1)
    await desk.call("C2", 2)
    await desk.open(units=({"id": "N", "station": "S3"}, {"id": "A1", "station": "S1"}))
    assert desk.orders() == [("dispatch", "A1", "C1"), ("dispatch", "N", "C2")]


@pytest.mark.parametrize("status", ["to_scene", "to_hospital"])
async def test_a_crew_whose_hospital_was_removed_is_told_another(desk, status):
    await desk.open()
    await desk.call("C1", 19, HP=["H2"])
    await desk.report("A3", status)
    await desk.open(hospitals=((0, 5),))
    assert [(order["kind"], order["LH"]["id"]) for order in desk.heard("instructions")][-1] == (
        "update",
        "H1",
    )
    await desk.report("A3", "at_hospital", "returning")
    assert desk.states("C1")[-1] == "done"


async def test_a_call_outlives_its_priority_its_map_and_its_units_station(desk):
    await desk.open(units=("S3",), priorities=[{"name": "red"}])
    await desk.report("A1", "out_of_service")
    await desk.call("C1", 60, priority="red")
    await desk.open(units=("S1",), stations=((0, 0),), roads={"max_off_road_km": 30})
    await desk.report("A1", "in_station")
    assert desk.orders() == [("dispatch", "A1", "C1")]
    assert "off the map" in desk.heard("alerts")[-1]["text"]


async def test_open_calls_outlive_new_roads(desk):
    shanghai = load_scenario("shanghai")
    await desk.open()
    await desk.restart(scenario=shanghai)
    await desk.publish("requests", {"id": "C1", "LO": {"lat": 31.2176, "lon": 121.3854}})
    unit = desk.orders()[-1][1]
    await desk.report(unit, "to_scene")
    await desk.wait(2)
    before = desk.unit(unit)
    await desk.restart()
    assert (desk.unit(unit).lat, desk.unit(unit).lon) == pytest.approx((before.lat, before.lon), abs=1e-5)
    (desk.folder / "flat").mkdir()
    for file in shanghai.path.parent.glob("*.*"):
        (desk.folder / "flat" / file.name).write_bytes(
            file.read_bytes().replace(b'file = "roads.geojson"', b"")
        )
    await desk.restart(scenario=load_scenario(desk.folder / "flat"))
    await desk.report(unit, "at_scene", "returning")
    assert desk.states("C1")[-1] == "done"
    assert len(desk.audit().unchecked) == 3


async def test_proposals_are_sent_when_the_mode_becomes_auto(desk):
    await desk.open(advises=True)
    await desk.call("C1", 1)
    await desk.restart(advises=False)
    assert desk.orders() == [("dispatch", "A1", "C1")]


async def test_a_deployment_is_followed_across_a_restart(desk):
    periods = [
        {"name": "am", "start": "00:00", "end": "13:00"},
        {"name": "pm", "start": "13:00", "end": "24:00"},
    ]
    moves = {(0, 1): np.array([[0, 0, 1], [0, 0, 0], [0, 0, 0]])}
    await desk.open(deployment=Deployment(np.array([[1, 1, 1], [0, 1, 2]]), moves), periods=periods)
    await desk.wait(61)
    await desk.restart()
    assert desk.orders() == [("relocate", "A1", "S3")]
    assert desk.audit().confirmed == 1


async def test_an_audit_finds_a_decision_that_was_altered(tmp_path):
    desk = await Desk(tmp_path).open()
    await desk.call("C1", 1)
    await desk.close()
    with closing(sqlite3.connect(desk.path)) as connection, connection:
        connection.execute("UPDATE entries SET outputs = replace(outputs, 'A1', 'A2')")
    [mismatch] = audit(desk.path, load_scenario).mismatches
    assert (mismatch.journalled, mismatch.replayed) == (
        "A2 to C1 in 1.0 min, then H1",
        "A1 to C1 in 1.0 min, then H1",
    )


async def test_on_a_full_disk_nothing_is_acknowledged_or_sent_until_there_is_room(desk, monkeypatch):
    monkeypatch.setattr(worker, "_RETRY_S", 0.01)
    await desk.open(units=("S1",) * 40)
    await desk.journal.writer.execute_fetchall("PRAGMA max_page_count = 1")
    for number in range(30):
        desk.deliver("requests", {"id": f"C{number}", "LO": point(number)})
    work = asyncio.create_task(desk.work())
    await until(lambda: desk.service.health().journal_fault)
    assert (desk.acknowledged, desk.orders(), desk.service.picture().calls) == (0, [], [])
    assert desk.heard("service/status")[-1]["state"] == "offline"
    assert "disk is full" in desk.heard("errors")[0]["reason"]
    with pytest.raises(UnavailableError, match="disk is full"):
        await desk.service.submit(HospitalReported(0, "H1", False), "ann")
    await desk.journal.writer.execute_fetchall("PRAGMA max_page_count = 100000")
    await work
    assert (desk.acknowledged, len(desk.orders()), len(desk.heard("errors"))) == (30, 30, 1)
    assert desk.heard("service/status")[-1] == {"state": "online"}


async def test_a_commit_that_fails_after_reaching_the_disk_dispatches_once(desk, monkeypatch):
    monkeypatch.setattr(worker, "_RETRY_S", 0.01)
    await desk.open()
    commit = desk.journal.commit

    async def fail_once(batch):
        await commit(batch)
        desk.journal.commit = commit
        raise JournalError("I/O error")

    desk.journal.commit = fail_once
    await desk.call("C1", 1)
    assert (desk.orders(), desk.acknowledged) == ([("dispatch", "A1", "C1")], 1)


async def test_the_way_back_from_manual_dispatch_sends_no_second_unit(desk):
    await desk.open()
    await desk.call("before", 1)
    await desk.report("A1", "to_scene")
    await desk.restart(advises=True)
    await desk.call("radio", 9)
    await desk.report("A2", "to_scene", "at_scene")
    await desk.publish("requests/radio/confirm", {"AI": "A2"})
    assert "If that is radio, cancel radio" in desk.heard("errors")[0]["reason"]
    await desk.publish("requests/radio/cancel", {})
    await desk.restart(advises=False)
    await desk.call("radio", 9)
    await desk.call("after", 11)
    assert desk.orders() == [("dispatch", "A1", "before"), ("dispatch", "A3", "after")]
    await desk.report("A2", "returning")
    await desk.call("last", 9)
    assert desk.orders()[-1] == ("dispatch", "A2", "last")

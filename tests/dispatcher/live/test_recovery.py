"""Restarts, edited scenarios and a full disk."""

import asyncio
import sqlite3
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest

from benchmarks.rigs.live import until
from dispatcher.events import HospitalReported
from dispatcher.live.audit import audit
from dispatcher.live.loop import worker
from dispatcher.live.loop.jobs import UnavailableError
from dispatcher.state.timetable import Deployment
from rules.policy import make_policy
from scenarios.loader import load_scenario
from storage.errors import JournalError
from tests.dispatcher.live.rig import Rig, point


async def test_a_restart_recovers_the_fleet_the_queue_and_the_alerts(rig):
    await rig.open()
    for name, x_km in (("C1", -9), ("C2", 11), ("C3", 19), ("C4", 5), ("C5", 5.1)):
        await rig.call(name, x_km)
    await rig.report("A1", "to_scene")
    await rig.report("A2", "to_hospital")
    await rig.publish("hospitals/H1/status", {"open": False, "beds": 2})
    await rig.wait(1)
    before, orders = rig.service.overview(), rig.orders()
    await rig.restart()
    assert replace(rig.service.overview(), version=0, units=[]) == replace(before, version=0, units=[])
    for now, then in zip(rig.service.overview().units, before.units, strict=True):
        assert now == replace(
            then, lat=pytest.approx(then.lat, abs=1e-6), lon=pytest.approx(then.lon, abs=1e-6)
        )
    await rig.report("A2", "returning")
    assert rig.orders() == [*orders, ("dispatch", "A2", "C4")]


async def test_an_unsent_instruction_goes_out_after_a_restart_with_its_id_and_then_no_more(rig):
    await rig.open()
    rig.confirms = False
    await rig.call("C1", 1)
    rig.confirms = True
    await rig.restart()
    await rig.wait(0)
    await rig.restart()
    first, again = rig.heard("instructions")
    assert first == again


async def test_what_was_committed_is_not_decided_again_when_the_plug_in_has_gone(rig, tmp_path):
    (rule := tmp_path / "far.py").write_text(
        "def choose_unit(call, offers):\n    return offers.eta_min.argmax()\n"
    )
    await rig.open(make_policy(rule))
    await rig.call("C1", 1)
    rule.unlink()
    await rig.restart(policy=None)
    await rig.call("C2", 2)
    assert rig.orders() == [("dispatch", "A3", "C1"), ("dispatch", "A1", "C2")]
    assert rig.alerts() == {("rule_failed", "policy")}
    result = rig.audit()
    assert (result.confirmed, len(result.unchecked)) == (1, 1)


async def test_a_call_whose_unit_left_the_fleet_gets_another(rig):
    await rig.open()
    await rig.call("C1", 19)
    await rig.report("A3", "to_scene", x_km=20)
    await rig.open(units=("S1", "S2"), stations=((0, 0), (10, 0)))
    await rig.wait(1)
    assert rig.orders()[1:] == [("stand_down", "A3", "C1"), ("dispatch", "A2", "C1")]
    assert rig.alerts() == {("scenario_changed", "C1")}


async def test_units_are_known_by_id_when_one_is_added_above_them(rig):
    await rig.open(units=("S1",))
    await rig.call("C1", 1)
    await rig.call("C2", 2)
    await rig.open(units=({"id": "N", "station": "S3"}, {"id": "A1", "station": "S1"}))
    assert rig.orders() == [("dispatch", "A1", "C1"), ("dispatch", "N", "C2")]


@pytest.mark.parametrize("status", ["to_scene", "to_hospital"])
async def test_a_crew_whose_hospital_was_removed_is_told_another(rig, status):
    await rig.open()
    await rig.call("C1", 19, HP=["H2"])
    await rig.report("A3", status)
    await rig.open(hospitals=((0, 5),))
    assert [(order["kind"], order["LH"]["id"]) for order in rig.heard("instructions")][-1] == (
        "update",
        "H1",
    )
    await rig.report("A3", "at_hospital", "returning")
    assert rig.states("C1")[-1] == "done"


async def test_a_call_outlives_its_priority_its_map_and_its_units_station(rig):
    await rig.open(units=("S3",), priorities=[{"name": "red"}])
    await rig.report("A1", "out_of_service")
    await rig.call("C1", 60, priority="red")
    await rig.open(units=("S1",), stations=((0, 0),), roads={"max_off_road_km": 30})
    await rig.report("A1", "in_station")
    assert rig.orders() == [("dispatch", "A1", "C1")]
    assert "off the map" in rig.heard("alerts")[-1]["text"]


async def test_open_calls_outlive_new_roads(rig):
    shanghai = load_scenario("shanghai")
    await rig.open()
    await rig.restart(scenario=shanghai)
    await rig.publish("requests", {"id": "C1", "LO": {"lat": 31.2176, "lon": 121.3854}})
    unit = rig.orders()[-1][1]
    await rig.report(unit, "to_scene")
    await rig.wait(2)
    before = rig.unit(unit)
    await rig.restart()
    assert (rig.unit(unit).lat, rig.unit(unit).lon) == pytest.approx((before.lat, before.lon), abs=1e-5)
    (rig.folder / "flat").mkdir()
    for file in shanghai.path.parent.glob("*.*"):
        (rig.folder / "flat" / file.name).write_bytes(
            file.read_bytes().replace(b'file = "roads.geojson"', b"")
        )
    await rig.restart(scenario=load_scenario(rig.folder / "flat"))
    await rig.report(unit, "at_scene", "returning")
    assert rig.states("C1")[-1] == "done"
    assert len(rig.audit().unchecked) == 3


async def test_proposals_are_sent_when_the_mode_becomes_auto(rig):
    await rig.open(advises=True)
    await rig.call("C1", 1)
    await rig.restart(advises=False)
    assert rig.orders() == [("dispatch", "A1", "C1")]


async def test_a_deployment_is_followed_across_a_restart(rig):
    periods = [
        {"name": "am", "start": "00:00", "end": "13:00"},
        {"name": "pm", "start": "13:00", "end": "24:00"},
    ]
    moves = {(0, 1): np.array([[0, 0, 1], [0, 0, 0], [0, 0, 0]])}
    await rig.open(deployment=Deployment(np.array([[1, 1, 1], [0, 1, 2]]), moves), periods=periods)
    await rig.wait(61)
    await rig.restart()
    assert rig.orders() == [("relocate", "A1", "S3")]
    assert rig.audit().confirmed == 1


async def test_an_audit_finds_a_decision_that_was_altered(tmp_path):
    rig = await Rig(tmp_path).open()
    await rig.call("C1", 1)
    await rig.close()
    with closing(sqlite3.connect(rig.path)) as connection, connection:
        connection.execute("UPDATE entries SET outputs = replace(outputs, 'A1', 'A2')")
    [mismatch] = audit(rig.path, load_scenario).mismatches
    assert (mismatch.journalled, mismatch.replayed) == (
        "A2 to C1 in 1.0 min, then H1",
        "A1 to C1 in 1.0 min, then H1",
    )


@pytest.mark.parametrize("store", ["sqlite"], indirect=True)
async def test_on_a_full_disk_nothing_is_acknowledged_or_sent_until_there_is_room(rig, monkeypatch):
    monkeypatch.setattr(worker, "_RETRY_S", 0.01)
    await rig.open(units=("S1",) * 40)
    await rig.journal.writer.execute_fetchall("PRAGMA max_page_count = 1")
    for number in range(30):
        rig.deliver("requests", {"id": f"C{number}", "LO": point(number)})
    work = asyncio.create_task(rig.work())
    await until(lambda: rig.service.health().journal_fault)
    assert (rig.acknowledged, rig.orders(), rig.service.overview().calls) == (0, [], [])
    assert rig.heard("service/status")[-1]["state"] == "offline"
    assert "disk is full" in rig.heard("errors")[0]["reason"]
    with pytest.raises(UnavailableError, match="disk is full"):
        await rig.service.submit(HospitalReported(0, "H1", False), "ann")
    await rig.journal.writer.execute_fetchall("PRAGMA max_page_count = 100000")
    await work
    assert (rig.acknowledged, len(rig.orders()), len(rig.heard("errors"))) == (30, 30, 1)
    assert rig.heard("service/status")[-1] == {"state": "online"}


async def test_a_commit_that_fails_after_reaching_the_disk_dispatches_once(rig, monkeypatch):
    monkeypatch.setattr(worker, "_RETRY_S", 0.01)
    await rig.open()
    commit = rig.journal.commit

    async def fail_once(batch):
        await commit(batch)
        rig.journal.commit = commit
        raise JournalError("I/O error")

    rig.journal.commit = fail_once
    await rig.call("C1", 1)
    assert (rig.orders(), rig.acknowledged) == ([("dispatch", "A1", "C1")], 1)


async def test_the_way_back_from_manual_dispatch_sends_no_second_unit(rig):
    await rig.open()
    await rig.call("before", 1)
    await rig.report("A1", "to_scene")
    await rig.restart(advises=True)
    await rig.call("radio", 9)
    await rig.report("A2", "to_scene", "at_scene")
    await rig.publish("requests/radio/confirm", {"AI": "A2"})
    assert "If that is radio, assign it" in rig.heard("errors")[0]["reason"]
    await rig.publish("requests/radio/cancel", {})
    await rig.restart(advises=False)
    await rig.call("radio", 9)
    await rig.call("after", 11)
    assert rig.orders() == [("dispatch", "A1", "before"), ("dispatch", "A3", "after")]
    await rig.report("A2", "returning")
    await rig.call("last", 9)
    assert rig.orders()[-1] == ("dispatch", "A2", "last")

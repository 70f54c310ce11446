"""A1, A2 and A3 stand at 0, 10 and 20 km, and drive a kilometre a minute."""

import pytest

from rules.policy import make_policy
from storage.reading import (
    read_calls,
    read_entries,
    read_instructions,
    read_performance,
    read_positions,
    read_trips,
)
from tests.dispatcher.live.rig import NOON_MIN, minutes, point


async def test_an_instruction_has_the_papers_five_parts_and_its_reasons(rig):
    await rig.open()
    await rig.call("C1", 12, HP=["H2"], AT="A", AN=1, TM=0)
    [order] = rig.heard("ems/ambulances/A2/instructions")
    assert (order["kind"], order["request"], order["AI"], order["LA"]) == ("dispatch", "C1", "A2", point(12))
    assert order["LH"] == {"id": "H2", **{key: pytest.approx(value) for key, value in point(20, 5).items()}}
    assert minutes(order["TA"]) == pytest.approx(2, abs=0.02)
    assert minutes(order["TH"]) == pytest.approx(2 + 15 + (8**2 + 5**2) ** 0.5, abs=0.02)
    assert [each["unit"] for each in order["why"]["candidates"]] == ["A2", "A3", "A1"]
    assert rig.heard("ems/requests/C1/status") == [{"id": "C1", "state": "assigned"}]


async def test_the_journal_holds_a_calls_times_trips_and_positions(rig):
    await rig.open()
    await rig.call("C1", 3)
    for after_min, status in (
        (1, "to_scene"),
        (5, "at_scene"),
        (15, "to_hospital"),
        (22, "at_hospital"),
        (30, "returning"),
    ):
        rig.clock.time_min = NOON_MIN + after_min + 0.5
        await rig.report("A1", status, after_min=after_min, x_km=3 if status == "at_scene" else None)
    assert rig.states("C1") == ["assigned", "on_scene", "done"]
    [call] = read_calls(rig.path)
    assert (call.state, call.units, call.unit, call.hospital) == ("done", ("A1",), "A1", "H1")
    times = (
        call.dispatched_min,
        call.on_scene_min,
        call.left_scene_min,
        call.at_hospital_min,
        call.closed_min,
    )
    assert [time - NOON_MIN for time in times] == pytest.approx([0, 5, 15, 22, 30.5])
    to_scene, to_hospital = read_trips(rig.path)
    assert (to_scene.purpose, to_scene.sirens, to_hospital.purpose, to_hospital.sirens) == (
        "scene",
        True,
        "hospital",
        False,
    )
    assert [time - NOON_MIN for time in to_scene[-3:]] == pytest.approx([1, 4, 5], abs=0.01)
    assert (to_scene.from_lon, to_scene.to_lon) == pytest.approx((point(0)["lon"], point(3)["lon"]))
    assert [(each.unit, each.status) for each in read_positions(rig.path)] == [("A1", "at_scene")]
    [record] = read_instructions(rig.path)
    assert '"rule":"nearest"' in record.policy
    assert "fastest of 3" in record.message
    assert read_performance(rig.path)[0][:5] == ("A1", 1, 0, 0, 1.5)
    assert rig.service.overview().today == (1, 1, 5, 1, 1)


async def test_a_declined_call_goes_to_the_next_unit(rig):
    await rig.open()
    await rig.call("C1", 1)
    await rig.report("A1", "declined")
    assert rig.orders() == [("dispatch", "A1", "C1"), ("dispatch", "A2", "C1")]
    assert rig.alerts() == {("reassigned", "C1")}
    await rig.report("A2", "at_scene")
    assert rig.alerts() == set()


async def test_a_call_that_every_crew_declined_is_offered_again(rig):
    await rig.open(units=("S1",))
    await rig.call("C1", 1)
    await rig.report("A1", "declined")
    await rig.wait(4.9)
    assert rig.states("C1") == ["assigned", "waiting"]
    await rig.wait(0.2)
    assert rig.orders() == [("dispatch", "A1", "C1")] * 2


async def test_a_silent_crew_is_reminded_then_replaced_with_an_alert(rig):
    await rig.open()
    await rig.call("C1", 1)
    await rig.wait(1.6)
    first, again = rig.heard("A1/instructions")
    assert first == again
    await rig.wait(1.5)
    assert rig.orders()[1:] == [("stand_down", "A1", "C1"), ("dispatch", "A2", "C1")]
    assert ("silent_crew", "A1") in rig.alerts()
    assert not rig.unit("A1").is_free
    await rig.report("A1", "in_station")
    await rig.wait(0)
    assert rig.unit("A1").is_free
    assert ("silent_crew", "A1") not in rig.alerts()
    assert read_performance(rig.path)[0][:4] == ("A1", 1, 0, 1)


async def test_silence_does_not_count_while_the_broker_is_away(rig):
    await rig.open()
    await rig.call("C1", 1)
    rig.service.link_down("gone")
    await rig.wait(30)
    rig.service.link_up(rig.post)
    await rig.wait(2.9)
    assert rig.orders() == [("dispatch", "A1", "C1")]


async def test_a_unit_under_way_with_no_position_raises_one_alert_until_it_reports(rig):
    await rig.open()
    await rig.call("C1", -30)
    await rig.report("A1", "to_scene", x_km=0)
    await rig.wait(5.1)
    await rig.wait(1)
    assert [(each["kind"], each["subject"]) for each in rig.heard("alerts")] == [("stale_position", "A1")]
    await rig.publish("ambulances/A1/status", {"location": point(-4)})
    await rig.wait(1)
    assert rig.alerts() == set()
    assert (rig.unit("A1").status, rig.unit("A1").lon) == (
        "to_scene",
        pytest.approx(point(-5)["lon"], abs=1e-5),
    )


async def test_a_call_that_waits_long_raises_an_alert_until_a_unit_is_sent(rig):
    await rig.open(units=("S1",))
    await rig.report("A1", "out_of_service")
    await rig.call("C1", 1)
    await rig.wait(2.1)
    assert rig.alerts() == {("long_wait", "C1")}
    await rig.report("A1", "in_station")
    await rig.wait(0)
    assert (rig.states("C1"), rig.alerts()) == (["waiting", "assigned"], set())


async def test_after_a_breakdown_no_update_moves_the_patient_back(rig):
    await rig.open()
    await rig.call("C1", 1, HP=["H2"], TM=20)
    await rig.report("A1", "to_scene", "at_scene", "to_hospital")
    await rig.report("A1", "out_of_service", x_km=8)
    await rig.call("C1", 1, HP=["H2"], TM=10)
    await rig.call("C1", 1, HP=["H2"], TM=5)
    assert rig.orders()[1:] == [("dispatch", "A2", "C1"), ("update", "A2", "C1"), ("update", "A2", "C1")]
    assert [order["LA"]["lon"] for order in rig.heard("A2/instructions")] == pytest.approx(
        [point(8)["lon"]] * 3
    )


async def test_a_waiting_call_gets_the_unit_whose_shift_begins(rig):
    shifts = [{"name": "late", "start": "13:00", "end": "21:00"}]
    await rig.open(units=({"station": "S1", "shift": "late"},), shifts=shifts)
    await rig.call("C1", 1)
    await rig.wait(59.9)
    assert rig.orders() == []
    await rig.wait(0.2)
    assert rig.orders() == [("dispatch", "A1", "C1")]


async def test_a_cancelled_call_stands_its_crew_down_once(rig):
    await rig.open()
    await rig.call("C1", 1)
    await rig.publish("requests/C1/cancel", {})
    await rig.publish("requests/C1/cancel", {})
    assert rig.orders() == [("dispatch", "A1", "C1"), ("stand_down", "A1", "C1")]
    assert (rig.states("C1"), rig.heard("errors")) == (["assigned", "cancelled", "cancelled"], [])


async def test_a_cancellation_waits_a_moment_for_its_request_and_no_longer(rig):
    await rig.open()
    await rig.publish("requests/C1/cancel", {})
    await rig.publish("requests/C2/cancel", {})
    await rig.call("C1", 1)
    await rig.wait(0.05)
    await rig.call("C2", 1)
    assert (rig.states("C1")[-1], rig.states("C2")) == ("cancelled", ["assigned"])
    assert [(error["topic"], error["id"]) for error in rig.heard("errors")] == [
        ("ems/requests/C2/cancel", "C2")
    ]


async def test_an_update_that_raises_the_priority_moves_the_call_up_the_queue(rig):
    priorities = [{"name": "urgent", "share": 0.5}, {"name": "routine", "share": 0.5, "tm_min": 30}]
    await rig.open(units=("S1",), priorities=priorities)
    for name in ("C1", "C2", "C3"):
        await rig.call(name, int(name[1]), TM=30)
    await rig.call("C3", 3, priority="urgent")
    await rig.call("C3", 3, TM=30)
    await rig.report("A1", "at_scene", "returning")
    assert rig.orders()[1] == ("dispatch", "A1", "C3")
    assert [call.priority for call in read_calls(rig.path)] == ["routine", "routine", "urgent"]


async def test_a_revision_lets_a_call_return_to_earlier_details_and_orders_updates(rig):
    await rig.open()
    for time_limit_min, revision in ((30, 0), (10, 1), (30, 3), (20, 2)):
        await rig.call("C1", 1, TM=time_limit_min, revision=revision)
    assert read_calls(rig.path)[0].time_limit_min == 30
    assert [kind for kind, *_ in rig.orders()] == ["dispatch", "update", "update"]


@pytest.mark.parametrize("report", [{"open": False}, {"beds": 0}])
async def test_a_crew_bound_for_a_hospital_that_closes_or_fills_gets_an_update(rig, report):
    await rig.open()
    await rig.call("C1", 1)
    await rig.report("A1", "to_hospital")
    await rig.publish("hospitals/H1/status", report)
    assert [(order["kind"], order["LH"]["id"]) for order in rig.heard("instructions")] == [
        ("dispatch", "H1"),
        ("update", "H2"),
    ]


async def test_a_likely_duplicate_is_warned_of_and_still_served(rig):
    await rig.open()
    await rig.call("C1", 1)
    await rig.call("C2", 1.1)
    await rig.call("C3", 1.5)
    assert rig.alerts() == {("likely_duplicate", "C2")}
    assert len(rig.orders()) == 3


async def test_in_advise_mode_no_crew_hears_until_a_dispatcher_confirms_or_overrides(rig):
    await rig.open(advises=True)
    await rig.call("C1", 1)
    await rig.call("C2", 9)
    await rig.wait(10)
    assert ([order["AI"] for order in rig.heard("proposal")], rig.orders()) == (["A1", "A2"], [])
    assert rig.alerts() == {("long_wait", "C1"), ("long_wait", "C2")}
    await rig.publish("requests/C1/confirm", {"user": "ann"})
    await rig.publish("requests/C2/confirm", {"AI": "A3", "LH": "H2", "user": "bo"})
    assert rig.orders() == [("dispatch", "A1", "C1"), ("dispatch", "A3", "C2")]
    assert rig.states("C2") == ["proposed", "assigned"]
    assert [entry.user for _, entry in read_entries(rig.path) if entry.kind == "unit_chosen"] == [
        "ann",
        "bo",
    ]


async def test_a_confirmation_that_comes_again_does_not_confirm_the_next_proposal(rig):
    await rig.open(advises=True)
    await rig.call("C1", 1)
    await rig.publish("requests/C1/confirm", {})
    await rig.report("A1", "declined")
    await rig.publish("requests/C1/confirm", {}, is_redelivered=True)
    assert rig.states("C1") == ["proposed", "assigned", "proposed"]


async def test_the_policy_changes_without_a_restart_and_outlives_one(rig):
    await rig.open(make_policy("nearest"))
    await rig.publish("policy", {"rule": "region-coverage", "parameters": {"alpha": 3}, "user": "ann"})
    await rig.restart()
    await rig.call("C1", 1)
    why = rig.heard("instructions")[0]["why"]
    assert (why["rule"], why["parameters"]["alpha"]) == ("region-coverage", 3)
    await rig.restart(policy=make_policy("centrality"))
    assert rig.service.overview().rule == "centrality"


async def test_a_rule_file_cannot_be_named_over_mqtt(rig, tmp_path):
    (tmp_path / "other.py").write_text(f"open({str(tmp_path / 'ran')!r}, 'w')")
    await rig.open()
    await rig.publish("policy", {"rule": str(tmp_path / "other.py")})
    assert "only to `serve`" in rig.heard("errors")[0]["reason"]
    assert not (tmp_path / "ran").exists()


async def test_a_plug_in_that_raises_falls_back_to_nearest_and_says_so(rig, tmp_path):
    (tmp_path / "bad.py").write_text("def choose_unit(call, offers):\n    return 1 / 0\n")
    await rig.open(make_policy(tmp_path / "bad.py"))
    await rig.call("C1", 19)
    assert rig.orders() == [("dispatch", "A3", "C1")]
    assert (
        "ZeroDivisionError: division by zero (bad.py, line 2). Nearest decided"
        in rig.heard("alerts")[0]["text"]
    )
    await rig.publish("policy", {"rule": "nearest"})
    assert rig.alerts() == set()


async def test_a_relocation_is_published_and_a_plain_return_is_not(rig, tmp_path):
    await rig.open()
    await rig.call("C1", 1)
    await rig.report("A1", "at_scene", "returning")
    (tmp_path / "last.py").write_text("def choose_station(stations):\n    return stations.count - 1\n")
    await rig.restart(policy=make_policy(tmp_path / "last.py"))
    await rig.call("C2", 1)
    await rig.report("A1", "at_scene", "returning")
    assert rig.orders()[1:] == [("dispatch", "A1", "C2"), ("relocate", "A1", "S3")]
    assert minutes(rig.heard("instructions")[-1]["TA"]) == pytest.approx(19, abs=0.02)


async def test_an_audit_shows_where_another_rule_would_have_differed(rig, tmp_path):
    (tmp_path / "far.py").write_text("def choose_unit(call, offers):\n    return offers.eta_min.argmax()\n")
    await rig.open()
    for name in ("C1", "C2", "C3"):
        await rig.call(name, 1)
    result = rig.audit(make_policy(tmp_path / "far.py"))
    assert (result.decisions, result.confirmed) == (3, 3)
    assert [(each.journalled[:8], each.replayed[:8]) for each in result.differences] == [
        ("A1 to C1", "A3 to C1"),
        ("A2 to C2", "A3 to C2"),
    ]

"""No patient is forgotten, and evidence is believed. A1, A2 and A3 stand at 0, 10 and 20 km."""

import pytest

from rules.policy import make_policy
from storage.reading import read_calls, read_positions
from tests.dispatcher.live.rig import NOON_MIN, minutes, point


def x_km(rig, unit):
    return (rig.unit(unit).lon - point(0)["lon"]) / (point(1)["lon"] - point(0)["lon"])


@pytest.mark.parametrize("status", ["at_scene", "to_hospital", "at_hospital"])
async def test_an_arrival_that_the_tracker_refutes_keeps_the_crew_and_adds_one(rig, status):
    await rig.open()
    await rig.call("C1", 4.5)
    await rig.report("A1", "to_scene", x_km=0)
    await rig.wait(0.5)
    await rig.fix("A1", 0.5)
    await rig.report("A1", status)
    assert (rig.states("C1"), rig.alerts()) == (["assigned"], {("unattended", "C1")})
    await rig.restart()
    await rig.wait(2.5)
    await rig.fix("A1", 4.4)
    assert [order[:2] for order in rig.orders()] == [
        ("dispatch", "A1"),
        ("dispatch", "A2"),
        ("stand_down", "A2"),
    ]
    assert (rig.states("C1")[-1], rig.alerts(), rig.audit().mismatches) == ("on_scene", set(), [])


async def test_a_crew_at_the_wrong_address_does_not_end_the_call(rig):
    await rig.open()
    await rig.call("C1", 4)
    await rig.report("A1", "to_scene", request="C1")
    for place in (-1, -2, -3, -3, -3, -3):
        await rig.wait(1)
        await rig.fix("A1", place)
    await rig.report("A1", "at_scene", request="C1")
    await rig.report("A2", "to_scene")
    await rig.report("A1", "returning", request="C1")
    assert (rig.unit("A1").call, rig.unit("A2").call, rig.states("C1")) == (None, "C1", ["assigned"])
    assert len(rig.orders()) == 2


async def test_a_wrong_button_costs_the_nearest_unit_only_the_second_time(rig):
    await rig.open()
    await rig.call("C1", 4)
    for _ in range(2):
        await rig.report("A1", "to_scene", "in_station", x_km=0, request="C1")
    assert [unit for _, unit, _ in rig.orders()] == ["A1", "A1", "A2"]


@pytest.mark.parametrize("place", [{}, {"x_km": 4.6}])
async def test_timing_alone_refutes_nothing(rig, place):
    await rig.open()
    await rig.call("C1", 4)
    await rig.report("A1", "to_scene", **({"x_km": 0} if place else {}))
    await rig.report("A1", "at_scene", "returning", **place)
    assert (rig.states("C1"), rig.alerts()) == (["assigned", "on_scene", "done"], set())


@pytest.mark.parametrize(("stay", "alerts"), [([4] * 5, set()), ([], {("unconfirmed", "C1")})])
async def test_an_end_with_no_arrival_is_alerted_unless_the_tracker_shows_a_stay(rig, stay, alerts):
    await rig.open()
    await rig.call("C1", 4)
    await rig.report("A1", "to_scene")
    for place in (1, 2, 3, *stay, 3, 2):
        await rig.wait(1)
        await rig.fix("A1", place)
    await rig.report("A1", "returning", request="C1")
    assert (rig.states("C1")[-1], rig.alerts()) == ("done", alerts)
    await rig.service.worker.tick()
    await rig.wait(31)
    assert ("unconfirmed", "C1") not in rig.alerts()


@pytest.mark.parametrize(("place", "alerts"), [(1, {("unattended", "C1")}), (2.5, set())])
async def test_a_fix_that_an_arrival_overtook_refutes_it_all_the_same(rig, place, alerts):
    await rig.open()
    await rig.call("C1", 4)
    await rig.report("A1", "to_scene", x_km=0)
    await rig.wait(2)
    await rig.report("A1", "at_scene")
    await rig.publish("ambulances/A1/status", {"location": point(place), "time": (NOON_MIN + 1.7) * 60})
    assert (rig.alerts(), rig.states("C1")[-1]) == (alerts, "assigned" if alerts else "on_scene")


@pytest.mark.parametrize("place", [0.2, 4])
async def test_a_crew_that_obeys_an_old_stand_down_leaves_no_patient(rig, place):
    await rig.open()
    await rig.call("C1", place)
    await rig.wait(3.5)
    assert ("stand_down", "A1", "C1") in rig.orders()
    await rig.publish("requests/C1/assign", {"AI": "A1", "notify": False})
    for _ in range(5):
        await rig.wait(1)
        await rig.fix("A1", place - 0.2)
    await rig.report("A1", "returning", request="C1")
    assert (rig.states("C1")[-1], rig.orders()[-1][::2]) == ("assigned", ("dispatch", "C1"))
    assert ("reassigned", "C1") in rig.alerts()


async def test_a_crew_is_overdue_at_each_step_until_it_takes_the_next(rig):
    await rig.open(
        live={"overdue_min": 2, "stale_position_min": 999}, service={"on_scene_min": 10, "handover_min": 10}
    )
    await rig.call("C1", 0, HP="H1")
    for status, allowed_min in (("to_scene", 2), ("at_scene", 80), ("to_hospital", 7), ("at_hospital", 80)):
        await rig.report("A1", status)
        await rig.wait(allowed_min - 0.1)
        assert rig.alerts() == set()
        await rig.wait(0.2)
        assert rig.alerts() == {("overdue", "A1")}


async def test_alerts_add_up_and_a_changed_call_that_is_over_raises_its_own(rig):
    await rig.open()
    for name in ("C1", "C2"):
        await rig.call(name, 1)
        await rig.publish(f"requests/{name}/cancel", {})
        await rig.call(name, 7, address="Mill Lane")
    await rig.call("C3", 1)
    await rig.report("A1", "declined")
    await rig.report("A2", "declined")
    first, second, third = (alert.text for alert in rig.service.overview().alerts)
    assert (
        "C1 is over" in first,
        "Mill Lane" in second,
        "A1 declined" in third and "A2 declined" in third,
    ) == (True,) * 3


async def test_statuses_and_positions_are_ordered_apart(rig):
    await rig.open()
    await rig.wait(1)
    await rig.fix("A1", 1)
    await rig.report("A1", "out_of_service", after_min=0.5, x_km=0.5)
    assert (rig.unit("A1").status, x_km(rig, "A1")) == ("out_of_service", pytest.approx(1, abs=0.01))
    await rig.report("A2", "returning", after_min=1)
    await rig.report("A2", None, after_min=0.5, x_km=12)
    assert x_km(rig, "A2") == pytest.approx(12, abs=0.01)


async def test_wild_fixes_are_ignored_until_three_agree(rig):
    await rig.open()
    shown = []
    for place in (1, 15, 1.1, 15, 8, 8.1, 8.2):
        await rig.wait(0.1)
        await rig.fix("A1", place)
        shown.append(round(x_km(rig, "A1"), 1))
    assert shown == [1, 1, 1.1, 1.1, 1.1, 1.1, 8.2]
    assert len(list(read_positions(rig.path))) == 3


async def test_a_unit_off_the_map_gets_no_call_even_if_it_says_in_station(rig):
    await rig.open(roads={"max_off_road_km": 20})
    for place in (-90, -90.1, -90.2):
        await rig.wait(0.5)
        await rig.fix("A1", place)
    await rig.report("A1", "in_station")
    await rig.restart()
    await rig.call("C1", 1)
    assert (rig.orders(), rig.alerts()) == ([("dispatch", "A2", "C1")], {("off_map", "A1")})
    await rig.report("A2", "at_scene")
    await rig.wait(50)
    await rig.fix("A1", 0)
    await rig.wait(0)
    assert (rig.unit("A1").is_free, rig.alerts()) == (True, set())


async def test_a_unit_that_was_told_to_move_is_where_it_reports(rig):
    await rig.open()
    await rig.publish("ambulances/A1/confirm", {"station": "S3"})
    await rig.wait(1)
    await rig.fix("A1", 0)
    await rig.wait(3)
    await rig.report("A1", "in_station")
    assert (rig.orders(), x_km(rig, "A1"), rig.unit("A1").base) == (
        [("relocate", "A1", "S3")],
        pytest.approx(0, abs=0.01),
        "S1",
    )
    await rig.publish("ambulances/A1/confirm", {"station": "S3"})
    for place, later in ((0, 0), (2, 4)):
        await rig.fix("A1", place)
        await rig.wait(2)
        assert x_km(rig, "A1") == pytest.approx(later, abs=0.01)


async def test_a_crew_at_a_cancelled_scene_is_not_moved_or_sent_until_it_says_so(rig):
    await rig.open(make_policy("expected-coverage"), units=("S1",))
    await rig.call("C1", 1)
    await rig.report("A1", "at_scene")
    await rig.publish("requests/C1/cancel", {})
    await rig.call("C2", 1)
    assert (rig.orders()[1:], rig.states("C2")) == ([("stand_down", "A1", "C1")], ["waiting"])
    await rig.report("A1", "returning", request="C1")
    assert rig.orders()[-1] == ("dispatch", "A1", "C2")


@pytest.mark.parametrize(
    "how", [({"LH": "H2"}, {}), ({}, {"LH": {"id": "H2"}}), ({}, {"location": point(20, 5)})]
)
async def test_the_hospital_that_the_crew_chose_is_recorded(rig, how):
    await rig.open()
    await rig.call("C1", 1)
    await rig.report("A1", "at_scene", "to_hospital", **how[0])
    await rig.wait(20)
    await rig.report("A1", "at_hospital", **how[1])
    assert (read_calls(rig.path)[0].hospital, round(x_km(rig, "A1")), len(rig.orders())) == ("H2", 20, 1)


@pytest.mark.parametrize("step_min", [-600, -3, 45])
@pytest.mark.parametrize("restarts", [False, True])
async def test_a_step_of_the_clock_changes_no_wait(rig, step_min, restarts):
    await rig.open(units=("S1", "S2"))
    for name, place in (("C1", 1), ("C2", 9), ("C3", 5)):
        await rig.call(name, place)
    await rig.wait(1)
    await rig.report("A2", "to_scene", after_min=1)
    rig.clock.step(step_min)
    await (rig.restart() if restarts and step_min < 0 else rig.wait(0))
    await rig.call("C4", 15)
    await rig.wait(0.5)
    assert (rig.alerts(), len(rig.orders())) == (set(), 2)
    await rig.report("A2", "at_scene", "returning", time=rig.clock.time_min * 60)
    assert rig.orders()[-1] == ("dispatch", "A2", "C3")
    second = next(call for call in read_calls(rig.path) if call.id == "C2")
    assert second.on_scene_min - second.received_min == pytest.approx(1.5)
    await rig.wait(2.6)
    assert (("silent_crew", "A1") in rig.alerts(), rig.audit().mismatches) == (True, [])


async def test_a_tablet_whose_clock_is_set_back_is_still_heard_about_its_call(rig):
    await rig.open()
    await rig.call("C1", 1)
    await rig.report("A1", "to_scene", after_min=0, request="C1")
    await rig.report("A1", "at_scene", after_min=-60, request="C1")
    await rig.report("A1", "returning", after_min=-59)
    assert rig.states("C1")[-1] == "done"


async def test_a_unit_that_is_not_heard_is_offered_last(rig):
    await rig.open(live={"heard_within_min": 30})
    await rig.wait(20)
    await rig.fix("A3", 20)
    await rig.wait(11)
    for name in ("C1", "C2"):
        await rig.call(name, 1)
    assert [unit for _, unit, _ in rig.orders()] == ["A3", "A1"]


async def test_an_instruction_expires_when_another_unit_would_get_the_call(rig):
    await rig.open(live={"answer_timeout_min": 4})
    await rig.call("C1", 1)
    assert minutes(rig.heard("/instructions")[0]["expires"]) == 4
    await rig.wait(0)  # The journal learns that it was sent.
    rig.clock.time_min += 10
    await rig.restart()
    await rig.wait(0)
    first, *_, again = rig.heard("/instructions")
    assert (again["id"], minutes(again["expires"])) == (first["id"], 14)


def traccar(name, place, **more):
    position = {
        "latitude": place["lat"],
        "longitude": place["lon"],
        "fixTime": "2025-01-06T12:00:00.000+0000",
    }
    return {"position": position | {"valid": True} | more, "device": {"id": 7, "uniqueId": name}}


@pytest.mark.parametrize(
    ("topic", "body", "place", "error"),
    [
        ("north/A2", {"_type": "location", "tst": 1736164800, "acc": 9, **point(12)}, 12, None),
        ("north/A2", {"_type": "location", "tst": 1736164800, "acc": 2000, **point(12)}, 10, None),
        ("north/A2", {"_type": "location", "tst": 1736164800 - 7200, **point(12)}, 10, "120 min ago"),
        ("north/A2", {"_type": "location", "tst": 1116849600, **point(12)}, 12, "days ago"),
        ("north/A2", {"_type": "lwt", "tst": 1736164800}, 10, None),
        ("north/A2/waypoint", {"_type": "waypoint", **point(12)}, 10, None),
        ("north/A2", {"_type": "encrypted", "data": "x"}, 10, "encrypted"),
        ("north/A2", b"", 10, None),
        ("positions", traccar("A2", point(12)), 12, None),
        ("positions", traccar("A2", point(12), valid=False), 10, None),
        ("positions", traccar("A2", point(12), outdated=True), 10, None),
        ("positions", traccar("van", point(12)), 10, "No ambulance has the tracker 'van'"),
        ("events", {"event": {"type": "deviceOffline"}, "device": {"uniqueId": "A2"}}, 10, None),
    ],
)
async def test_trackers(rig, topic, body, place, error):
    await rig.open()
    await rig.publish(f"trackers/{topic}", body)
    assert round(x_km(rig, "A2")) == place
    assert [error in each["reason"] for each in rig.heard("errors")] == ([True] if error else [])


async def test_a_tracker_column_names_a_vehicle_that_two_crews_may_share(rig):
    await rig.open(units=({"station": "S1", "tracker": "van"}, {"station": "S2", "tracker": "van"}, "S3"))
    await rig.publish("trackers/positions", traccar("van", point(12)))
    assert [round(x_km(rig, unit)) for unit in ("A1", "A2", "A3")] == [12, 12, 20]
    assert rig.heard("errors") == []


@pytest.mark.parametrize(("last_km", "alerts"), [(1, {("unconfirmed", "C1")}), (3.5, set())])
async def test_an_arrival_that_no_fix_bears_out_is_alerted_when_the_crew_leaves(rig, last_km, alerts):
    await rig.open()
    await rig.call("C1", 4)
    await rig.report("A1", "to_scene")
    await rig.wait(2)
    await rig.fix("A1", last_km)
    await rig.wait(2)
    await rig.report("A1", "at_scene", "returning")
    assert (rig.states("C1")[-1], rig.alerts()) == ("done", alerts)


async def test_a_crew_that_says_it_is_at_a_scene_is_not_freed_when_its_claim_is_refuted(rig):
    await rig.open()
    await rig.call("C1", 4.5)
    await rig.report("A1", "to_scene", x_km=0)
    await rig.report("A1", "at_scene", x_km=0)
    await rig.report("A2", "at_scene")
    assert (rig.orders()[-1], rig.unit("A1").is_free) == (("stand_down", "A1", "C1"), False)


@pytest.mark.parametrize("step_min", [-60, 60])
async def test_a_step_of_the_clock_gives_a_silent_crew_no_more_time(rig, step_min):
    await rig.open()
    await rig.call("C1", 1)
    await rig.wait(2)
    rig.clock.step(step_min)
    await rig.wait(0.5)
    assert len(rig.orders()) == 1
    await rig.wait(0.6)
    assert rig.orders()[-1] == ("dispatch", "A2", "C1")


async def test_a_decline_takes_back_a_status_that_crossed_with_the_dispatch(rig):
    await rig.open()
    await rig.call("C1", 0.5)
    await rig.report("A1", "at_hospital", "declined")
    assert (rig.orders()[-1], rig.states("C1")[-1]) == (("dispatch", "A2", "C1"), "assigned")
    assert (rig.unit("A1").status, rig.unit("A1").call) == ("at_hospital", None)


async def test_driving_past_the_scene_between_two_fixes_is_no_stay_there(rig):
    await rig.open()
    await rig.call("C1", 0.1)
    await rig.report("A1", "to_scene", x_km=0)
    await rig.wait(3.5)
    await rig.fix("A1", 3)
    await rig.report("A1", "at_scene")
    assert rig.alerts() == {("unattended", "C1")}

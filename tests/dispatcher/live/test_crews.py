"""Breaks, responders and places that no road joins, in the live service. It starts at noon."""

import pytest

from dispatcher.live.review import review
from goldenhour.reports.pages.review import finding
from rules.policy import make_policy
from storage.reading import read_calls
from tests.dispatcher.live.rig import minutes, point
from tests.dispatcher.live.test_closures import K1, on_roads
from tests.timelines import TWO_PRIORITIES
from tests.travel.osm_files import Osm, island

LUNCH = {"length_min": 45, "after_min": 130, "by_min": 400, "interrupted_by": "urgent"}
BREAKS = {
    "shifts": [{"name": "day", "start": "10:00", "end": "22:00", "breaks": [LUNCH]}],
    "units": ({"station": "S1", "shift": "day"}, "S2"),
    "priorities": TWO_PRIORITIES,
}
RESPONDER = {"units": ("S1", {"station": "S2", "type": "R"}, "S3")}


def is_sound(rig):
    rig.check_snapshot()
    found = rig.audit()
    return (found.mismatches, found.unchecked, found.confirmed) == ([], [], found.decisions)


async def test_a_crew_is_told_of_its_break_which_outlasts_a_restart_and_ends_by_itself(rig):
    await rig.open(**BREAKS)
    await rig.wait(10)
    (order,) = rig.heard("/instructions")
    assert (order["kind"], order["station"], minutes(order["until"])) == ("break", "S1", 55)
    await rig.report("A1", "in_station")
    await rig.restart()
    await rig.call("C1", 1, priority="routine")
    await rig.report("A2", "to_scene")
    await rig.wait(45)
    await rig.call("C2", 2, priority="routine")
    assert rig.orders()[1:] == [("dispatch", "A2", "C1"), ("dispatch", "A1", "C2")]
    assert is_sound(rig)


@pytest.mark.parametrize("advises", [False, True])
async def test_only_a_dispatch_interrupts_a_break_and_it_is_then_given_again(rig, advises):
    await rig.open(advises=advises, **BREAKS)
    await rig.wait(10)
    await rig.call("C1", 1)
    assert rig.unit("A1").is_on_break == advises
    if advises:
        await rig.publish("requests/C1/confirm", {})
    await rig.report("A1", "at_scene")
    await rig.wait(5)
    await rig.report("A1", "returning")
    assert [order[0] for order in rig.orders()] == ["break", "dispatch", "break"]
    assert (minutes(rig.heard("/instructions")[-1]["until"]), is_sound(rig)) == (60, True)


async def test_a_dispatchers_status_ends_a_break_unless_the_two_crossed(rig):
    await rig.open(**BREAKS)
    await rig.call("C1", 1)
    await rig.report("A1", "to_scene")
    await rig.wait(10)
    await rig.publish("requests/C1/close", {})
    await rig.report("A1", "returning", user="desk 1")
    assert (rig.orders()[-1][0], rig.unit("A1").is_on_break) == ("break", True)
    await rig.wait(1)
    await rig.report("A1", "returning", user="desk 1")
    assert (rig.unit("A1").is_on_break, is_sound(rig)) == (False, True)


async def test_a_break_of_the_crews_own_lasts_until_it_reports(rig):
    await rig.open()
    await rig.report("A1", "On break")
    await rig.wait(200)
    await rig.call("C1", 1)
    await rig.report("A1", "in_station")
    await rig.call("C2", 2)
    assert (rig.orders(), is_sound(rig)) == ([("dispatch", "A2", "C1"), ("dispatch", "A1", "C2")], True)


async def test_a_crew_that_goes_on_a_break_on_its_way_leaves_no_patient(rig):
    await rig.open()
    await rig.call("C1", 1)
    await rig.report("A1", "to_scene", "on_break")
    assert (rig.orders()[-1], rig.unit("A1").is_on_break) == (("dispatch", "A2", "C1"), True)


async def test_a_break_keeps_its_length_when_the_clock_is_set_and_shadow_mode_gives_none(rig):
    await rig.open(**BREAKS)
    await rig.wait(10)
    rig.clock.step(60)
    await rig.wait(44)
    assert rig.unit("A1").is_on_break
    await rig.wait(1)
    assert not rig.unit("A1").is_on_break
    await rig.restart(shadows=True)
    await rig.wait(1440)
    assert not rig.unit("A1").is_on_break


async def test_a_responder_is_told_the_hospital_and_does_not_stand_for_the_ambulance(rig):
    await rig.open(**RESPONDER)
    await rig.call("C1", 9)
    ambulance, responder = rig.heard("/instructions")
    assert (responder["AI"], responder["carries"], "carries" in ambulance) == ("A2", False, False)
    assert (responder["LH"], responder["TH"]) == (ambulance["LH"], ambulance["TH"])
    await rig.report("A2", "at_scene", "returning")
    await rig.restart()
    await rig.report("A1", "declined")
    assert (rig.orders()[2:], rig.states("C1")) == ([("dispatch", "A3", "C1")], ["assigned"])
    await rig.report("A3", "at_scene", "returning")
    assert (rig.states("C1")[-1], is_sound(rig)) == ("done", True)


@pytest.mark.parametrize("ending", ["cancel", "close"])
async def test_a_responder_hears_of_an_update_and_of_the_end(rig, ending):
    await rig.open(**RESPONDER)
    await rig.call("C1", 9)
    await rig.call("C1", 8)
    await rig.publish(f"requests/C1/{ending}", {})
    assert [kind for kind, unit, _ in rig.orders() if unit == "A2"] == ["dispatch", "update", "stand_down"]
    assert (rig.unit("A2").call, is_sound(rig)) == (None, True)


async def test_a_dispatcher_confirms_both_units_and_a_responder_replaces_no_ambulance(rig):
    await rig.open(advises=True, **RESPONDER)
    await rig.call("C1", 9)
    await rig.publish("requests/C1/confirm", {})
    await rig.call("C2", 19)
    await rig.publish("requests/C2/confirm", {})
    await rig.publish("requests/C2/assign", {"AI": "A2"})
    assert [rig.unit(name).call for name in ("A1", "A2", "A3")] == ["C1", "C2", "C2"]
    assert is_sound(rig)


async def test_a_call_that_no_road_reaches_is_alerted_and_a_dispatcher_may_send_a_unit_anyway(rig):
    await on_roads(rig, island())
    await rig.call("C1", 13)
    await rig.call("C2", 1)
    assert (rig.orders(), rig.alerts()) == ([("dispatch", "A1", "C2")], {("no_road", "C1")})
    await rig.publish("requests/C1/assign", {"AI": "A2"})
    order = rig.heard("/instructions")[-1]
    assert (order["AI"], order["LH"], order["TH"], round(minutes(order["TA"]))) == ("A2", None, None, 9)
    assert rig.alerts() == {("no_fit_hospital", "C1")}
    for status in ("to_scene", "at_scene", "to_hospital", "at_hospital", "returning"):
        await rig.report("A2", status)
        await rig.restart()
    assert (rig.states("C1")[-1], rig.heard("errors"), is_sound(rig)) == ("done", [], True)


async def test_a_crew_is_given_a_hospital_once_a_road_leads_to_one(rig):
    osm = Osm()
    osm.road((0, 0), (10, 0))
    await on_roads(rig, osm)
    await rig.publish(K1, {"centre": point(5), "radius_m": 100})
    await rig.call("C1", 1)
    await rig.publish(K1, {"closed": False})
    first, update = rig.heard("/instructions")
    assert (first["LH"], update["kind"], update["LH"]["id"], is_sound(rig)) == (None, "update", "H1", True)


async def test_a_crew_is_told_how_long_it_stays_at_a_post_and_is_then_sent_to_a_station(rig):
    stations = ((0, 0), (20, 0, {"max_stay_min": 60}))
    await rig.open(
        make_policy("expected-coverage"),
        stations=stations,
        units=("S1",),
        points=((20, 0),),
        demand={"calls_per_day": 48},
    )
    await rig.wait(0)
    assert minutes(rig.heard("/instructions")[0]["until"]) == pytest.approx(80, abs=0.1)
    await rig.restart()
    await rig.wait(81)
    assert (rig.orders(), is_sound(rig)) == ([("relocate", "A1", "S2"), ("relocate", "A1", "S1")], True)


async def test_a_call_that_prefers_an_advanced_unit_gets_a_basic_one_where_no_road_leads_from_any(rig):
    units = ("S1", {"station": "S2", "type": "B"})
    await on_roads(rig, island(), stations=((0, 0), (12, 0)), units=units)
    await rig.call("C1", 13, AT="?")
    assert rig.orders() == [("dispatch", "A2", "C1")]


async def test_a_step_of_the_clock_costs_the_next_shift_no_break(rig):
    lunch = {"length_min": 1, "after_min": 0}
    shifts = [{"name": "all day", "start": "13:00", "end": "13:00", "breaks": [lunch]}]
    await rig.open(shifts=shifts, units=({"station": "S1", "shift": "all day"},))
    await rig.wait(57.5)
    rig.clock.step(2)
    for _ in range(4):
        await rig.wait(0.25)
    assert {round(minutes(order["time"])) for order in rig.heard("/instructions")} == {0, 60}


async def test_a_break_of_the_crews_own_that_goes_on_and_on_is_alerted(rig):
    await rig.open()
    await rig.report("A1", "on_break")
    await rig.wait(0)
    await rig.wait(59)
    await rig.restart()
    assert rig.alerts() == set()
    await rig.wait(2)
    assert rig.alerts() == {("overdue", "A1")}
    await rig.report("A1", "in_station")
    await rig.wait(0)
    assert rig.alerts() == set()


async def test_the_hospital_that_a_crew_reached_is_recorded_though_a_responder_was_first(rig):
    await rig.open(**RESPONDER)
    await rig.call("C1", 9)
    await rig.report("A2", "at_scene")
    await rig.report("A1", "at_scene", "to_hospital", LH="H1")
    await rig.report("A1", "at_hospital", LH="H2")
    assert [(call.unit, call.hospital) for call in read_calls(rig.path)] == [("A2", "H2")]


@pytest.mark.parametrize(("mode", "alerts"), [("shadows", set()), ("advises", {("long_wait", "C1")})])
async def test_a_responder_that_is_only_proposed_is_alerted_unless_another_system_decides(rig, mode, alerts):
    await rig.open(**RESPONDER)
    await rig.restart(**{mode: True})
    await rig.call("C1", 9)
    await rig.publish("requests/C1/assign", {"AI": "A1", "notify": False})
    await rig.wait(3)
    assert (rig.unit("A2").status, rig.alerts()) == ("proposed", alerts)


async def test_in_shadow_mode_a_crew_stays_where_it_took_its_break(rig):
    await rig.open(modes={"shadows": True})
    await rig.report("A1", "in_station", "on_break", "in_station", x_km=10)
    await rig.wait(5)
    assert (rig.unit("A1").status, rig.unit("A1").base) == ("in_station", "S2")


async def test_a_review_says_where_another_unit_was_sent_that_was_as_quick(rig):
    await rig.open(modes={"shadows": True}, units=("S1", "S1"))
    await rig.call("C1", 1)
    await rig.publish("requests/C1/assign", {"AI": "A2"})
    found = review(rig.path)
    assert finding(found) == (
        "The advice agreed with what was done, or was equally quick, on 1 of 1 call (100%)."
        " It named the very same unit on 0 (0%)."
    )
    assert [found.to_json()[key] for key in ("agreed", "equally_quick", "agreed_or_equally_quick")] == [
        0,
        1,
        1,
    ]

"""A request with a usable place is always served."""

import pytest

from dispatcher.live.loop.backlog import Backlog
from rules.policy import make_policy
from storage.reading import read_calls
from tests.dispatcher.live.rig import NOON_MIN, point
from tests.timelines import TWO_PRIORITIES

LAT, LON = point(9).values()
NOON_S = NOON_MIN * 60


@pytest.mark.parametrize(
    "body",
    [
        {"lo": {"Lat": f" {LAT} ", "LON": str(LON).replace(".", ",")}},
        {"LO": {"latitude": LAT, "longitude": LON, "altitude": 3}},
        {"LO": {"type": "Feature", "geometry": {"type": "Point", "coordinates": [LON, LAT, 80]}}},
        {"lat": LAT, "lng": LON},
        {"LO": point(9), "TM": "0", "AN": 1.0, "AT": "bls", "HP": "h1, H2", "priority": " URGENT", "due": ""},
    ],
)
async def test_a_request_in_any_spelling(rig, body):
    await rig.open(priorities=TWO_PRIORITIES)
    await rig.publish("requests", {"ID": 17.0} | body)
    assert (rig.orders(), rig.heard("errors")) == ([("dispatch", "A2", "17")], [])


@pytest.mark.parametrize(
    "received",
    [NOON_S - 300, (NOON_S - 300) * 1000, str(int(NOON_S - 300)), "2025-01-06 04:55", "2025-01-06t11:55:00z"],
)
async def test_a_time_in_any_spelling_starts_the_clock(rig, received):
    await rig.open(timezone="America/Edmonton")
    await rig.call("C1", 1, received=received)
    assert read_calls(rig.path)[0].received_min == pytest.approx(NOON_MIN - 5)


async def test_a_local_time_that_comes_twice_is_the_one_nearer_now(rig):
    await rig.open(timezone="Europe/Berlin")
    rig.clock.time_min = 1761442500 / 60  # 02:35 for the second time, on 26 October 2025.
    await rig.call("C1", 1, received="2025-10-26 02:30")
    assert read_calls(rig.path)[0].received_min == rig.clock.time_min - 5


@pytest.mark.parametrize(
    ("bad", "taken"),
    [
        ({"priority": ["x"]}, {"priority": "urgent"}),
        ({"TM": -1, "priority": None}, {"priority": "urgent", "time_limit_min": 0}),
        ({"TM": float("nan")}, {"time_limit_min": 0}),
        ({"AN": 101}, {"units_needed": 1}),
        ({"AN": True}, {"units_needed": 1}),
        ({"HP": ["H2", "H9"]}, {"hospitals": ("H2",)}),
        ({"HP": {"a": 1}}, {"hospitals": ()}),
        ({"received": "yesterday"}, {"received_min": NOON_MIN}),
        ({"received": NOON_S + 3600}, {"received_min": NOON_MIN}),
        ({"due": "2025-01-07"}, {"due_min": None}),
        ({"revision": "new"}, {}),
        ({"notes": "x" * 5000}, {"notes": "x" * 4000}),
    ],
)
async def test_a_bad_key_takes_the_safe_value_and_the_status_comes_before_the_error(rig, bad, taken):
    await rig.open(priorities=TWO_PRIORITIES)
    await rig.call("C1", 1, **{"priority": "routine", "TM": 20} | bad)
    [call], [error], topics = read_calls(rig.path), rig.heard("errors"), [topic for topic, _ in rig.sent]
    assert {"state": "assigned", **taken}.items() <= call._asdict().items()
    assert (error["id"], error["served"], f"{next(iter(bad))}" in error["reason"]) == ("C1", True, True)
    assert topics.index("ems/requests/C1/status") < topics.index("ems/errors")
    assert rig.alerts() == ({("hospital_dropped", "C1")} if "HP" in bad else set())


async def test_a_bad_type_gets_an_advanced_unit_only_if_one_is_free(rig):
    await rig.open(units=({"station": "S1", "type": "B"}, "S2"))
    for name in ("C1", "C2"):
        await rig.call(name, int(name[1]), AT="helicopter")
    assert [unit for _, unit, _ in rig.orders()] == ["A2", "A1"]


async def test_an_id_that_cannot_be_in_a_topic_is_served_and_updated_under_one_that_can(rig):
    await rig.open()
    await rig.call("2025/17 #a", 1)
    await rig.call("2025/17 #a", 1, address={"street": "Mill Lane", "number": 4}, notes="<b>Dog</b>")
    (first, second), error = rig.heard("/instructions"), rig.heard("errors")[0]
    assert first["request"] == second["request"] == error["id"]
    assert (second["kind"], second["address"], second["notes"]) == ("update", "Mill Lane, 4", "<b>Dog</b>")


async def test_a_booking_takes_a_unit_in_time_and_no_sooner(rig):
    """The drive is 4 minutes, and the margin 10."""
    await rig.open(priorities=TWO_PRIORITIES)
    await rig.call("C1", 4, priority="routine", due=NOON_S + 3600)
    await rig.wait(45.9)
    await rig.restart()
    assert (rig.states("C1"), rig.alerts()) == (["scheduled"], set())
    await rig.wait(0.2)
    assert (rig.orders(), rig.alerts()) == ([("dispatch", "A1", "C1")], set())
    assert (read_calls(rig.path)[0].received_min, rig.audit().mismatches) == (rig.clock.time_min, [])


async def test_a_booking_never_delays_the_first_priority(rig):
    await rig.open(priorities=TWO_PRIORITIES)
    await rig.call("C1", 1, due=NOON_S + 9000)
    await rig.call("C2", 9, priority="routine", due=NOON_S + 9000)
    await rig.call("C2", 9, priority="urgent", due=NOON_S + 9000)
    assert (rig.states("C1"), rig.states("C2")) == (["assigned"], ["scheduled", "assigned"])


async def test_details_that_come_again_raise_the_priority_and_change_nothing_else(rig):
    await rig.open(priorities=TWO_PRIORITIES)
    for place, limit_min in ((1, 0), (2, 20), (1, 0), (2, 20)):
        await rig.call("C1", place, TM=limit_min)
    [call] = read_calls(rig.path)
    assert (call.priority, call.time_limit_min, call.lon) == ("urgent", 0, point(2)["lon"])
    assert rig.alerts() == {("priority_raised", "C1")}


async def test_a_lesser_call_loses_its_unit_whatever_its_time_limit(rig):
    await rig.open(make_policy("nearest", {"divert": True}), priorities=TWO_PRIORITIES, units=("S1",))
    await rig.call("C1", 9, priority="routine")
    await rig.call("C2", 1)
    assert rig.orders()[-1] == ("dispatch", "A1", "C2")


@pytest.mark.parametrize(("gap_s", "served"), [(0.1, ["C4", "C3", "C2"]), (0.7, ["C3", "C2", "C1"])])
async def test_after_an_outage_the_gravest_and_oldest_go_first_within_two_seconds(rig, gap_s, served):
    await rig.open(priorities=TWO_PRIORITIES)
    elapsed_s = [0.0]
    backlog = rig.service.worker.backlog = Backlog(lambda: elapsed_s[0])
    backlog.expect()
    for number, priority in enumerate(("routine", "routine", "urgent", "urgent"), 1):
        body = {"id": f"C{number}", "LO": point(number), "priority": priority, "received": NOON_S - number}
        rig.deliver("requests", body)
        elapsed_s[0] += gap_s
        await rig.work()
    elapsed_s[0] += 0.31
    await rig.wait(0)
    assert ([call for *_, call in rig.orders()], rig.audit().mismatches) == (served, [])

"""Live closures and motorway calls, on roads where a unit drives one kilometre a minute."""

from random import Random

import pytest

from rules.policy import make_policy
from tests.dispatcher.live.rig import NOON_MIN, minutes, point
from tests.dispatcher.live.test_any_events import check_crews_know_their_calls, do_something
from tests.travel.osm_files import Osm

K1 = "roads/closures/K1"
CIRCLE = {"centre": point(2), "radius_m": 100}


async def on_roads(rig, osm=None, **parts):
    """A1 is at 0 km and A2 at 10 km of one street. The way round from 1 km to 3 km adds 6 km."""
    if osm is None:
        osm = Osm()
        osm.road((0, 0), (1, 0), (3, 0), (10, 0))
        osm.road((1, 0), (1, 3), (3, 3), (3, 0))
    osm.write(rig.folder / "town")
    sites = {"stations": ((0, 0), (10, 0)), "hospitals": ((10, 0),), "units": ("S1", "S2")}
    return await rig.open(roads={"file": "roads.osm"}, **sites | parts)


def in_force(rig):
    return set(rig.service.worker.intake.supervisor.context.closures)


async def first_unit(rig, name):
    """And its drive to 4 km, in minutes."""
    await rig.call(name, 4)
    order = rig.heard("/instructions")[-1]
    await rig.publish(f"requests/{name}/cancel", {})
    return order["AI"], pytest.approx(minutes(order["TA"]) - minutes(order["time"]), abs=0.05)


@pytest.mark.parametrize(
    ("closure", "expected"),
    [
        (CIRCLE, ("A2", 6)),
        ({"line": [point(1.5), point(2.5)]}, ("A2", 6)),
        ({"line": [point(2, -0.1), point(2, 0.1)]}, ("A2", 6)),
        (
            {"LINE": {"type": "LineString", "coordinates": [[point(x)["lon"], 50] for x in (1.5, 2.5)]}},
            ("A2", 6),
        ),
        ({"centre": point(2), "radius_m": "500", "speed_factor": 0.5}, ("A1", 5)),
    ],
)
async def test_a_closure_counts_from_the_next_decision_until_it_is_lifted(rig, closure, expected):
    await on_roads(rig)
    await rig.publish(K1, closure)
    assert await first_unit(rig, "C1") == expected
    await rig.restart()
    assert await first_unit(rig, "C2") == expected
    await rig.publish(K1, {"closed": False})
    assert await first_unit(rig, "C3") == ("A1", 4)
    await rig.restart()
    assert await first_unit(rig, "C4") == ("A1", 4)
    audit = rig.audit(make_policy("nearest"))
    assert audit.confirmed == audit.decisions > 0
    assert audit.unchecked == audit.differences == []


@pytest.mark.parametrize("restarts", [False, True])
async def test_a_closure_lifts_itself(rig, restarts):
    await on_roads(rig)
    await rig.publish(K1, CIRCLE | {"until": "2025-01-06T12:30"})
    await rig.wait(29)
    assert await first_unit(rig, "C1") == ("A2", 6)
    rig.clock.time_min += 2
    await (rig.restart() if restarts else rig.wait(0))
    assert await first_unit(rig, "C2") == ("A1", 4)
    await rig.wait(0)
    assert in_force(rig) == set()


async def test_a_retained_closure_that_was_lifted_stays_lifted(rig):
    await on_roads(rig)
    await rig.publish(K1, CIRCLE)
    await rig.publish(K1, {"closed": False})
    await rig.publish(K1, CIRCLE, is_retained=True)
    assert in_force(rig) == set()


async def test_a_closure_is_lifted_as_the_clock_is_set(rig):
    await on_roads(rig)
    await rig.publish(K1, CIRCLE)
    rig.clock.step(-30)
    await rig.publish(K1, {"closed": False})
    await rig.restart()
    assert in_force(rig) == set()


async def test_a_unit_under_way_goes_round_and_the_dispatcher_is_told(rig):
    await on_roads(rig)
    await rig.call("C1", 4)
    await rig.report("A1", "to_scene")
    await rig.wait(0.5)
    await rig.publish(K1, CIRCLE)
    assert "way of A1 to C1, and adds 6 min" in rig.heard("alerts")[-1]["text"]
    await rig.restart()
    await rig.wait(4.5)
    assert (rig.unit("A1").lat, rig.unit("A1").lon) == pytest.approx(tuple(point(2, 3).values()), abs=1e-4)
    await rig.wait(5)
    assert ("overdue", "A1") not in rig.alerts()
    await rig.report("A1", "at_scene")
    assert ("closure_ahead", "C1") not in rig.alerts()


async def test_a_proposal_is_made_anew_only_when_the_roads_change(rig):
    await on_roads(rig, advises=True)
    await rig.call("C1", 4)
    await rig.publish(K1, CIRCLE)
    await rig.publish(K1, CIRCLE | {"until": (NOON_MIN + 60) * 60})
    await rig.publish(K1, {"closed": False})
    assert [proposal["AI"] for proposal in rig.heard("C1/proposal")] == ["A1", "A2", "A1"]


@pytest.mark.parametrize(
    ("closure", "words"),
    [
        ({}, "either centre and radius_m, or line"),
        ({"centre": point(2)}, "either centre and radius_m, or line"),
        (CIRCLE | {"line": [point(1), point(2)]}, "either centre and radius_m, or line"),
        ({"line": [point(1)]}, "line"),
        (CIRCLE | {"centre": point(7, 2)}, "touches no road"),
        (CIRCLE | {"centre": {"lat": 0, "lon": 100}}, "touches no road"),
        ({"line": [{"lat": 0, "lon": 100}, {"lat": 0, "lon": -80}]}, "touches no road"),
        (CIRCLE | {"radius_m": 0}, "radius_m"),
        (CIRCLE | {"speed_factor": 0.001}, "speed_factor"),
        (CIRCLE | {"until": "2025-01-06T11:00"}, "until is in the past"),
        (CIRCLE | {"until": "soon"}, "until"),
        ({"closed": False}, "No closure 'K1'"),
    ],
)
async def test_a_bad_closure_is_refused_with_its_reason(rig, closure, words):
    await on_roads(rig)
    await rig.publish(K1, closure)
    (error,) = rig.heard("errors")
    assert (error["id"], words in error["reason"], in_force(rig)) == ("K1", True, set())


async def test_a_scenario_without_roads_has_none_to_close(rig):
    await rig.open()
    await rig.publish(K1, CIRCLE)
    assert "no road file" in rig.heard("errors")[0]["reason"]


async def test_the_dispatcher_is_told_where_either_carriageway_could_be_meant(rig):
    osm = Osm()
    osm.road((0, 0), (10, 0), highway="motorway")
    osm.road((10, 0.03), (0, 0.03), highway="motorway")
    osm.road((0, -1), (0, 0), (0, 0.03))
    osm.road((10, -1), (10, 0), (10, 0.03))
    await on_roads(rig, osm)
    await rig.publish("requests", {"id": "C1", "LO": point(3, 0.005)})
    (alert,) = (each for each in rig.heard("alerts") if each["kind"] == "either_carriageway")
    across = "{lat:.5f}, {lon:.5f}".format(**point(3, 0.03))
    assert "the eastbound side (3 min from A1). Ask" in alert["text"]
    assert f"the other side (7 min from A2), move it to {across}." in alert["text"]
    await rig.publish("requests", {"id": "C1", "LO": point(0, -0.5)})
    assert ("either_carriageway", "C1") not in rig.alerts()


async def test_a_call_behind_a_closure_raises_an_alert_and_is_served_once_it_is_lifted(rig):
    await on_roads(rig, units=("S1",))
    await rig.publish(K1, {"centre": point(5), "radius_m": 50})
    await rig.call("C1", 7)
    assert (rig.orders(), rig.alerts()) == ([], {("no_road", "C1")})
    await rig.publish(K1, {"closed": False})
    assert (rig.orders(), rig.alerts()) == ([("dispatch", "A1", "C1")], set())


async def test_a_crew_that_is_cut_off_from_its_hospital_gets_another(rig):
    await on_roads(rig, hospitals=((10, 0), (0, 0)))
    await rig.call("C1", 6)
    await rig.report("A2", "to_scene", "at_scene", "to_hospital")
    await rig.wait(1)
    await rig.publish(K1, {"centre": point(9), "radius_m": 50})
    order = rig.heard("/instructions")[-1]
    assert (order["kind"], order["LH"]["id"], minutes(order["TH"])) == (
        "update",
        "H2",
        pytest.approx(8, abs=0.05),
    )


@pytest.mark.parametrize(("seed", "rule", "advises"), [(0, "expected-coverage", False), (1, "nearest", True)])
async def test_closures_among_every_other_event_lose_no_call_and_pass_the_audit(rig, seed, rule, advises):
    osm, rng, calls = Osm(), Random(seed), 0
    osm.road((0, 0), (5, 0), (12, 0), (20, 0))
    osm.road((5, 0), (5, 2), (12, 2), (12, 0))
    sites = {"stations": ((0, 0), (10, 0), (20, 0)), "hospitals": ((2, 0), (18, 0))}
    await on_roads(
        rig, osm, policy=make_policy(rule), advises=advises, units=("S1", "S2", "S3", "S2"), **sites
    )
    for _ in range(200):
        if rng.random() < 0.2:
            closure = {
                "centre": point(rng.uniform(0, 20)),
                "radius_m": 300,
                "speed_factor": rng.choice((0, 0.3)),
            }
            closure |= rng.choice(({}, {"closed": False}, {"until": (rig.clock.time_min + 5) * 60}))
            await rig.publish(f"roads/closures/K{rng.randint(1, 3)}", closure)
        calls = await do_something(rig, rng, calls)
        check_crews_know_their_calls(rig)
        rig.check_snapshot()
    audit = rig.audit()
    assert audit.confirmed == audit.decisions > 0

"""Learning from the fleet's trips, where the scenario says that a unit drives one kilometre a minute."""

from random import Random

import numpy as np
import pytest

from rules.policy import make_policy
from tests.dispatcher.live.rig import minutes, point
from tests.towns import at, town
from tests.travel.osm_files import Osm

PARTS = {
    "stations": ((0, 0), (20, 0)),
    "hospitals": ((10, 0),),
    "units": ("S1", "S2"),
    "points": tuple((x_km, 0) for x_km in range(1, 20, 2)),
    "live": {"learn": True},
}


async def drive(rig, count, slow_unit_min=0.0, slow_pace=1.0):
    """A1 is slow by some minutes, and each kilometre east of 12 km takes `slow_pace` minutes."""
    rng = Random(count)

    def took_min(unit, *ends_km):
        west_km, east_km = sorted(ends_km)
        extra_min = (slow_pace - 1) * max(east_km - max(west_km, 12), 0)
        return east_km - west_km + extra_min + slow_unit_min * (unit == "A1")

    for number in range(count):
        x_km = rng.uniform(0.5, 19.5)
        await rig.call(f"D{number}", x_km)
        unit = rig.heard("/instructions")[-1]["AI"]
        await rig.report(unit, "to_scene")
        rig.clock.time_min += took_min(unit, 20 * (unit == "A2"), x_km)
        await rig.report(unit, "at_scene", "to_hospital")
        rig.clock.time_min += took_min(unit, x_km, 10)
        await rig.report(unit, "at_hospital", "in_station")
    await rig.wait(60)


async def promised_min(rig, x_km):
    name = f"C{len(rig.sent)}"
    await rig.call(name, x_km)
    order = rig.heard("/instructions")[-1]
    await rig.publish(f"requests/{name}/cancel", {})
    return minutes(order["TA"]) - minutes(order["time"])


@pytest.mark.parametrize("has_roads", [False, True])
async def test_a_slow_unit_and_a_slow_area_are_learnt_kept_and_audited(rig, has_roads):
    osm = Osm()
    osm.road(*((x_km, 0) for x_km in range(21)))
    for x_km in range(21):
        osm.road((x_km, 0), (x_km, 0.1))
    osm.write(rig.folder / "town")
    await rig.open(**PARTS, roads={"file": "roads.osm"} if has_roads else {})
    await drive(rig, 40, slow_unit_min=2, slow_pace=1.5)
    for _ in range(2):
        assert await promised_min(rig, 4) == pytest.approx(4 + 2, rel=0.05)
        assert await promised_min(rig, 14) == pytest.approx(6 * 1.5, rel=0.05)
        await rig.restart()
    if has_roads:
        await rig.publish("roads/closures/K1", {"centre": point(18.5), "radius_m": 250, "speed_factor": 0.5})
        assert await promised_min(rig, 14) == pytest.approx(6.5 * 1.5, rel=0.05)
        await rig.publish("roads/closures/K1", {"closed": False})
        await rig.report("A2", "returning", x_km=19)
        assert await promised_min(rig, 14) == pytest.approx(5 * 1.5, rel=0.05)
    audit = rig.audit(make_policy("nearest"))
    assert audit.confirmed == audit.decisions > 0
    assert audit.unchecked == audit.differences == []


async def test_what_is_learnt_stays_within_bounds(rig):
    await rig.open(**PARTS)
    await drive(rig, 30, slow_unit_min=9, slow_pace=3)
    context = rig.service.worker.intake.supervisor.context
    assert (context.world.units.delay_min.max(), min(context.speed_factors)) == (5, 0.5)


@pytest.mark.parametrize(
    ("edit", "expected_min"),
    [({"live": {}}, 4), ({"roads": {"default_kmh": 30}}, 8), ({"units": ("S1", "S2", "S2")}, 6)],
)
async def test_it_is_dropped_with_the_option_or_new_speeds_and_kept_with_a_new_unit(rig, edit, expected_min):
    await rig.open(**PARTS)
    await drive(rig, 20, slow_unit_min=2)
    await rig.restart(scenario=town(rig.folder / "edited", **PARTS | edit))
    assert await promised_min(rig, 4) == pytest.approx(expected_min, rel=0.05)


async def test_without_the_option_the_errors_are_measured_and_nothing_changes(rig):
    await rig.open(**PARTS | {"live": {}, "stations": ((0, 0),), "units": ("S1",)})
    await drive(rig, 20, slow_unit_min=2)
    await rig.restart()
    assert rig.service.worker.intake.supervisor.arrivals.errors() == pytest.approx((20, 2, 2), abs=0.02)
    gauge = rig.service.measure().registry.get_sample_value
    assert gauge("goldenhour_arrival_error_minutes") == gauge("goldenhour_arrival_late_minutes") > 1.9
    assert await promised_min(rig, 4) == pytest.approx(4, abs=0.02)


def test_the_areas_are_the_zones_or_have_equal_shares_of_the_demand(tmp_path):
    points = np.random.default_rng(1).normal(0, 15, (640, 2)).tolist()
    scenario = town(tmp_path / "open", points=points)
    boxes_km, points_km = scenario.speed_areas.zones.box_km[:, None], scenario.demand_places[:, 3:]
    is_inside = ((boxes_km[..., :2] <= points_km) & (points_km < boxes_km[..., 2:])).all(axis=2)
    assert is_inside.sum(axis=1).tolist() == [10] * 64
    zoned = town(tmp_path / "zoned", zones=[{"name": "centre", "centre": at(0), "radius_km": 2}])
    router = zoned.speed_areas.at_speeds(zoned.new_router(closable=True), np.array([0.5, 1]))
    ends = (zoned.atlas.place(*at(x_km)) for x_km in (0, 10))
    assert zoned.speed_areas.minutes_in(router, 0, *ends) == pytest.approx([4, 8, 0], abs=0.05)

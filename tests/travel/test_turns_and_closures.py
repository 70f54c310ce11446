"""Turn restrictions and closures, against a plain Dijkstra and against sums that are easy to follow."""

import math
from dataclasses import replace
from itertools import pairwise, product

import numpy as np
import pytest

import goldenhour
from goldenhour import InputError
from scenarios.schema import roads as schema
from tests.towns import at, town
from tests.travel.osm_files import Osm
from tests.travel.plain_dijkstra import PlainDijkstra
from tests.travel.test_road_faults import minutes
from travel.readers import read_road_map
from travel.routing.router import fill_trips_min, tabulate_between, trip_min
from travel.routing.trips import begin_trip, new_trips, position
from travel.settings import Closure


def random_grid(random, restriction_count, side=6):
    osm, ways = Osm(), {}
    spot = {cell: tuple(cell + random.uniform(-0.2, 0.2, 2)) for cell in product(range(side), repeat=2)}
    for one, other in (pair for pair in product(spot, spot) if pair[0] < pair[1] and math.dist(*pair) == 1):
        bend = tuple(np.add(spot[one], spot[other]) / 2 + random.uniform(-0.1, 0.1, 2))
        one, other = (one, other)[:: random.choice([1, -1])]
        oneway = "yes" if random.random() < 0.25 else "no"
        way = osm.road(spot[one], bend, spot[other], maxspeed=random.integers(20, 90), oneway=oneway)
        ways[one, other] = ways[other, one] = way
    for _ in range(restriction_count):
        walk = [tuple(random.integers(side, size=2).tolist())]
        for _ in range(random.choice([2, 2, 3, 4])):
            onward = [head for tail, head in ways if tail == walk[-1]]
            walk.append(onward[random.integers(len(onward))])
        first, *via, last = (ways[step] for step in pairwise(walk))
        rule = "only_straight_on" if random.random() < 0.2 else "no_left_turn"
        osm.restrict(rule, first, *(via or [spot[walk[1]]]), last=last)
    return osm


def with_closures(scenario, closures):
    listed = tuple(
        schema.Closure(centre=each.points[0], radius_m=each.radius_m, speed_factor=each.speed_factor)
        for each in closures
    )
    return replace(scenario, settings=scenario.settings.model_copy(update={"closures": listed}))


def compare_with_plain(scenario, file, random, counts, radius_m):
    """Closures set on a router, and the same in the scenario, for some origins times some targets."""
    origin_count, target_count, closure_count = counts
    road_map, atlas = read_road_map(file), scenario.atlas
    plain = PlainDijkstra(road_map, atlas.projection)
    streets = plain.streets()
    streets = [streets[row] for row in random.choice(len(streets), sum(counts))]
    lat, lon = atlas.projection.to_degrees(*np.transpose([plain.middle_km(street) for street in streets]))
    # Some closures lie over an origin or a target.
    closures = [
        Closure(((lat[row], lon[row]),), random.uniform(*radius_m), random.choice([0, 0, 0.3]))
        for row in (0, origin_count, *range(2 - closure_count, 0))
    ]
    places = atlas.places(lat, lon, str)
    origins, targets = places[:origin_count], places[origin_count : origin_count + target_count]
    router, what_if = scenario.new_router(closable=True), with_closures(scenario, closures)

    def times(router):
        found = np.empty(origin_count * target_count)
        fill_trips_min(
            router, 0, origins.repeat(target_count, axis=0), np.tile(targets, (origin_count, 1)), found
        )
        return found

    def expected():
        ends = streets[origin_count : origin_count + target_count]
        return np.ravel([plain.minutes(origin, ends) for origin in streets[:origin_count]])

    open_min = times(router)
    assert open_min == pytest.approx(expected(), abs=2e-3)
    atlas.set_closures(router, closures)
    plain.close(closures)
    closed_min = times(router)
    assert closed_min == pytest.approx(expected(), abs=2e-3)
    assert (closed_min > open_min + 0.01).any()
    assert times(what_if.new_router()).tolist() == closed_min.tolist()
    station = router.stations.places[:1].repeat(len(targets), axis=0)
    for outward in (True, False):
        direct_min = np.empty(len(targets))
        fill_trips_min(router, 0, *(station, targets)[:: 1 if outward else -1], direct_min)
        assert (
            tabulate_between(router, targets, router.stations, outward)[:, 0].tolist() == direct_min.tolist()
        )
    atlas.set_closures(router, [])
    assert times(router).tolist() == open_min.tolist()


@pytest.mark.parametrize("seed", range(4))
def test_routes_on_a_random_grid_are_those_of_a_plain_dijkstra(tmp_path, seed):
    for attempt in range(20):
        random = np.random.default_rng([seed, attempt])
        scenario = random_grid(random, 30).town(tmp_path)
        if not any("the only way" in note for note in scenario.atlas.roads.facts.notes):
            break
    compare_with_plain(scenario, tmp_path / "roads.osm", random, (15, 25, 6), (50, 700))


@pytest.mark.parametrize(
    ("name", "centre"), [("liechtenstein", (47.14, 9.52)), ("harrisburg", (40.28, -76.8))]
)
def test_routes_on_a_whole_extract_are_those_of_a_plain_dijkstra(cities, tmp_path, name, centre):
    file, site = (
        cities.parent / "maps" / f"{name}.osm.pbf",
        (0, 0, dict(zip(("lat", "lon"), centre, strict=True))),
    )
    scenario = town(
        tmp_path, roads={"file": str(file), "default_kmh": 30}, stations=[site], hospitals=[site], demand=None
    )
    roads = scenario.settings.roads.model_copy(update={"default_kmh": None})
    scenario = replace(scenario, settings=scenario.settings.model_copy(update={"roads": roads}))
    compare_with_plain(scenario, file, np.random.default_rng(1), (5, 200, 20), (50, 300))


@pytest.mark.parametrize("seed", range(4))
def test_no_restrictions_however_many_cut_a_road_off_or_lose_a_moving_unit(tmp_path, seed):
    random = np.random.default_rng(seed)
    scenario = random_grid(random, 400).town(tmp_path)
    router, links = scenario.new_router(), np.arange(scenario.atlas.network.link_count)
    places = np.array([(link, along, 0, link, along) for link in links for along in (0, 0.5, 1)], np.float64)
    for outward in (True, False):
        assert np.isfinite(tabulate_between(router, places, router.stations, outward)).all()
    for ends in random.uniform(0, 5, (20, 2, 2)):
        origin, target = (scenario.atlas.place(*at(*xy)) for xy in ends)
        trips, whole_min = new_trips(np.array([origin])), trip_min(router, 0, origin, target)
        begin_trip(trips, 0, (origin, target), -1, (0.0, 0, 1.0))
        assert (
            position(router, trips, 0, whole_min - 0.01)
            != target
            == position(router, trips, 0, whole_min + 0.01)
        )


def crossroads(rule="no_left_turn", **tags):
    """From the south, the way west without a left turn is round a block of 2 by 1 km."""
    osm = Osm()
    south, west = osm.road((0, -2), (0, 0), oneway="yes"), osm.road((0, 0), (-1, 0), oneway="yes")
    osm.road((0, 0), (0, 2), (-1, 2), (-1, 0), (-2, 0), (-2, -2), (0, -2), oneway="yes")
    osm.restrict(rule, south, (0, 0), last=west, **tags)
    return osm


@pytest.mark.parametrize(
    ("tags", "roads", "expected"),
    [
        ({}, {}, 7),
        ({}, {"turn_restrictions": False}, 3),
        ({"except": "psv;emergency"}, {}, 3),
        ({"except": "psv"}, {}, 7),
        ({"type": "restriction:hgv"}, {}, 3),
        ({"rule": "no_left_turn_on_red"}, {}, 3),
    ],
)
def test_which_restrictions_bind(tmp_path, tags, roads, expected):
    assert minutes(crossroads(**tags).town(tmp_path, roads), ((0, -1), (-2, 0))) == [expected]


def test_a_road_that_only_a_forbidden_turn_leads_to_is_reached_and_so_is_the_junction(tmp_path):
    assert minutes(crossroads().town(tmp_path), ((0, -1), (-0.5, 0)), ((0, -1), (0, 0))) == [1.5, 1]


def test_a_restriction_holds_where_a_zone_cuts_its_roads(tmp_path):
    zone = {"name": "even", "centre": at(0), "radius_km": 0.4}
    assert minutes(crossroads().town(tmp_path, zones=[zone]), ((0, -1), (-2, 0))) == [7]


@pytest.fixture
def ladder():
    """Two streets from x = 0 to 6, at y = 0 and y = 1, joined at both ends and at x = 3."""
    osm = Osm()
    osm.road((-1, 0), (0, 0), (3, 0), (6, 0), (7, 0))
    osm.road((0, 0), (0, 1), (3, 1), (6, 1), (6, 0))
    osm.road((3, 1), (3, 0), (3, -1))
    return osm


ALONG, DOWN = ((-1, 0), (7, 0)), ((3, 1), (3, -1))


@pytest.mark.parametrize(
    ("closure", "trips", "expected"),
    [
        (
            {"centre": at(1), "radius_m": 100},
            [ALONG, ((-1, 0), (0.8, 0)), ((0.8, 0), (1.2, 0))],
            [10, 1.8, 7.6],
        ),
        ({"centre": at(1), "radius_m": 100}, [((-1, 0), (1.05, 0)), ((1.05, 0), (7, 0))], [2.05, 5.95]),
        ({"centre": at(1), "radius_m": 250, "speed_factor": 0.5}, [ALONG], [8.5]),
        ({"centre": at(6.5), "radius_m": 100}, [ALONG, ALONG[::-1]], [None, None]),
        ({"line": [at(0), at(6)]}, [ALONG, DOWN, ((-1, 0), (4, 0))], [10, 2, 7]),
        ({"line": [at(0), at(3.01)]}, [((3, 1), (7, 0)), ((3, -1), (7, 0)), ALONG], [5, 5, 10]),
        ({"line": [at(1, -0.2), at(1, 0.2)]}, [ALONG], [10]),
        ({"line": [at(1, -0.2), at(1, 1.2)]}, [ALONG], [None]),
    ],
)
def test_what_a_closure_in_a_scenario_closes(ladder, tmp_path, closure, trips, expected):
    assert minutes(ladder.town(tmp_path, closures=[closure]), *trips) == expected


@pytest.mark.parametrize(
    ("closure", "message"),
    [
        ({"centre": at(1, 0.5), "radius_m": 100}, r"closures\[1\] touches no road"),
        ({"centre": at(1)}, "either centre and radius_m, or line"),
        ({"centre": at(1), "radius_m": 100, "speed_factor": 2}, "speed_factor must be 0"),
    ],
)
def test_a_bad_closure_is_refused(ladder, tmp_path, closure, message):
    with pytest.raises(InputError, match=message):
        ladder.town(tmp_path, closures=[closure])


@pytest.mark.parametrize("station", [0, -1])
def test_a_moving_unit_goes_on_from_where_it_is_when_roads_close(ladder, tmp_path, station):
    scenario = ladder.town(tmp_path, stations=[(7, 0)])
    atlas, router, other = scenario.atlas, scenario.new_router(closable=True), scenario.new_router()
    origin, target = atlas.place(*at(-1)), atlas.place(*at(7))
    trips = new_trips(np.array([origin]))
    begin_trip(trips, 0, (origin, target), station, (0.0, 0, 1.0))
    atlas.set_closures(router, [Closure((at(4),), 100), Closure((at(4.5, 1),), 500, 0.25)], trips, 2.0)
    for now_min, xy in {3: (2, 0), 4.5: (3, 0.5), 6: (4, 1), 8: (4.5, 1), 10.5: (5.5, 1), 14: (7, 0)}.items():
        assert atlas.degrees(position(router, trips, 0, float(now_min))) == pytest.approx(at(*xy), abs=1e-5)
    assert trip_min(other, 0, origin, target) == pytest.approx(8, abs=1e-3)
    with pytest.raises(ValueError, match="closable"):
        atlas.set_closures(other, [])


def test_both_engines_replay_a_closure_alike(ladder, tmp_path):
    closures = [{"centre": at(1), "radius_m": 100}, {"centre": at(5), "radius_m": 500, "speed_factor": 0.5}]
    scenario = ladder.town(tmp_path, closures=closures, points=[(7, 0), (1, 0), (2, 0)], units=["S1", "S1"])
    bus, fast = (
        goldenhour.replay(scenario, calls=goldenhour.Days(3), run=goldenhour.Run(engine)).overall
        for engine in ("bus", "fast")
    )
    assert bus.mean_response_min.value == pytest.approx(fast.mean_response_min.value)
    assert 4 < bus.mean_response_min.value < 15

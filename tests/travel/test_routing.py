"""The fast road queries against networkx's Dijkstra and shapely."""

from datetime import datetime
from functools import partial
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pytest
from shapely import LineString, Point

import goldenhour
from tests.towns import at, town
from tests.travel import road_oracle
from tests.travel.road_oracle import PEAK, PEAK_FACTOR, USUAL, Oracle, Streets, flat, line_min, zone_sections
from travel import preparation
from travel.routing.hubs import label
from travel.routing.router import tabulate_between, trip_min
from travel.routing.trips import begin_trip, new_trips, position

IN_THE_PEAK = datetime.fromisoformat("2025-01-06T08:30")
close = partial(pytest.approx, abs=2e-3)  # Each link's time is rounded to a millisecond.


class City(NamedTuple):
    scenario: goldenhour.Scenario
    streets: Streets
    places: list
    """The first three are stations, and the next two hospitals."""

    def layers(self):
        timetable = self.scenario.timetable
        for minute, factors in ((0, USUAL), (8 * 60, PEAK)):
            yield (
                int(timetable.traffic_layer[timetable.traffic[minute]]),
                Oracle(self.streets, factors, self.places[:5]),
            )

    def snapped(self):
        return self.scenario.atlas.places(*np.transpose([at(*xy) for xy in self.places]), str)


@pytest.fixture(scope="module", params=[(1, None), (2, None), (3, 0), (4, 150), (5, 900)], ids=str)
def city(request, tmp_path_factory):
    seed, label_budget = request.param
    random = np.random.default_rng(seed)
    streets = road_oracle.random_streets(random)
    places = [tuple(xy) for xy in random.uniform(-5, 5, (12, 2))]
    # Neighbours share a link, and a place at a junction belongs to several.
    places += [tuple(xy + random.uniform(-0.15, 0.15, 2)) for xy in places[:4]] + streets.points[6:9]
    with pytest.MonkeyPatch.context() as patch:
        if label_budget is not None:
            patch.setattr(preparation, "label", partial(label, budget=label_budget))
        folder = tmp_path_factory.mktemp("city")
        scenario = streets.town(folder, stations=places[:3], hospitals=places[3:5], **zone_sections())
    return City(scenario, streets, places)


def some_pairs(city, count):
    pairs = np.random.default_rng(0).permuted(np.tile(np.arange(len(city.places)), (count, 1)), axis=1)[:, :2]
    return [*pairs.tolist(), *([one, 12 + one][::step] for one in range(4) for step in (1, -1))]


@pytest.mark.parametrize(("when", "zones", "factor"), [(None, USUAL, 1), (IN_THE_PEAK, PEAK, PEAK_FACTOR)])
def test_a_trip_takes_what_dijkstra_finds(city, when, zones, factor):
    oracle = Oracle(city.streets, zones, city.places[:5])
    ends = [(city.places[one], city.places[other]) for one, other in some_pairs(city, 25)]
    found = goldenhour.route(city.scenario, [(at(*one), at(*other)) for one, other in ends], at=when)
    assert found == close([oracle.trip(*pair)[0] / factor for pair in ends])


def test_the_tables_of_stations_and_hospitals_hold_what_dijkstra_finds(city):
    router, rows = city.scenario.new_router(), [5, 6, 12, 15, 16]
    places = city.snapped()[rows]
    for layer, oracle in city.layers():
        for sites, own, outward in (
            (router.stations, city.places[:3], True),
            (router.stations, city.places[:3], False),
            (router.hospitals, city.places[3:5], False),
        ):
            table = tabulate_between(router, places, sites, outward).reshape(-1, len(rows), len(own))
            step = 1 if outward else -1
            expected = [[oracle.trip(*[site, city.places[row]][::step])[0] for site in own] for row in rows]
            assert table[layer] == close(np.array(expected))


def test_a_place_joins_the_nearest_point_of_a_usable_road(city):
    oracle, atlas = Oracle(city.streets, {}), city.scenario.atlas
    for xy in np.random.default_rng(0).uniform(-6, 6, (60, 2)):
        _, point, off_road_km = oracle.join(xy)
        place = atlas.place(*at(*xy))
        assert place.off_road_km == pytest.approx(off_road_km, abs=1e-5)
        assert flat(*atlas.degrees(place._replace(x_km=np.nan))) == pytest.approx(point, abs=1e-4)


@pytest.mark.parametrize("to_a_station", [True, False])
def test_a_moving_unit_is_where_dijkstras_route_puts_it(city, to_a_station):
    atlas, router, start_min, speed = city.scenario.atlas, city.scenario.new_router(), 1000.0, 1.25
    ends = [(5, 0), (6, 1), (7, 2), (12, 0), (13, 1), (16, 2)]
    for (layer, oracle), (one, other) in ((each, pair) for each in city.layers() for pair in ends):
        origin, target = (atlas.place(*at(*city.places[row])) for row in (one, other))
        whole_min, passed = oracle.trip(city.places[one], city.places[other])
        trips = new_trips(np.array([origin]))
        begin_trip(trips, 0, (origin, target), other if to_a_station else -1, (start_min, layer, speed))
        # Forwards and then backwards, since the walk along the route is remembered.
        for (before, before_min), (after, after_min) in [*pairwise(passed), *list(pairwise(passed))[::-3]]:
            driven_min = (before_min + after_min) / 2
            place = position(router, trips, 0, start_min + driven_min / speed)
            if after_min - before_min > 0.01:
                assert LineString([before, after]).distance(Point(flat(*atlas.degrees(place)))) < 1e-3
                assert trip_min(router, layer, place, target) == close(whole_min - driven_min)
        assert position(router, trips, 0, start_min) == origin
        assert position(router, trips, 0, start_min + whole_min / speed + 0.01) == target


def test_a_unit_on_an_off_road_leg_must_first_reach_the_road(tmp_path):
    streets = Streets()
    streets.road(streets.node(0), streets.node(10))
    scenario = streets.town(tmp_path)
    origin, target, scene = (scenario.atlas.place(*at(*xy)) for xy in ((1, 1), (9, 2), (5, 0)))
    router, trips = scenario.new_router(), new_trips(np.array([origin]))
    begin_trip(trips, 0, (origin, target), -1, (0.0, 0, 1.0))
    # It reaches the road after 3 minutes, leaves it after 11, and arrives after 17.
    found = [trip_min(router, 0, position(router, trips, 0, now_min), scene) for now_min in (1.0, 13.0, 30.0)]
    assert found == close([2 + 4, 2 + 4, 6 + 4])


@pytest.mark.parametrize(("one_way", "back_min"), [(True, 15), (False, 1)])
def test_a_ring_with_no_junction_is_driven_round(tmp_path, one_way, back_min):
    streets = Streets()
    corners = [streets.node(*xy) for xy in ((0, 0), (4, 0), (4, 4), (0, 4))]
    streets.road(*corners, corners[0], one_way=one_way)
    found = goldenhour.route(streets.town(tmp_path), [(at(1), at(2)), (at(2), at(1)), (at(0, 1), at(1))])
    assert found == close([1, back_min, 2])


@pytest.mark.parametrize(("when", "zones", "factor"), [(None, USUAL, 1), (IN_THE_PEAK, PEAK, PEAK_FACTOR)])
def test_a_straight_line_takes_the_sum_over_the_zones_that_it_crosses(tmp_path, when, zones, factor):
    scenario = town(tmp_path, roads={"default_kmh": 45, "siren_factor": 1.5}, **zone_sections())
    ends = [*np.random.default_rng(0).uniform(-5, 5, (100, 2, 2)).tolist(), [(-4, 0.1), (4, 0.1)]]
    found = goldenhour.route(scenario, [(at(*one), at(*other)) for one, other in ends], at=when, sirens=True)
    assert found == close([line_min(*pair, 45 * 1.5 * factor, zones) for pair in ends])


def test_a_unit_on_a_straight_line_slows_down_within_a_round_zone(tmp_path):
    scenario = town(tmp_path, zones=[{"name": "core", "centre": at(0), "radius_km": 2, "speed_factor": 0.5}])
    origin, target = scenario.atlas.place(*at(-5)), scenario.atlas.place(*at(5))
    router, trips = scenario.new_router(), new_trips(np.array([origin]))
    begin_trip(trips, 0, (origin, target), -1, (0.0, 0, 1.0))
    found = [position(router, trips, 0, now_min).x_km for now_min in (1.0, 5.0, 12.0, 20.0)]
    assert found == close([-4, -1, 3, 5])

"""Names, routes, the search box and closures on the console's map."""

import json

import numpy as np
import pytest
from playwright.async_api import expect

from benchmarks.rigs.live import until
from goldenhour.console.playback.days import journalled_day
from goldenhour.console.playback.server import Player
from goldenhour.console.positions import Locator
from tests.goldenhour.console.rig import TOWN, point, press, serving, visit
from tests.towns import at
from tests.travel.osm_files import Osm
from travel.routing.router import trip_min
from travel.routing.trips import begin_trip, new_trips

ON_ROADS = TOWN | {"roads": {"file": "roads.osm"}, "hospitals": ((6, 0),), "points": ((-2, 0), (6, 0))}
SCHOOL = "<b>Hill</b> School"


def named_streets(folder):
    """Main Street joins the stations. The way round from -1 km to 1 km adds 8 km."""
    osm = Osm()
    osm.road((-2, 0), (-1, 0), (1, 0), (6, 0), name="Main Street")
    osm.road((-1, 0), (-1, 4), (1, 4), (1, 0), name="Ring Road")
    osm.node((1.5, 0.02), addr__street="Main Street", addr__housenumber="12")
    osm.node((0, 0.01), amenity="school", name=SCHOOL)
    osm.node((3, 1), place="village", name="Überdorf")
    osm.box(2, -2, 4, -0.5, natural="water", name="Long Lake")
    osm.write(folder / "town")


async def test_a_place_is_found_its_road_closed_and_opened_and_a_call_entered(tmp_path, page):
    named_streets(tmp_path)
    async with serving(tmp_path, advises=True, parts=ON_ROADS) as rig:
        await visit(page, rig.url)
        for name in ("Main Street", "Überdorf", "Long Lake"):
            await expect(page.locator("#roads")).to_contain_text(name)
        await page.keyboard.type("f12 mian st")
        await press(page, "New call at 12 Main Street, Überdorf")
        await expect(page.locator("#place-near")).to_have_text("Near 12 Main Street, Überdorf")
        await press(page, "Enter call")
        await expect(page.locator("#confirm")).to_have_text("Confirm A1")
        request = rig.overview().calls[0].request
        assert (request.lat, request.lon) == pytest.approx(at(1.5, 0.02))
        await page.locator("#search-text").fill("hill school")
        await expect(page.locator("#found")).to_contain_text(SCHOOL)
        await page.keyboard.press("Enter")
        await expect(page.locator("#map")).to_be_focused()
        await press(page, "Close a road")
        await page.locator("#map").click()
        await page.get_by_label("Cause").fill("Market")
        await page.keyboard.press("Enter")
        await expect(page.locator("#confirm")).to_have_text("Confirm A2")
        await press(page, "Roads")
        await expect(page.locator("#closures")).to_contain_text("Closed · Market")
        await page.keyboard.press("Escape")
        await page.locator("#map").click()
        await press(page, "Lift it")
        await expect(page.locator("#closures-note")).to_have_text("No road is closed.")
        assert [kind for kind, _ in rig.actions()] == ["call_received", "road_closed", "road_opened"]


async def test_playback_shows_a_closure_the_route_round_it_and_the_nearest_address(tmp_path):
    named_streets(tmp_path)
    async with serving(tmp_path, parts=ON_ROADS | {"units": ("S1",)}) as rig:
        refused = await rig.http.act("road", id="K1", centre=point(3, 2), radius_m=20)
        assert (refused.code, "No road is near" in refused.body) == (422, True)
        assert (
            await rig.http.act("road", id="K1", centre=point(0, 0.1), radius_m=20, for_min=30)
        ).code == 200
        await rig.call("C1", 1.5)
        await until(lambda: rig.heard)
        assert json.loads((await rig.http.ask("/api/find?text=%22+OR+*")).body) == {"places": []}
        scenario = rig.live.service.config.scenario
    day = journalled_day(scenario, rig.journal, None, None)
    frame = Player(day).frame(day.recording.last_min)
    assert [(each["id"], each["lines"]["steps"][2:]) for each in frame["closures"]] in (
        [("K1", [40, 0])],
        [("K1", [-40, 0])],
    )
    assert frame["calls"][0]["near"] == "12 Main Street, Überdorf"
    steps_m = np.reshape(frame["routes"]["steps"], (-1, 2))[1:]
    assert steps_m == pytest.approx(np.array([(1, 0), (0, 4), (2, 0), (0, -4), (0.5, 0)]) * 1000, abs=10)


def test_a_drawn_route_is_as_long_as_the_drive_that_is_left(tmp_path):
    """At one kilometre a minute, on bent streets with one-way ones and forbidden turns among them."""
    osm, rng, ways = Osm(), np.random.default_rng(1), {}
    for x, y in np.ndindex(4, 4):
        for end, bend in (((x + 1, y), (x + 0.5, y + 0.2)), ((x, y + 1), (x + 0.2, y + 0.5))):
            ways[(x, y), end] = osm.road((x, y), bend, end, oneway="yes" if rng.random() < 0.2 else "no")
    for x, y in ((1, 1), (2, 2), (2, 1)):
        osm.restrict("no_left_turn", ways[(x - 1, y), (x, y)], (x, y), last=ways[(x, y), (x, y + 1)])
    scenario = osm.town(tmp_path)
    atlas, router, locator = scenario.atlas, scenario.new_router(), Locator(scenario)
    for _ in range(100):
        near = (atlas.place(*at(*rng.uniform(0, 3, 2))) for _ in range(2))
        ends = [atlas.place(*atlas.degrees(place._replace(x_km=np.nan))) for place in near]
        trips, whole_min = new_trips(np.array(ends[:1], float)), trip_min(router, 0, *ends)
        begin_trip(trips, 0, tuple(ends), -1, (0.0, 0, 1.0))
        now_min = rng.uniform(0, whole_min)
        route_km = locator.locate(router, trips, trips.target, now_min)[1][0]
        length_km = np.linalg.norm(np.diff(route_km, axis=0), axis=1).sum()
        assert length_km == pytest.approx(whole_min - now_min, abs=0.02)

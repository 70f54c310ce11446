"""A scenario from one OpenStreetMap file."""

import pytest

from goldenhour import load_scenario
from tests.towns import at
from tests.travel.osm_files import Osm


@pytest.fixture
def osm():
    osm = Osm()
    osm.road(*((x, 0) for x in range(5)))
    return osm


def started(osm, cli, folder):
    ended = cli("init", folder / "city", "--roads", osm.write(folder))
    assert ended.code == 0, ended.err
    return load_scenario(folder / "city"), " ".join(ended.out.split())


def test_sites_demand_and_time_zone_come_from_the_map(osm, cli, tmp_path):
    osm.node((1, 0.1), amenity="hospital", name="=General")
    osm.box(0.95, 0.05, 1.05, 0.2, amenity="hospital")
    osm.node((2, 0.1), amenity="hospital", name="Spa", emergency="no")
    osm.node((2, 30), amenity="hospital", name="Far away")
    osm.box(2.9, 0.1, 3.1, 0.2, emergency="ambulance_station", name="Rescue")
    osm.node((4, 0.1), amenity="fire_station")
    for number in range(20):
        x_km = (0.1 if number < 15 else 3.85) + number / 1000
        osm.box(x_km, 0.05, x_km + 0.0005, 0.06, building="garage" if number == 19 else "house")
    city, said = started(osm, cli, tmp_path)
    assert [site.name.lstrip("'") for site in (*city.stations, *city.hospitals)] == ["Rescue", "=General"]
    assert (city.stations[0].lat, city.stations[0].lon) == pytest.approx(at(3, 0.15), abs=1e-5)
    assert (city.demand.weight.tolist(), city.settings.timezone) == ([[15, 4]], "Europe/Berlin")
    assert all(words in said for words in ("Stations real", "Demand points real", "Calls a guess"))


def test_what_the_map_lacks_is_guessed_and_said_to_be(osm, cli, tmp_path):
    osm.node((4, 0.1), amenity="fire_station")
    city, said = started(osm, cli, tmp_path)
    assert [site.name for site in (*city.stations, *city.hospitals)] == [
        "Fire station 1",
        "Made-up hospital 1",
    ]
    assert all(f"{part} a guess" in said for part in ("Stations", "Hospitals", "Demand points"))
    assert city.settings.synthetic

"""A report gives an unchanged scenario the fingerprint that release 0.1.0 printed for it."""

from dataclasses import replace
from pathlib import Path

import pytest

from goldenhour.reports.pages.sources import scenario_inputs
from scenarios.loader import load_scenario
from tests.promises.test_fingerprints import TOWNS, rounded

RELEASED = {"ferry": "bee1134cb8dbe7f5", "turn": "70d68d904435e10b", "limit": "686005b76bc0d529"}


def printed(scenario, kind="Scenario"):
    return scenario_inputs(scenario)[f"{kind} fingerprint"]


def town(folder, name):
    osm, parts = TOWNS[name]
    osm.town(folder, **parts)
    return load_scenario(rounded(folder))


def test_without_roads():
    assert printed(load_scenario(Path(__file__).with_name("format-1"))) == "7dc95e10708bf07b"
    assert printed(load_scenario("songjiang")) == "3f9771b6112110c9"


@pytest.mark.parametrize("name", RELEASED)
def test_with_roads_that_are_now_read_better(tmp_path, name):
    assert printed(town(tmp_path, name)) == RELEASED[name]


def test_a_new_setting_or_column_changes_it():
    scenario = load_scenario("songjiang")
    service = scenario.settings.service.model_copy(update={"phone_share": 0.1})
    by_phone = replace(scenario, settings=scenario.settings.model_copy(update={"service": service}))
    slow = replace(scenario, stations=tuple(replace(each, setup_min=3) for each in scenario.stations))
    assert len({printed(each) for each in (scenario, by_phone, slow)}) == 3


def test_what_the_release_did_not_read_shows_in_that_of_the_roads(tmp_path):
    quick = town(tmp_path, "ferry")
    file = tmp_path / quick.settings.roads.file
    file.write_text(file.read_text("utf-8").replace("00:20", "00:40"), "utf-8")
    assert printed(load_scenario(tmp_path), "Roads") != printed(quick, "Roads")

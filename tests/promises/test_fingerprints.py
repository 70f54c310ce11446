"""A scenario keeps the fingerprint that the first release gave it, though its roads are now read better."""

import re

import numpy as np
import pytest

from dispatcher.live.journal.inputs import fingerprint_of
from scenarios.loader import load_scenario
from tests.travel.osm_files import island
from tests.travel.test_real_map import short_cut
from tests.travel.test_turns_and_closures import crossroads, random_grid

ZONE = {"name": "slow", "centre": [50.0, 10.0], "radius_km": 1.5, "speed_factor": 0.5}
PEAK = {"start": "08:00", "end": "09:00", "zones": {"slow": 0.3}}
TOWNS = {
    "island": (island(), {"stations": [(0, 0), (12, 0)]}),
    "ferry": (island({"duration": "00:20"}), {"zones": [ZONE], "traffic": [PEAK]}),
    "turn": (crossroads(), {}),
    "turns": (random_grid(np.random.default_rng(0), 30), {"zones": [ZONE]}),
    "limit": (short_cut({"maxheight": "2"}), {}),
    "wall": (short_cut({"ice_road": "yes", "tunnel": "yes"}, {"barrier": "wall"}), {}),
}
RELEASED = {
    "island": "e931ee05ad3e018c",
    "ferry": "08d60ffd2e24ff07",
    "turn": "50627f4b9407c54c",
    "turns": "00913da9fb77a00b",
    "limit": "31b968da9956f1c4",
    "wall": "31b968da9956f1c4",
}


def rounded(folder):
    """The tables' last digits would follow the version of the projection library."""
    for name in ("stations", "hospitals", "demand"):
        file = folder / f"{name}.csv"
        file.write_text(
            re.sub(r"\d+\.\d+", lambda found: f"{float(found[0]):.5f}", file.read_text("utf-8")), "utf-8"
        )
    return folder


@pytest.mark.parametrize("name", TOWNS)
def test_an_unchanged_scenario_keeps_its_fingerprint(tmp_path, name):
    osm, parts = TOWNS[name]
    osm.town(tmp_path, **parts)
    assert fingerprint_of(load_scenario(rounded(tmp_path))) == RELEASED[name]


@pytest.mark.parametrize(
    "change",
    [{"roads": {"turn_restrictions": False}}, {"closures": [{"centre": [50.0, 10.0], "radius_m": 50}]}],
)
def test_a_new_setting_changes_it(tmp_path, change):
    crossroads().town(tmp_path, **change)
    assert fingerprint_of(load_scenario(rounded(tmp_path))) != RELEASED["turn"]

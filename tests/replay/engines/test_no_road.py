"""An island from 11 to 14 km, with no ferry and no hospital. A km takes a minute."""

import numpy as np
import pytest

import goldenhour
from goldenhour import Days, Run
from rules.catalogue import BUNDLED_RULES
from tests.timelines import Ring, Timeline, near
from tests.travel.osm_files import island

BOTH = {"stations": [(0, 0), (12, 0)], "units": ["S1", "S2"], "points": [(5, 0), (13, 0)]}


@pytest.mark.parametrize("rule", BUNDLED_RULES)
def test_an_islands_call_waits_for_its_own_unit_and_holds_no_other_up(tmp_path, rule):
    day = Timeline(island().town(tmp_path, **BOTH), Ring(0, 13), Ring(1, 14), Ring(2, 5), policy=rule)
    assert (day.units, day.on_scene) == (["A2", "A2", "A1"], near([1, 17, 7]))
    assert (day.hospitals, day.dispatches[0].hospital_min) == ([None, None, "H1"], None)


def test_a_call_that_no_unit_can_reach_is_in_no_mean(tmp_path):
    overall = Timeline(island().town(tmp_path), Ring(0, 13), Ring(1, 5)).result.overall
    assert (overall.calls, overall.served, overall.mean_response_min.value) == (2, 1, near(5))


@pytest.mark.parametrize("rule", ["centrality", "expected-coverage"])
def test_both_engines_keep_each_unit_on_its_own_side(tmp_path, rule):
    area = island().town(tmp_path, **BOTH, demand={"calls_per_day": 50})
    runs = [
        goldenhour.replay(area, rule, Days(5), run=Run(each, keep_calls=True)) for each in ("bus", "fast")
    ]
    (stream, on_bus), (_, compiled) = (run.replications[0].details for run in runs)
    np.testing.assert_equal(on_bus.contents(), compiled.contents())
    assert (compiled.unit == (stream.lon > stream.lon.min())).all()

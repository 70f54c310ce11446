"""Results in a notebook: as DataFrames, and printed."""

import sys

import numpy as np
import pytest

import goldenhour as gh
from replay.results.estimates import mean
from tests.timelines import TWO_PRIORITIES
from tests.towns import town


@pytest.fixture(scope="module")
def scenario(tmp_path_factory):
    parts = {"stations": [(0, 0), (5, 0)], "units": ["S1", "S1"], "points": [(1, 1), (9, 1)]}
    return town(tmp_path_factory.mktemp("town"), **parts, priorities=TWO_PRIORITIES, timezone="Europe/Berlin")


@pytest.mark.parametrize("keep_calls", [False, True])
def test_the_calls_add_up_to_the_summary(scenario, keep_calls):
    result = gh.replay(scenario, calls=gh.Days(5, 2), run=gh.Run("fast", keep_calls=keep_calls))
    calls, summary = result.to_frame("call"), result.to_frame().set_index("name")
    assert len(calls) == summary.calls["all"] == result.overall.calls
    assert calls.time.min().isoformat().startswith("2025-01-06T0")
    for name, part in calls.groupby("priority"):
        assert part.response_min.mean() == pytest.approx(summary.mean_response_min[name])
        assert part.on_time.mean() == pytest.approx(summary.on_time[name])
    if keep_calls:
        minutes = (calls.on_scene - calls.time).dt.total_seconds() / 60
        assert minutes.to_numpy() == pytest.approx(calls.response_min.to_numpy(), abs=1e-4)
        assert set(calls.unit) == set(result.to_frame("unit").unit) == {"A1", "A2"}


def test_sweeps_and_plans_have_frames(scenario):
    sweep = gh.sweep(scenario, ["nearest"], "ambulances", [2, 3], gh.Days(3))
    assert sweep.to_frame().on_time.tolist() == [s.figures["nearest"]["on_time"].value for s in sweep.steps]
    located = gh.plan_locate(scenario, gh.Locate("lscp", within_min=30), gh.Effort(days=3))
    stations = located.to_frame()
    assert (stations.today.tolist(), stations.units.sum()) == ([2, 0], 2)
    assert set(located.proposal.judgement.to_frame().deployment) == {"today", "plan"}


def test_without_pandas_the_message_says_what_to_install(scenario, monkeypatch):
    result = gh.replay(scenario, calls=gh.Days(1))
    monkeypatch.setitem(sys.modules, "pandas", None)
    with pytest.raises(gh.InputError, match="pip install pandas"):
        result.to_frame()


def test_an_estimate_prints_with_its_margin():
    blocks = np.array([0, 0, 1, 1, 2, 2])
    minutes = mean(np.array([1.0, 3, 2, 6, 8, 10]), blocks, 3)
    assert str(minutes) == repr(minutes) == f"{minutes}" == "5.00 ±8.96"
    assert minutes.interval == pytest.approx((0, 13.96), abs=0.01)
    share = mean(np.array([1, 1, 1, 0, 1, 0], bool), blocks, 3)
    assert (str(share), f"{share:+.0%}", share.interval) == ("0.667 ±0.717", "+67% ±72%", (0, 1))
    assert str(mean(np.array([7.0]), np.array([0]), 1)) == "7.00"


def test_a_call_with_no_response_time_is_neither_on_time_nor_late(tmp_path):
    result = gh.replay(town(tmp_path, service={"phone_share": 0.3}), calls=gh.Days(5))
    calls = result.to_frame("call")
    assert calls.on_time.isna().sum() == result.other_calls["phone"] > 0
    assert calls.on_time.mean() == pytest.approx(result.overall.on_time.value)

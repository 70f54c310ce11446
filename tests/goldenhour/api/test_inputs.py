"""The analysis functions take what the manual says, and refuse the rest with `InputError`."""

import numpy as np
import pandas as pd
import pytest

import goldenhour as gh
from tests.towns import CENTRE, town

FRAME = pd.DataFrame(
    {
        "Received": pd.date_range("2024-01-15 08:03", periods=4, freq="97min"),
        "Response (s)": [300, 420, None, 540],
        "lat": CENTRE[0],
        "lon": CENTRE[1],
    }
)


def test_calls_may_be_a_dataframe_or_a_path(tmp_path):
    scenario = town(tmp_path / "town")
    FRAME.to_csv(tmp_path / "log.csv")
    history = gh.read_history(scenario, FRAME.set_index("Received"))
    np.testing.assert_allclose(history.recorded_response_min, [5, 7, np.nan, 9])
    first, *others = (gh.replay(scenario, calls=calls) for calls in (history, FRAME, tmp_path / "log.csv"))
    assert first.overall.calls == 4
    assert all(other.overall.minutes.tolist() == first.overall.minutes.tolist() for other in others)


def test_a_sweep_takes_a_log_unless_it_would_change_the_calls(tmp_path):
    scenario = town(tmp_path / "town")
    swept = gh.sweep(scenario, "nearest", "ambulances", np.array([1, 2]), FRAME).to_json()
    assert ([step["value"] for step in swept["steps"]], swept["log"]["file"]) == ([1, 2], "<DataFrame>")
    with pytest.raises(gh.InputError, match="calls are fixed"):
        gh.sweep(scenario, "nearest", "calls", [10], FRAME)


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda _: gh.replay(3), "scenario cannot be 3"),
        (lambda area: gh.replay(area, calls=7), "calls cannot be 7"),
        (lambda area: gh.replay(area, deployment="plan.toml"), "apply_plan"),
        (lambda area: gh.sweep(area, "nearest", "calls", "1:3"), "list of numbers"),
        (lambda area: gh.calibrate(area, gh.Days(3), "out"), "nothing to fit"),
        (lambda area: gh.read_history(area, [1]), "a path or a pandas DataFrame"),
    ],
)
def test_an_argument_of_another_kind_is_bad_input(tmp_path, call, message):
    with pytest.raises(gh.InputError, match=message):
        call(town(tmp_path / "town"))

"""What a fit that misses the record advises."""

import pytest

from goldenhour import read_history, replay
from replay.calibration.doubts import fit_doubts
from scenarios.tables import write_csv
from tests.towns import at, town


@pytest.mark.parametrize(("fitted_min", "is_too_short"), [(5, True), (2, False)])
def test_a_longer_log_is_advised_only_if_the_fitted_days_match(tmp_path, fitted_min, is_too_short):
    """Every call is 5 minutes away, and the later days' record says 2."""
    area = town(tmp_path)
    rows = [
        [f"2025-01-{day} 12:00", f"2025-01-{day} 12:0{fitted_min if day < 15 else 2}", *at(5)]
        for day in range(10, 20)
    ]
    write_csv(tmp_path / "log.csv", ["time", "on_scene", "lat", "lon"], rows)
    parts = read_history(area, tmp_path / "log.csv").split(0.5)
    said = " ".join(fit_doubts(*(replay(area, "nearest", part) for part in parts)))
    assert "On days left out of the fit" in said
    assert ("Try a longer log" in said, "keep, under [history]" in said) == (is_too_short, not is_too_short)

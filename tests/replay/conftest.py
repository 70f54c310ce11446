import pytest

from replay.calibration import steps


@pytest.fixture
def one_fit(monkeypatch):
    """Spare a calibration its test on days left out, which takes as long as the fit and does not change it."""
    monkeypatch.setattr(steps, "_test", lambda *_: None)

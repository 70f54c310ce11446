import pytest

from replay.calibration import steps


@pytest.fixture
def one_fit(monkeypatch):
    """Spare a calibration its test on days left out, which doubles its time and changes no fit."""
    monkeypatch.setattr(steps, "_test", lambda *_: None)

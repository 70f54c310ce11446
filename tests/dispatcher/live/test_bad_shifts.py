"""A short run of the simulation that `python -m benchmarks.bad_shift` runs at length."""

import pytest

from benchmarks.bad_shift.checks import NEW_KINDS
from benchmarks.bad_shift.crew import FAULT_SHARES
from benchmarks.bad_shift.guards import GUARDS
from benchmarks.bad_shift.runs import MOST_FALSE_A_CALL, play


def test_bad_shifts_break_no_check_and_raise_few_false_alerts():
    outcome = play(650, first_seed=1)
    assert (outcome.broken, outcome.confirmed) == ([], outcome.decisions)
    assert outcome.false_alerts.total() / outcome.calls < MOST_FALSE_A_CALL
    assert min(outcome.breaks, outcome.responders) > 10
    assert {"overdue", "unattended", "unconfirmed", "silent_crew"} <= outcome.alerts.keys()


def test_good_crews_raise_no_safety_alert():
    outcome = play(200, first_seed=1, badness=0)
    assert (outcome.broken, outcome.alerts.keys() & NEW_KINDS) == ([], set())


@pytest.mark.parametrize("guard", GUARDS)
def test_the_simulation_fails_without_each_guard(guard, monkeypatch):
    if "off the map" in guard:
        monkeypatch.setitem(FAULT_SHARES, "leaves town", 0.05)
    # Any change in what the service sends makes the shifts go differently, so there is room to spare.
    with GUARDS[guard]():
        assert play(6500, first_seed=1, stops_early=True).has_failed

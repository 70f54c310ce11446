"""The shares of calls that are closed by telephone, cancelled on the way, or booked."""

import numpy as np

from goldenhour_base.arrays import Bools, Floats, Ints
from replay.calibration.copies import with_service
from replay.calibration.notes import MIN_ROWS, Notes
from replay.calibration.service import by_priority, empirical
from replay.call_logs import CallLog
from replay.sources.kinds import CallKind
from replay.sources.logged_kinds import kinds_shown
from scenarios.scenario import Scenario

_SHARES = {
    CallKind.PHONE: ("phone_share", "Closed with no unit"),
    CallKind.CANCELLED: ("cancel_share", "Cancelled on the way"),
    CallKind.BOOKED: ("booked_share", "Booked"),
}
_LEAST_CALLS = 5


def fit_kinds(scenario: Scenario, log: CallLog, priority: Ints, notes: Notes) -> tuple[Scenario, Ints]:
    """The scenario, and the kind of each call. A kind that the log hardly shows is left as it was."""
    kind = kinds_shown(log)
    for each, (key, title) in _SHARES.items():
        if (is_of_kind := kind == each).sum() < _LEAST_CALLS or len(log) < MIN_ROWS:
            kind[is_of_kind] = CallKind.EMERGENCY
            continue
        own = {row: _share(calls) for row, calls in by_priority(is_of_kind * 1.0, priority).items()}
        scenario = with_service(scenario, key, _share(is_of_kind), own)
        shares = {scenario.priority_names[row]: share for row, share in own.items()} or {
            "all": _share(is_of_kind)
        }
        notes.fit(title, len(log), ", ".join(f"{name} {share:.1%}" for name, share in shares.items()))
    held_min = (log.released_min - log.dispatched_min)[kind == CallKind.CANCELLED]
    if len(held_min := held_min[held_min >= 0]) >= _LEAST_CALLS:
        scenario = with_service(scenario, "cancel_after_min", empirical(held_min), {})
        notes.fit("Time until cancelled", len(held_min), f"{held_min.mean():.2f} min")
    return scenario, kind


def _share(calls: Bools | Floats) -> float:
    """Rounded down, so that the three cannot add up to more than 1."""
    return float(np.floor(calls.mean() * 10_000) / 10_000)

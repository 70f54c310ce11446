"""Where a replay's late calls were."""

import numpy as np

from goldenhour.reports.figures.maps import Misses, miss_map, to_km
from goldenhour.reports.page import Chart
from goldenhour.reports.words import counted
from goldenhour_base.arrays import Floats
from replay.placement.reach import ROUNDING_MIN
from replay.results.recorded import Logged
from replay.results.result import Result

_ENOUGH_CALLS = 500_000


def late_map(result: Result, whose: str) -> Chart:
    parts, calls = [], 0
    for replication in range(1 if isinstance(result.source, Logged) else len(result.replications)):
        parts.append(_reached_calls(result, replication))
        if (calls := calls + len(parts[-1])) > _ENOUGH_CALLS:
            break
    lat, lon, late = np.vstack(parts).T
    runs = len(result.replications)
    sample = f", in the first {len(parts):,} of {runs:,} replications" if len(parts) < runs else ""
    basis = f"{int(late.sum()):,} of {counted(calls, 'call')} missed their priority's target{sample}."
    misses = Misses(to_km(result.scenario, lat, lon), np.ones(calls), late, "late calls")
    return miss_map(result.scenario, misses, f"Late calls under {whose}", basis)


def _reached_calls(result: Result, number: int) -> Floats:
    """Latitude, longitude and whether it was late. A result seldom keeps places, but its seed gives them."""
    replication = result.replications[number]
    stream = replication.details[0] if replication.details else result.source.stream(result.scenario, number)
    first, responses = stream.first_measured, replication.responses
    late = responses.minutes > responses.target_min + ROUNDING_MIN
    return np.column_stack([stream.lat[first:], stream.lon[first:], late])[np.isfinite(responses.minutes)]

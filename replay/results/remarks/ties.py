"""Why two policies gave the same figures."""

from collections.abc import Mapping

import numpy as np

from replay.results.result import Result
from replay.sources.history import History


def tie_notes(results: Mapping[str, Result]) -> list[str]:
    """A sentence for each policy under which every call had the same response as under an earlier one."""
    names, notes = list(results), []
    for row, name in enumerate(names):
        own = results[name]
        for earlier in names[:row]:
            if np.array_equal(own.overall.minutes, results[earlier].overall.minutes, equal_nan=True):
                notes.append(f"{name} gives the same figures as {earlier}: {_why(own, results[earlier])}.")
                break
    return notes


def _why(one: Result, other: Result) -> str:
    policies, scenario = (one.policy, other.policy), one.scenario
    names = {policy.rule.name for policy in policies}
    if len(names) == 1 and one.policy.values == other.policy.values:
        return "they are the same policy"
    if len(scenario.ambulances) == 1 and len(scenario.stations) == 1 and not _has_queue(one):
        return "with one unit at one station, there is nothing to choose"
    causes = []
    if names & {"region-coverage", "centrality", "hospital-aware"} and not _has_time_limits(one):
        causes.append("no call has a time limit (tm_min), and without one the nearest unit is sent")
    elif "hospital-aware" in names and len(names) > 1:
        causes.append(
            "hospital-aware differs only where a hospital makes crews wait, and none has `bays`"
            if not any(hospital.bays for hospital in scenario.hospitals)
            else "no wait at a hospital was long enough to make another one quicker"
        )
    if "centrality" in names:
        causes.append(
            "centrality only reorders calls that pile up waiting for a unit, and "
            + ("too few did" if _has_queue(one) else "none did")
        )
    if len({unit.station for unit in scenario.ambulances}) == 1 and not causes:
        causes.append("all units wait at one station, so it seldom matters which is sent")
    return "; ".join(causes) or "on these calls, what sets them apart never changed a response"


def _has_queue(result: Result) -> bool:
    return any(len(each.spell_waits_min) for each in result.replications)


def _has_time_limits(result: Result) -> bool:
    logged_min = result.source.log.time_limit_min if isinstance(result.source, History) else None
    if logged_min is not None and np.isfinite(logged_min).all():
        return bool(logged_min.any())
    priorities = result.scenario.settings.priorities
    is_logged = logged_min is not None and bool((logged_min > 0).any())
    return is_logged or any(priorities[row].tm_min for row in np.unique(result.overall.priority))

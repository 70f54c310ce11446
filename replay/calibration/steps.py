"""The steps of a calibration, in order: each builds on what those before it fitted."""

from collections.abc import Collection
from dataclasses import replace
from pathlib import Path

import numpy as np

from goldenhour_base.errors import InputError, suggest
from replay.calibration.demand import fit_demand
from replay.calibration.fleet import fit_fleet
from replay.calibration.folder import drafting
from replay.calibration.notes import MIN_ROWS, Notes
from replay.calibration.result import Calibration
from replay.calibration.service import fit_priorities, fit_service
from replay.calibration.speeds.arrival_report import ArrivalReport
from replay.calibration.speeds.from_replays import match_speeds, sample_of
from replay.calibration.speeds.from_trips import learn_speeds
from replay.calibration.speeds.traffic import with_whole_week
from replay.calibration.speeds.trips import TO_SCENE, collect_trips
from replay.call_logs.durations import recorded_durations
from replay.results.result import Result
from replay.run import Run, Trial, replay_all
from replay.sources.history import History, known_priorities
from rules.policy import Policy
from scenarios.bundled import SCENARIO_FILE
from scenarios.scenario import Scenario

PARTS = ("demand", "service", "fleet", "speeds")
_ORIGINS_FOR_TRUST = 0.25
"""With origins for fewer of the arrivals, the trips may not be typical, and the replay has the last word."""
_P15_GAP, _MEAN_GAP = 0.03, 0.08


def calibrate_scenario(
    scenario: Scenario, history: History, folder: Path, policy: Policy, keep: Collection[str] = ()
) -> Calibration:
    """`policy` is how the log's calls were dispatched, as nearly as a rule can say."""
    for part in set(keep) - set(PARTS):
        raise InputError(f"--keep {part}: there is no such part. {suggest(part, PARTS)}")
    if scenario.has_graph:
        raise InputError(
            "Roads that were given as a graph cannot be written. Save them, and name the file in [roads]."
        )
    notes = Notes(untold=[f"The scenario's {part}: kept, as asked." for part in PARTS if part in keep])
    with drafting(scenario, folder) as draft:
        fitted, arrivals = draft.load(_fit_calls_and_fleet(scenario, history, policy, keep, notes)), None
        if "speeds" not in keep:
            fitted, arrivals = _fit_speeds(fitted, history, policy, notes)
        fitted = replace(draft.load(fitted), path=folder / SCENARIO_FILE)
        before, after = (_replay(each, history, policy) for each in (scenario, fitted))
        notes.cautions += [*after.warnings, *_mismatches(after)]
        calibration = Calibration(fitted, folder, history, notes, before, after, arrivals)
        draft.publish(calibration.to_json())
    return calibration


def _fit_calls_and_fleet(
    scenario: Scenario, history: History, policy: Policy, keep: Collection[str], notes: Notes
) -> Scenario:
    log = history.measured_log
    priority = known_priorities(scenario, log)
    if "demand" not in keep:
        scenario = fit_priorities(fit_demand(scenario, log, notes), log, priority, notes)
    if "service" not in keep:
        scenario = fit_service(scenario, recorded_durations(log), priority, notes)
    return scenario if "fleet" in keep else fit_fleet(scenario, history, policy, notes)


def _fit_speeds(
    scenario: Scenario, history: History, policy: Policy, notes: Notes
) -> tuple[Scenario, ArrivalReport | None]:
    trips, fitted, report = collect_trips(scenario, history), with_whole_week(scenario), None
    arrivals = int(np.isfinite(history.recorded_response_min).sum())
    if not notes.too_few("Road speeds, and each unit's delay", len(trips), "trips with both ends known"):
        fitted, report = learn_speeds(fitted, trips, notes)
        if (trips.purpose == TO_SCENE).sum() >= _ORIGINS_FOR_TRUST * min(
            arrivals, len(trips)
        ) or arrivals < MIN_ROWS:
            return fitted, report
    if notes.too_few("Speeds", arrivals, "calls with an on-scene time"):
        return scenario, None
    fitted = match_speeds(fitted, history, policy, notes)
    return fitted, report.for_scenario(fitted, trips) if report else None


def _replay(scenario: Scenario, history: History, policy: Policy) -> Result:
    return replay_all(scenario, [Trial(policy)], sample_of(history), Run("fast"))[0]


def _mismatches(result: Result) -> list[str]:
    if not result.match:
        return ["The log has no on-scene times, so nothing shows whether a replay matches what happened."]
    return [
        f"{name}: the replay still misses the record: its mean is off by {mean.value:+.2f} min and its P15"
        f" by {p15.value * 100:+.1f} points. Check the stations, the shifts and the rule."
        for name, part in result.matches.items()
        for mean, p15 in [(part.gaps["mean_response_min"], part.gaps["p15"])]
        if abs(p15.value) > _P15_GAP or abs(mean.value) > _MEAN_GAP * part.recorded.mean_response_min.value
    ]

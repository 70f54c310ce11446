"""The steps of a calibration, in order: each builds on what those before it fitted."""

from collections.abc import Collection
from dataclasses import replace
from datetime import timedelta
from pathlib import Path

import numpy as np

from goldenhour_base.errors import InputError, suggest
from replay.calibration.copies import changed, with_calibrated, with_settings
from replay.calibration.demand import fit_demand
from replay.calibration.doubts import earlier_doubts, fit_doubts, held_out_error
from replay.calibration.fleet import fit_fleet
from replay.calibration.folder import Draft, drafting
from replay.calibration.kinds import fit_kinds
from replay.calibration.notes import MIN_ROWS, Notes
from replay.calibration.result import Calibration
from replay.calibration.service import fit_priorities, fit_service
from replay.calibration.speeds.arrival_report import ArrivalReport
from replay.calibration.speeds.from_replays import match_speeds, sample_of
from replay.calibration.speeds.from_trips import learn_speeds
from replay.calibration.speeds.plausibility import speed_doubts
from replay.calibration.speeds.traffic import with_whole_week
from replay.calibration.speeds.trips import TO_SCENE, collect_trips
from replay.results.remarks.doubts import map_doubts
from replay.results.result import Result
from replay.run import Run, Trial, replay_all
from replay.sources.history import History, known_priorities
from rules.policy import Policy
from scenarios.bundled import SCENARIO_FILE
from scenarios.scenario import Scenario

PARTS = ("demand", "service", "fleet", "speeds")
_ORIGINS_FOR_TRUST = 0.25
"""With origins for fewer of the arrivals, the trips may not be typical, and the replay has the last word."""
_HELD_OUT_SHARE, _LEAST_DAYS_FITTED = 0.25, 2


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
        held_out = _test(draft, scenario, history, policy, keep)
        fitted, arrivals = _fit(draft, scenario, history, policy, keep, notes)
        before, after = (_replay(each, history, policy) for each in (scenario, fitted))
        notes.cautions += fit_doubts(after, held_out)
        if keep:
            notes.cautions += earlier_doubts(scenario, notes.cautions)
        fitted = _with_findings(fitted, history, held_out, notes)
        fitted = replace(draft.load(fitted), path=folder / SCENARIO_FILE)
        calibration = Calibration(
            fitted, folder, history, notes, before, replace(after, scenario=fitted), arrivals, held_out
        )
        draft.publish(calibration.to_json())
    return calibration


def _test(
    draft: Draft, scenario: Scenario, history: History, policy: Policy, keep: Collection[str]
) -> Result | None:
    """The log's last days, replayed on a fit to those before them. None if either part is too short."""
    times_min = history.log.received_min[history.measured]
    cut = history.timetable.local(times_min[int(len(times_min) * (1 - _HELD_OUT_SHARE))]).date()
    if history.days.index(cut) < _LEAST_DAYS_FITTED:
        return None
    earlier, later = history.between(last=cut - timedelta(1)), history.between(first=cut)
    if np.isfinite(later.recorded_response_min).sum() < MIN_ROWS:
        return None
    return _replay(_fit(draft, scenario, earlier, policy, keep, Notes())[0], later, policy)


def _fit(
    draft: Draft, scenario: Scenario, history: History, policy: Policy, keep: Collection[str], notes: Notes
) -> tuple[Scenario, ArrivalReport | None]:
    fitted, arrivals = draft.load(_fit_calls_and_fleet(scenario, history, policy, keep, notes)), None
    if "speeds" not in keep:
        unfitted, (fitted, arrivals) = fitted, _fit_speeds(fitted, history, policy, notes)
        if fitted is not unfitted:
            notes.cautions += speed_doubts(fitted, history.places(fitted))
    return fitted, arrivals


def _with_findings(scenario: Scenario, history: History, held_out: Result | None, notes: Notes) -> Scenario:
    """Store what later commands must know: the error, the doubts, and how the agency writes its dates."""
    if scenario.settings.history.day_first is None and history.log.day_order:
        scenario = with_settings(
            scenario, history=changed(scenario.settings.history, **history.log.day_order)
        )
    # Later commands find for themselves what the demand shows of the map.
    doubts = [
        each
        for each in notes.cautions
        if not map_doubts(scenario, None) or each not in map_doubts(scenario, history)
    ]
    return with_calibrated(scenario, error=held_out_error(held_out), doubts=tuple(doubts))


def _fit_calls_and_fleet(
    scenario: Scenario, history: History, policy: Policy, keep: Collection[str], notes: Notes
) -> Scenario:
    log = history.measured_log
    priority = known_priorities(scenario, log)
    if "demand" not in keep:
        scenario = fit_priorities(fit_demand(scenario, log, notes), log, priority, notes)
    if "service" not in keep:
        scenario, kind = fit_kinds(scenario, log, priority, notes)
        scenario = fit_service(scenario, log, priority, kind, notes)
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

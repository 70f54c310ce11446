"""What calls ask for, and how long the steps of a job take."""

from typing import cast

import numpy as np

from goldenhour_base.arrays import Floats, Ints
from replay.calibration.copies import changed, with_service, with_settings
from replay.calibration.load import fit_growth, note_growth, with_growth
from replay.calibration.notes import MIN_ROWS, Notes
from replay.call_logs import CallLog
from replay.call_logs.durations import main_jobs, recorded_durations
from replay.call_logs.rows.labels import rows_named
from replay.sources.kinds import CallKind
from scenarios.scenario import Scenario
from scenarios.schema.calibration import Step
from scenarios.schema.durations import Duration

_MOST_VALUES = 50
_STEPS = {
    "dispatch_delay_min": ("Dispatch delay", "calls with a dispatch time"),
    "setup_min": ("Setup", "calls with dispatch and en-route times"),
    "on_scene_min": ("Time on scene", "calls with times of arriving and leaving"),
    "transported": ("Transport share", "finished calls, some with a transport"),
    "handover_min": ("Handover", "calls with at-hospital and available times"),
}


def fit_priorities(scenario: Scenario, log: CallLog, priority: Ints, notes: Notes) -> Scenario:
    priorities, known = scenario.settings.priorities, priority[priority >= 0]
    if len(priorities) > 1 and not notes.too_few("Priority shares", len(known), "calls with a priority"):
        shares = (np.bincount(known, minlength=len(priorities)) / len(known)).round(4).tolist()
        priorities = tuple(changed(each, share=share) for each, share in zip(priorities, shares, strict=True))
        notes.fit("Priority shares", len(known), ", ".join(f"{p.name} {p.share:.1%}" for p in priorities))
    scenario = with_settings(scenario, priorities=priorities)
    if log.needs_advanced is not None and any(unit.advanced for unit in scenario.ambulances):
        scenario = _fit_share(
            scenario,
            ("advanced_share", "Advanced unit needed"),
            log.needs_advanced.astype(float),
            priority,
            notes,
        )
    if (second := _second_units(scenario, log)) is not None and len(scenario.ambulances) > 1:
        scenario = _fit_share(scenario, ("second_unit_share", "Second unit"), second, priority, notes)
    return scenario


def _second_units(scenario: Scenario, log: CallLog) -> Floats | None:
    """In a replay a second unit works a whole job, so further units count by their time, not their number."""
    if log.units_needed is not None:
        return (log.units_needed > 1).astype(float)
    jobs = log.jobs
    busy_min = np.nan_to_num(jobs.available_min - jobs.dispatched_min).clip(0)
    is_responder = np.array([*(unit.responder for unit in scenario.ambulances), False])
    busy_min[is_responder[rows_named(scenario.ambulances, jobs.unit)]] = 0
    main_min = busy_min[main_jobs(log)]
    if len(jobs) == len(log) or not main_min.any():
        return None
    return np.asarray((np.bincount(jobs.call, busy_min) - main_min) / main_min[main_min > 0].mean())


def _fit_share(
    scenario: Scenario, names: tuple[str, str], values: Floats, priority: Ints, notes: Notes
) -> Scenario:
    key, title = names
    if notes.too_few(title, len(values), "calls"):
        return scenario
    own = by_priority(values, priority)
    priorities = tuple(
        changed(each, **{key: round(min(float(own.get(row, values).mean()), 1.0), 4)})
        for row, each in enumerate(scenario.settings.priorities)
    )
    notes.fit(title, len(values), ", ".join(f"{each.name} {getattr(each, key):.1%}" for each in priorities))
    return with_settings(scenario, priorities=priorities)


def by_priority(values: Floats, priority: Ints) -> dict[int, Floats]:
    """The values of each priority that has enough of them."""
    groups = {row: values[priority == row] for row in range(priority.max() + 1)}
    return {row: own for row, own in groups.items() if len(own) >= MIN_ROWS}


def fit_service(scenario: Scenario, log: CallLog, priority: Ints, kind: Ints, notes: Notes) -> Scenario:
    """A step is fitted only to the calls of each `kind` that draw it."""
    durations = recorded_durations(log)
    durations.dispatch_delay_min[(kind == CallKind.BOOKED) | (kind == CallKind.PHONE)] = np.nan
    durations.on_scene_min[kind == CallKind.CANCELLED] = np.nan
    durations.transported[kind != CallKind.EMERGENCY] = np.nan
    for name, (title, needs) in _STEPS.items():
        known = np.isfinite(getattr(durations, name))
        values = getattr(durations, name)[known]
        if notes.too_few(title, len(values), needs):
            continue
        own, is_share = by_priority(values, priority[known]), name == "transported"
        key, summarise = ("transport_share", _share) if is_share else (name, empirical)
        scenario = with_service(
            scenario, key, summarise(values), {row: summarise(v) for row, v in own.items()}
        )
        names, form = scenario.priority_names, "{} {:.1%}" if is_share else "{} {:.2f} min"
        means = {names[row]: each.mean() for row, each in own.items()} or {"all": values.mean()}
        notes.fit(title, len(values), ", ".join(form.format(*mean) for mean in means.items()))
        if not is_share:
            step = cast(Step, name)
            delay = fit_growth(
                scenario, step, log.received_min, getattr(durations, name), float(values.mean())
            )
            scenario = with_growth(scenario, step, delay)
            note_growth(notes, title, len(values), delay)
        # A log without priorities is reported once, with their shares.
        if (priority >= 0).any() and (thin := [name for row, name in enumerate(names) if row not in own]):
            notes.untold.append(
                f"{title} of priority {', '.join(thin)}: under {MIN_ROWS} calls, so that of all calls holds,"
                " unless the scenario gave the priority its own."
            )
    return scenario


def _share(values: Floats) -> float:
    return round(float(values.mean()), 4)


def empirical(minutes: Floats) -> Duration:
    """The means of equally likely slices, which keep the mean and the long tail in a short list."""
    count = min(len(minutes), _MOST_VALUES)
    total = np.append(0, np.cumsum(np.sort(minutes)))
    at_edges = np.interp(np.linspace(0, len(minutes), count + 1), np.arange(len(total)), total)
    values = (np.diff(at_edges) * count / len(minutes)).round(2).clip(0).tolist()
    if values[0] == values[-1]:
        return Duration.fixed(values[0])
    return Duration(distribution="empirical", values=tuple(values))

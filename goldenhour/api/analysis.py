"""Replay, compare, tune, sweep and calibrate."""

from collections.abc import Iterable
from numbers import Real
from pathlib import Path
from typing import cast

import numpy as np

from dispatcher.state.timetable import Deployment
from goldenhour.api.arguments import (
    Calls,
    Policies,
    ScenarioLike,
    as_calls,
    as_deployment,
    as_policies,
    as_policy,
    as_scenario,
    or_default,
)
from goldenhour_base.errors import InputError
from replay import sweep as sweeping
from replay.calibration.result import Calibration
from replay.calibration.steps import calibrate_scenario
from replay.call_logs.span import Moment
from replay.results.result import Result
from replay.run import Run, Trial, replay_all
from replay.sources.history import History
from replay.sources.synthetic import Days
from replay.sweep import Sweep
from replay.tuning import search as searching
from replay.tuning.search import Search
from replay.tuning.verdict import Tuning
from scenarios.tables import TableSource


def replay(
    scenario: ScenarioLike,
    policy: object = "nearest",
    calls: Calls | None = None,
    *,
    deployment: Deployment | None = None,
    run: Run | None = None,
) -> Result:
    """Replay calls under one policy.

    Args:
        scenario: A loaded one, a path or a bundled name.
        policy: A `Policy`, a policy file, or anything that `make_policy` takes.
        calls: `Days`, a `History`, or a log's path or DataFrame. None is 30 synthetic days.
        deployment: The units wanted at each station in each period. None leaves them at their own.
        run: The engine, and where the work runs.

    Returns:
        The responses in minutes, the workloads and the warnings.
    """
    (result,) = compare(scenario, [policy], calls, deployment=deployment, run=run).values()
    return result


def compare(
    scenario: ScenarioLike,
    policies: Policies,
    calls: Calls | None = None,
    *,
    deployment: Deployment | None = None,
    run: Run | None = None,
) -> dict[str, Result]:
    """Replay the same calls under each policy.

    Args:
        scenario: A loaded one, a path or a bundled name.
        policies: A list of what `replay` takes as a policy, or a dict that names each.
        calls: `Days`, a `History`, or a log's path or DataFrame. None is 30 synthetic days.
        deployment: The units wanted at each station in each period. None leaves them at their own.
        run: The engine, and where the work runs.

    Returns:
        Each policy's result, by its name or label. `Result.minus` gives the paired differences.
    """
    area, named, run = as_scenario(scenario), as_policies(policies), or_default("run", run, Run)
    trials = [Trial(policy, as_deployment(deployment)) for policy in named.values()]
    return dict(zip(named, replay_all(area, trials, as_calls(area, calls), run), strict=True))


def tune(
    scenario: ScenarioLike,
    policy: object,
    calls: Calls | None = None,
    search: Search | None = None,
    *,
    deployment: Deployment | None = None,
    run: Run | None = None,
) -> Tuning:
    """Search a policy's parameters on some days, and judge the winner on others.

    Args:
        scenario: A loaded one, a path or a bundled name.
        policy: A `Policy`, a policy file, or anything that `make_policy` takes.
        calls: `Days`, a `History`, or a log's path or DataFrame. None is 30 synthetic days.
        search: What to vary, for which figure, and for how many trials.
        deployment: The units wanted at each station in each period. None leaves them at their own.
        run: The engine, and where the work runs.

    Returns:
        The policy to use, the trials, and the verdict on days that the search did not see.
    """
    area, search, run = (
        as_scenario(scenario),
        or_default("search", search, Search),
        or_default("run", run, Run),
    )
    return searching.tune(
        area, as_policy(policy), as_calls(area, calls), search, run, as_deployment(deployment)
    )


def sweep(
    scenario: ScenarioLike,
    policies: Policies,
    over: str,
    values: Iterable[float],
    calls: Calls | None = None,
    *,
    run: Run | None = None,
) -> Sweep:
    """Compare policies at each value of one quantity.

    Args:
        scenario: A loaded one, a path or a bundled name.
        policies: A list of what `replay` takes as a policy, or a dict that names each.
        over: "calls" (a day), "ambulances", "bases", "hospitals", "unevenness" (1 is today's), or a
            parameter, which is set in each policy that has it.
        values: Those that the quantity takes.
        calls: As for `replay`. A log's calls are fixed, so it serves no sweep over calls or unevenness.
        run: The engine, and where the work runs.

    Returns:
        The figures of each policy at each value.
    """
    area, run = as_scenario(scenario), or_default("run", run, Run)
    source, named = as_calls(area, calls), as_policies(policies)
    if not isinstance(source, Days) and sweeping.quantity_named(over, named) in ("calls", "unevenness"):
        raise InputError(
            f"A log's calls are fixed, so a sweep over {over} needs synthetic ones. Give Days(30)."
        )
    listed = list(values) if isinstance(values, Iterable) else [values]
    if not all(isinstance(value, Real) for value in listed):
        raise InputError(f"values cannot be {values!r:.60}. Give a list of numbers.")
    numbers = [value.item() if isinstance(value, np.generic) else value for value in listed]
    return sweeping.sweep(area, named, over, numbers, cast("Days", source), run)


def read_history(
    scenario: ScenarioLike,
    log: TableSource,
    first: Moment | None = None,
    last: Moment | None = None,
    *,
    replications: int = 1,
    seed: int = 1,
    warm_up_days: int = 1,
) -> History:
    """Read a call log, as `calls` for the other functions.

    The words of a header propose a field, and the first 3,000 rows decide:

    - Times must come in the order of a job's steps. If no header names the call's time, it is the earliest,
      provided that another follows within 15 minutes. Failing that, the dispatch stands in. A unit's time is
      never told by order alone.
    - Coordinates must lie near the city. A station's or a hospital's are left unread.
    - A column of codes that repeat with one place and time is the id, unless a header names another.
    - A response is in the unit of its header, or else in the one that makes its median 2 to 60 minutes.
    - A row without its time or place takes it from another column that agrees on the other rows.

    Times may be written in these ways:

    - ISO: `2024-01-15T13:05:00`, `2024-01-15 20:05Z`, `20240115130500`.
    - Day or month first: `1/15/24 1:05 PM`, `15.01.2024 13:05`, `01/15/2024 08:05:00 PM +0000`.
    - With month names in several languages: `15JAN24:13:05:00`, `Jan 15, 2024 1:05 PM`, `15 janv. 2024`.
    - As Excel's `45306.54514`, or as seconds, milliseconds, microseconds or nanoseconds since 1970.
    - Beside a date: `13:05`, `1305`, `130500`. A unit's time may have no date; it runs past midnight.

    Years run from 1980 to 2099, and a two-digit year comes last unless `date_format` says otherwise. A header
    that ends in `UTC` marks its column as such. Of zone abbreviations, only UTC, GMT and the city's own are
    read. In the hour that repeats when clocks go back, a call's times are kept in order. Where that leaves a
    choice, the sequence of ids or of rows decides, then the shorter job; failing those, the call goes in the
    first hour, with a note. A time in the hour that clocks skip is read as from a clock not yet put forward.

    Args:
        scenario: A loaded one, a path or a bundled name. Its `[history]` says how to read the log.
        log: The path of a log or a journal, or a pandas DataFrame.
        first: The first local date or time to measure; None is the log's start.
        last: The last date, which is included, or the time at which to stop; None is the log's end.
        replications: How often the calls are replayed. Only what the log lacks is drawn anew.
        seed: Of those draws.
        warm_up_days: The calls of so many days before `first` keep units busy, and are not measured.

    Returns:
        The calls. Its `warnings` say how the file was read, and what was left out.
    """
    return History.read(
        as_scenario(scenario),
        log,
        first,
        last,
        replications=replications,
        seed=seed,
        warm_up_days=warm_up_days,
    )


def calibrate(
    scenario: ScenarioLike,
    calls: History | TableSource,
    out: str | Path,
    *,
    policy: object = "nearest",
    keep: Iterable[str] = (),
) -> Calibration:
    """Fit a scenario to a log.

    Args:
        scenario: A loaded one, a path or a bundled name.
        calls: A `History`, or a log's path or DataFrame.
        out: The folder to write the fitted scenario in: a new or empty one, or an earlier calibration.
        policy: How the log's calls were dispatched, as `replay` takes it.
        keep: The parts to leave as they are, of "demand", "service", "fleet" and "speeds".

    Returns:
        The fitted scenario, with what was fitted and how well it matches the log.
    """
    if isinstance(calls, Days):
        raise InputError("Synthetic days have nothing to fit to. Give read_history(scenario, LOG).")
    area = as_scenario(scenario)
    history = calls if isinstance(calls, History) else read_history(area, calls)
    return calibrate_scenario(
        area, history, Path(out), as_policy(policy), [keep] if isinstance(keep, str) else [*keep]
    )

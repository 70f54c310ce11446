"""`tune` and `sweep`."""

import math
from enum import StrEnum
from pathlib import Path
from typing import Annotated

import typer

from goldenhour.cli import options
from goldenhour.cli.report_option import Report, reporter

_CALLS_A_TRIAL, _MOST_DAYS = 100_000, 730


class Method(StrEnum):
    OPTUNA = "optuna"
    GRID = "grid"


def tune(
    context: typer.Context,
    scenario: options.ScenarioName,
    out: Annotated[Path, typer.Option(metavar="FILE", help="Write the policy to use here.")],
    rule: options.RuleName = None,
    policy: options.PolicyPath = None,
    param: options.Params = None,
    vary: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME=LOW:HIGH|A,B,C", help="Vary only these. [default: all that the rule declares]"
        ),
    ] = None,
    method: Annotated[
        Method, typer.Option(help="With no --vary, a grid moves one parameter at a time.")
    ] = Method.OPTUNA,
    trials: Annotated[int, typer.Option(help="For Optuna.")] = 100,
    objective: Annotated[str, typer.Option(metavar="on-time|p15|mean|p90|standards")] = "on-time",
    max_mean_min: Annotated[
        float | None, typer.Option(metavar="MIN", help="Cap the mean response. [default: the untuned mean]")
    ] = None,
    max_empty_driving: Annotated[
        float | None,
        typer.Option(metavar="X", help="Drive without a call at most X times as much as nearest."),
    ] = None,
    plan: options.PlanPath = None,
    calls: options.CallsLog = None,
    first: options.FromDay = None,
    last: options.ToDay = None,
    days: Annotated[
        int | None, typer.Option(help="Days in each replication. [default: about 100,000 calls]")
    ] = None,
    replications: options.Replications = 1,
    seed: options.Seed = 1,
    engine: options.Engine = options.EngineChoice.AUTO,
    scheduler: options.Scheduler = None,
    report: Report = None,
    as_json: options.AsJson = False,
) -> None:
    """Search a rule's parameters, and judge the winner on unseen days.

    If it is interrupted, the same command goes on from where it stopped.
    """
    from goldenhour.terminal.output import print_json, say, working
    from goldenhour.terminal.replays import print_warnings
    from goldenhour.terminal.tunings import print_tuning
    from replay.run import Run
    from replay.sources.synthetic import Days
    from replay.tuning import search as searching
    from replay.tuning.space import read_span
    from rules.policy import write_policy

    write_report = reporter(context, report)
    options.check_writable(out)
    start, trial_log = options.chosen_policy(rule, policy, param), out.with_name(f"{out.name}.trials")
    spans = {name: read_span(name, text) for name, text in options.settings_from(vary).items()}
    fixed = [*options.settings_from(param), *options.own_settings(rule or "")]
    asked = searching.Search(
        method.value, trials, spans, fixed, objective, max_mean_min, seed, trial_log, max_empty_driving
    )
    trial_count = asked.trial_count(start)
    area, deployment = options.under_plan(options.open_scenario(scenario), plan)
    options.spare_inputs([calls, area.path, Path(start.rule.name)], out)
    if days is None and calls is None:
        calls_a_day = Days(1, replications, warm_up_days=0).expected_calls(area) * replications
        days = min(max(math.ceil(_CALLS_A_TRIAL / calls_a_day), 7), _MOST_DAYS)
    source = options.call_source(area, calls, first, last, days=days, replications=replications, seed=seed)
    with options.workers_from(scheduler) as workers, working("Tuning", trial_count) as progress:
        tuning = searching.tune(
            area, start, source, asked, Run(engine.value, workers, progress=progress), deployment
        )
    write_policy(out, tuning.policy, tuning.notes())
    trial_log.unlink(missing_ok=True)
    if as_json:
        print_json(tuning.to_json())
    else:
        print_tuning(tuning)
        is_new = tuning.policy.values != start.values
        say(f"Wrote {out}. Use it with --policy." if is_new else f"Wrote {out}, with the starting values.")
    print_warnings(area, tuning.warnings)
    write_report(tuning)


def sweep(
    context: typer.Context,
    scenario: options.ScenarioName,
    over: Annotated[
        str,
        typer.Option(metavar="WHAT", help="calls, ambulances, bases, hospitals, unevenness, or a parameter."),
    ],
    values: Annotated[
        str | None,
        typer.Option(metavar="A,B,C|FIRST:LAST:STEP", help="[default: from 60% to 140% of today's]"),
    ] = None,
    rule: options.RuleNames = None,
    policy: options.PolicyPaths = None,
    param: options.Params = None,
    days: options.DayCount = 30,
    replications: options.Replications = 1,
    seed: options.Seed = 1,
    engine: options.Engine = options.EngineChoice.AUTO,
    scheduler: options.Scheduler = None,
    out: Annotated[Path | None, typer.Option(metavar="CSV", help="Write one row a value and rule.")] = None,
    report: Report = None,
    as_json: options.AsJson = False,
) -> None:
    """Compare rules at more and fewer calls, ambulances, bases or hospitals, or over a parameter."""
    from goldenhour.terminal.output import print_json, working
    from goldenhour.terminal.replays import print_warnings
    from goldenhour.terminal.tunings import print_sweep
    from replay import sweep as sweeping
    from replay.run import Run
    from replay.sources.synthetic import Days

    write_report = reporter(context, report)
    options.check_writable(out)
    policies, source = options.chosen_policies(rule, policy, param), Days(days, replications, seed)
    quantity, area = sweeping.quantity_named(over, policies), options.open_scenario(scenario)
    steps = sweeping.read_values(values) if values else sweeping.values_around_today(area, quantity, policies)
    with options.workers_from(scheduler) as workers, working("Sweeping", len(steps)) as progress:
        result = sweeping.sweep(
            area, policies, quantity, steps, source, Run(engine.value, workers, progress=progress)
        )
    if out:
        result.write_csv(out)
    print_warnings(area, result.warnings)
    if as_json:
        print_json(result.to_json())
    else:
        print_sweep(result)
    write_report(result)

"""`replay`, `compare` and `rules`."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from goldenhour.cli import options
from goldenhour.cli.options import (
    AsJson,
    CallsLog,
    DaysOrAll,
    Engine,
    EngineChoice,
    FromDay,
    Params,
    PolicyPath,
    Replications,
    RuleName,
    ScenarioName,
    Seed,
    StartDay,
    ToDay,
    WarmUp,
)
from goldenhour.cli.report_option import Report, reporter
from goldenhour_base.errors import InputError

if TYPE_CHECKING:
    from dispatcher.state.timetable import Deployment
    from replay.results.result import CallSource, Result
    from rules.policy import Policy
    from scenarios.scenario import Scenario

CallsOut = Annotated[Path | None, typer.Option("--out", metavar="CSV", help="Write one row a call.")]
UseRoster = Annotated[
    bool, typer.Option(help="In a calibrated scenario, follow the units that the log shows on duty.")
]


def replay(
    context: typer.Context,
    scenario: ScenarioName,
    rule: RuleName = None,
    policy: PolicyPath = None,
    param: Params = None,
    plan: options.PlanPath = None,
    calls: CallsLog = None,
    first: FromDay = None,
    last: ToDay = None,
    days: DaysOrAll = None,
    roster: UseRoster = True,
    replications: Replications = 1,
    seed: Seed = 1,
    warm_up_days: WarmUp = 1,
    start: StartDay = None,
    engine: Engine = EngineChoice.AUTO,
    scheduler: options.Scheduler = None,
    out: CallsOut = None,
    report: Report = None,
    decisions: Annotated[
        Path | None, typer.Option(metavar="JSONL", help="Write each instruction and why.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Replay days of calls under one rule, and measure the response."""
    from goldenhour.terminal.output import print_json
    from goldenhour.terminal.replays import print_result

    write_report = reporter(context, report)
    options.check_writable(out, decisions)
    options.spare_inputs([calls], out, decisions)
    chosen = options.chosen_policy(rule, policy, param)
    area, deployment = options.under_plan(options.open_scenario(scenario), plan)
    source = options.call_source(
        area,
        calls,
        first,
        last,
        days=days,
        replications=replications,
        seed=seed,
        warm_up_days=warm_up_days,
        start=start,
    )
    source = source if roster else _on_usual_shifts(source)
    (result,) = _run(
        area, {chosen.label: chosen}, source, (engine, scheduler), (out, decisions), deployment
    ).values()
    if as_json:
        print_json(result.to_json())
    else:
        print_result(result)
    write_report(result)


def compare(
    context: typer.Context,
    scenario: ScenarioName,
    rule: options.RuleNames = None,
    policy: options.PolicyPaths = None,
    param: Params = None,
    plan: options.PlanPath = None,
    calls: CallsLog = None,
    first: FromDay = None,
    last: ToDay = None,
    days: DaysOrAll = None,
    roster: UseRoster = True,
    replications: Replications = 1,
    seed: Seed = 1,
    warm_up_days: WarmUp = 1,
    start: StartDay = None,
    engine: Engine = EngineChoice.AUTO,
    scheduler: options.Scheduler = None,
    out: CallsOut = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Give several rules the same calls, and show the paired differences."""
    from goldenhour.terminal.output import print_json
    from goldenhour.terminal.replays import print_comparison
    from replay.results.figures import estimates_json
    from replay.results.remarks.districts import losing_districts
    from replay.results.remarks.ties import tie_notes
    from replay.results.result import warnings_of

    write_report = reporter(context, report)
    options.check_writable(out)
    options.spare_inputs([calls], out)
    policies = options.chosen_policies(rule, policy, param)
    area, deployment = options.under_plan(options.open_scenario(scenario), plan)
    source = options.call_source(
        area,
        calls,
        first,
        last,
        days=days,
        replications=replications,
        seed=seed,
        warm_up_days=warm_up_days,
        start=start,
    )
    source = source if roster else _on_usual_shifts(source)
    results = _run(area, policies, source, (engine, scheduler), (out, None), deployment)
    if not as_json:
        print_comparison(results)
        write_report(results)
        return
    (baseline_name, baseline), *others = results.items()
    differences = {name: estimates_json(result.minus(baseline)) for name, result in others}
    by_rule = {name: result.to_json() for name, result in results.items()}
    losers = {
        name: {
            district: estimates_json(each) for district, each in losing_districts(result, baseline).items()
        }
        for name, result in others
    }
    remarks = {
        "losing_districts": losers,
        "notes": tie_notes(results),
        "warnings": warnings_of(results.values()),
    }
    print_json({"rules": by_rule, "baseline": baseline_name, "differences": differences} | remarks)
    write_report(results)


def _on_usual_shifts(source: "CallSource") -> "CallSource":
    from replay.sources.history import History

    return replace(source, use_roster=False) if isinstance(source, History) else source


def _run(
    scenario: "Scenario",
    policies: dict[str, "Policy"],
    source: "CallSource",
    where: tuple[EngineChoice, str | None],
    files: tuple[Path | None, Path | None],
    deployment: "Deployment | None",
) -> dict[str, "Result"]:
    from goldenhour.terminal.output import working
    from goldenhour.terminal.replays import print_warnings
    from planning.judging.advice import rule_warnings
    from replay.results.result import warnings_of
    from replay.results.tables.exports import decision_log, write_calls
    from replay.run import Run, Trial, replay_all

    (engine, scheduler), (out, decisions) = where, files
    with ExitStack() as stack:
        workers = stack.enter_context(options.workers_from(scheduler))
        observer = None
        if decisions:
            since_min = source.stream(scenario, 0).block_edges_min[0]
            observer = stack.enter_context(decision_log(decisions, scenario, float(since_min)))
        progress = stack.enter_context(
            working("Replaying", source.expected_calls(scenario) * len(source) * len(policies))
        )
        run = Run(engine.value, workers, keep_calls=out is not None, observer=observer, progress=progress)
        trials = [Trial(policy, deployment) for policy in policies.values()]
        results = dict(zip(policies, replay_all(scenario, trials, source, run), strict=True))
        if out:
            write_calls(out, results)
    of_plan = [each for policy in policies.values() for each in rule_warnings(policy) if deployment]
    print_warnings(scenario, warnings_of(results.values()) + of_plan)
    return results


def rules(
    names: Annotated[
        list[str] | None, typer.Argument(metavar="[RULE]...", help="Only these; a .py file too.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """List the rules and their parameters."""
    from goldenhour.terminal.output import print_json, warn
    from goldenhour.terminal.replays import print_rules, rule_json
    from rules.catalogue import rule_names

    found = [options.policy_named(name).rule for name in names or ()]
    for name in () if names else rule_names():
        try:
            found.append(options.policy_named(name).rule)
        except InputError as error:
            warn(str(error))
    if as_json:
        print_json({"rules": {rule.name: rule_json(rule) for rule in found}})
    else:
        print_rules(found)

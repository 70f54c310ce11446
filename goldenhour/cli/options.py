"""Arguments and options that mean the same in every command."""

import os
import sys
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, nullcontext, redirect_stdout
from datetime import datetime, timedelta
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from goldenhour_base.errors import InputError, suggest
from storage.errors import journal_faults_as_input

if TYPE_CHECKING:
    from dispatcher.state.timetable import Deployment
    from replay.results.result import CallSource
    from replay.sources.history import History
    from replay.workers import Workers
    from rules.policy import Policy
    from scenarios.scenario import Scenario
    from storage.stores import Store


class EngineChoice(StrEnum):
    AUTO = "auto"
    BUS = "bus"
    FAST = "fast"


ScenarioName = Annotated[
    str,
    typer.Argument(
        metavar="SCENARIO", help="A bundled name, a folder that holds scenario.toml, or that file."
    ),
]
RuleName = Annotated[
    str | None, typer.Option("--rule", metavar="RULE", help="A name or a .py file. [default: nearest]")
]
PolicyPath = Annotated[
    Path | None, typer.Option("--policy", metavar="FILE", help="A policy file, in place of --rule.")
]
RuleNames = Annotated[
    list[str] | None,
    typer.Option(
        "--rule",
        metavar="RULE[:NAME=VALUE,…]",
        help="Repeat it; the first is the baseline. [default: all bundled]",
    ),
]
PolicyPaths = Annotated[
    list[Path] | None, typer.Option("--policy", metavar="FILE", help="A policy file; may be repeated.")
]
Params = Annotated[
    list[str] | None, typer.Option("--param", metavar="NAME=VALUE", help="Set a parameter; may be repeated.")
]
PlanPath = Annotated[
    Path | None, typer.Option("--plan", metavar="FILE", help="A plan file, in place of today's deployment.")
]
AsJson = Annotated[bool, typer.Option("--json", help="Print one JSON object, for scripts.")]
DayCount = Annotated[int, typer.Option("--days", help="Days measured in each replication.")]
Replications = Annotated[int, typer.Option("--replications", help="Independent runs of those days.")]
Seed = Annotated[int, typer.Option("--seed", help="The same seed gives the same calls.")]
WarmUp = Annotated[int, typer.Option("--warm-up-days", help="Days replayed first, and not measured.")]
StartDay = Annotated[
    datetime | None,
    typer.Option(
        "--start", formats=["%Y-%m-%d"], metavar="DATE", help="The first measured day. [default: 2025-01-06]"
    ),
]
Engine = Annotated[
    EngineChoice,
    typer.Option(
        "--engine", help="Both give the same decisions; auto is fast unless --decisions needs the bus."
    ),
]
Scheduler = Annotated[
    str | None, typer.Option("--scheduler", metavar="ADDRESS", help="Spread the work over a Dask cluster.")
]


@contextmanager
def workers_from(address: str | None) -> Iterator["Workers | None"]:
    """The cluster that --scheduler names, while it is needed; None is this machine."""
    from replay.cluster import connect

    with connect(address) if address else nullcontext() as workers:
        yield workers


CallsLog = Annotated[
    Path | None,
    typer.Option("--calls", metavar="LOG", help="A call log or a journal, in place of synthetic days."),
]
FromDay = Annotated[
    str | None, typer.Option("--from", metavar="DATE", help="The log's first day, or a time on it.")
]
ToDay = Annotated[
    str | None, typer.Option("--to", metavar="DATE", help="The log's last day (included), or a time on it.")
]
DaysOrAll = Annotated[
    int | None,
    typer.Option("--days", help="Days measured in each replication. [default: 30, or all of a log]"),
]


def call_source(
    scenario: "Scenario",
    calls: Path | None,
    first: str | None = None,
    last: str | None = None,
    *,
    days: int | None = None,
    replications: int = 1,
    seed: int = 1,
    warm_up_days: int = 1,
    start: datetime | None = None,
) -> "CallSource":
    """The log that --calls, --from and --to ask for, or else synthetic days."""
    from replay.sources.synthetic import Days

    first_day = start.date() if start else Days.start
    synthetic = Days(Days.days if days is None else days, replications, seed, warm_up_days, first_day)
    if calls is None:
        if first is not None or last is not None:
            raise InputError("--from and --to choose days of a log. Add --calls, or use --start and --days.")
        return synthetic
    if start:
        raise InputError("--start is for synthetic days. With --calls, use --from.")
    if days and last:
        raise InputError("Give --days or --to, not both.")
    return open_log(
        scenario, calls, first, last, days, replications=replications, seed=seed, warm_up_days=warm_up_days
    )


def open_log(
    scenario: "Scenario",
    path: Path,
    first: str | None,
    last: str | None,
    days: int | None = None,
    **settings: int,
) -> "History":
    """Read a log, and warn of all that was left out of it."""
    from goldenhour.terminal.output import warn, working
    from replay.sources.history import History

    with working(f"Reading {path.name}"):
        history = History.read(scenario, path, first, last, **settings)
    if days:
        history = history.between(last=history.days[0] + timedelta(days - 1))
    for warning in history.warnings:
        warn(warning)
    return history


def open_scenario(name: str) -> "Scenario":
    """Load a scenario, and warn of faults that would change every figure."""
    from goldenhour.terminal.output import warn, working

    with working("Preparing the scenario"):
        from scenarios.checks.roads import road_warnings
        from scenarios.loader import load_scenario

        scenario = load_scenario(name)
    for warning in road_warnings(scenario):
        warn(warning)
    return scenario


def under_plan(scenario: "Scenario", path: Path | None) -> tuple["Scenario", "Deployment | None"]:
    """The scenario and the deployment that --plan asks for."""
    if path is None:
        return scenario, None
    from planning.plans import apply_plan, read_plan

    return apply_plan(scenario, read_plan(path), path)


def settings_from(pairs: Sequence[str] | None) -> dict[str, Any]:
    from rules.policy import parameter_name
    from rules.table_files import with_files_read

    settings = {}
    for pair in pairs or ():
        name, equals, value = pair.partition("=")
        if not equals:
            raise InputError(f"{pair}: write NAME=VALUE, such as alpha=17.")
        settings[parameter_name(name)] = value
    return with_files_read(settings, Path())


def own_settings(rule: str) -> dict[str, Any]:
    """Those in RULE:NAME=VALUE,NAME=VALUE."""
    _, colon, pairs = rule.rpartition(":")
    return settings_from(pairs.split(",")) if colon and "=" in pairs else {}


def policy_named(rule: str) -> "Policy":
    from rules.policy import make_policy

    settings = own_settings(rule)
    with redirect_stdout(sys.stderr):
        return _with_slips_told(make_policy(rule.rpartition(":")[0] if settings else rule, settings))


def policy_in(path: Path) -> "Policy":
    from rules.policy import read_policy

    with redirect_stdout(sys.stderr):
        return _with_slips_told(read_policy(path))


def _with_slips_told(policy: "Policy") -> "Policy":
    from goldenhour.cli.rule_slips import slips_in
    from goldenhour.terminal.output import warn

    for slip in slips_in(policy.rule):
        warn(slip)
    return policy


def chosen_policy(rule: str | None, path: Path | None, pairs: Sequence[str] | None) -> "Policy":
    """The policy that --rule or --policy, and --param, ask for."""
    if rule and path:
        raise InputError("Give --rule or --policy, not both.")
    return (policy_in(path) if path else policy_named(rule or "nearest")).with_values(settings_from(pairs))


def chosen_policies(
    rules: list[str] | None, files: list[Path] | None, pairs: list[str] | None
) -> dict[str, "Policy"]:
    """Each --param goes to the policies that have it, unless a rule sets its own."""
    from rules.catalogue import READY_RULES

    rules, files = rules or [], files or []
    if not rules and len(files) < 2:
        rules = ["nearest"] if files else list(READY_RULES)
    policies = {rule: policy_named(rule) for rule in rules} | {str(file): policy_in(file) for file in files}
    if len(policies) < len(rules) + len(files):
        raise InputError(
            "A rule or policy is given twice. To compare settings, write --rule RULE:NAME=VALUE."
        )
    known = dict.fromkeys(name for policy in policies.values() for name in policy.values)
    for name, value in settings_from(pairs).items():
        if name not in known:
            raise InputError(f"None of these rules has a parameter {name!r}. {suggest(name, known)}")
        for label, policy in policies.items():
            if name in policy.values and name not in own_settings(label):
                policies[label] = policy.with_values({name: value})
    return policies


def spare_inputs(inputs: Sequence[Path | None], *written: Path | None) -> None:
    for path in filter(None, written):
        if path.exists() and any(each and each.exists() and path.samefile(each) for each in inputs):
            raise InputError(f"{path} is read by this command, and would be overwritten. Name another file.")


def check_writable(*paths: Path | None) -> None:
    """Before a long run, so that its result is not lost at the end."""
    for path in filter(None, paths):
        if path.is_dir() or not path.parent.is_dir() or not os.access(path.parent, os.W_OK):
            raise InputError(
                f"{path} cannot be written. Name a file in a folder that exists and may be written to."
            )


def journal_at(name: str) -> "Store":
    """The file or the database that a user has named as a journal."""
    from storage.stores import store_at

    with journal_faults_as_input():
        return store_at(name)

"""`plan posts`, `plan table` and `plan bound`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from goldenhour.cli import options
from goldenhour.cli.options import AsJson, Params, PolicyPath, ScenarioName, Scheduler, Seed
from goldenhour.cli.plan.options import JudgeDays, PlanOut, Sites, TimeLimit, effort_from, finish
from goldenhour.cli.report_option import Report, reporter

if TYPE_CHECKING:
    from rules.policy import Policy
    from scenarios.scenario import Scenario

MovingRule = Annotated[
    str | None, typer.Option("--rule", metavar="NAME|FILE.py", help="[default: expected-coverage]")
]
WithPlan = Annotated[
    Path | None, typer.Option("--plan", metavar="FILE", help="Use this plan's stations, posts and fleet.")
]


def _policy(rule: str | None, path: Path | None, pairs: list[str] | None) -> "Policy":
    return options.chosen_policy(rule or (None if path else "expected-coverage"), path, pairs)


def _area(scenario: str, plan: Path | None) -> "Scenario":
    return options.under_plan(options.open_scenario(scenario), plan)[0]


def posts(
    context: typer.Context,
    scenario: ScenarioName,
    count: Annotated[int, typer.Option("--posts", metavar="N", help="How many to choose.")] = 10,
    sites: Sites = None,
    max_stay_min: Annotated[float, typer.Option(help="How long a crew may wait at posts.")] = 120,
    setup_min: Annotated[
        float | None, typer.Option(help="Until a unit leaves a post. [default: as at a station]")
    ] = None,
    rule: MovingRule = None,
    policy: PolicyPath = None,
    param: Params = None,
    days: JudgeDays = None,
    seed: Seed = 1,
    time_limit: TimeLimit = None,
    scheduler: Scheduler = None,
    out: PlanOut = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Choose roadside standby posts, and show what each adds."""
    from goldenhour.api.planning import plan_posts
    from goldenhour.cli.plan.tables import print_posted
    from planning.move_up.posts import Posts

    write_report = reporter(context, report)
    options.check_writable(out)
    area, chosen = options.open_scenario(scenario), _policy(rule, policy, param)
    with effort_from(chosen, seed, days, time_limit, scheduler) as effort:
        result = plan_posts(area, Posts(count, sites or (), max_stay_min, setup_min), effort)
    finish(result, result.proposal, print_posted, out, as_json)
    write_report(result)


def table(
    context: typer.Context,
    scenario: ScenarioName,
    plan: WithPlan = None,
    days: JudgeDays = None,
    seed: Seed = 1,
    time_limit: TimeLimit = None,
    scheduler: Scheduler = None,
    out: Annotated[Path | None, typer.Option(metavar="FILE", help="Write the policy, for --policy.")] = None,
    csv: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Write the table for a spreadsheet.")
    ] = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Build a compliance table, improve it by replay, and print it for the wall."""
    from goldenhour.api.planning import plan_table
    from goldenhour.cli.plan.tables import print_tabled
    from goldenhour.terminal.replays import print_warnings
    from rules.policy import make_policy, write_policy
    from rules.table_files import write_table

    write_report = reporter(context, report)
    options.check_writable(out, csv)
    area = _area(scenario, plan)
    with effort_from(make_policy(), seed, days, time_limit, scheduler) as effort:
        result = plan_table(area, effort)
    if out:
        write_policy(out, result.policy, {"scenario": area.title, "seed": seed})
    if csv:
        write_table(csv, result.table)
    finish(result, None, print_tabled, None, as_json)
    print_warnings(area, result.warnings)
    write_report(result)


def bound(
    scenario: ScenarioName,
    plan: WithPlan = None,
    rule: MovingRule = None,
    policy: PolicyPath = None,
    param: Params = None,
    days: Annotated[int | None, typer.Option(min=1, help="[default: about 200,000 calls]")] = None,
    seed: Seed = 1,
    as_json: AsJson = False,
) -> None:
    """Show how many calls any move-up could reach in time with this fleet."""
    from goldenhour.api.planning import plan_bound
    from goldenhour.cli.plan.tables import print_bound

    area = _area(scenario, plan)
    with effort_from(_policy(rule, policy, param), seed, days, None, None) as effort:
        result = plan_bound(area, effort)
    finish(result, None, print_bound, None, as_json)

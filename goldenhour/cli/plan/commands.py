"""`plan`, with its `deploy`, `relocate`, `hypercube`, `redeploy`, `judge` and `apply`."""

from pathlib import Path
from typing import Annotated

import typer

from goldenhour.cli import options
from goldenhour.cli.options import AsJson, Params, PolicyPath, RuleName, ScenarioName, Scheduler, Seed
from goldenhour.cli.plan import move_up
from goldenhour.cli.plan.locate import locate
from goldenhour.cli.plan.options import (
    Fleet,
    JobMin,
    JudgeDays,
    PlanOut,
    PointsOut,
    Sites,
    StartPlan,
    TimeLimit,
    WithinMin,
    effort_from,
    finish,
    fleet_from,
)
from goldenhour.cli.report_option import Report, reporter
from goldenhour_base.errors import InputError

app = typer.Typer(no_args_is_help=True, rich_markup_mode=None, help="Plan where ambulances wait.")


@app.command()
def deploy(
    context: typer.Context,
    scenario: ScenarioName,
    method: Annotated[str, typer.Option(metavar="search|genetic", help="genetic is the paper's.")] = "search",
    objective: Annotated[
        str | None, typer.Option(metavar="mean|on-time|standards", help="What to improve. [default: mean]")
    ] = None,
    fleet: Fleet = None,
    period: Annotated[
        list[str] | None, typer.Option(metavar="NAME", help="Plan only this one; may be repeated.")
    ] = None,
    target_on_time: Annotated[
        float | None, typer.Option(metavar="SHARE", help="Find the smallest fleet with this share on time.")
    ] = None,
    target_mean_min: Annotated[
        float | None, typer.Option(help="Find the smallest fleet with this mean response.")
    ] = None,
    target_standards: Annotated[
        bool, typer.Option("--target-standards", help="Find the smallest fleet that meets all the standards.")
    ] = False,
    replications: Annotated[int, typer.Option(help="Days on which each plan plays a period.")] = 400,
    patience: Annotated[
        int, typer.Option(help="genetic: stop after so many generations without gain.")
    ] = 100,
    screening: Annotated[
        bool, typer.Option(help="genetic: stop replaying a plan once its class is clear.")
    ] = True,
    plan: StartPlan = None,
    rule: RuleName = None,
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
    """Share the fleet among the stations in each period, or find the smallest fleet for a target."""
    from goldenhour.api import planning as planning_api
    from goldenhour.cli.plan import tables as plan_tables
    from planning.deployment.deploy import Deploy
    from planning.deployment.fleet_size import Target

    write_report = reporter(context, report)
    options.check_writable(out)
    area, chosen = options.open_scenario(scenario), options.chosen_policy(rule, policy, param)
    if target_on_time is None and target_mean_min is None and not target_standards:
        sizes = fleet_from(fleet, period or area.timetable.period_names)
        question = Deploy(
            method, objective or "mean", sizes, period or (), replications, patience, screening, plan
        )
        with effort_from(chosen, seed, days, time_limit, scheduler) as effort:
            deployed = planning_api.plan_deploy(area, question, effort)
        finish(deployed, deployed.proposal, plan_tables.print_deployed, out, as_json)
        write_report(deployed)
        return
    if fleet or period or objective or method != "search":
        raise InputError(
            "A target sizes every period by search. Leave out --fleet, --period, --objective and --method."
        )
    with effort_from(chosen, seed, days, time_limit, scheduler) as effort:
        target = Target(target_on_time, target_mean_min, replications, target_standards, plan)
        sized = planning_api.plan_fleet(area, target, effort)
    finish(sized, sized.proposal, plan_tables.print_sized, out, as_json)
    write_report(sized)


@app.command()
def relocate(
    context: typer.Context,
    scenario: ScenarioName,
    deployments: Annotated[
        Path, typer.Option(metavar="CSV", help="A period column, then one column a station id.")
    ],
    fixed_min: Annotated[
        float, typer.Option(help="The charge for using a route, in minutes of driving.")
    ] = 10,
    rule: RuleName = None,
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
    """Find the cheapest moves from each period's deployment to the next."""
    from goldenhour.api import planning as planning_api
    from goldenhour.cli.plan import tables as plan_tables

    write_report = reporter(context, report)
    options.check_writable(out)
    area, chosen = options.open_scenario(scenario), options.chosen_policy(rule, policy, param)
    with effort_from(chosen, seed, days, time_limit, scheduler) as effort:
        result = planning_api.plan_relocate(area, deployments, effort, fixed_min=fixed_min)
    if out and result.why_no_plan:
        raise InputError(f"{deployments} makes no plan for --out. {result.why_no_plan}")
    finish(result, result.proposal, plan_tables.print_relocation, out, as_json)
    write_report(result)


@app.command()
def hypercube(
    context: typer.Context,
    scenario: ScenarioName,
    plan: options.PlanPath = None,
    calls: Annotated[
        Path | None, typer.Option(metavar="LOG", help="Take the priority lists from a log's dispatches.")
    ] = None,
    exact: Annotated[bool, typer.Option("--exact", help="Solve a small fleet without simulation.")] = False,
    days: Annotated[int, typer.Option(help="Days simulated.")] = 364,
    within_min: WithinMin = None,
    job_min: JobMin = None,
    seed: Seed = 1,
    time_limit: TimeLimit = None,
    scheduler: Scheduler = None,
    points: PointsOut = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Work out workloads, lost calls and coverage with the hypercube queueing model."""
    from goldenhour.api import planning as planning_api
    from goldenhour.cli.plan import tables as plan_tables
    from goldenhour.terminal.replays import print_warnings
    from planning.hypercube.analysis import Hypercube
    from planning.plans import read_plan
    from rules.policy import make_policy

    write_report = reporter(context, report)
    options.check_writable(points)
    area = options.open_scenario(scenario)
    area.required_demand()
    log = options.open_log(area, calls, None, None).log if calls else None
    question = Hypercube(days, exact, within_min, job_min, read_plan(plan) if plan else None, log)
    with effort_from(make_policy(), seed, None, time_limit, scheduler) as effort:
        result = planning_api.plan_hypercube(area, question, effort)
    if points:
        plan_tables.write_points(points, result.points)
    finish(result, None, plan_tables.print_hypercube, None, as_json)
    print_warnings(area, result.warnings)
    write_report(result)


for command in (locate, move_up.posts, move_up.table, move_up.bound):
    app.command()(command)


@app.command()
def redeploy(
    context: typer.Context,
    scenario: ScenarioName,
    fleet: Fleet = None,
    sites: Sites = None,
    rounds: Annotated[int, typer.Option(help="At most; it ends sooner when a plan repeats.")] = 10,
    plan: StartPlan = None,
    rule: RuleName = None,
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
    """Place each period's units by turns of a covering model and replay."""
    from goldenhour.api import planning as planning_api
    from goldenhour.cli.plan import tables as plan_tables
    from planning.deployment.redeploy import Redeploy

    write_report = reporter(context, report)
    options.check_writable(out)
    area, chosen = options.open_scenario(scenario), options.chosen_policy(rule, policy, param)
    question = Redeploy(fleet_from(fleet, area.timetable.period_names), sites or (), rounds, plan)
    with effort_from(chosen, seed, days, time_limit, scheduler) as effort:
        result = planning_api.plan_redeploy(area, question, effort)
    finish(result, result.proposal, plan_tables.print_redeployed, out, as_json)
    write_report(result)


@app.command()
def judge(
    context: typer.Context,
    scenario: ScenarioName,
    plan: Annotated[Path, typer.Option(metavar="FILE", help="A plan file.")],
    rule: RuleName = None,
    policy: PolicyPath = None,
    param: Params = None,
    days: Annotated[int | None, typer.Option(min=1, help="[default: about 200,000 calls]")] = None,
    seed: Seed = 1,
    scheduler: Scheduler = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Replay a plan and today's deployment on the same calls."""
    from goldenhour.api import planning as planning_api
    from goldenhour.cli.plan import tables as plan_tables
    from goldenhour.terminal.replays import print_warnings
    from planning.plans import apply_plan, read_plan

    write_report = reporter(context, report)
    area, chosen = options.open_scenario(scenario), options.chosen_policy(rule, policy, param)
    apply_plan(area, proposed := read_plan(plan), plan)
    with effort_from(chosen, seed, days, None, scheduler) as effort:
        judgement = planning_api.judge_plan(area, proposed, effort)
    finish(judgement, None, plan_tables.print_judgement, None, as_json)
    print_warnings(area, judgement.warnings)
    write_report(judgement)


@app.command()
def apply(
    scenario: ScenarioName,
    plan: Annotated[Path, typer.Option(metavar="FILE", help="A plan file.")],
    out: Annotated[Path, typer.Option(metavar="FOLDER", help="A new or empty folder.")],
    as_json: AsJson = False,
) -> None:
    """Write a scenario in which a plan's stations and fleet are today's."""
    from goldenhour.api.planning import adopt_plan
    from goldenhour.terminal.output import print_json, say, warn
    from planning.plans import apply_plan, read_plan

    apply_plan(area := options.open_scenario(scenario), proposed := read_plan(plan), plan)
    written, rest = adopt_plan(area, proposed, out)
    if as_json:
        print_json({"scenario": str(written.path), "rest": str(rest) if rest else None})
    else:
        say(f"Wrote {out}, with {len(written.stations):,} stations and {len(written.ambulances):,} units.")
    if rest:
        warn(f"A scenario's tables cannot hold all of this plan. Give --plan {rest} with {out} for the rest.")

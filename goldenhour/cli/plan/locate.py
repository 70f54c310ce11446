"""`plan locate`."""

from typing import Annotated

import typer

from goldenhour.cli import options
from goldenhour.cli.options import AsJson, Params, PolicyPath, RuleName, ScenarioName, Scheduler, Seed
from goldenhour.cli.plan.options import (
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
)
from goldenhour.cli.report_option import Report, reporter


def locate(
    context: typer.Context,
    scenario: ScenarioName,
    model: Annotated[
        str, typer.Option(metavar="NAME", help="lscp, mclp, mexclp, dsm or two-stage.")
    ] = "mexclp",
    sites: Sites = None,
    keep: Annotated[
        list[str] | None,
        typer.Option(metavar="ID,…", help="Stations that must stay; all is those with units today."),
    ] = None,
    max_stations: Annotated[
        int | None,
        typer.Option(
            help="Old and new together. [default: for mclp as many as have units today, else no limit]"
        ),
    ] = None,
    max_per_station: Annotated[
        int | None, typer.Option(help="Units; a station's capacity holds too.")
    ] = None,
    fleet: Annotated[int | None, typer.Option(help="Units to place. [default: today's]")] = None,
    period: Annotated[
        str | None, typer.Option(metavar="NAME", help="Whose demand and traffic count. [default: the week's]")
    ] = None,
    within_min: WithinMin = None,
    all_within_min: Annotated[
        float | None,
        typer.Option(help="dsm, two-stage: the standard for all points. [default: 1.5 times that]"),
    ] = None,
    share: Annotated[
        float | None,
        typer.Option(help="dsm, two-stage: the calls to cover within --within-min. [default: 0.6]"),
    ] = None,
    busy: Annotated[
        float | None, typer.Option(help="mexclp: the busy fraction. [default: from the load]")
    ] = None,
    job_min: JobMin = None,
    reliability: Annotated[
        float | None,
        typer.Option(help="two-stage: the probability that a covering unit is free. [default: 0.9]"),
    ] = None,
    rivals_within_min: Annotated[
        float | None,
        typer.Option(help="two-stage: calls this near compete for a site. [default: --within-min]"),
    ] = None,
    hospital_within_min: Annotated[
        float | None, typer.Option(help="two-stage: the longest trip to hospital. [default: 30]")
    ] = None,
    beds_factor: Annotated[
        float | None, typer.Option(help="two-stage: multiplies all beds. [default: 1]")
    ] = None,
    leave_out: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE", help="lscp, dsm, two-stage: the calls that may lie beyond the limits for all."
        ),
    ] = None,
    plan: StartPlan = None,
    rule: RuleName = None,
    policy: PolicyPath = None,
    param: Params = None,
    days: JudgeDays = None,
    seed: Seed = 1,
    time_limit: TimeLimit = None,
    scheduler: Scheduler = None,
    out: PlanOut = None,
    points: PointsOut = None,
    report: Report = None,
    as_json: AsJson = False,
) -> None:
    """Choose stations, and their units, with a covering model."""
    from goldenhour.api import planning as planning_api
    from goldenhour.cli.plan import tables as plan_tables
    from planning.location.question import Locate

    write_report = reporter(context, report)
    options.check_writable(out, points)
    question = Locate(
        model=model.lower(),
        sites=sites or (),
        keep=[name.strip() for names in keep or () for name in names.split(",")],
        max_stations=max_stations,
        max_per_station=max_per_station,
        fleet=fleet,
        period=period,
        within_min=within_min,
        all_within_min=all_within_min,
        share=share,
        busy=busy,
        job_min=job_min,
        reliability=reliability,
        rivals_within_min=rivals_within_min,
        hospital_within_min=hospital_within_min,
        beds_factor=beds_factor,
        leave_out=leave_out,
        plan=plan,
    )
    area, chosen = options.open_scenario(scenario), options.chosen_policy(rule, policy, param)
    with effort_from(chosen, seed, days, time_limit, scheduler) as effort:
        result = planning_api.plan_locate(area, question, effort)
    if points:
        plan_tables.write_points(points, result.points)
    finish(result, result.proposal, plan_tables.print_located, out, as_json)
    write_report(result)

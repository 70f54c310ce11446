"""Plans as tables for people."""

from collections.abc import Mapping
from pathlib import Path

import numpy as np

from goldenhour.reports import plan_words
from goldenhour.reports.page import Table
from goldenhour.reports.pages.move_up import posts_table, wall_table
from goldenhour.reports.words import percent
from goldenhour.terminal.output import print_table, say
from goldenhour.terminal.replays import metric_cells, print_responses
from goldenhour.terminal.standards import print_standards
from goldenhour_base.arrays import Floats
from planning.deployment.deploy import Deployed, show_cost
from planning.deployment.fleet_size import Sized
from planning.deployment.redeploy import Redeployed
from planning.deployment.relocate import Relocation
from planning.hypercube.analysis import HypercubeResult
from planning.judging.judgement import Judgement
from planning.location.result import Located
from planning.move_up.bound import WHY_UNPROVEN, Bound
from planning.move_up.posts import Posted
from planning.move_up.table import Tabled
from planning.proposals import Proposal
from replay.results.figures import columns_json
from scenarios.tables import write_csv

_POINTS_SHOWN = 5


def write_points(path: Path, columns: dict[str, Floats]) -> None:
    cells = (
        ["" if value is None else value for value in column] for column in columns_json(columns).values()
    )
    write_csv(path, list(columns), zip(*cells, strict=True))


def _print(table: Table) -> None:
    print_table(table.header, table.rows, table.text_columns)


def _print_proposal(proposal: Proposal) -> None:
    say(plan_words.BRACKETS)
    _print(plan_words.units_table(proposal))
    if any(step.moved for step in proposal.steps):
        _print(plan_words.steps_table(proposal.steps))
    if proposal.judgement:
        print_judgement(proposal.judgement)


def print_judgement(judgement: Judgement) -> None:
    today = judgement.today
    say(f"{today.scenario.title}: replay under {today.policy.label}", "bold")
    say(f"{today.source.describe()}, which no search has seen. ± gives the 95% confidence interval.\n")
    print_standards({"Today": today.standards, "Plan": judgement.planned.standards})
    print_responses("", {"Today": today.overall, "Plan": judgement.planned.overall})
    for name in today.by_priority if len(today.by_priority) > 1 else ():
        print_responses(
            f"Priority {name}",
            {"Today": today.by_priority[name], "Plan": judgement.planned.by_priority[name]},
        )
    rows = plan_words.differences(judgement)
    print_table(
        ["Plan minus today", "Mean min", "P90 min", "P15 points", "On time points"],
        ([name, *metric_cells(difference, signed=True)] for name, difference in rows.items()),
    )
    say(plan_words.against_today(judgement))


def print_deployed(result: Deployed) -> None:
    question, proposal = result.question, result.proposal
    say(f"{proposal.scenario.title}: deployment by {question.method}, in {proposal.search_s:.1f} s\n", "bold")
    _print(plan_words.search_table(result))
    _print_proposal(proposal)


def print_sized(result: Sized) -> None:
    if result.target.standards:
        say(f"{result.proposal.scenario.title}: the smallest fleet for the standards\n", "bold")
        _print(plan_words.fleets_table(result))
        _print_proposal(result.proposal)
        say(plan_words.units_needed(result))
        return
    proposal, target = result.proposal, show_cost(result.target.most_cost, result.target.objective)
    say(
        f"{proposal.scenario.title}: the smallest fleet found for {target}\n",
        "bold",
    )
    planned = proposal.judgement.planned.by_period if proposal.judgement else {}
    if planned:
        print_responses(
            "Plan, by replay",
            {f"{p}: {sum(proposal.plan.units[p].values())} units": planned[p] for p in planned},
        )
    _print_proposal(proposal)


def print_relocation(result: Relocation) -> None:
    say(f"{result.scenario.title}: moves between periods\n", "bold")
    _print(plan_words.routes_table(result.steps))
    _print(plan_words.steps_table(result.steps))
    if result.proposal and result.proposal.judgement:
        print_judgement(result.proposal.judgement)
    if result.why_no_plan:
        say(f"Not replayed. {result.why_no_plan}")


def print_hypercube(result: HypercubeResult) -> None:
    say(f"{result.scenario.title}: hypercube model, {plan_words.how_solved(result)}", "bold")
    say(f"{plan_words.queue_terms(result)}\n")
    _print(plan_words.shares_table(result))
    _print(plan_words.workloads_table(result))
    points = result.points
    _print_points(
        "Most calls uncovered", points, points["calls_per_day"] * (1 - points["covered"]), ["covered"]
    )


def _print_points(title: str, points: Mapping[str, Floats], harm: Floats, shares: list[str]) -> None:
    rows = [
        [f"{points['lat'][n]:.5f}, {points['lon'][n]:.5f}", *(percent(points[name][n]) for name in shares)]
        for n in np.argsort(-harm, kind="stable")[:_POINTS_SHOWN]
        if harm[n] > 0
    ]
    if rows:
        print_table([title, *(name.title() for name in shares)], rows)


def print_located(result: Located) -> None:
    problem, points = result.problem, result.points
    subject = f"stations to reach calls within {problem.within_min:g} min, by the model {problem.model}"
    say(f"{result.proposal.scenario.title}: {subject}", "bold")
    say("\n".join(plan_words.model_findings(result)))
    if problem.model != "lscp":
        say(f"The fleet is held at {problem.fleet:,}, so a new station takes units from others. See --fleet.")
    say()
    if result.simulated:
        _print_points(
            "Largest shortfalls", points, points["shortfall"] * problem.weight, ["promised", "simulated"]
        )
    if result.admissions:
        say(plan_words.hospital_trips(result.admissions))
        _print(plan_words.admissions_table(result.proposal.scenario, result.admissions))
    _print_proposal(result.proposal)


def print_redeployed(result: Redeployed) -> None:
    say(f"{result.proposal.scenario.title}: redeployment, in {result.proposal.search_s:.1f} s\n", "bold")
    _print(plan_words.rounds_table(result))
    _print_proposal(result.proposal)


def print_posted(result: Posted) -> None:
    say(f"{result.proposal.scenario.title}: standby posts\n", "bold")
    _print(posts_table(result))
    if judgement := result.proposal.judgement:
        today = judgement.today
        say(f"Under {today.policy.label}, on {today.source.describe()}, which the search has not seen.\n")
        print_responses("", {"No posts": today.overall, "With posts": judgement.planned.overall})
        say(plan_words.against_today(judgement))


def print_tabled(result: Tabled) -> None:
    say(f"{result.scenario.title}: compliance table\n", "bold")
    _print(wall_table(result))
    if result.results:
        say(f"On {result.results['nearest'].source.describe()}, which the search has not seen.\n")
        print_responses("", {name: each.overall for name, each in result.results.items()})


def print_bound(result: Bound) -> None:
    say(f"{result.policy.scenario.title}: how much move-up could gain\n", "bold")
    shares = {
        "nearest": result.nearest.overall.on_time.value,
        result.policy.policy.label: result.policy.overall.on_time.value,
        "The free units at the best stations, with no drive": result.on_time,
        "A unit at every station": result.within_reach,
    }
    rows = [[name, percent(share), percent(result.fewer_late(share))] for name, share in shares.items()]
    print_table(["", "On time", "Fewer late"], rows)
    say(WHY_UNPROVEN)

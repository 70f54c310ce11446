"""Plans as tables for people."""

import math
from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np

from goldenhour.tables import metric_cells, print_responses
from goldenhour.terminal import print_table, say, with_margin
from planning.deploying import Deployed, show_cost
from planning.hypercube.analysis import HypercubeResult, columns_json
from planning.judging import Judgement
from planning.location.admissions import Admissions
from planning.location.problem import DOUBLE_STANDARD
from planning.location.result import MEANINGS, Located
from planning.proposals import Proposal
from planning.redeploying import Redeployed
from planning.relocating import Relocation
from planning.relocation import Step
from planning.sizing import Sized
from scenarios.tables import write_csv
from travel.arrays import Floats

_POINTS_SHOWN = 5


def write_points(path: Path, columns: dict[str, Floats]) -> None:
    cells = (
        ["" if value is None else value for value in column] for column in columns_json(columns).values()
    )
    write_csv(path, list(columns), zip(*cells, strict=True))


def _percent(share: float, digits: int = 1) -> str:
    return "-" if math.isnan(share) else f"{share:.{digits}%}"


def _print_proposal(proposal: Proposal) -> None:
    _print_units(proposal)
    if any(step.moved for step in proposal.steps):
        _print_steps(proposal.steps)
    if proposal.judgement:
        print_judgement(proposal.judgement)


def _print_units(proposal: Proposal) -> None:
    stations, periods = proposal.stations, list(proposal.plan.units)
    if all(len({(each["units"][p], each["today"][p]) for p in periods}) == 1 for each in stations):
        columns = {"Units": periods[0]}
    else:
        columns = dict(zip(periods, periods, strict=True))

    def cells(units: Mapping[str, int], today: Mapping[str, int]) -> list[str]:
        return [
            f"{units[p]}" if units[p] == today[p] else f"({today[p]}) {units[p]}" for p in columns.values()
        ]

    rows = [
        [each["id"], each["name"], each["state"].replace("kept", ""), *cells(each["units"], each["today"])]
        for each in stations
    ]
    totals = ({p: sum(each[key][p] for each in stations) for p in periods} for key in ("units", "today"))
    say("Today's numbers are in brackets where they differ.")
    print_table(["Station", "Name", "", *columns], [*rows, ["All", "", "", *cells(*totals)]], text_columns=3)


def _print_steps(steps: Sequence[Step]) -> None:
    rows = (
        [
            step.from_period,
            step.to_period,
            step.moved,
            f"{step.joining:+}",
            f"{step.drive_min:.0f}",
            _percent(step.gap, 2),
        ]
        for step in steps
    )
    print_table(["From", "To", "Moved", "On duty", "Drive min", "Solver's gap"], rows, text_columns=2)


def print_judgement(judgement: Judgement) -> None:
    today, (hours_today, hours_planned) = judgement.today, judgement.unit_hours_per_week
    say(f"{today.scenario.title}: replay under {today.policy.label}", "bold")
    say(f"{today.source.describe()}, which no search has seen. ± gives the 95% interval.\n")
    print_responses("", {"Today": today.overall, "Plan": judgement.planned.overall})
    by_period = judgement.difference_by_period
    rows = {"All": judgement.difference} | {
        f"Period {p}": by_period[p] for p in by_period if len(by_period) > 1
    }
    print_table(
        ["Plan minus today", "Mean min", "P90 min", "P15 points", "On time points"],
        ([name, *metric_cells(difference, signed=True)] for name, difference in rows.items()),
    )
    gain, extra = judgement.difference["on_time"], judgement.difference["mean_response_min"]
    on_time = (
        f"{'more' if gain.value > 0 else 'FEWER'} calls on time"
        if gain.is_clear
        else "no clear change in calls on time"
    )
    mean = (
        f"a {'LONGER' if extra.value > 0 else 'shorter'} mean response"
        if extra.is_clear
        else "no clear change in the mean"
    )
    say(f"Against today, the plan has {on_time}, and {mean}.")
    if hours_planned != hours_today:
        say(f"It takes {hours_planned:,.0f} unit-hours a week, against {hours_today:,.0f} today.")


def print_deployed(result: Deployed) -> None:
    question, proposal = result.question, result.proposal
    say(f"{proposal.scenario.title}: deployment by {question.method}, in {proposal.search_s:.1f} s\n", "bold")
    rows = (
        [name, *(show_cost(path[end].cost, question.objective) for end in (0, -1)), len(path)]
        for name, path in result.convergence.items()
        if path
    )
    print_table(["On the search's own calls", "First", "Last", "Steps"], rows)
    _print_proposal(proposal)


def print_sized(result: Sized) -> None:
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
    routes = (
        [
            f"{step.from_period} to {step.to_period}",
            route.from_station,
            route.to_station,
            route.units,
            f"{route.drive_min:.1f}",
        ]
        for step in result.steps
        for route in step.routes
    )
    print_table(["Change", "From", "To", "Units", "Drive min"], routes, text_columns=3)
    _print_steps(result.steps)
    if result.proposal and result.proposal.judgement:
        print_judgement(result.proposal.judgement)
    if result.why_no_plan:
        say(f"Not replayed. {result.why_no_plan}")


def print_hypercube(result: HypercubeResult) -> None:
    how = "solved exactly" if result.days is None else f"{result.days:,} simulated days"
    say(f"{result.scenario.title}: hypercube model, {how}", "bold")
    say(
        f"Jobs of {result.job_min:.1f} min; priority lists from {result.lists}."
        " A call that finds no unit free is lost.\n"
    )
    periods = result.scenario.timetable.period_names
    shares = {"All": result.shares()} | {
        f"Period {p}": result.shares(n) for n, p in enumerate(periods) if len(periods) > 1
    }
    print_table(
        ["", "Lost", "By the nearest unit", f"Covered in {result.within_min:g} min"],
        (
            [name, *(with_margin(share, is_share=True) for share in row.values())]
            for name, row in shares.items()
        ),
    )
    dispatches = result.dispatches_per_day
    rows = [
        [name, with_margin(share, is_share=True), f"{dispatches[name]:.1f}"]
        for name, share in result.workloads.items()
    ]
    total = ["All", with_margin(result.workload, is_share=True), f"{sum(dispatches.values()):.1f}"]
    print_table(["Station", "Workload", "Calls a day"], [*rows, total])
    points = result.points
    _print_points(
        "Most calls uncovered", points, points["calls_per_day"] * (1 - points["covered"]), ["covered"]
    )


def _print_points(title: str, points: Mapping[str, Floats], harm: Floats, shares: list[str]) -> None:
    rows = [
        [f"{points['lat'][n]:.5f}, {points['lon'][n]:.5f}", *(_percent(points[name][n]) for name in shares)]
        for n in np.argsort(-harm, kind="stable")[:_POINTS_SHOWN]
        if harm[n] > 0
    ]
    if rows:
        print_table([title, *(name.title() for name in shares)], rows)


def print_located(result: Located) -> None:
    problem, value = result.problem, result.objective
    say(f"{result.proposal.scenario.title}: {problem.model}, within {problem.within_min:g} min", "bold")
    proof = "optimal" if result.is_optimal else "not proven optimal"
    say(
        f"The {MEANINGS[problem.model]}: {f'{value:.0f}' if problem.model == 'lscp' else f'{value:.2%}'}"
        f" ({proof}; solver's gap {_percent(result.gap, 2)}; rechecked outside the solver)."
    )
    if problem.model in DOUBLE_STANDARD:
        say(
            f"Covered: {problem.covered_share(result.units):.1%} of calls ({problem.share:.1%} asked for)."
            f" Every point is within {problem.all_within_min:g} min of an open station."
        )
    say(f"{np.count_nonzero(result.units)} stations are open.\n")
    if result.simulated:
        covered, points = with_margin(result.simulated.shares()["covered"], is_share=True), result.points
        say(
            f"With units busy {problem.busy:.1%} of the time, MEXCLP promises {value:.1%};"
            f" the hypercube gives {covered}."
        )
        _print_points(
            "Largest shortfalls", points, points["shortfall"] * problem.weight, ["promised", "simulated"]
        )
    if result.admissions:
        _print_admissions(result, result.admissions)
    _print_proposal(result.proposal)


def _print_admissions(result: Located, admissions: Admissions) -> None:
    patients = admissions.patients
    say(
        f"The trip to hospital takes {admissions.mean_trip_min:.1f} min on average and at most"
        f" {admissions.trip_min.max(initial=0):.1f} (solver's gap {_percent(admissions.gap, 2)})."
    )
    loads = patients.load_per_day(admissions.hospital)
    rows = (
        [hospital.id, hospital.level, f"{load:.1f}", f"{most:.1f}" if math.isfinite(most) else "any"]
        for hospital, load, most in zip(
            result.proposal.scenario.hospitals, loads, patients.capacity_per_day, strict=True
        )
        if load
    )
    print_table(["Hospital", "Level", "Patients a day", "Room for"], rows)


def print_redeployed(result: Redeployed) -> None:
    say(f"{result.proposal.scenario.title}: redeployment, in {result.proposal.search_s:.1f} s\n", "bold")
    rows = (
        [
            f"{number or 'Start'}{', kept' if number == result.best_round else ''}",
            _percent(each.promised),
            with_margin(each.on_time, is_share=True),
            _percent(each.gap, 2),
        ]
        for number, each in enumerate(result.rounds)
    )
    print_table(["Round", "Promised", "On time by replay", "Solver's gap"], rows)
    _print_proposal(result.proposal)

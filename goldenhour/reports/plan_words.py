"""What the terminal and the report both say of a plan."""

import math
from collections.abc import Mapping, Sequence

import numpy as np

from goldenhour.reports import words
from goldenhour.reports.page import Table
from goldenhour.terminal.output import with_margin
from goldenhour.terminal.standards import figure, standards_sentence
from planning.deployment.deploy import Deployed, show_cost
from planning.deployment.fleet_size import Sized
from planning.deployment.redeploy import Redeployed
from planning.deployment.standards import are_safe
from planning.hypercube.analysis import HypercubeResult
from planning.judging.judgement import Judgement
from planning.location.admissions import Admissions
from planning.location.problem import DOUBLE_STANDARD
from planning.location.result import MEANINGS, Located
from planning.moves import Step
from planning.proposals import Proposal
from replay.results.remarks.districts import district_note
from replay.results.standards import missed
from scenarios.scenario import Scenario

BRACKETS = "Brackets give the change from today."
_CHANGES = {
    "on_time": ("calls on time", "more calls on time", "fewer calls on time"),
    "mean_response_min": ("the mean response", "a shorter mean response", "a longer mean response"),
}


def against_today(judgement: Judgement) -> str:
    on_time, mean = (_change(judgement, metric) for metric in _CHANGES)
    sentence = f"Compared with today, the plan gives {on_time}, and {mean}."
    hours_today, hours_planned = judgement.unit_hours_per_week
    if hours_planned != hours_today:
        sentence += f" It takes {hours_planned:,.0f} unit-hours a week, against {hours_today:,.0f} today."
    if causes := judgement.difference_by_cause:
        new, other = (words.change("on_time", each["on_time"]) for each in causes.values())
        sentence += f" In calls on time, its new stations give {new}, and its other moves {other}."
    standards = standards_sentence(judgement.planned.standards, "The plan")
    losers = district_note(judgement.planned, judgement.today, "the plan", "today")
    return " ".join(filter(None, [judgement.advice.text, standards, sentence, *losers]))


def _change(judgement: Judgement, metric: str) -> str:
    (noun, better, worse), difference = _CHANGES[metric], judgement.difference[metric]
    planned, today = (
        words.amount(metric, each.overall.estimates[metric].value)
        for each in (judgement.planned, judgement.today)
    )
    if difference.value == 0:
        return f"no change in {noun} ({planned})"
    if not difference.is_clear:
        return f"no clear change in {noun} ({planned} against {today}: {words.doubt(difference)})"
    return f"{better if words.verdict(metric, difference) == 'better' else worse} ({planned} against {today})"


def differences(judgement: Judgement) -> dict[str, words.Figures]:
    rows = {"All": judgement.difference}
    for kind, parts in (
        ("Priority", judgement.difference_by_priority),
        ("Period", judgement.difference_by_period),
    ):
        rows |= {f"{kind} {name}": figures for name, figures in parts.items() if len(parts) > 1}
    return rows | {
        f"From {cause.replace('_', ' ')}": each for cause, each in judgement.difference_by_cause.items()
    }


def is_steady(proposal: Proposal) -> bool:
    """Whether every period has the same numbers, both today and in the plan."""
    periods = proposal.plan.units
    return all(
        len({(each["units"][p], each["today"][p]) for p in periods}) == 1 for each in proposal.stations
    )


def with_change(units: int, today: int) -> str:
    return f"{units}" if units == today else f"{units} ({units - today:+})"


def units_table(proposal: Proposal) -> Table:
    stations, periods = proposal.stations, list(proposal.plan.units)
    columns = {"Units": periods[0]} if is_steady(proposal) else dict(zip(periods, periods, strict=True))

    def cells(units: Mapping[str, int], today: Mapping[str, int]) -> list[str]:
        return [with_change(units[p], today[p]) for p in columns.values()]

    rows = [
        [each["id"], each["name"], each["state"].replace("kept", ""), *cells(each["units"], each["today"])]
        for each in stations
    ]
    totals = ({p: sum(each[key][p] for each in stations) for p in periods} for key in ("units", "today"))
    rows.append(["All", "", "", *cells(*totals)])
    return Table("Units at each station", ["Station", "Name", "", *columns], rows, text_columns=3)


def _gap(share: float) -> str:
    return words.number(share, ".2%")


def steps_table(steps: Sequence[Step]) -> Table:
    rows = [
        [
            s.from_period,
            s.to_period,
            s.moved,
            f"{s.joining:+}" if s.joining else "0",
            f"{s.drive_min:.0f}",
            _gap(s.gap),
        ]
        for s in steps
    ]
    header = ["From", "To", "Units moved", "Change on duty", "Driving (min)", "Solver's gap"]
    return Table("At each change of period", header, rows, text_columns=2)


def change_name(step: Step) -> str:
    return f"{step.from_period} to {step.to_period}"


def routes_table(steps: Sequence[Step]) -> Table:
    rows = [
        [change_name(step), route.from_station, route.to_station, route.units, f"{route.drive_min:.1f}"]
        for step in steps
        for route in step.routes
    ]
    header = ["Change", "From", "To", "Units", "Drive (min)"]
    return Table("Every move", header, rows, text_columns=3, folded=len(rows) > 12)


def search_table(result: Deployed) -> Table:
    rows = [
        [name, *(show_cost(path[end].cost, result.question.objective) for end in (0, -1)), len(path)]
        for name, path in result.convergence.items()
        if path
    ]
    return Table(
        "On the search's own calls", ["Period searched", "First", "Last", "Steps"], rows, folded=True
    )


def fleets_table(result: Sized) -> Table:
    """Of a fleet that was sized for the standards."""
    periods, rows = list(result.proposal.plan.units), []
    for fleet in result.fleets:
        met = f"{sum(bool(each.met) for each in fleet.standards)} of {len(fleet.standards)}"
        if not missed(fleet.standards) and not are_safe(fleet.standards):
            met += ", not clearly"
        rows.append([*fleet.units, met, *(figure(each.deciding) for each in fleet.standards)])
    names = [standard.name for standard in result.proposal.scenario.settings.standards]
    sizes = [f"Units, {name}" for name in periods] if len(periods) > 1 else ["Units"]
    return Table("Every fleet tried", [*sizes, "Met", *names], rows, len(sizes), folded=len(rows) > 20)


def units_needed(result: Sized) -> str:
    """How many units it takes to meet the standards, beside today's."""
    stations, periods = result.proposal.stations, result.proposal.plan.units
    planned, today = (
        words.span([sum(each[key][period] for each in stations) for period in periods])
        for key in ("units", "today")
    )
    if result.missed_in or not any(are_safe(each.standards) for each in result.fleets):
        return f"The search ended at {planned} units, which may not meet all standards; today has {today}."
    return f"The smallest fleet found that meets all standards has {planned} on duty; today has {today}."


def rounds_table(result: Redeployed) -> Table:
    rows = [
        [
            f"{number or 'Start'}{', kept' if number == result.best_round else ''}",
            words.percent(each.promised),
            with_margin(each.on_time, is_share=True),
            _gap(each.gap),
        ]
        for number, each in enumerate(result.rounds)
    ]
    return Table("Each round", ["Round", "Promised", "On time by replay", "Solver's gap"], rows, folded=True)


def how_solved(result: HypercubeResult) -> str:
    return "solved exactly" if result.days is None else words.counted(result.days, "simulated day")


def queue_terms(result: HypercubeResult) -> str:
    return (
        f"Jobs of {result.job_min:.1f} min; priority lists from {result.lists}."
        " A call that finds no unit free is lost."
    )


def shares_table(result: HypercubeResult) -> Table:
    periods = result.scenario.timetable.period_names
    shares = {"All": result.shares()} | {
        f"Period {p}": result.shares(n) for n, p in enumerate(periods) if len(periods) > 1
    }
    rows = [
        [name, *(with_margin(each, is_share=True) for each in row.values())] for name, row in shares.items()
    ]
    header = ["Calls", "Lost", "By the nearest unit", f"Covered in {result.within_min:g} min"]
    return Table("What becomes of calls", header, rows)


def workloads_table(result: HypercubeResult) -> Table:
    dispatches = result.dispatches_per_day
    rows = [
        [name, with_margin(share, is_share=True), f"{dispatches[name]:.1f}"]
        for name, share in result.workloads.items()
    ]
    rows.append(["All", with_margin(result.workload, is_share=True), f"{sum(dispatches.values()):.1f}"])
    if (logged := result.logged_per_day) is None:
        return Table("Each station", ["Station", "Workload", "Calls a day"], rows, folded=True)
    rows[-1:-1] = [[name, "-", "0.0"] for name in logged if logged[name] and name not in result.workloads]
    for row, count in zip(rows, [*(logged[row[0]] for row in rows[:-1]), sum(logged.values())], strict=True):
        row.append(f"{count:.1f}")
    return Table("Each station", ["Station", "Workload", "Calls a day", "In the log"], rows)


def model_findings(result: Located) -> list[str]:
    problem, value = result.problem, result.objective
    proof = "optimal" if result.is_optimal else "not proven optimal"
    meaning = MEANINGS[problem.model].replace(
        "every point", "enough points" if problem.leave_out else "every point"
    )
    lines = [
        f"The {meaning}: {f'{value:.0f}' if problem.model == 'lscp' else f'{value:.2%}'}"
        f" ({proof}; solver's gap {_gap(result.gap)}; rechecked outside the solver)."
    ]
    if (beyond := problem.left_out(result.units)).any():
        limit_min = problem.within_min if problem.model == "lscp" else problem.all_within_min
        lines.append(
            f"Left out: {words.counted(int(beyond.sum()), 'point')} with {problem.weight @ beyond:.2%} of the"
            f" calls, over {limit_min:g} min from every open station."
        )
    if problem.model in DOUBLE_STANDARD:
        lines.append(
            f"Covered: {problem.covered_share(result.units):.1%} of calls ({problem.share:.1%} asked for)."
            f" Every {'other ' * bool(beyond.any())}point is within {problem.all_within_min:g} min"
            " of an open station."
        )
    lines.append(f"Stations open: {np.count_nonzero(result.units)}.")
    if result.simulated:
        lines.append(
            f"That takes each unit to be busy {problem.busy:.1%} of the time, whatever the others do. As"
            " neighbours tend to be busy together, a simulation gives"
            f" {with_margin(result.simulated.shares()['covered'], is_share=True)}."
        )
    return lines


def hospital_trips(admissions: Admissions) -> str:
    return (
        f"The trip to hospital takes {admissions.mean_trip_min:.1f} min on average and at most"
        f" {admissions.trip_min.max(initial=0):.1f} (solver's gap {_gap(admissions.gap)})."
    )


def admissions_table(scenario: Scenario, admissions: Admissions) -> Table:
    patients = admissions.patients
    loads = patients.load_per_day(admissions.hospital)
    rows = [
        [hospital.id, hospital.level, f"{load:.1f}", f"{most:.1f}" if math.isfinite(most) else "any"]
        for hospital, load, most in zip(scenario.hospitals, loads, patients.capacity_per_day, strict=True)
        if load
    ]
    return Table("Patients at each hospital", ["Hospital", "Level", "Patients a day", "Room for"], rows)

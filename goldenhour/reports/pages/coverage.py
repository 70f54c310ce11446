"""The reports of the models of coverage: `plan locate` and `plan hypercube`."""

from dataclasses import replace

import numpy as np

from goldenhour.reports import plan_words, words
from goldenhour.reports.figures.maps import Misses, miss_map, to_km
from goldenhour.reports.figures.style import BLUE, INK, label, panels
from goldenhour.reports.page import Block, Chart, Page, Section, Tile
from goldenhour.reports.pages.proposals import GAP_NOTE, proposal_page
from planning.hypercube.analysis import HypercubeResult
from planning.location.problem import DOUBLE_STANDARD
from planning.location.result import Located
from planning.plans import apply_plan
from scenarios.what_ifs import value_today

_STATIONS_CHARTED = 40


def located_page(result: Located) -> Page:
    proposal, problem = result.proposal, result.problem
    model: list[Block] = [" ".join(plan_words.model_findings(result)), GAP_NOTE, _uncovered_by_model(result)]
    sections = [Section("What the model counts", model)]
    if admissions := result.admissions:
        table = plan_words.admissions_table(proposal.scenario, admissions)
        sections.append(Section("Hospitals", [plan_words.hospital_trips(admissions), table]))
    inputs = {
        "Model": problem.model,
        "Standard": f"{problem.within_min:g} min",
        "Limits": f"{words.counted(problem.fleet, 'unit')}, {words.counted(problem.max_stations, 'station')}",
    }
    if problem.model in DOUBLE_STANDARD:
        inputs["Standard for all points"] = f"{problem.all_within_min:g} min"
    return proposal_page(proposal, "Which stations to open", sections, inputs, _openings(result))


def _openings(result: Located) -> str:
    plan, stations = result.proposal.plan, result.proposal.stations
    empty = sum(each["state"] == "closed" and not any(each["today"].values()) for each in stations)
    return (
        f"The plan uses {words.counted(int(np.count_nonzero(result.units)), 'station')}:"
        f" it opens {len(plan.open) or 'none'} and closes {len(plan.close) or 'none'}"
        f"{f' ({empty} with no units today)' if empty else ''}."
    )


def _uncovered_by_model(result: Located) -> Chart:
    area, _ = apply_plan(result.proposal.scenario, result.proposal.plan)
    points, problem = result.points, result.problem
    calls = points["share_of_calls"] * value_today(area, "calls") * 7
    misses = Misses(
        to_km(area, points["lat"], points["lon"]),
        calls,
        calls * (1 - points["promised"]),
        "uncovered calls",
        ",.1f",
    )
    basis = f"Calls a week that the model does not count as covered within {problem.within_min:g} min."
    return miss_map(area, misses, "Where the model leaves calls uncovered", basis)


def hypercube_page(result: HypercubeResult) -> Page:
    shares, within = result.shares(), f"{result.within_min:g} min"
    lost, covered = (words.percent(shares[name].value) for name in ("lost", "covered"))
    busiest, most = max(result.workloads.items(), key=lambda item: item[1].value)
    finding = (
        f"In the queueing model, {covered} of calls get a unit from within {within}, and {lost} find no unit"
        f" free. The busiest station is {busiest}, whose units are busy {words.percent(most.value)}"
        " of the time."
    )
    figures = {
        f"Covered in {within}": shares["covered"],
        "By the nearest unit": shares["nearest"],
        "Lost: no unit free": shares["lost"],
        "Time with a call": result.workload,
    }
    page = Page(
        result.scenario,
        "Workloads and coverage",
        finding,
        f"The hypercube model, {plan_words.how_solved(result)}. {plan_words.queue_terms(result)}",
        [
            Tile(title, words.percent(each.value), words.margin_note("on_time", each))
            for title, each in figures.items()
        ],
        result.warnings,
        [
            Section("Coverage", [plan_words.shares_table(result), _uncovered_in_queue(result)]),
            Section("Workloads", [_workloads(result)]),
        ],
        {"Standard": within, "Length of a job": f"{result.job_min:.2f} min", "Seed": str(result.seed)},
    )
    has_margins = np.isfinite(result.workload.margin)
    return replace(page, basis=f"{page.basis} {words.MARGINS}") if has_margins else page


def _uncovered_in_queue(result: HypercubeResult) -> Chart:
    points = result.points
    seen = points["calls_per_day"] > 0
    calls, covered = 7 * points["calls_per_day"][seen], points["covered"][seen]
    points_km = to_km(result.scenario, points["lat"][seen], points["lon"][seen])
    misses = Misses(points_km, calls, calls * (1 - covered), "uncovered calls", ",.1f")
    basis = f"Calls a week that are lost, or whose unit is more than {result.within_min:g} min away."
    return miss_map(result.scenario, misses, "Where calls are left uncovered", basis)


def _workloads(result: HypercubeResult) -> Chart:
    shown = sorted(result.workloads.items(), key=lambda item: -item[1].value)[:_STATIONS_CHARTED]
    figure, (axes,) = panels(0.9 + 0.22 * len(shown))
    values, margins = 100 * np.nan_to_num([(each.value, each.margin) for _, each in shown]).T
    bars = axes.barh(range(len(shown)), values, xerr=margins, color=BLUE, ecolor=INK, height=0.66)
    axes.bar_label(bars, [words.percent(each.value) for _, each in shown], padding=4, fontsize=8.5)
    axes.set_yticks(range(len(shown)), [label(name) for name, _ in shown])
    axes.set(xlabel="Time on duty with a call (%)", ylim=(len(shown) - 0.4, -0.6))
    axes.margins(x=0.08)
    axes.grid(False, axis="y")
    which = (
        "Stations with units" if len(shown) == len(result.workloads) else f"The {len(shown)} busiest stations"
    )
    description = f"{which}, the busiest first. The whole fleet is at {words.percent(result.workload.value)}."
    return Chart("How busy each station's units are", description, figure, plan_words.workloads_table(result))

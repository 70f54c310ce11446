"""The reports of `plan deploy`, `plan redeploy` and `plan relocate`."""

from dataclasses import replace

from goldenhour.reports import plan_words, words
from goldenhour.reports.figures import plan_charts
from goldenhour.reports.figures.plan_maps import moves_map
from goldenhour.reports.page import Page, Section, Tile
from goldenhour.reports.pages.proposals import fleet_span, moves_section, proposal_page
from planning.deployment.deploy import Deployed
from planning.deployment.fleet_size import Sized
from planning.deployment.redeploy import Redeployed
from planning.deployment.relocate import Relocation

_SEARCH, _MOST_MAPS = "How the search went", 6


def deployed_page(result: Deployed) -> Page:
    question = result.question
    inputs = {
        "Method": question.method,
        "Objective": question.objective,
        "Periods planned": ", ".join(result.convergence),
        "Replications": f"{question.replications:,}",
    }
    if question.method == "genetic":
        inputs |= {"Patience": str(question.patience), "Screening": "on" if question.screening else "off"}
    search = [plan_charts.convergence(result)] if any(result.convergence.values()) else []
    return proposal_page(result.proposal, "Units at each station", [Section(_SEARCH, search)], inputs)


def _sized_for_standards(result: Sized) -> Page:
    inputs = {"Target": "all standards", "Replications": f"{result.target.replications:,}"}
    subject, lead = "The smallest fleet for the standards", plan_words.units_needed(result)
    page = proposal_page(result.proposal, subject, [], inputs, lead)
    note = "A fleet passes only if the whole 95% confidence interval of every standard meets it."
    sizes = Section("The size of the fleet", [note, plan_words.fleets_table(result)])
    return replace(page, sections=[sizes, *page.sections])


def sized_page(result: Sized) -> Page:
    if result.target.standards:
        return _sized_for_standards(result)
    target, fleet = result.target, fleet_span(result.proposal)
    aim = (
        f"a mean of {target.mean_min:g} min"
        if target.on_time is None
        else f"{target.on_time * 100:g}% on time"
    )
    units = f"{fleet} unit{'s' * (fleet != '1')}{', by period' * (not fleet.replace(',', '').isdecimal())}"
    missed = f", but in replay it misses that in {', '.join(result.missed_in)}" if result.missed_in else ""
    page = proposal_page(
        result.proposal,
        "The smallest fleet for a target",
        [],
        {"Target": aim, "Replications": f"{target.replications:,}"},
        lead=f"The smallest fleet found for {aim} is {units}{missed}.",
    )
    sizes = Section("The size of the fleet", [plan_charts.sizes_tried(result)])
    if judgement := result.proposal.judgement:
        rows = {
            f"{period}: {words.counted(sum(result.proposal.plan.units[period].values()), 'unit')}": responses
            for period, responses in judgement.planned.by_period.items()
        }
        sizes = sizes._replace(
            blocks=[words.responses_table("The plan, by replay", "Period", rows), *sizes.blocks]
        )
    return replace(page, sections=[sizes, *page.sections])


def redeployed_page(result: Redeployed) -> Page:
    return proposal_page(
        result.proposal,
        "Redeployment",
        [Section(_SEARCH, [plan_charts.rounds(result)])],
        {"Rounds": str(len(result.rounds) - 1)},
        lead="" if result.best_round else "No round beat the deployment that the search started from.",
    )


def relocation_page(result: Relocation) -> Page:
    steps, subject = result.steps, "Moves between periods"
    moved, drive_min = sum(step.moved for step in steps), sum(step.drive_min for step in steps)
    lead = (
        f"Going once through the periods takes {words.counted(moved, 'move')} of a unit,"
        f" and {drive_min:,.0f} min of driving."
        if moved
        else "No unit has to move between these periods."
    )
    largest = sorted((step for step in steps if step.moved), key=lambda step: -step.moved)[:_MOST_MAPS]
    moves = moves_section(steps, [moves_map(result.scenario, step) for step in steps if step in largest])
    inputs = {"Periods": ", ".join(step.from_period for step in steps)}
    if result.proposal:
        page = proposal_page(replace(result.proposal, steps=()), subject, [], inputs, lead)
        return replace(page, sections=[moves, *page.sections])
    tiles = [Tile("Moves of a unit", f"{moved:,}"), Tile("Driving", f"{drive_min:,.0f} min", "of all units")]
    if moved:
        tiles.append(Tile("Most at one change", f"{largest[0].moved:,}", plan_words.change_name(largest[0])))
    return Page(
        result.scenario, subject, lead, f"Not replayed. {result.why_no_plan}", tiles, [], [moves], inputs
    )

"""What the reports of all plans share: the plan itself, and its replay against today."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

from goldenhour.reports import plan_words, words
from goldenhour.reports.figures import charts
from goldenhour.reports.figures.plan_maps import plan_map
from goldenhour.reports.page import Block, Page, Section, Tile
from goldenhour.reports.pages import sources
from goldenhour.reports.pages.replays import crews_tables, priority_tables, when_and_where
from goldenhour.reports.pages.standards import districts_section, standards_tables
from planning.judging.judgement import Judgement
from planning.moves import Step
from planning.proposals import Proposal

GAP_NOTE = "The solver's gap is the most that a better answer could gain. At 0% there is none better."
_UNJUDGED = "The plan was not replayed, so nothing shows whether it is better than today."


def proposal_page(
    proposal: Proposal, subject: str, method: Sequence[Section], inputs: Mapping[str, str], lead: str = ""
) -> Page:
    """`lead` opens the finding, and the sections of the `method` come last."""
    judgement, notes = proposal.judgement, proposal.plan.notes
    made = {title: str(notes[key]) for key, title in (("rule", "Policy"), ("seed", "Seed")) if key in notes}
    page = Page(
        proposal.scenario,
        subject,
        f"{lead} {plan_words.against_today(judgement) if judgement else _UNJUDGED}".strip(),
        "Before it is used, replay it with “goldenhour plan judge”.",
        _plan_tiles(proposal),
        proposal.warnings,
        [
            Section("The plan", [plan_map(proposal), plan_words.BRACKETS, plan_words.units_table(proposal)]),
            *(_judgement_sections(judgement) if judgement else []),
            moves_section(proposal.steps),
            *method,
        ],
        dict(inputs) | made,
    )
    if not judgement:
        return page
    today, planned = judgement.today, judgement.planned
    return replace(
        page,
        basis=(
            f"Both were replayed under {today.policy.label} on the same calls: {today.source.describe()}."
            f" {words.margins_note(today.overall)} The four figures below are the plan's."
        ),
        tiles=words.metric_tiles(planned.overall, today.overall, "today"),
        warnings=[*dict.fromkeys([*page.warnings, *sources.replay_warnings(planned)])],
        standards=standards_tables({"Today": today, "Plan": planned}),
        inputs=page.inputs
        | sources.source_inputs(today.source)
        | {"Policy": sources.policy_in_full(today.policy)},
    )


def judgement_page(judgement: Judgement) -> Page:
    # A plan file may list its periods in any order, and its notes are of the search that made it.
    scenario, plan = judgement.today.scenario, judgement.plan
    units = {name: plan.units[name] for name in scenario.timetable.period_names}
    proposal = Proposal(scenario, plan.model_copy(update={"units": units, "notes": {}}), (), judgement)
    return proposal_page(proposal, "A plan against today", [], {})


def fleet_span(proposal: Proposal) -> str:
    return words.span([sum(counts.values()) for counts in proposal.plan.units.values()])


def _plan_tiles(proposal: Proposal) -> list[Tile]:
    stations = proposal.stations
    staffed, staffed_today = (sum(any(each[key].values()) for each in stations) for key in ("units", "today"))
    fleet_today = words.span([sum(each["today"][p] for each in stations) for p in proposal.plan.units])
    return [
        Tile("Units on duty", fleet_span(proposal), f"{fleet_today} today"),
        Tile("Stations with units", f"{staffed:,}", f"{staffed_today:,} today"),
    ]


def _judgement_sections(judgement: Judgement) -> list[Section]:
    if not judgement.planned.overall.served:
        return []
    results = {"Today": judgement.today, "Plan": judgement.planned}
    overall = {name: result.overall for name, result in results.items()}
    against: list[Block] = [
        charts.differences(plan_words.differences(judgement), "The plan minus today", "Calls"),
        words.responses_table("All calls", "Deployment", overall),
        *priority_tables(results, "Deployment"),
        charts.response_curves(overall),
    ]
    return [
        Section("Against today", against),
        districts_section(results, "Plan"),
        when_and_where(results, "Plan", "the plan"),
        Section("Fleet", crews_tables(results)),
    ]


def moves_section(steps: Sequence[Step], maps: Sequence[Block] = ()) -> Section:
    blocks: list[Block] = [plan_words.steps_table(steps), GAP_NOTE, plan_words.routes_table(steps), *maps]
    return Section("Moves between periods", blocks if any(step.moved for step in steps) else [])

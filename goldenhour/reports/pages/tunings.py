"""The report of a tuning."""

from goldenhour.reports import words
from goldenhour.reports.figures import charts, tuning_charts
from goldenhour.reports.figures.driving import late_against_driving
from goldenhour.reports.page import Block, Page, Section, Table
from goldenhour.reports.pages import sources
from goldenhour.reports.pages.standards import districts_section, standards_tables
from goldenhour.terminal.standards import standards_sentence
from goldenhour.terminal.tunings import best_first, margin_title, trial_cells
from replay.tuning.verdict import Tuning
from rules.policy import show_value

_TRIALS_LISTED = 200
_NOUNS = {
    "on_time": "the share of calls on time",
    "p15": "the share of calls within 15 minutes",
    "mean_response_min": "the mean response",
    "p90_response_min": "the 90th percentile",
    "standards_margin": "the margin against the standards",
}


def tuning_page(tuning: Tuning) -> Page:
    notes, tuned, untuned = tuning.notes(), tuning.tuned, tuning.untuned
    basis = (
        f"The search made {words.counted(len(tuning.trials), 'trial')}. Its winner was then replayed on days"
        f" that it never saw: {notes['judged_on']}. {words.margins_note(tuned.overall)}"
        " The four figures below are the winner's."
    )
    inputs = {
        "Goal": notes["goal"],
        "Search": f"{tuning.method}, seed {tuning.seed}",
        "Judged on": notes["judged_on"],
        "Starting policy": sources.policy_in_full(untuned.policy),
        "Tuned policy": sources.policy_in_full(tuned.policy),
    }
    search: list[Block] = [
        f"The goal was {notes['goal']}. The figures in this section are of the days that were searched,"
        " where luck flatters the best trials.",
        *tuning_charts.surface(tuning),
        *tuning_charts.by_parameter(tuning),
        tuning_charts.convergence(tuning),
        _trials_table(tuning),
    ]
    return Page(
        tuned.scenario,
        f"Tuning {tuning.policy.rule.name}",
        f"{standards_sentence(tuned.standards, 'The tuned policy')} {_finding(tuning)}".strip(),
        basis,
        words.metric_tiles(tuned.overall, untuned.overall, "untuned"),
        sources.replay_warnings(tuned, untuned),
        [
            Section("The tuned values", [_values_table(tuning)]),
            Section("The verdict, on unseen days", _verdict_blocks(tuning)),
            districts_section({"Untuned": untuned, "Tuned": tuned}, "Tuned"),
            Section("The price in driving", [late_against_driving(tuning)]),
            Section("The search", search),
            sources.log_rows(tuning.searched, tuned.source),
        ],
        sources.source_inputs(tuning.searched) | inputs,
        standards_tables({"Tuned": tuned, "Untuned": untuned}),
    )


def _finding(tuning: Tuning) -> str:
    metric, rule, gain = tuning.goal.objective, tuning.policy.rule.name, tuning.gain
    tuned, untuned, nearest = (
        words.amount(metric, each.estimates[metric].value)
        for each in (tuning.tuned, tuning.untuned, tuning.nearest)
    )
    verdict, change = words.verdict(metric, gain), f"{_NOUNS[metric]} goes from {untuned} to {tuned}"
    if tuning.tuned.policy.values == tuning.untuned.policy.values:
        sentence = f"No trial beat the starting values of {rule}, under which {_NOUNS[metric]} is {tuned}."
    elif verdict == "the same":
        sentence = f"Tuning {rule} makes no difference: {_NOUNS[metric]} stays at {tuned}."
    elif gain.is_clear:
        sentence = f"Tuning makes {rule} {verdict}: {change}."
    else:
        sentence = f"Tuning brings {rule} no clear gain: {change} ({words.doubt(gain)})."
    if tuning.goal.max_empty_driving is not None:
        sentence += f" It drives empty {tuning.empty_driving:.2f} times as much as sending the nearest unit."
    against_nearest = words.verdict(metric, tuning.tuned.minus(tuning.nearest)[metric])
    if against_nearest == "worse":
        sentence += f" Sending the nearest unit does better, with {nearest}."
    elif against_nearest != "better" and rule != "nearest":
        sentence += f" It is not clearly better than sending the nearest unit, with {nearest}."
    return sentence + " Keep the starting values." * tuning.winner_is_dropped


def _values_table(tuning: Tuning) -> Table:
    start, winner = tuning.untuned.policy, tuning.tuned.policy
    rows = [
        [
            name,
            winner.rule.parameters[name].about.meaning,
            show_value(start.values[name]),
            show_value(winner.values[name]),
        ]
        for name in tuning.trials[0].values
    ]
    return Table("Parameters that were varied", ["Parameter", "Meaning", "Untuned", "Tuned"], rows, 2)


def _verdict_blocks(tuning: Tuning) -> list[Block]:
    judged = {"Tuned": tuning.tuned, "Untuned": tuning.untuned, "nearest": tuning.nearest}
    overall = {name: result.overall for name, result in judged.items()}
    gains = {f"Against {name.lower()}": tuning.tuned.minus(judged[name]) for name in ("Untuned", "nearest")}
    metrics = list(dict.fromkeys([tuning.goal.objective, *charts.HEADLINE_METRICS]))[:2]
    return [
        tuning.verdict,
        charts.differences(gains, "The tuned policy minus the others", "Tuned", metrics),
        words.responses_table("All calls", "Policy", overall),
        charts.response_curves(overall),
    ]


def _trials_table(tuning: Tuning) -> Table:
    rows = [trial_cells(tuning, each) for each in best_first(tuning)[:_TRIALS_LISTED]]
    which = "Every trial" if len(rows) == len(tuning.trials) else f"The best {len(rows)} trials"
    header = ["Values", *words.headings(), *margin_title(tuning).values(), "Caps"]
    return Table(f"{which}, the best first", header, rows, folded=True)

"""A tuning and a sweep as tables for people."""

import numpy as np

from goldenhour.terminal.output import print_table, say, with_margin
from goldenhour.terminal.replays import METRIC_TITLES, metric_cells, print_responses
from goldenhour.terminal.standards import print_standards, standards_sentence
from replay.sweep import Sweep
from replay.tuning.goal import EMPTY_DRIVING, times_nearest
from replay.tuning.verdict import Tried, Tuning
from rules.policy import show_value

_BEST_SHOWN, _GRID_SHOWN, _FRONTIER_SHOWN = 5, 40, 12
FRONTIER_HEADER = ["Values", "Empty min/h", "Times nearest", "Late", "Mean min"]


def best_first(tuning: Tuning) -> list[Tried]:
    return sorted(tuning.trials, key=lambda each: tuning.goal.rank(each.figures), reverse=True)


def trial_name(trial: Tried) -> str:
    return ", ".join(f"{name}={show_value(value)}" for name, value in trial.values.items())


def margin_title(tuning: Tuning) -> dict[str, str]:
    """The further column of a search that aims at the standards."""
    return {"standards_margin": "Margin"} if tuning.goal.objective == "standards_margin" else {}


def frontier_rows(tuning: Tuning) -> list[list[str]]:
    """Under `FRONTIER_HEADER`: about a dozen, evenly spread in driving, and the winner."""
    frontier, winner = tuning.frontier, best_first(tuning)[0]
    empty_min = np.array([each.figures[EMPTY_DRIVING] for each in frontier])
    shown = np.searchsorted(empty_min, np.linspace(empty_min[0], empty_min[-1], _FRONTIER_SHOWN), "right") - 1
    return [
        [
            trial_name(each),
            f"{each.figures[EMPTY_DRIVING]:.1f}",
            f"{times_nearest(each.figures, tuning.goal.nearest):.2f}",
            f"{1 - each.figures['on_time']:.1%}",
            f"{each.figures['mean_response_min']:.2f}",
        ]
        for row, each in enumerate(frontier)
        if row in shown or each == winner or len(frontier) <= _FRONTIER_SHOWN
    ]


def trial_cells(tuning: Tuning, trial: Tried) -> list[str]:
    names = [*METRIC_TITLES, *margin_title(tuning)]
    figures = (f"{trial.figures[name]:{'.2f' if name.endswith('_min') else '.1%'}}" for name in names)
    return [trial_name(trial), *figures, "" if tuning.goal.allows(trial.figures) else "over the cap"]


def _cap_sentence(tuning: Tuning) -> str:
    goal = tuning.goal
    whose = {
        goal.nearest["mean_response_min"]: ", which is that of nearest",
        tuning.trials[0].figures["mean_response_min"]: ", which is that of the starting values",
    }.get(goal.max_mean_min, "")
    return f"A winner's mean is capped at {goal.max_mean_min:.2f} min{whose}. See --max-mean-min."


def print_tuning(tuning: Tuning) -> None:
    notes = tuning.notes()
    say(f"{notes['scenario']}: tuning {tuning.policy.rule.name} for {notes['goal']}", "bold")
    resumed = f" {tuning.resumed} came from an earlier, interrupted run." if tuning.resumed else ""
    say(f"{notes['searched']}.{resumed}")
    say(f"{_cap_sentence(tuning)}\n")
    shown, title = list(tuning.trials[1:]), "Grid"
    if tuning.method != "grid" or len(shown) > _GRID_SHOWN:
        shown, title = best_first(tuning)[:_BEST_SHOWN], "Best trials"
    rows = (trial_cells(tuning, each) for each in shown)
    print_table([title, *METRIC_TITLES.values(), *margin_title(tuning).values(), ""], rows)
    if tuning.goal.max_empty_driving is not None:
        print_table(["Best for its driving", *FRONTIER_HEADER[1:]], frontier_rows(tuning))
    say(f"Judged on {notes['judged_on']}:")
    judged = {"Tuned": tuning.tuned, "Untuned": tuning.untuned, "nearest": tuning.nearest}
    print_responses("", {name: result.overall for name, result in judged.items()})
    print_standards({name: result.standards for name, result in judged.items()})
    say(f"{tuning.verdict} {standards_sentence(tuning.tuned.standards, 'The winner')}".strip())


def print_sweep(sweep: Sweep) -> None:
    say(f"{sweep.scenario.title}: a sweep over {sweep.quantity}", "bold")
    say(f"{sweep.days.describe()} at each value. ± gives the 95% confidence interval.\n")
    rows = []
    for step in sweep.steps:
        differences = step.differences()
        for row, (name, figures) in enumerate(step.figures.items()):
            gain = with_margin(differences[name]["on_time"], is_share=True, signed=True) if row else ""
            empty_min = f"{figures[EMPTY_DRIVING].value:.1f}"
            rows.append(["" if row else f"{step.value:g}", name, *metric_cells(figures), empty_min, gain])
    quantity = sweep.quantity if sweep.is_of_parameter else sweep.quantity.title()
    header = [quantity, "Policy", *METRIC_TITLES.values(), "Empty min/h"]
    header += ["Paired gain"] * any(row[-1] for row in rows)
    print_table(header, (row[: len(header)] for row in rows), text_columns=2)
    for note in sweep.notes:
        say(note)

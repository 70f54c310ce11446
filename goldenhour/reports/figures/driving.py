"""What fewer late calls cost in empty driving."""

import numpy as np

from goldenhour.reports import words
from goldenhour.reports.figures.style import INK, MUTED, RUST, add_legend, panels
from goldenhour.reports.figures.tuning_charts import plot_trials
from goldenhour.reports.page import Chart, Table
from goldenhour.terminal.tunings import FRONTIER_HEADER, frontier_rows
from replay.tuning.goal import EMPTY_DRIVING, Figures
from replay.tuning.verdict import Tuning


def late_against_driving(tuning: Tuning) -> Chart:
    """Every trial, and a line through those that no other beats in both."""
    goal, frontier, (figure, (axes,)) = tuning.goal, tuning.frontier, panels(4.2)
    entries = plot_trials(axes, tuning, *_points([each.figures for each in tuning.trials]))
    (line,) = axes.step(*_points([each.figures for each in frontier]), where="post", color=INK, linewidth=1.2)
    (nearest,) = axes.plot(*_points([goal.nearest]), "D", color=MUTED, ms=7, zorder=4)
    entries += [(line, "Best for its driving"), (nearest, "nearest")]
    if goal.max_empty_driving is not None:
        entries.append((axes.axvline(goal.max_empty_min, color=RUST, linestyle="--", linewidth=1), "Limit"))
    add_legend(figure, entries)
    axes.set(xlabel="Empty driving (min an hour on duty)", ylabel="Late calls (%)")
    least, most = (
        f"{words.percent(1 - each.figures['on_time'])} late at {each.figures[EMPTY_DRIVING]:.1f} min an hour"
        for each in (frontier[0], frontier[-1])
    )
    description = (
        f"Lower and further left is better. The line runs from {least} to {most}; the table has the values"
        " of points on it. These are the days that were searched, so replay a point before you adopt it."
    )
    table = Table("The best trial for each amount of driving", FRONTIER_HEADER, frontier_rows(tuning))
    return Chart("Late calls against empty driving", description, figure, table)


def _points(trials: list[Figures]) -> np.ndarray:
    return np.array([(each[EMPTY_DRIVING], 100 * (1 - each["on_time"])) for each in trials]).T

"""The trials of a tuning, drawn."""

import math
from itertools import accumulate
from typing import Any

import numpy as np
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.colors import ListedColormap, Normalize
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator
from matplotlib.tri import Triangulation

from goldenhour.reports import words
from goldenhour.reports.figures.style import BLUE, INK, RUST, add_legend, label, panels, ring
from goldenhour.reports.page import Chart
from goldenhour.terminal.tunings import best_first, trial_name
from goldenhour_base.arrays import Bools, Floats
from replay.tuning.verdict import Tuning

_GREEK = {"alpha": "α (alpha)", "beta": "β (beta)"}
_PANELS_A_ROW = 3


def _scores(tuning: Tuning) -> Floats:
    metric = tuning.goal.objective
    return np.array([words.scale_of(metric) * each.figures[metric] for each in tuning.trials])


def _allowed(tuning: Tuning) -> Bools:
    return np.array([tuning.goal.allows(each.figures) for each in tuning.trials])


def _columns(tuning: Tuning) -> dict[str, Floats]:
    """The parameters that took more than one value."""
    names = tuning.trials[0].values
    columns = {name: np.array([each.values[name] for each in tuning.trials], float) for name in names}
    return {name: column for name, column in columns.items() if np.ptp(column)}


def plot_trials(
    axes: Axes, tuning: Tuning, x: Floats, y: Floats, colour: str = BLUE
) -> list[tuple[Any, str]]:
    allowed, winner = _allowed(tuning), tuning.trials.index(best_first(tuning)[0])
    kinds = {"Trial": (allowed, "o", colour), "Trial over a cap": (~allowed, "x", RUST)}
    entries: list[tuple[Any, str]] = [
        (axes.plot(x[chosen], y[chosen], marker, color=ink, ms=4, clip_on=False, zorder=4)[0], name)
        for name, (chosen, marker, ink) in kinds.items()
        if chosen.any()
    ]
    entries.append((ring(axes, x[0], y[0], "s"), "Untuned"))
    return [*entries, (ring(axes, x[winner], y[winner]), "Winner")]


def surface(tuning: Tuning) -> list[Chart]:
    """Over α and β, or else the first two parameters; none with fewer than two."""
    columns, scores, metric = _columns(tuning), _scores(tuning), tuning.goal.objective
    if len(columns) < 2:
        return []
    names = list(_GREEK) if _GREEK.keys() <= columns.keys() else list(columns)[:2]
    (x, y), (x_title, y_title) = (columns[name] for name in names), (_GREEK.get(name, name) for name in names)
    figure, (axes,) = panels(4.8)
    shades = ListedColormap(colormaps["Blues"](np.linspace(0.03, 0.58, 64))[:: tuning.goal.sign])
    levels = np.asarray(
        MaxNLocator(8, steps=[1, 2, 5, 10]).tick_values(scores.min() - 1e-3, scores.max() + 1e-3)
    )
    mesh = _mesh(x, y)
    if mesh:
        triangles, point_of = mesh
        heights = np.bincount(point_of, scores) / np.bincount(point_of)
        shown: Any = axes.tricontourf(triangles, heights, levels=levels, cmap=shades)
        axes.grid(False)
    else:
        shown = axes.scatter(x, y, 170, scores, cmap=shades, norm=Normalize(levels[0], levels[-1]), zorder=3)
    figure.colorbar(shown, ax=axes, label=words.heading(metric))
    add_legend(figure, plot_trials(axes, tuning, x, y, INK))
    axes.set(xlabel=label(x_title), ylabel=label(y_title))
    least, most = (words.amount(metric, end / words.scale_of(metric)) for end in (scores.min(), scores.max()))
    description = f"Darker is better; all trials lie between {least} and {most}."
    description += f" The winner is {trial_name(best_first(tuning)[0])}."
    description += " Between trials the shade is interpolated." if mesh else " Each disc is a trial."
    if len(columns) > 2:
        description += " Other parameters varied too, which makes the surface rougher."
    return [Chart(f"{words.TITLES[metric]} over {x_title} and {y_title}", description, figure)]


def _mesh(x: Floats, y: Floats) -> tuple[Triangulation, Any] | None:
    """None where trials lie on a line, or on a cross through the start, and so say nothing of the plane."""
    points, point_of = np.unique(np.column_stack([x, y]), axis=0, return_inverse=True)
    # Scaled, so that a parameter's unit does not decide which trials are neighbours.
    scaled = (points - points[0]) / np.ptp(points, axis=0)
    if np.linalg.matrix_rank(scaled, tol=1e-6) < 2 or ((x == x[0]) | (y == y[0])).all():
        return None
    triangles = Triangulation(scaled[:, 0], scaled[:, 1]).triangles
    return Triangulation(points[:, 0], points[:, 1], triangles), point_of.ravel()


def by_parameter(tuning: Tuning) -> list[Chart]:
    if not (columns := _columns(tuning)):
        return []
    across, metric = min(len(columns), _PANELS_A_ROW), tuning.goal.objective
    rows = math.ceil(len(columns) / across)
    figure, all_axes = panels(0.8 + 2.2 * rows, across, rows, sharey=True)
    for axes, (name, column) in zip(all_axes, columns.items(), strict=False):
        entries = plot_trials(axes, tuning, column, _scores(tuning))
        axes.set(xlabel=label(_GREEK.get(name, name)))
    for axes in all_axes[::across]:
        axes.set(ylabel=words.heading(metric))
    for spare in all_axes[len(columns) :]:
        spare.remove()
    add_legend(figure, entries)
    description = "Each mark is a trial. Where the marks have no slope, the parameter matters little."
    return [Chart("The effect of each parameter", description, figure)]


def convergence(tuning: Tuning) -> Chart:
    metric, scores, sign = tuning.goal.objective, _scores(tuning), tuning.goal.sign
    numbers, (figure, (axes,)) = np.arange(1.0, len(scores) + 1), panels(3.2)
    best = sign * np.array(list(accumulate(np.where(_allowed(tuning), sign * scores, np.nan), np.fmax)))
    line: Line2D = axes.step(numbers, best, where="post", color=INK, linewidth=1.3)[0]
    add_legend(figure, [*plot_trials(axes, tuning, numbers, scores), (line, "Best so far")])
    axes.set(xlabel="Trial", ylabel=words.heading(metric))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    found_at = tuning.trials.index(best_first(tuning)[0]) + 1
    description = f"The winner came at trial {found_at:,} of {len(scores):,}."
    if tuning.method != "grid":
        description += " If the line still steps near the end, more trials may find more."
    return Chart("How the search converged", description, figure)

"""How the planning searches went."""

import math

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import MaxNLocator

from goldenhour.reports import plan_words, words
from goldenhour.reports.figures.charts import plot_estimates
from goldenhour.reports.figures.style import INK, add_legend, label, panels, pen, ring
from goldenhour.reports.page import Chart, Table
from goldenhour.terminal.output import with_margin
from planning.deployment.deploy import Deployed
from planning.deployment.fleet_size import Sized
from planning.deployment.redeploy import Redeployed
from replay.results.estimates import Estimate

_METRICS = {"mean": "mean_response_min", "on-time": "on_time", "standards": "standards_margin"}
_PANELS_A_ROW, _SIZES_SHOWN = 3, 7


def _panel_each(names: list[str], x_title: str, metric: str) -> tuple[Figure, list[Axes]]:
    columns = min(len(names), _PANELS_A_ROW)
    rows = math.ceil(len(names) / columns)
    figure, all_axes = panels(0.7 + 2.2 * rows, columns, rows)
    for spare in all_axes[len(names) :]:
        spare.remove()
    for number, (name, axes) in enumerate(zip(names, all_axes, strict=False)):
        axes.set(title=label(name), xlabel=x_title, ylabel="" if number % columns else words.heading(metric))
        axes.xaxis.set_major_locator(MaxNLocator(6, integer=True, min_n_ticks=1))
    return figure, all_axes[: len(names)]


def convergence(result: Deployed) -> Chart:
    paths = {name: path for name, path in result.convergence.items() if path}
    metric, is_genetic = _METRICS[result.question.objective], result.question.method == "genetic"
    figure, all_axes = _panel_each(list(paths), "Generation" if is_genetic else "Step", metric)
    for axes, path in zip(all_axes, paths.values(), strict=True):
        costs = np.array([each.cost for each in path])
        values = {"on_time": 100 * (1 - costs), "standards_margin": -100 * costs}.get(metric, costs)
        axes.plot(np.arange(1, len(path) + 1), values, markevery=max(len(path) // 15, 1), **pen(0))
        # Without a least span, a gain of a second would look like a cliff.
        half_span = max(0.6 * np.ptp(values), 0.5 if words.is_share(metric) else 0.1)
        middle = (values.min() + values.max()) / 2
        axes.set_ylim(middle - half_span, middle + half_span)
    description = (
        "Each period is searched by itself, and a lone mark means that no change beat its first plan."
        " These are the search's own calls, which flatter the plan."
    )
    return Chart("The best plan so far", description, figure, plan_words.search_table(result))


def sizes_tried(result: Sized) -> Chart:
    metric, target = _METRICS[result.target.objective], result.target
    is_share, scale, rows = words.is_share(metric), words.scale_of(metric), []
    figure, all_axes = _panel_each(list(result.tried), "Units on duty", metric)
    for axes, (period, costs) in zip(all_axes, result.tried.items(), strict=True):
        chosen = sum(result.proposal.plan.units[period].values())
        figures = {size: _on_time(cost) if is_share else cost for size, cost in sorted(costs.items())}
        rows += [[period, size, with_margin(each, is_share)] for size, each in figures.items()]
        near = sorted(sorted(figures, key=lambda size: abs(size - chosen))[:_SIZES_SHOWN])
        entries = [
            (plot_estimates(axes, near, [figures[size] for size in near], scale, 0), "Sizes tried"),
            (
                axes.axhline(scale * (target.on_time or target.mean_min or 0), color=INK, linewidth=1),
                "Target",
            ),
            (axes.axvline(chosen, color=pen(1)["color"], linestyle="--", linewidth=1.3), "Size chosen"),
        ]
    add_legend(figure, entries)
    description = (
        "A size passes only if its whole 95% confidence interval, the band, meets the target."
        " A period that still misses when whole weeks are replayed gets more units."
    )
    table = Table("Every size tried", ["Period", "Units", words.heading(metric)], rows, folded=True)
    return Chart("What each size of fleet achieves", description, figure, table)


def _on_time(late: Estimate) -> Estimate:
    return Estimate(1 - late.value, -late.pull)


def rounds(result: Redeployed) -> Chart:
    figure, (axes,) = panels(3.2)
    numbers, kept = list(range(len(result.rounds))), result.best_round
    replayed = plot_estimates(axes, numbers, [each.on_time for each in result.rounds], 100, 0)
    (promised,) = axes.plot(numbers, [100 * each.promised for each in result.rounds], **pen(1))
    best = ring(axes, kept, 100 * result.rounds[kept].on_time.value)
    axes.set(xlabel="Round; 0 is the start", ylabel=words.heading("on_time"))
    axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    add_legend(figure, [(replayed, "By replay"), (promised, "Promised by the model"), (best, "Kept")])
    ending = "when a plan repeated" if result.has_repeated else "before any plan repeated"
    description = (
        f"The search ended after {words.counted(numbers[-1], 'round')}, {ending}."
        " The round that replays best is kept. The band is the 95% confidence interval."
    )
    return Chart("Calls on time in each round", description, figure, plan_words.rounds_table(result))

"""The report of a sweep."""

import math
from collections.abc import Sequence

from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from goldenhour.reports import words
from goldenhour.reports.figures import charts
from goldenhour.reports.figures.style import INK, add_legend, panels
from goldenhour.reports.page import Block, Chart, Page, Section, Table, Tile
from goldenhour.reports.pages import sources
from goldenhour.terminal.replays import metric_cells
from replay.sweep import Step, Sweep
from replay.tuning.goal import EMPTY_DRIVING

_X_TITLES = {"calls": "Calls a day", "unevenness": "Unevenness of demand"}


def sweep_page(sweep: Sweep) -> Page:
    steps = sorted(sweep.steps, key=lambda step: step.value)
    baseline, *others = steps[0].figures
    # Of a parameter, the page follows a policy that it changes.
    moved = (
        name
        for name, own in steps[0].figures.items()
        if own["on_time"].value != steps[-1].figures[name]["on_time"].value
    )
    shown = next(moved, baseline) if sweep.is_of_parameter else baseline
    results: list[Block] = [_lines(sweep, steps), _table(sweep, steps)]
    return Page(
        sweep.scenario,
        f"A sweep over {_x_title(sweep).lower()}",
        f"{_trend(sweep, steps, shown)} {_contest(steps, baseline) if others else ''}".strip(),
        f"Replayed on {sweep.days.describe()}, at each of {words.counted(len(steps), 'value')}."
        f" {words.MARGINS} The figures below are calls on time under {shown}.",
        _tiles(sweep, steps, shown),
        sweep.warnings,
        [
            Section("Results at each value", results),
            Section(
                "Policies side by side", [*sweep.notes, _gains(sweep, steps, baseline)] if others else []
            ),
        ],
        sources.source_inputs(sweep.days)
        | {
            _x_title(sweep): ", ".join(f"{step.value:g}" for step in steps),
            "Policies": "; ".join(steps[0].figures),
        },
    )


def _x_title(sweep: Sweep) -> str:
    if sweep.is_of_parameter:
        return sweep.quantity
    return _X_TITLES.get(sweep.quantity, sweep.quantity.capitalize())


def _at(sweep: Sweep, step: Step) -> str:
    if sweep.is_of_parameter:
        return f"{sweep.quantity} = {step.value:g}"
    if sweep.quantity == "unevenness":
        return f"an unevenness of {step.value:g}"
    noun = sweep.quantity.removesuffix("s") if step.value == 1 else sweep.quantity
    return f"{step.value:,g} {noun}{' a day' if sweep.quantity == 'calls' else ''}"


def _trend(sweep: Sweep, steps: Sequence[Step], policy: str) -> str:
    first, last = (step.figures[policy]["on_time"] for step in (steps[0], steps[-1]))
    start, end = (
        f"{words.percent(share.value)} with {_at(sweep, step)}"
        for share, step in ((first, steps[0]), (last, steps[-1]))
    )
    opening, change = f"Under {policy}, the share of calls on time", last - first
    if steps[0].value == steps[-1].value:
        return f"{opening} is {start}."
    if change.value == 0:
        return f"{opening} is {start}, and the same with {_at(sweep, steps[-1])}."
    if not change.is_clear:
        return f"{opening} shows no clear change: {start}, and {end} ({words.doubt(change)})."
    return f"{opening} {'rises' if change.value > 0 else 'falls'} from {start} to {end}."


def _contest(steps: Sequence[Step], baseline: str) -> str:
    """Of the policy that gains most over all values."""
    gains = {name: [step.differences()[name]["on_time"] for step in steps] for name in steps[0].differences()}
    name = max(gains, key=lambda policy: sum(gain.value for gain in gains[policy]))
    if any(math.isnan(gain.margin) for gain in gains[name]):
        return "There are too few days to tell the policies apart."
    verdicts = [words.verdict("on_time", gain) for gain in gains[name]]
    counts = {verdict: verdicts.count(verdict) for verdict in dict.fromkeys(("better", "worse", *verdicts))}
    who = f"{name}, the best of the others," if len(gains) > 1 else name
    (verdict, count), *rest = ((verdict, count) for verdict, count in counts.items() if count)
    where = f" at {count} of the {len(steps)} values" if rest else " at every value" * (len(steps) > 1)
    others = "".join(f", and {verdict} at {count} of them" for verdict, count in rest)
    return f"Compared with {baseline}, {who} is {verdict}{where}{others}."


def _tiles(sweep: Sweep, steps: Sequence[Step], policy: str) -> list[Tile]:
    today, tiles = sweep.today, []
    for step in steps:
        if step is steps[0] or step is steps[-1] or step.value == today:
            share = step.figures[policy]["on_time"]
            title = f"With {_at(sweep, step)}{', as today' if step.value == today else ''}"
            tiles.append(Tile(title, words.percent(share.value), words.margin_note("on_time", share)))
    return tiles


def _mark_today(axes: Axes, sweep: Sweep, steps: Sequence[Step]) -> None:
    if sweep.quantity not in _X_TITLES and not sweep.is_of_parameter:
        axes.xaxis.set_major_locator(MaxNLocator(integer=True, min_n_ticks=1))
    if steps[0].value <= (today := sweep.today) <= steps[-1].value:
        axes.axvline(today, color=INK, linewidth=1)
        axes.annotate(
            "today", (today, 0), (4, 4), xycoords=("data", "axes fraction"), textcoords="offset points"
        )


def _lines(sweep: Sweep, steps: Sequence[Step]) -> Chart:
    named = {name: [step.figures[name] for step in steps] for name in steps[0].figures}
    both = charts.metric_lines([step.value for step in steps], _x_title(sweep), named)
    for axes in both:
        _mark_today(axes, sweep, steps)
    description = "Each mark is a replay, and the bands are 95% confidence intervals."
    return Chart(f"Response against {_x_title(sweep).lower()}", description, both[0].figure.figure)


def _table(sweep: Sweep, steps: Sequence[Step]) -> Table:
    rows = [
        [f"{step.value:,g}", name, f"{figures[EMPTY_DRIVING].value:.1f}", *metric_cells(figures)]
        for step in steps
        for name, figures in step.figures.items()
    ]
    return Table(
        "All results",
        [_x_title(sweep), "Policy", "Empty driving (min an hour)", *words.headings()],
        rows,
        2,
        folded=len(rows) > 20,
    )


def _gains(sweep: Sweep, steps: Sequence[Step], baseline: str) -> Chart:
    figure, both = panels(3.4, columns=2)
    x, gains = [step.value for step in steps], [step.differences() for step in steps]
    for axes, metric in zip(both, charts.HEADLINE_METRICS, strict=True):
        axes.axhline(0, color=INK, linewidth=1)
        lines = [
            charts.plot_estimates(
                axes, x, [each[name][metric] for each in gains], words.scale_of(metric), series, signed=True
            )
            for series, name in enumerate(gains[0], 1)
        ]
        better = "above" if words.is_share(metric) else "below"
        axes.set(
            title=f"{words.heading(metric, is_difference=True)}: {better} zero is better",
            xlabel=_x_title(sweep),
        )
        _mark_today(axes, sweep, steps)
    add_legend(figure, list(zip(lines, gains[0], strict=True)))
    title = f"Each policy minus {baseline}"
    rows = {
        f"{name}, with {_at(sweep, step)}": figures
        for step in steps
        for name, figures in step.differences().items()
    }
    description = (
        "Differences on the same calls. Where a band takes in zero, the difference is within the noise."
    )
    return Chart(title, description, figure, words.differences_table(title, "Policy", rows, folded=True))

"""Charts of response times, shared by all reports."""

from collections.abc import Mapping, Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator

from goldenhour.reports import words
from goldenhour.reports.figures.style import BLUE, INK, MUTED, RUST, add_legend, label, panels, pen
from goldenhour.reports.page import Chart, Table
from goldenhour.terminal.output import with_margin
from replay.results.estimates import Estimate
from replay.results.figures import Responses
from scenarios.timetable import ROUNDING_MIN, Timetable

HEADLINE_METRICS = ("on_time", "mean_response_min")
_LIMITS_MIN = (4, 6, 8, 10, 12, 15, 20, 30)
_CURVE_POINTS = 241


def response_curves(named: Mapping[str, Responses], title: str = "How soon calls are reached") -> Chart:
    figure, (axes,) = panels(3.7)
    reached = {name: np.sort(each.minutes[np.isfinite(each.minutes)]) for name, each in named.items()}
    reached = {name: minutes for name, minutes in reached.items() if len(minutes)}
    longest_min = max((float(np.quantile(minutes, 0.99)) for minutes in reached.values()), default=0)
    limits_min = np.linspace(0, np.clip(longest_min, 20, 90), _CURVE_POINTS)
    entries = []
    for series, (name, minutes) in enumerate(reached.items()):
        shares = np.searchsorted(minutes, limits_min + ROUNDING_MIN, side="right") / len(minutes)
        (line,) = axes.plot(limits_min, 100 * shares, markevery=(series * 5 % 30, 30), **pen(series))
        entries.append((line, name))
    axes.axvline(15, color=INK, linewidth=1)
    axes.annotate("15 minutes", (15, 3), xytext=(5, 0), textcoords="offset points")
    axes.set(xlim=(0, limits_min[-1]), ylim=(0, 102))
    axes.set(xlabel="Minutes from the call to the scene", ylabel="Calls reached (%)")
    axes.xaxis.set_major_locator(MaxNLocator(steps=[1, 5, 10]))
    add_legend(figure, entries)
    at_15 = "; ".join(f"{name} {words.percent(each.p15.value)}" for name, each in named.items())
    rows = [
        [name, *(words.percent(each.share_within(limit_min).value) for limit_min in _LIMITS_MIN)]
        for name, each in named.items()
    ]
    table = Table("Calls reached within", ["Calls", *(f"{n} min" for n in _LIMITS_MIN)], rows, folded=True)
    return Chart(title, f"A higher curve is faster. Within 15 minutes: {at_15}.", figure, table)


def plot_estimates(
    axes: Axes, x: Sequence[float], y: Sequence[Estimate], scale: float, series: int, signed: bool = False
) -> Line2D:
    """A line in the band of its 95% confidence intervals."""
    values, margins = scale * np.array([(each.value, each.margin) for each in y]).T
    style = pen(series)
    least, most = -np.inf if signed else 0, 100 if scale == 100 else np.inf
    low, high = np.clip([values - margins, values + margins], least, most)
    axes.fill_between(x, low, high, color=style["color"], alpha=0.11, linewidth=0)
    return axes.plot(x, values, **style)[0]


def metric_lines(
    x: Sequence[float], x_title: str, named: Mapping[str, Sequence[words.Figures]]
) -> tuple[Axes, Axes]:
    figure, (left, right) = panels(3.4, columns=2)
    for axes, metric in zip((left, right), HEADLINE_METRICS, strict=True):
        lines = [
            plot_estimates(axes, x, [each[metric] for each in figures], words.scale_of(metric), series)
            for series, figures in enumerate(named.values())
        ]
        axes.set(title=words.heading(metric), xlabel=x_title)
    if len(named) > 1:
        add_legend(figure, list(zip(lines, named, strict=True)))
    return left, right


def by_hour(named: Mapping[str, Responses], timetable: Timetable) -> Chart:
    hours = {name: _split_by_hour(each, timetable) for name, each in named.items()}
    figures = {name: [each.estimates for each in parts] for name, parts in hours.items()}
    both = metric_lines(np.arange(0.5, 24).tolist(), "Hour of the call, local time", figures)
    for axes in both:
        axes.set(xlim=(0, 24), xticks=range(0, 25, 3))
    rows = {
        f"{_hour_name(hour)}{f', {name}' if len(named) > 1 else ''}": parts[hour]
        for hour in range(24)
        for name, parts in hours.items()
        if parts[hour].served
    }
    description = " ".join(
        _worst_hour(f" ({name})" if len(named) > 1 else "", parts) for name, parts in list(hours.items())[:2]
    )
    table = words.responses_table("Results by hour", "Hour", rows, folded=True)
    if not np.isnan([each["on_time"].margin for parts in figures.values() for each in parts]).all():
        description += " Bands are 95% confidence intervals."
    return Chart("Results by hour of the day", description, both[0].figure.figure, table)


def _split_by_hour(responses: Responses, timetable: Timetable) -> list[Responses]:
    hour = timetable.minutes_of_week(responses.received_min) // 60 % 24
    return [responses.only(hour == each) for each in range(24)]


def _hour_name(hour: int) -> str:
    return f"{hour:02}:00–{hour:02}:59"


def _worst_hour(whose: str, hours: Sequence[Responses]) -> str:
    hour = int(np.nanargmin([each.on_time.value for each in hours]))
    if hours[hour].on_time.value == 1:
        return f"In every hour all calls were on time{whose}."
    return (
        f"The weakest hour{whose} is {_hour_name(hour)}, with {words.percent(hours[hour].on_time.value)}"
        f" of {words.counted(hours[hour].served, 'call')} on time."
    )


def differences(
    rows: Mapping[str, words.Figures], title: str, kind: str, metrics: Sequence[str] = HEADLINE_METRICS
) -> Chart:
    figure, all_axes = panels(0.95 + 0.42 * len(rows), columns=len(metrics), sharey=True)
    for axes, metric in zip(all_axes, metrics, strict=True):
        axes.axvline(0, color=INK, linewidth=1)
        for row, figures in enumerate(rows.values()):
            _plot_difference(axes, row, metric, figures[metric])
        direction = "Right" if words.is_share(metric) else "Left"
        axes.set(title=words.heading(metric, is_difference=True), xlabel=f"{direction} of zero is better")
        axes.set_yticks(range(len(rows)), [label(name) for name in rows])
        axes.set_ylim(len(rows) - 0.6, -0.75)
        axes.margins(x=0.25)
        axes.locator_params(axis="x", nbins=6)
        axes.grid(False, axis="y")
    description = (
        "Each mark is a difference on the same calls, and its bar the 95% confidence interval."
        " A hollow mark cannot be told from randomness."
    )
    return Chart(title, description, figure, words.differences_table(title, kind, rows, folded=True))


def _plot_difference(axes: Axes, row: int, metric: str, difference: Estimate) -> None:
    verdict, scale = words.verdict(metric, difference), words.scale_of(metric)
    colour, value = {"better": BLUE, "worse": RUST}.get(verdict, MUTED), difference.value * scale
    axes.plot([end * scale for end in difference.interval], [row, row], color=colour)
    axes.plot(value, row, "o", color=colour, ms=6.5, mfc=colour if difference.is_clear else "white")
    figure = with_margin(difference, words.is_share(metric), signed=True).partition(" ")[0]
    axes.annotate(
        f"{figure}, {verdict}",
        (value, row),
        xytext=(0, 7),
        textcoords="offset points",
        ha="center",
        fontsize=8.5,
        bbox={"facecolor": "white", "linewidth": 0, "pad": 0.5},
    )

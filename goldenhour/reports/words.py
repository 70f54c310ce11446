"""Figures as a manager reads them."""

import math
from collections.abc import Collection, Mapping

from goldenhour.reports.page import Table, Tile
from goldenhour.terminal.output import with_margin
from goldenhour.terminal.replays import metric_cells
from replay.results.estimates import Estimate
from replay.results.figures import METRICS, Responses

TITLES = {
    "mean_response_min": "Mean response",
    "p90_response_min": "90th percentile",
    "p15": "Within 15 min",
    "on_time": "On time",
    "standards_margin": "Margin against the standards",
}
MARGINS = "±\N{NO-BREAK SPACE}gives the 95% confidence interval."
Figures = Mapping[str, Estimate]


def is_share(metric: str) -> bool:
    return not metric.endswith("_min")


def scale_of(metric: str) -> int:
    return 100 if is_share(metric) else 1


def heading(metric: str, is_difference: bool = False) -> str:
    unit = ("points" if is_difference else "%") if is_share(metric) else "min"
    return f"{TITLES[metric]} ({unit})"


def headings(is_difference: bool = False) -> list[str]:
    return [heading(metric, is_difference) for metric in METRICS]


def number(value: float, form: str) -> str:
    return format(value, form) if math.isfinite(value) else "-"


def percent(share: float) -> str:
    return number(share, ".1%")


def amount(metric: str, value: float) -> str:
    return percent(value) if is_share(metric) else f"{number(value, '.2f')} min"


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def change(metric: str, difference: Estimate) -> str:
    unit = "points" if is_share(metric) else "min"
    return f"{with_margin(difference, is_share(metric), signed=True)} {unit}"


def verdict(metric: str, difference: Estimate) -> str:
    if difference.value == 0:
        return "the same"
    if math.isnan(difference.margin):
        return "too few days to tell"
    if not difference.is_clear:
        return "within the noise"
    return "better" if (difference.value > 0) == is_share(metric) else "worse"


def doubt(difference: Estimate) -> str:
    """Why a difference that is not clear says nothing."""
    return "too few days to tell from randomness" if math.isnan(difference.margin) else "within the noise"


def span(values: Collection[int]) -> str:
    least, most = min(values), max(values)
    return f"{least:,}" if least == most else f"{least:,} to {most:,}"


def margins_note(responses: Responses) -> str:
    has_margins = not math.isnan(responses.on_time.margin)
    return MARGINS if has_margins else "Confidence intervals need calls on two days or more."


def margin_note(metric: str, estimate: Estimate) -> str:
    _, has_margin, margin = with_margin(estimate, is_share(metric)).partition("±")
    return f"±{margin} {'points' if is_share(metric) else 'min'}" if has_margin else ""


def metric_tiles(responses: Responses, baseline: Responses | None = None, against: str = "") -> list[Tile]:
    tiles = []
    for metric in ("on_time", "p15", "mean_response_min", "p90_response_min"):
        estimate = responses.estimates[metric]
        note = margin_note(metric, estimate)
        if baseline:
            difference = estimate - baseline.estimates[metric]
            note = f"{change(metric, difference)} against {against}: {verdict(metric, difference)}"
            note = note if difference.value else f"The same as {against}"
        tiles.append(Tile(TITLES[metric], amount(metric, estimate.value), note))
    return tiles


def responses_table(title: str, kind: str, rows: Mapping[str, Responses], folded: bool = False) -> Table:
    cells = [[name, f"{each.served:,}", *metric_cells(each.estimates)] for name, each in rows.items()]
    return Table(title, [kind, "Calls reached", *headings()], cells, folded=folded)


def differences_table(title: str, kind: str, rows: Mapping[str, Figures], folded: bool = False) -> Table:
    cells = [[name, *metric_cells(figures, signed=True)] for name, figures in rows.items()]
    return Table(title, [kind, *headings(is_difference=True)], cells, folded=folded)

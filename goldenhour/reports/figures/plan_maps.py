"""A plan, and the moves in it, on the map."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.lines import Line2D

from goldenhour.reports import plan_words, words
from goldenhour.reports.figures.maps import MOST_LABELS, Map, demand_map, sites_km, to_km
from goldenhour.reports.figures.style import BLUE, INK, MUTED, RUST
from goldenhour.reports.page import Chart
from planning.moves import Step
from planning.proposals import Proposal
from scenarios.scenario import Scenario

_STYLES: dict[str, dict[str, Any]] = {
    "New station": {"marker": "*", "color": BLUE, "ms": 15},
    "More units than today": {"marker": "^", "color": BLUE, "ms": 10},
    "Fewer units than today": {"marker": "v", "color": RUST, "ms": 10},
    "As today": {"marker": "s", "color": INK, "ms": 6.5},
    "Closed": {"marker": "X", "color": RUST, "ms": 9},
    "No units, as today": {"marker": "s", "color": "white", "mec": MUTED, "ms": 5},
}


def plan_map(proposal: Proposal) -> Chart:
    scenario, stations = proposal.scenario, proposal.stations
    period = _period_to_map(scenario, stations)
    points_km = to_km(scenario, [each["lat"] for each in stations], [each["lon"] for each in stations])
    chart, fates = demand_map(scenario, points_km), np.array([_fate(each, period) for each in stations])
    for fate, style in _STYLES.items():
        chart.mark(points_km[fates == fate], fate, **{"mec": "white", "mew": 0.7, "zorder": 5} | style)
    named = [row for row, fate in enumerate(fates) if fate != "No units, as today"]
    if len(named) > MOST_LABELS:
        named = sorted(named, key=lambda row: -abs(_gain(stations[row], period)))[:MOST_LABELS]
    for row in named:
        units = plan_words.with_change(stations[row]["units"][period], stations[row]["today"][period])
        chart.name(points_km[row], f"{stations[row]['id']}: {units}")
    changed = sum(_gain(each, period) != 0 for each in stations)
    description = (
        f"The number of units changes at {changed} of {words.counted(len(stations), 'station')}."
        " A label gives the station, its units in the plan and the change from today; north is up."
    )
    if plan_words.is_steady(proposal):
        return Chart("Where units wait", description, chart.finish())
    why = "This is the busiest period that the plan changes" if changed else "This is the busiest period"
    description += f" {why}, and the table below has them all."
    return Chart(f"Where units wait in the period {period}", description, chart.finish())


def _gain(station: Mapping[str, Any], period: str) -> int:
    return int(station["units"][period] - station["today"][period])


def _period_to_map(scenario: Scenario, stations: Sequence[Mapping[str, Any]]) -> str:
    calls_per_hour = dict(zip(scenario.timetable.period_names, scenario.calls_per_hour, strict=True))
    return max(calls_per_hour, key=lambda p: (any(_gain(each, p) for each in stations), calls_per_hour[p]))


def _fate(station: Mapping[str, Any], period: str) -> str:
    if station["state"] != "kept":
        return "Closed" if station["state"] == "closed" else "New station"
    if gain := _gain(station, period):
        return "More units than today" if gain > 0 else "Fewer units than today"
    return "As today" if station["units"][period] else "No units, as today"


def moves_map(scenario: Scenario, step: Step) -> Chart:
    points_km = sites_km(scenario, scenario.stations)
    place_km = {station.id: point for station, point in zip(scenario.stations, points_km, strict=True)}
    chart, most = Map(scenario, points_km), max(route.units for route in step.routes)
    for route in step.routes:
        start_km, end_km = place_km[route.from_station], place_km[route.to_station]
        arrow = {
            "arrowstyle": "-|>",
            "color": BLUE,
            "linewidth": 0.8 + 1.8 * route.units / most,
            "shrinkB": 5,
        }
        chart.axes.annotate("", tuple(end_km), tuple(start_km), arrowprops=arrow, zorder=4.5)
        x_km, y_km = (start_km + end_km) / 2
        badge = {"boxstyle": "circle,pad=0.2", "facecolor": "white", "edgecolor": BLUE, "linewidth": 0.8}
        chart.axes.text(
            x_km, y_km, str(route.units), ha="center", va="center", size=7.5, bbox=badge, zorder=7
        )
    chart.explain(Line2D([], [], color=BLUE, marker=">"), "A move, with its units")
    chart.mark_stations()
    description = (
        f"{words.counted(step.moved, 'unit')} on {words.counted(len(step.routes), 'route')},"
        f" with {step.drive_min:.0f} min of driving in all. Arrows are drawn straight; north is up."
    )
    return Chart(f"Moves from {plan_words.change_name(step)}", description, chart.finish())

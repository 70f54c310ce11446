"""Where and why a replay's calls were late."""

from typing import Any

import numpy as np
from matplotlib.patches import Patch

from goldenhour.reports.figures.maps import Misses, kind_map, miss_map, to_km
from goldenhour.reports.figures.style import add_legend, panels
from goldenhour.reports.page import Block, Chart, Table
from goldenhour.reports.words import counted
from goldenhour.terminal.crews import CAUSE_TITLES
from goldenhour_base.arrays import Floats
from replay.engines.lateness import Lateness
from replay.results.recorded import Logged
from replay.results.result import Result

_ENOUGH_CALLS = 500_000
_LOOKS = {
    "out_of_reach": ("#1d2733", "X", ""),
    "call_handling": ("#8a4f9e", "v", "//"),
    "no_unit_free": ("#b03060", "*", "xx"),
    "near_units_on_calls": ("#1763a6", "o", ""),
    "near_units_at_hospital": ("#0b7d62", "D", "\\\\"),
    "near_units_on_break": ("#d99a1e", "^", ".."),
    "near_units_off_duty": ("#8f7000", "<", "--"),
    "near_stations_empty": ("#bf4d0b", "p", "++"),
    "near_unit_not_sent": ("#6fb1d9", ">", "||"),
    "slow_drive": ("#8793a0", "h", "oo"),
}
"""Colour, marker and hatch, so that colour is never the only signal."""


def lateness_charts(result: Result, whose: str) -> list[Block]:
    """A map of late calls, and if there are any, their causes by hour and on a map."""
    parts, calls = [], 0
    for replication in range(1 if isinstance(result.source, Logged) else len(result.replications)):
        parts.append(_reached_calls(result, replication))
        if (calls := calls + len(parts[-1])) > _ENOUGH_CALLS:
            break
    lat, lon, late, cause = np.vstack(parts).T
    runs = len(result.replications)
    sample = f", in the first {len(parts):,} of {runs:,} replications" if len(parts) < runs else ""
    basis = f"{int(late.sum()):,} of {counted(calls, 'call')} missed their priority's target{sample}."
    misses = Misses(to_km(result.scenario, lat, lon), np.ones(calls), late, "late calls")
    where = miss_map(result.scenario, misses, f"Late calls under {whose}", basis)
    if not late.any():
        return [where]
    kinds = {
        CAUSE_TITLES[name]: (late * (cause == Lateness[name.upper()]), colour, marker)
        for name, (colour, marker, _) in _LOOKS.items()
    }
    why = kind_map(result.scenario, misses, kinds, f"The main cause of late calls under {whose}")
    return [where, _causes_by_hour(result, whose), why]


def _reached_calls(result: Result, number: int) -> Floats:
    """Latitude, longitude, if it was late, and why. A result seldom keeps places, but its seed gives them."""
    replication = result.replications[number]
    stream = replication.details[0] if replication.details else result.source.stream(result.scenario, number)
    first, responses = stream.first_measured, replication.responses
    cause = np.zeros(responses.calls) if responses.lateness is None else responses.lateness
    columns = [stream.lat[first:], stream.lon[first:], responses.is_late, cause]
    return np.column_stack(columns).astype(np.float64)[np.isfinite(responses.minutes)]


def _causes_by_hour(result: Result, whose: str) -> Chart:
    hour = result.scenario.timetable.minutes_of_week(result.overall.received_min) // 60 % 24
    by_hour = [result.overall.only(hour == each).late_causes for each in range(24)]
    counts = {name: own for name in _LOOKS if (own := np.array([each[name] for each in by_hour])).any()}
    (figure, (axes,)), below, entries = panels(4.0), np.zeros(24), []
    for name, own in counts.items():
        look: dict[str, Any] = {
            "facecolor": _LOOKS[name][0],
            "hatch": _LOOKS[name][2],
            "edgecolor": "white",
            "linewidth": 0,
        }
        axes.bar(np.arange(0.5, 24), own, 0.85, bottom=below, **look)
        entries.append((Patch(**look), CAUSE_TITLES[name]))
        below = below + own
    axes.set(xlim=(0, 24), xticks=range(0, 25, 3), xlabel="Hour of the call, local time", ylabel="Late calls")
    axes.grid(False, axis="x")
    description = (
        "Each late call has one cause. A station is near if a unit that stood there would be on time."
    )
    if counts:
        add_legend(figure, entries)
        main = max(counts, key=lambda name: counts[name].sum())
        description += (
            f" The commonest is “{CAUSE_TITLES[main]}”, with {counts[main].sum() / below.sum():.0%}."
        )
    rows = [[f"{each:02}:00", *(f"{own[each]:,}" for own in counts.values())] for each in range(24)]
    table = Table("Causes by hour", ["Hour", *(CAUSE_TITLES[name] for name in counts)], rows, folded=True)
    return Chart(f"Why calls were late under {whose}, by hour", description, figure, table)

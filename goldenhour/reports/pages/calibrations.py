"""The report of a calibration."""

from collections.abc import Mapping, Sequence

import numpy as np

from goldenhour.reports import words
from goldenhour.reports.figures import charts
from goldenhour.reports.figures.style import BLUE, INK, add_legend, panels, pen
from goldenhour.reports.page import Block, Chart, Page, Section, Table, Tile
from goldenhour.reports.pages import sources
from goldenhour.reports.pages.replays import against_the_record, workload_tables
from goldenhour.terminal.calibrations import arrival_rows, check_rows
from replay.calibration.result import Calibration
from replay.calibration.speeds.arrival_report import ArrivalReport
from replay.results.recorded import Match

_BY_HOUR = {"calls_per_hour": "Calls an hour", "units_on_duty": "Units on duty"}
_TRIPS_DRAWN = 3000


def calibration_page(calibration: Calibration) -> Page:
    before, after, notes = calibration.before, calibration.after, calibration.notes
    held_out = calibration.held_out
    basis = f"Fitted to {calibration.history.describe()}."
    finding = (
        f"Calibration fitted {words.counted(len(notes.fitted), 'part')} of the scenario. The log has no"
        " arrival times, so nothing shows whether a replay matches what happened."
    )
    tiles, check = [], []
    if before.match and after.match:
        finding, tiles = _finding(before.match, after.match), _tiles(before.match, after.match)
        check = _check_blocks(calibration, before.match, after.match)
        basis += (
            " The four figures below are the calibrated replay's, on calls that it was fitted to, which"
            " flatters it."
        )
    if error := calibration.scenario.settings.calibration.error:
        basis += f" {error.describe()}"
    inputs = {"Given scenario": str(before.scenario.path), "Policy": sources.policy_in_full(after.policy)}
    return Page(
        calibration.scenario,
        "Calibration",
        finding,
        basis,
        tiles,
        [*notes.cautions, *sources.log_warnings(calibration.history)],
        [
            Section("Recorded against replayed", check),
            *([against_the_record(held_out, "On days left out of a first fit")] if held_out else []),
            Section("What was fitted", _fitted_blocks(calibration)),
            Section("What was not fitted", notes.untold),
            Section("Arrival estimates", [_arrivals(calibration.arrivals)] if calibration.arrivals else []),
            sources.log_rows(calibration.history),
        ],
        inputs | sources.source_inputs(calibration.history),
    )


def _finding(before: Match, after: Match) -> str:
    gains = [abs(before.gaps[m].value) - abs(after.gaps[m].value) for m in charts.HEADLINE_METRICS]
    if not any(gains):
        opening = "Calibration leaves the replay as far from the record as it was."
    elif min(gains) >= 0:
        opening = "Calibration brings the replay closer to the record."
    elif max(gains) <= 0:
        opening = "Calibration takes the replay further from the record."
    else:
        closer, further = ("calls on time", "mean response")[:: 1 if gains[0] > 0 else -1]
        opening = f"Calibration brings the replay closer to the record in {closer}, but not in {further}."
    replayed, recorded = after.replayed, after.recorded
    return (
        f"{opening} It has {words.percent(replayed.on_time.value)} of calls on time where the log has"
        f" {words.percent(recorded.on_time.value)}, and a mean response of"
        f" {replayed.mean_response_min.value:.2f} min where the log has"
        f" {recorded.mean_response_min.value:.2f}."
    )


def _tiles(before: Match, after: Match) -> list[Tile]:
    sides = (words.metric_tiles(each) for each in (after.replayed, after.recorded, before.replayed))
    return [
        tile._replace(note=f"{recorded.value} recorded; {earlier.value} before calibration")
        for tile, recorded, earlier in zip(*sides, strict=True)
    ]


def _check_blocks(calibration: Calibration, before: Match, after: Match) -> list[Block]:
    sides = {"Recorded": after.recorded, "Calibrated": after.replayed, "Before calibration": before.replayed}
    gaps = {name: part.gaps for name, part in calibration.after.matches.items()}
    header = ["Calls", "Source", "Count", *words.headings()]
    return [
        f"Replayed under {calibration.after.policy.label} on {calibration.after.source.describe()}."
        f" Only calls with a recorded arrival count here. {words.margins_note(after.recorded)}",
        charts.response_curves(sides, "The record, and its replay before and after"),
        Table("The record, and its replay before and after calibration", header, check_rows(calibration), 2),
        words.differences_table("What is left: the calibrated replay minus the record", "Calls", gaps),
        charts.by_hour(sides, calibration.scenario.timetable),
        *workload_tables(calibration.after),
    ]


def _fitted_blocks(calibration: Calibration) -> list[Block]:
    notes, blocks = calibration.notes, list[Block]()
    if rows := [[each.what, each.found, f"{each.rows:,}"] for each in notes.fitted]:
        blocks.append(Table("From the log", ["Part", "Found", "Rows behind it"], rows, text_columns=2))
    if hourly := {title: notes.details[key] for key, title in _BY_HOUR.items() if key in notes.details}:
        blocks.append(_day_patterns(hourly))
    return blocks


def _day_patterns(hourly: Mapping[str, Mapping[str, Sequence[float]]]) -> Chart:
    figure, all_axes = panels(3.1, columns=len(hourly))
    for axes, (title, days) in zip(all_axes, hourly.items(), strict=True):
        entries = [
            (axes.plot(np.arange(0.5, 24), values, **pen(series))[0], kind.capitalize())
            for series, (kind, values) in enumerate(days.items())
        ]
        axes.set(title=title, xlabel="Hour, local time", xlim=(0, 24), xticks=range(0, 25, 3))
        axes.set_ylim(0, 1.08 * axes.get_ylim()[1])
    add_legend(figure, entries)
    columns = {f"{title}, {kind}": values for title, days in hourly.items() for kind, values in days.items()}
    rows = [
        [f"{hour:02}:00", *(f"{round(each[hour], 2):g}" for each in columns.values())] for hour in range(24)
    ]
    table = Table("The fitted day", ["Hour", *columns], rows, folded=True)
    return Chart("The fitted day", "The calibrated scenario, hour by hour.", figure, table)


def _arrivals(report: ArrivalReport) -> Chart:
    figure, both = panels(4.0, columns=2, sharex=True, sharey=True)
    drawn = slice(None, None, -(-len(report.actual_min) // _TRIPS_DRAWN))
    longest_min = max(1.15 * float(np.quantile([report.actual_min, report.after_min], 0.99)), 1.0)
    for axes, title, minutes in zip(
        both, ("Before", "After"), (report.before_min, report.after_min), strict=True
    ):
        axes.plot(
            minutes[drawn], report.actual_min[drawn], ".", color=BLUE, alpha=0.35, ms=3, rasterized=True
        )
        axes.axline((0, 0), slope=1, color=INK, linewidth=1)
        axes.set(title=title, xlabel="Estimated trip (min)", xlim=(0, longest_min), ylim=(0, longest_min))
    both[0].set(ylabel="Actual trip (min)")
    description = (
        "Each dot is a trip; above the line, it took longer than estimated. The mean error goes from"
        f" {report.accuracy['before'].mean_error_min:.2f} to"
        f" {report.accuracy['after'].mean_error_min:.2f} min."
    )
    header = [
        "Estimates",
        "Trips",
        "Late by (min)",
        "Mean error (min)",
        "90th percentile error (min)",
        "Within 2 min",
    ]
    table = Table("How good the estimates are", header, arrival_rows(report))
    return Chart("Estimated against actual trips", description, figure, table)

"""A calibration as tables for people."""

from datetime import timedelta

from goldenhour.terminal.output import print_table, say
from goldenhour.terminal.replays import METRIC_TITLES, metric_cells, print_match, print_workloads
from replay.calibration.folder import REPORT_FILE
from replay.calibration.result import Calibration
from replay.calibration.speeds.arrival_report import ArrivalReport

_FEW_DAYS = 4
_ESTIMATES = {
    "live": "As promised live",
    "before": "Before",
    "after": "After",
    "latest_before": "Latest fifth, before",
    "latest_after": "Latest fifth, learnt from the rest",
}


def print_calibration(calibration: Calibration) -> None:
    notes = calibration.notes
    say(f"{calibration.scenario.title}: calibrated", "bold")
    say(f"{calibration.history.describe()}.\n")
    if notes.fitted:
        print_table(["Fitted", "Found", "Rows"], ([f.what, f.found, f"{f.rows:,}"] for f in notes.fitted), 2)
    if notes.untold:
        say("Not fitted", "bold")
        say("".join(f"- {line}\n" for line in notes.untold))
    if calibration.arrivals:
        header = ["Arrival estimates", "Trips", "Late by min", "Mean error", "P90 error", "Within 2 min"]
        print_table(header, arrival_rows(calibration.arrivals))
    if rows := check_rows(calibration):
        header = [
            "On the fitted days",
            f"Under {calibration.after.policy.label}",
            "Calls",
            *METRIC_TITLES.values(),
        ]
        print_table(header, rows, 2)
    if calibration.held_out:
        say(f"Tested on days left out of a first fit: {calibration.held_out.source.describe()}.", "bold")
        print_match(calibration.held_out)
        if calibration.held_out.overall.block_count < _FEW_DAYS:
            say("So few days give wide intervals. A longer log narrows them.\n")
    print_workloads(calibration.after)


def print_next_step(calibration: Calibration) -> None:
    say(f"Wrote the scenario {calibration.folder}, with these findings in {REPORT_FILE}.")
    unseen = f"--calls LOG --from {calibration.history.days[-1] + timedelta(1)}"
    say(f"Test it on days that it has not seen: goldenhour replay {calibration.folder} {unseen}")


def arrival_rows(report: ArrivalReport) -> list[list[str]]:
    return [
        [
            _ESTIMATES[name],
            f"{trips:,}",
            f"{late_min:+.2f}",
            f"{error_min:.2f}",
            f"{p90_min:.2f}",
            f"{close:.1%}",
        ]
        for name, (trips, late_min, error_min, p90_min, close) in report.accuracy.items()
    ]


def check_rows(calibration: Calibration) -> list[list[str]]:
    before, rows = calibration.before.matches, []
    for name, match in calibration.after.matches.items():
        rows += [
            [name, "recorded", f"{match.recorded.served:,}", *metric_cells(match.recorded.estimates)],
            ["", "before", "", *metric_cells(before[name].replayed.estimates)],
            ["", "after", "", *metric_cells(match.replayed.estimates)],
        ]
    return rows

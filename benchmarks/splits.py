"""Calibrate San Francisco on some days of a fortnight, replay others, and set the replay beside the record.

Run with GOLDENHOUR_CITIES naming a folder that holds san-francisco/.
"""

import csv
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from datetime import date
from pathlib import Path

import numpy as np

from benchmarks.measuring import cities_folder
from goldenhour import Run, Scenario, calibrate, load_scenario, read_history, replay
from goldenhour.terminal.output import print_table, say

LIMIT_P15, REPLICATIONS = 0.03, 20
Split = tuple[Sequence[date], Sequence[date]]


class Fortnight:
    def __init__(self, city: Scenario, folder: Path) -> None:
        self._folder, self._rows = folder, []
        for name in ("calls-fit.csv", "calls-test.csv"):
            with city.path.with_name(name).open(encoding="utf-8", newline="") as file:
                self._header, *rows = csv.reader(file)
            self._rows += rows
        history = read_history(city, self.log_of(None, "all"))
        self.calls = {day: int(history.between(day, day).measured.sum()) for day in history.days}

    def log_of(self, days: Sequence[date] | None, name: str) -> Path:
        """A file with only these days, so that nothing of the others can reach the fit."""
        column, wanted = self._header.index("Received DtTm"), {f"{day:%m/%d/%Y}" for day in days or ()}
        with (path := self._folder / f"{name}.csv").open("w", encoding="utf-8", newline="") as file:
            rows = (row for row in self._rows if days is None or row[column][:10] in wanted)
            csv.writer(file).writerows([self._header, *rows])
        return path

    def splits(self) -> dict[str, Split]:
        days = list(self.calls)
        by_calls = sorted(days, key=self.calls.__getitem__)
        weekends = [day for day in days if day.weekday() >= 5]
        pairs = {
            ("quietest 7", "busiest 7"): (by_calls[:7], by_calls[7:]),
            ("quietest 4", "busiest 4"): (by_calls[:4], by_calls[-4:]),
            ("first week", "second week"): (days[:7], days[7:]),
            ("weekdays", "weekends"): ([day for day in days if day not in weekends], weekends),
            ("odd days", "even days"): (days[::2], days[1::2]),
        }
        for seed in (1, 2):
            drawn = [days[row] for row in np.random.default_rng(seed).permutation(len(days))]
            pairs[f"random half {seed}", "the rest"] = (drawn[:7], drawn[7:])
        return {
            " → ".join(names[::way]): (parts[::way][0], parts[::way][1])
            for names, parts in pairs.items()
            for way in (1, -1)
        }


def main() -> int:
    city, rows, gaps = load_scenario(cities_folder(__doc__) / "san-francisco"), [], []
    with tempfile.TemporaryDirectory() as scratch:
        fortnight = Fortnight(city, Path(scratch))
        for name, (fitted_days, other_days) in fortnight.splits().items():
            fitted = calibrate(city, fortnight.log_of(fitted_days, "fit"), Path(scratch, "fitted")).scenario
            log = read_history(fitted, fortnight.log_of(other_days, "test"), replications=REPLICATIONS)
            match, usual = (
                replay(fitted, calls=replace(log, use_roster=use_roster), run=Run("fast")).match
                for use_roster in (True, False)
            )
            assert match
            assert usual
            gap = match.gaps
            gaps.append((100 * gap["p15"].value, gap["mean_response_min"].value))
            rows.append(
                [
                    name,
                    f"{match.recorded.p15.value:.1%}",
                    f"{gaps[-1][0]:+.1f} ±{100 * gap['p15'].margin:.1f}"
                    f"{'' if abs(gap['p15'].value) <= LIMIT_P15 else ': MISSED'}",
                    f"{100 * gap['on_time'].value:+.1f}",
                    f"{gaps[-1][1]:+.2f}",
                    f"{100 * usual.gaps['p15'].value:+.1f}",
                ]
            )
    errors = ["P15 error", "On time error", "Mean error, min", "P15 error, usual shifts"]
    print_table(["Fitted on → replayed", "Recorded P15", *errors], rows)
    (least_p15, least_min), (most_p15, most_min) = np.min(gaps, axis=0), np.max(gaps, axis=0)
    say(
        f"Replayed minus recorded: P15 {least_p15:+.1f} to {most_p15:+.1f} points (goal: within"
        f" {100 * LIMIT_P15:g}); mean {least_min:+.2f} to {most_min:+.2f} min."
    )
    return int(max(-least_p15, most_p15) > 100 * LIMIT_P15)


if __name__ == "__main__":
    sys.exit(main())

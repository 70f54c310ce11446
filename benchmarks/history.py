"""Calibrate San Francisco on one week of real calls, and replay the next week against its record.

Run with GOLDENHOUR_CITIES naming a folder that holds san-francisco/.
"""

import argparse
import os
import sys
import tempfile
import time
from pathlib import Path

from goldenhour.api.analysis import calibrate, compare, read_history
from goldenhour.terminal.calibrations import print_calibration
from goldenhour.terminal.output import say
from goldenhour.terminal.replays import print_comparison
from replay.results.recorded import Match
from replay.run import Run
from rules.catalogue import READY_RULES

LIMIT_P15, LIMIT_MEAN_SHARE = 0.03, 0.08


def judge(match: Match) -> bool:
    p15_gap = match.gaps["p15"].value
    mean_gap = match.gaps["mean_response_min"].value / match.recorded.mean_response_min.value
    passed = abs(p15_gap) <= LIMIT_P15 and abs(mean_gap) <= LIMIT_MEAN_SHARE
    say(
        f"Under nearest, P15 is off by {p15_gap * 100:+.1f} points and the mean by {mean_gap:+.1%}:"
        f" {'within' if passed else 'OVER'} {LIMIT_P15 * 100:g} points and {LIMIT_MEAN_SHARE:.0%}."
    )
    return passed


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--replications", type=int, default=20, help="replays of the later week")
    parser.add_argument("--out", type=Path, help="keep the calibrated scenario in this folder")
    arguments = parser.parse_args()
    if not (cities := os.environ.get("GOLDENHOUR_CITIES")):
        parser.error("set GOLDENHOUR_CITIES to the folder that holds san-francisco/")
    city, started_s = Path(cities, "san-francisco"), time.perf_counter()
    with tempfile.TemporaryDirectory() as scratch:
        calibration = calibrate(city, city / "calls-fit.csv", arguments.out or scratch)
    print_calibration(calibration)
    say(f"Calibrating took {time.perf_counter() - started_s:.0f} s.\n")
    later = read_history(calibration.scenario, city / "calls-test.csv", replications=arguments.replications)
    results = compare(calibration.scenario, READY_RULES, later, run=Run("fast"))
    print_comparison(results)
    match = results["nearest"].match
    return 0 if match and judge(match) else 1


if __name__ == "__main__":
    sys.exit(main())

"""How often the interval of the mean wait in an M/M/5 queue holds Erlang's value, or comes with a warning.

Run with GOLDENHOUR_CITIES naming a folder that holds edmonton/.
"""

import math
import sys
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measuring import Figure, cities_folder, report
from goldenhour import Days, Run, Scenario, load_scenario, replay

UNITS, JOB_MIN, SEEDS, QUIET_SEEDS, LEAST_SHARE = 5, 30, 300, 100, 0.9
_FILES = {
    "stations.csv": "id,lat,lon\nS1,50,10\n",
    "hospitals.csv": "id,lat,lon\nH1,50,10\n",
    "demand.csv": "lat,lon\n50,10\n",
    "ambulances.csv": "id,station\n" + "".join(f"A{number},S1\n" for number in range(UNITS)),
}
_SCENARIO = """name = "M/M/5"
fleet = {{ stations = "stations.csv", hospitals = "hospitals.csv", ambulances = "ambulances.csv" }}
demand = {{ points = "demand.csv", calls_per_day = {} }}
service = {{ on_scene_min = {{ distribution = "exponential", mean = {} }}, transport_share = 0 }}
"""


def queue(load: float) -> Scenario:
    """Everything stands at one point, so a response is a wait."""
    with tempfile.TemporaryDirectory() as folder:
        settings = _SCENARIO.format(load * UNITS * 1440 / JOB_MIN, JOB_MIN)
        for name, text in (_FILES | {"scenario.toml": settings}).items():
            Path(folder, name).write_text(text, "utf-8")
        return load_scenario(folder)


def mean_wait_min(load: float) -> float:
    erlangs = load * UNITS
    waiting = erlangs**UNITS / math.factorial(UNITS) / (1 - load)
    others = sum(erlangs**busy / math.factorial(busy) for busy in range(UNITS))
    return waiting / (waiting + others) * JOB_MIN / (UNITS - erlangs)


def coverage(load: float, days: int) -> Figure:
    scenario, true_min = queue(load), mean_wait_min(load)
    results = [replay(scenario, calls=Days(days, seed=seed), run=Run("fast")) for seed in range(SEEDS)]
    low, high = np.array([result.overall.mean_response_min.interval for result in results]).T
    holds, warns = (low <= true_min) & (true_min <= high), np.array([bool(each.warnings) for each in results])
    return Figure(
        f"{load:.0%} load, {days} days",
        f"{(holds | warns).mean():.1%} hold or warn",
        f"{LEAST_SHARE:.0%}",
        bool((holds | warns).mean() >= LEAST_SHARE and low.min() >= 0),
        f"{holds.mean():.0%} hold, {warns.mean():.0%} warn",
    )


def quiet(name: str, scenario: Scenario, days: int) -> Figure:
    results = (replay(scenario, calls=Days(days, seed=seed), run=Run("fast")) for seed in range(QUIET_SEEDS))
    warned = sum(bool(result.warnings) for result in results)
    return Figure(name, f"{warned} of {QUIET_SEEDS} warn", "none", not warned)


def main() -> int:
    edmonton = load_scenario(cities_folder(__doc__) / "edmonton")
    figures = [coverage(load, days) for load in (0.3, 0.6, 0.8, 0.9) for days in (7, 90)]
    figures += [quiet("60% load, 365 days", queue(0.6), 365), quiet("Edmonton, 30 days", edmonton, 30)]
    return report(f"M/M/5, {SEEDS} seeds", figures)


if __name__ == "__main__":
    sys.exit(main())

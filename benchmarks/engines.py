"""The fast engine's speed beside the bus and ems-simulator, and the time that a tuning takes."""

import sys
import tempfile
from collections.abc import Sequence

import goldenhour
from benchmarks.measuring import Figure, cities_folder, report, run_python, seconds
from benchmarks.rigs.rival import rival_calls_a_second
from goldenhour import Days, Run, Scenario, Threads

_REPEATS = 3


def calls_a_second(scenario: Scenario, rule: object, days: Days, run: Run) -> float:
    """From drawing the calls to the four figures; the best of a few runs, once compiled."""
    goldenhour.replay(scenario, rule, Days(1), run=run)
    spent_s = min(
        seconds(lambda: goldenhour.replay(scenario, rule, days, run=run).overall.estimates)
        for _ in range(_REPEATS)
    )
    return days.expected_calls(scenario) * len(days) / spent_s


class _PlainNearest:
    @staticmethod
    def choose_unit(call: goldenhour.Call, offers: goldenhour.Offers) -> int:
        return int(offers.eta_min.argmin())


def main(arguments: Sequence[str] | None = None) -> int:
    edmonton = goldenhour.load_scenario(cities_folder(__doc__, arguments) / "edmonton")
    one_core, rival = Run("fast", Threads(1)), rival_calls_a_second(edmonton)
    nearest = calls_a_second(edmonton, "nearest", Days(1000, replications=5), one_core)
    covering = calls_a_second(edmonton, "expected-coverage", Days(1000), one_core)
    others = {
        "nearest, all cores": calls_a_second(edmonton, "nearest", Days(1000, replications=8), Run("fast")),
        "region-coverage, one core": calls_a_second(edmonton, "region-coverage", Days(1000), one_core),
        "a plain-Python rule, one core": calls_a_second(edmonton, _PlainNearest, Days(300), one_core),
        "nearest through the bus": calls_a_second(edmonton, "nearest", Days(50), Run("bus")),
    }
    with tempfile.TemporaryDirectory() as folder:
        command = [
            "-m",
            "goldenhour",
            "tune",
            "shanghai",
            "--rule",
            "region-coverage",
            "--out",
            f"{folder}/policy.toml",
        ]
        run_python([*command, "--trials", "1", "--days", "1"])
        tuning_s = run_python([*command, "--trials", "100"]).wall_s
    figures = [
        Figure("ems-simulator 0.1.9", f"{rival:,.0f} calls/s"),
        Figure(
            "nearest, one core",
            f"{nearest:,.0f} calls/s",
            "700 × ems-simulator",
            nearest >= 700 * rival,
            f"{nearest / rival:,.0f} ×",
        ),
        Figure(
            "expected-coverage, one core",
            f"{covering:,.0f} calls/s",
            "100,000",
            covering >= 100_000,
            f"{covering / rival:,.0f} ×",
        ),
        *(
            Figure(name, f"{rate:,.0f} calls/s", beside=f"{rate / rival:,.0f} ×")
            for name, rate in others.items()
        ),
        Figure(
            "Tuning α and β on shanghai, 100 trials of 100,000 calls",
            f"{tuning_s:.0f} s",
            "under 60 s",
            tuning_s < 60,
        ),
    ]
    return report("Engines, on Edmonton", figures)


if __name__ == "__main__":
    sys.exit(main())

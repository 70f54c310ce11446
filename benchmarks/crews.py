"""What expected-coverage gains when crews work shifts, take breaks and wind down."""

import sys
from collections.abc import Sequence
from dataclasses import replace

import goldenhour
from benchmarks.measuring import cities_folder
from benchmarks.policies import fewer_late
from goldenhour import Days, Result, Run, Scenario, make_policy
from goldenhour.terminal.output import print_table
from scenarios.schema.crews import Break, Shift

_DAYS = Days(400, replications=2, seed=20262)  # Not used in choosing the policy or its defaults.
_START_HOURS = (6, 7, 8)


def with_real_crews(scenario: Scenario) -> Scenario:
    """Each unit gets a day crew and a night crew. Only the first priority may interrupt a break."""
    rest = Break(length_min=45, after_min=240, by_min=600, interrupted_by=scenario.priority_names[0])
    shifts = tuple(
        Shift(name=f"{hour}", start=f"{hour}", end=f"{(hour + 12) % 24}", breaks=(rest,), wind_down_min=30)
        for first in _START_HOURS
        for hour in (first, first + 12)
    )
    crews = tuple(
        replace(unit, id=f"{unit.id}.{half}", shift=shifts[2 * (number % len(_START_HOURS)) + half].name)
        for number, unit in enumerate(scenario.ambulances)
        for half in (0, 1)
    )
    return replace(
        scenario, settings=scenario.settings.model_copy(update={"shifts": shifts}), ambulances=crews
    )


def _row(name: str, result: Result, baseline: Result) -> list[str]:
    share, margin = fewer_late(result.overall, baseline.overall)
    crews = [result.fleet[key].value for key in ("breaks_missed_share", "breaks_interrupted_share")]
    has_crews = bool(result.scenario.settings.shifts)
    return [
        name,
        f"{result.overall.on_time.value:.1%}",
        f"{result.overall.mean_response_min.value:.2f}",
        "" if result is baseline else f"{share:.1%} ±{margin * 100:.1f}",
        *(f"{each:.1%}" * has_crews for each in crews),
        f"{result.fleet['overtime_min_per_shift'].value:.0f}" * has_crews,
    ]


def main(arguments: Sequence[str] | None = None) -> int:
    cities, rows = cities_folder(__doc__, arguments), []
    policies = {
        "nearest": make_policy("nearest"),
        "nearest, breaks timed": make_policy("nearest", {"time_breaks": True}),
        "expected-coverage, breaks at once": make_policy("expected-coverage", {"time_breaks": False}),
        "expected-coverage": make_policy("expected-coverage"),
    }
    for city in (goldenhour.load_scenario(cities / name) for name in ("edmonton", "auckland")):
        plain = {name: policy for name, policy in policies.items() if "breaks" not in name}
        for title, area, compared in (
            ("as in its files", city, plain),
            ("real crews", with_real_crews(city), policies),
        ):
            results = goldenhour.compare(area, compared, _DAYS, run=Run("fast"))
            rows.append([f"{city.title}, {title}", *[""] * 6])
            rows += [_row(f"  {name}", result, results["nearest"]) for name, result in results.items()]
    print_table(
        [
            "Synthetic calls",
            "On time",
            "Mean min",
            "Fewer late",
            "Breaks missed",
            "Interrupted",
            "Overtime min",
        ],
        rows,
    )
    return 0


if __name__ == "__main__":
    sys.exit(main())

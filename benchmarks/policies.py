"""What expected-coverage gains over nearest in four cities, by priority and by ingredient."""

import sys
import tempfile
from collections.abc import Sequence

import goldenhour
from benchmarks.measuring import Figure, cities_folder, report
from goldenhour import Days, Responses, Result, Run, Scenario, make_policy
from goldenhour.terminal.output import print_table

HEADER = ["Nearest to expected-coverage", "Fewer late", "On time", "Mean min", "Empty min/h", "Moves/h"]
_SEED = 20261  # Not used in choosing the policy or its defaults.
_CALLS_A_CITY = 380_000
_FLOORS = {"Edmonton": 0.15, "Auckland": 0.10}
_OFF = {"move_up": False, "soon_free": 0, "reassign": False, "divert": False, "spare_min": 0}
_INGREDIENTS: dict[str, dict[str, float | None]] = {
    "freed units choose a station": {"move_up": True, "move_gain": 1e9},
    "+ move-up": {"move_gain": None},
    "+ counting units about to come free": {"soon_free": None},
    "+ reassignment": {"reassign": True},
    "+ diversion": {"divert": True},
    "+ sparing (the whole policy)": {"spare_min": None},
}


def fewer_late(responses: Responses, baseline: Responses) -> tuple[float, float]:
    """The share of the baseline's late calls that are no longer late, and its margin."""
    gain, late = responses.on_time - baseline.on_time, 1 - baseline.on_time.value
    return gain.value / late, gain.margin / late


def _cells(responses: Responses, baseline: Responses) -> list[str]:
    share, margin = fewer_late(responses, baseline)
    return [
        f"{share:.1%} ±{margin * 100:.1f}",
        f"{baseline.on_time.value:.1%} to {responses.on_time.value:.1%}",
        f"{baseline.mean_response_min.value:.2f} to {responses.mean_response_min.value:.2f}",
    ]


def _steps() -> dict[str, object]:
    """None in a step puts a parameter back to its default."""
    policies: dict[str, object] = {"nearest": "nearest"}
    values: dict[str, float | None] = dict(_OFF)
    for name, changes in _INGREDIENTS.items():
        values |= changes
        policies[name] = make_policy(
            "expected-coverage", {key: value for key, value in values.items() if value is not None}
        )
    return policies


def city_days(scenario: Scenario) -> Days:
    days = round(_CALLS_A_CITY / Days(1, warm_up_days=0).expected_calls(scenario) / 2)
    return Days(days, replications=2, seed=_SEED)


def city_rows(area: Scenario, nearest: Result, whole: Result) -> list[list[str]]:
    """Under `HEADER`: all calls, then each priority."""
    empty_min = [each.fleet["empty_driving_min_per_duty_hour"].value for each in (nearest, whole)]
    driving = [f"{empty_min[0]:.1f} to {empty_min[1]:.1f}", f"{whole.fleet['moves_per_duty_hour'].value:.2f}"]
    by_priority = [
        [f"  {name}", *_cells(own, nearest.by_priority[name]), "", ""]
        for name, own in whole.by_priority.items()
    ]
    return [[area.title, *_cells(whole.overall, nearest.overall), *driving], *by_priority]


def main(arguments: Sequence[str] | None = None) -> int:
    cities = cities_folder(__doc__, arguments)
    with tempfile.TemporaryDirectory() as folder:
        fitted = goldenhour.calibrate(
            cities / "san-francisco", cities / "san-francisco" / "calls-fit.csv", folder
        ).scenario
    areas = [*map(goldenhour.load_scenario, (f"{cities}/edmonton", f"{cities}/auckland", "shanghai")), fitted]
    overall, ingredients, figures = [], {name: [name] for name in _INGREDIENTS}, []
    for area in areas:
        results = goldenhour.compare(area, _steps(), city_days(area), run=Run("fast"))
        nearest, *_, whole = results.values()
        overall += city_rows(area, nearest, whole)
        for name, row in ingredients.items():
            row.append(f"{fewer_late(results[name].overall, nearest.overall)[0]:.1%}")
        if floor := _FLOORS.get(area.title):
            share, longer_min = (
                fewer_late(whole.overall, nearest.overall)[0],
                whole.minus(nearest)["mean_response_min"].value,
            )
            figures.append(
                Figure(
                    area.title,
                    f"{share:.1%}",
                    f"{floor:.0%}, and no longer a mean",
                    share >= floor and longer_min <= 0,
                )
            )
    print_table(HEADER, overall)
    print_table(["Fewer late calls with", *(area.title for area in areas)], ingredients.values())
    return report("Fewer late calls", figures)


if __name__ == "__main__":
    sys.exit(main())

"""Edmonton and Auckland beside an independent simulator: `python -m benchmarks.accuracy`."""

import sys
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

import goldenhour
from benchmarks.measuring import Figure, cities_folder, report
from goldenhour import Days, Run, Scenario
from goldenhour.terminal.output import with_margin


class Reference(NamedTuple):
    mean_response_min: float
    p15: float
    on_time: float


REFERENCE = {
    ("edmonton", "nearest"): Reference(7.95, 0.932, 0.683),
    ("edmonton", "region-coverage"): Reference(8.00, 0.932, 0.685),
    ("auckland", "nearest"): Reference(10.35, 0.819, 0.561),
    ("auckland", "region-coverage"): Reference(10.66, 0.797, 0.562),
}
"""Over 1,000 days of that simulator."""
_DAYS = 200


def replay_figures(scenario: Scenario, rule: str, reference: Reference) -> list[Figure]:
    found = goldenhour.replay(scenario, rule, Days(_DAYS), run=Run("bus")).overall
    error = found.mean_response_min.value / reference.mean_response_min - 1
    figures = [
        Figure(
            f"{rule}: served", f"{found.served:,}", "all", found.served == found.calls, f"of {found.calls:,}"
        ),
        Figure(
            "  mean response, min",
            with_margin(found.mean_response_min),
            "within 4%",
            abs(error) <= 0.04,
            f"{reference.mean_response_min:.2f}: {error:+.1%}",
        ),
    ]
    for name, share, expected in (
        ("P15", found.p15, reference.p15),
        ("on time", found.on_time, reference.on_time),
    ):
        points = (share.value - expected) * 100
        beside = f"{expected:.1%}: {points:+.1f} points"
        figures.append(
            Figure(f"  {name}", with_margin(share, True), "within 2.5 points", abs(points) <= 2.5, beside)
        )
    return figures


def route_figures(scenario: Scenario) -> list[Figure]:
    table = np.genfromtxt(scenario.path.with_name("routes.csv"), delimiter=",", names=True)
    pairs = [((row["from_lat"], row["from_lon"]), (row["to_lat"], row["to_lon"])) for row in table]
    errors = np.abs(goldenhour.route(scenario, pairs) / table["minutes"] - 1)
    middle, high = np.quantile(errors, [0.5, 0.9]).tolist()
    return [
        Figure(f"Error of {len(pairs)} routes: median", f"{middle:.2%}", "at most 2%", middle <= 0.02),
        Figure("  90th percentile", f"{high:.2%}", "at most 10%", high <= 0.1),
        Figure("  greatest", f"{errors.max():.2%}"),
    ]


def main(arguments: Sequence[str] | None = None) -> int:
    folder, code = cities_folder(__doc__, arguments), 0
    for city in dict.fromkeys(city for city, _ in REFERENCE):
        scenario = goldenhour.load_scenario(folder / city)
        figures = route_figures(scenario)
        for (own_city, rule), reference in REFERENCE.items():
            figures += replay_figures(scenario, rule, reference) if own_city == city else []
        code |= report(f"{scenario.title}, {_DAYS} days", figures)
    return code


if __name__ == "__main__":
    sys.exit(main())

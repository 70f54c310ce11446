"""Whether expected-coverage is ever clearly worse than nearest, on random synthetic towns."""

import argparse
import sys
from collections.abc import Sequence
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np

import goldenhour
from benchmarks.measuring import Figure, report
from goldenhour import Days, Estimate, Run, Scenario
from scenarios.schema.documents import write_toml
from scenarios.tables import write_csv
from travel.network.projection import Projection

_CALLS_A_TOWN = 20_000
_CLEAR_SHARE = 0.005
"""A loss is clear if its whole confidence interval lies beyond this share of the calls."""


def _service(random: np.random.Generator, is_exact: bool) -> dict[str, Any]:
    def lasting(mean_min: float) -> object:
        return mean_min if random.random() < 0.3 else {"distribution": "exponential", "mean": mean_min}

    return {
        "setup_min": float(random.choice([0, 1, 2])),
        "on_scene_min": lasting(random.uniform(10, 40)),
        "handover_min": lasting(random.uniform(5, 30)),
        "transport_share": random.uniform(0.4, 1),
        "travel_spread": 0 if is_exact else random.uniform(0.05, 0.35),
    }


def random_town(folder: Path, seed: int) -> Scenario:
    """From 2 to 8 stations and 2 to 10 units, busy from about a tenth to two thirds of the time."""
    random, projection = np.random.default_rng(seed), Projection(50, 10)
    side_km, station_count, unit_count = random.uniform(6, 30), random.integers(2, 9), random.integers(2, 11)
    centres_km = random.uniform(0, side_km, (random.integers(1, 5), 2))
    point_count = random.choice([3, 10, 60, 200])
    points_km = centres_km[random.integers(len(centres_km), size=point_count)]
    points_km += random.normal(0, side_km * random.uniform(0.05, 0.3), points_km.shape)
    stations_km = points_km[random.integers(point_count, size=station_count)] + random.normal(
        0, 1.5, (station_count, 2)
    )
    hospitals_km = centres_km[: random.integers(1, 3)]
    for name, sites_km in (("stations", stations_km), ("hospitals", hospitals_km), ("demand", points_km)):
        places = enumerate(zip(*projection.to_degrees(*sites_km.T), strict=True))
        rows = [(f"S{n}", *place, 1) for n, place in places]
        write_csv(folder / f"{name}.csv", ["id", "lat", "lon", "weight"], rows)
    kinds = ["A" if n == 0 or random.random() < 0.7 else "B" for n in range(unit_count)]
    units = [(f"A{n}", f"S{n % station_count}", kind) for n, kind in enumerate(kinds)]
    write_csv(folder / "ambulances.csv", ["id", "station", "type"], units)
    target_min, urgent_share = float(random.choice([6, 8, 10, 15])), random.uniform(0.2, 0.8)
    priorities = [
        {
            "name": "high",
            "share": urgent_share,
            "target_min": target_min,
            "advanced_share": random.choice([0, 0.3]),
        },
        {"name": "low", "share": 1 - urgent_share, "tm_min": 2 * target_min, "target_min": 2 * target_min},
    ]
    settings = {
        "name": f"Town {seed}",
        "synthetic": True,
        "roads": {"default_kmh": random.uniform(35, 65)},
        "fleet": {name: f"{name}.csv" for name in ("stations", "hospitals", "ambulances")},
        "demand": {"points": "demand.csv", "calls_per_day": float(unit_count * random.uniform(2.5, 14))},
        "service": _service(random, is_exact=random.random() < 0.5),
        "priorities": priorities if random.random() < 0.6 else [{"name": "all", "target_min": target_min}],
    }
    write_toml(folder / "scenario.toml", settings, "")
    return goldenhour.load_scenario(folder)


def gain_on_time(
    seed: int, policy: object = "expected-coverage", call_count: int = _CALLS_A_TOWN
) -> Estimate:
    with TemporaryDirectory() as folder:
        town = random_town(Path(folder), seed)
    days = Days(round(call_count / Days(1, warm_up_days=0).expected_calls(town)), seed=seed)
    nearest, other = goldenhour.compare(
        town, {"nearest": "nearest", "other": policy}, days, run=Run("fast")
    ).values()
    return other.minus(nearest)["on_time"]


def is_clear_loss(gain: Estimate) -> bool:
    return gain.value + gain.margin < -_CLEAR_SHARE


def main(arguments: Sequence[str] | None = None) -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--towns", type=int, default=200)
    parser.add_argument("--first-seed", type=int, default=5000, help="The policy was designed on 0 to 999.")
    asked = parser.parse_args(arguments)
    gains = [gain_on_time(asked.first_seed + town) for town in range(asked.towns)]
    worse, points = sum(map(is_clear_loss, gains)), sorted(100 * gain.value for gain in gains)
    figures = [
        Figure("Towns with clearly fewer calls on time", f"{worse}", "0", not worse),
        Figure(
            "Towns with clearly more", f"{sum(gain.value - gain.margin > _CLEAR_SHARE for gain in gains)}"
        ),
        Figure(
            "Gain in points: least, median, most",
            f"{points[0]:+.1f}, {median(points):+.1f}, {points[-1]:+.1f}",
        ),
    ]
    return report(f"{asked.towns} synthetic towns", figures)


if __name__ == "__main__":
    sys.exit(main())

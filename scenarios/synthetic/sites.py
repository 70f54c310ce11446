"""Make up sites for given demand, and share a fleet out over them."""

import numpy as np

from goldenhour_base.arrays import Floats, Ints


def spread_sites(points_km: Floats, weight: Floats, count: int, seed: int = 0) -> Ints:
    """The points nearest the centres of `count` clusters of demand (weighted k-means)."""
    random = np.random.default_rng(seed)
    centres_km = points_km[random.choice(len(points_km), count, replace=False, p=weight / weight.sum())]
    for _ in range(40):
        cluster = _distances_km(points_km, centres_km).argmin(axis=1)
        for number in np.unique(cluster[weight > 0]):
            centres_km[number] = np.average(
                points_km[cluster == number], axis=0, weights=weight[cluster == number]
            )
    return np.asarray(_distances_km(points_km, centres_km).argmin(axis=0))


def share_out(total: int, weight: Floats) -> Ints:
    """Whole numbers in proportion to the weights, by largest remainder."""
    exact = total * weight / weight.sum()
    counts = np.floor(exact).astype(np.int64)
    counts[np.argsort(counts - exact, kind="stable")[: total - counts.sum()]] += 1
    return np.asarray(counts)


def staff(points_km: Floats, weight: Floats, stations_km: Floats, unit_count: int) -> Ints:
    """One unit a station as far as they go, and the rest by the demand that is nearest to each."""
    nearest_weight = np.bincount(
        _distances_km(points_km, stations_km).argmin(axis=1), weight, len(stations_km)
    )
    floor = int(unit_count >= len(stations_km))
    return floor + share_out(unit_count - floor * len(stations_km), nearest_weight.astype(np.float64))


def _distances_km(these_km: Floats, those_km: Floats) -> Floats:
    return np.asarray(np.linalg.norm(these_km[:, None] - those_km, axis=2))

"""`python -m scenarios.synthetic.shanghai` rewrites the roads and tables of the bundled Shanghai."""

import json
import math
from pathlib import Path

import numpy as np

from scenarios.synthetic.sites import spread_sites, staff
from scenarios.tables import write_csv
from travel.network.projection import Projection

_SHANGHAI_CENTRE = (31.23, 121.47)
_SIDE_KM = math.sqrt(6340)
_GRID_LINES = 61
_TOWNS_KM = np.array([(-24, -20), (-22, 18), (2, 22), (26, -20), (0, -32), (-33, -6)])
_PERIOD_PULL = {"night": -0.3, "morning": 0.0, "midday": 0.5, "evening": 0.2, "late": -0.2}


def _write_roads(path: Path, projection: Projection, random: np.random.Generator) -> None:
    """A bent grid, 0.7 km apart in the middle and 2.6 km at the edge, with every third road a main one."""
    even = np.linspace(-1, 1, _GRID_LINES)
    axis_km = _SIDE_KM / 2 * (0.5 * even + 0.5 * even**3)
    x_km, y_km = (grid + random.normal(0, 0.08, grid.shape) for grid in np.meshgrid(axis_km, axis_km))
    lat, lon = projection.to_degrees(x_km, y_km)
    grid = np.stack([lon, lat], axis=2).round(4)
    features = [
        {
            "type": "Feature",
            "properties": {
                "highway": "trunk" if line % 12 == 6 else "primary" if line % 3 == 0 else "secondary"
            },
            "geometry": {"type": "LineString", "coordinates": lines[line].tolist()},
        }
        for lines in (grid, grid.transpose(1, 0, 2))
        for line in range(_GRID_LINES)
    ]
    rows = ",\n".join(json.dumps(feature, separators=(",", ":")) for feature in features)
    path.write_text(f'{{"type":"FeatureCollection","features":[\n{rows}\n]}}\n')


def write_shanghai(folder: Path) -> None:
    """Two thirds of calls arise around the centre, a fifth in six towns, and the rest anywhere."""
    random, projection = np.random.default_rng(2015), Projection(*_SHANGHAI_CENTRE)
    _write_roads(folder / "roads.geojson", projection, random)
    towns_km = _TOWNS_KM[np.arange(300) % len(_TOWNS_KM)] + random.normal(0, 2.5, (300, 2))
    anywhere_km = random.uniform(-_SIDE_KM / 2, _SIDE_KM / 2, (200, 2))
    points_km = np.vstack([random.normal(0, 7, (1000, 2)), towns_km, anywhere_km]).clip(
        -_SIDE_KM / 2, _SIDE_KM / 2
    )
    lat, lon = (degrees.round(4).tolist() for degrees in projection.to_degrees(*points_km.T))
    centrality = np.exp(-np.linalg.norm(points_km, axis=1) / 10)
    weights = [(1 + 2 * pull * centrality).round(2).tolist() for pull in _PERIOD_PULL.values()]
    header = ["lat", "lon", *(f"weight_{period}" for period in _PERIOD_PULL)]
    write_csv(folder / "demand.csv", header, zip(lat, lon, *weights, strict=True))
    even = np.ones(len(points_km))
    bases, hospitals = spread_sites(points_km, even, 12), spread_sites(points_km, even, 30, seed=1)
    rows = [(f"S{number}", f"Base {number}", lat[at], lon[at], 16) for number, at in enumerate(bases, 1)]
    write_csv(folder / "stations.csv", ["id", "name", "lat", "lon", "capacity"], rows)
    rows = [
        (f"H{n}", f"Hospital {n}", lat[at], lon[at], 3 if n % 3 == 0 else 2)
        for n, at in enumerate(hospitals, 1)
    ]
    write_csv(folder / "hospitals.csv", ["id", "name", "lat", "lon", "level"], rows)
    homes = np.repeat(np.arange(1, 13), staff(points_km, even, points_km[bases], 80))
    units = [(f"A{number}", f"S{home}", "A" if number % 2 else "B") for number, home in enumerate(homes, 1)]
    write_csv(folder / "ambulances.csv", ["id", "station", "type"], units)


if __name__ == "__main__":
    write_shanghai(Path(__file__).parents[1] / "shanghai")

"""`python -m scenarios.synthetic.county` rewrites the tables and districts of the bundled county."""

import json
from pathlib import Path

import numpy as np

from scenarios.synthetic.sites import spread_sites, staff
from scenarios.tables import write_csv
from travel.network.projection import Projection

_CENTRE = (52.5, -0.9)
_TOWNS_KM = np.array([(0, 0), (0, 0), (0, 0), (-11, 8), (12, 6), (4, -11)])
_DISTRICTS_KM = {
    "City": (-5, -5, 5, 5),
    "North": (-20, 5, 20, 20),
    "South": (-20, -20, 20, -5),
    "West": (-20, -5, -5, 5),
    "East": (5, -5, 20, 5),
}
_SHIFTS = (("early", "early night"), ("day", "night"))


def _write_districts(path: Path, projection: Projection) -> None:
    features = []
    for name, (west, south, east, north) in _DISTRICTS_KM.items():
        lat, lon = projection.to_degrees([west, east, east, west, west], [south, south, north, north, south])
        polygon = {"type": "Polygon", "coordinates": [np.column_stack([lon, lat]).round(4).tolist()]}
        features.append(json.dumps({"type": "Feature", "properties": {"name": name}, "geometry": polygon}))
    path.write_text('{"type": "FeatureCollection", "features": [\n' + ",\n".join(features) + "\n]}\n")


def write_county(folder: Path) -> None:
    """A city, three towns and the country between. Each vehicle has a crew by day and one by night."""
    random, projection = np.random.default_rng(7), Projection(*_CENTRE)
    in_towns_km = _TOWNS_KM[np.arange(270) % len(_TOWNS_KM)] + random.normal(0, 2.2, (270, 2))
    points_km = np.vstack([in_towns_km, random.uniform(-16, 16, (40, 2))])
    lat, lon = (degrees.round(4).tolist() for degrees in projection.to_degrees(*points_km.T))
    write_csv(folder / "demand.csv", ["lat", "lon"], zip(lat, lon, strict=True))
    even = np.ones(len(points_km))
    bases, hospitals = spread_sites(points_km, even, 9), spread_sites(points_km, even, 2, seed=1)
    write_csv(
        folder / "stations.csv",
        ["id", "lat", "lon"],
        [(f"S{n}", lat[at], lon[at]) for n, at in enumerate(bases, 1)],
    )
    rows = [(f"H{n}", lat[at], lon[at], 3) for n, at in enumerate(hospitals, 1)]
    write_csv(folder / "hospitals.csv", ["id", "lat", "lon", "bays"], rows)
    homes = np.repeat(np.arange(1, 10), staff(points_km, even, points_km[bases], 18)).tolist()
    vehicles = [(f"A{n}", home, "B" if n % 3 == 0 else "A") for n, home in enumerate(homes, 1)]
    vehicles += [(f"R{n}", home, "R") for n, home in enumerate(sorted(set(homes), key=homes.count)[:4], 1)]
    units = [
        (f"{name}-{half}", f"S{home}", kind, shift, name)
        for number, (name, home, kind) in enumerate(vehicles)
        for half, shift in zip("DN", _SHIFTS[number % 2], strict=True)
    ]
    write_csv(folder / "ambulances.csv", ["id", "station", "type", "shift", "tracker"], units)
    _write_districts(folder / "districts.geojson", projection)


if __name__ == "__main__":
    write_county(Path(__file__).parents[1] / "county")

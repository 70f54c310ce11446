"""Write a scenario for a user to start from."""

import json
import os
import shutil
from pathlib import Path

import numpy as np

from goldenhour_base.arrays import Floats
from goldenhour_base.errors import InputError, suggest
from scenarios.bundled import BUNDLED_FOLDER, SCENARIO_FILE, bundled_names
from scenarios.synthetic.sites import spread_sites, staff
from scenarios.tables import write_csv
from travel.atlas import Atlas
from travel.network.projection import Projection
from travel.settings import TravelSettings

_TABLES = ("stations.csv", "hospitals.csv", "ambulances.csv", "demand.csv")
_TEMPLATE = """\
name = {name}
synthetic = true  # The tables beside this file are made up. Remove this line once they hold your own.
timezone = "UTC"  # Such as "Europe/Oslo".

[roads]
{roads}
off_road_kmh = 20
siren_factor = 1.3  # Speeds on the way to the scene are multiplied by this.

# [roads.speed_kmh]  # By road class; these win over the map's speed limits.
# motorway = 80
# primary = 40

[fleet]
stations = "stations.csv"
hospitals = "hospitals.csv"
ambulances = "ambulances.csv"

[demand]
points = "demand.csv"
calls_per_day = 70

[service]
dispatch_delay_min = 1
setup_min = 1
on_scene_min = {{ distribution = "exponential", mean = 15 }}
transport_share = 0.75
handover_min = {{ distribution = "lognormal", mean = 20, sd = 10 }}

# Most urgent first.
[[priorities]]
name = "urgent"
share = 0.4
tm_min = 0
target_min = 10
sirens = true

[[priorities]]
name = "standard"
share = 0.6
tm_min = 20
target_min = 20
sirens = false

# [[periods]]
# name = "night"
# start = "22:00"
# end = "06:00"
# demand_factor = 0.5

# [[traffic]]
# start = "07:30"
# end = "09:30"
# days = ["weekdays"]
# speed_factor = 0.8

# [[shifts]]  # Name it in a `shift` column of ambulances.csv.
# name = "day"
# start = "07:00"
# end = "19:00"
"""
_NO_ROADS = """\
# file = "roads.osm.pbf"  # Or GraphML or GIS lines. Without one, travel is in straight lines.
default_kmh = 35"""


def write_starter(folder: Path, roads: Path | None = None) -> None:
    """A small made-up service, which lies on the user's own roads if they are given."""
    _prepare(folder, [SCENARIO_FILE, *_TABLES])
    random = np.random.default_rng(0)
    if roads and (atlas := Atlas.from_file(roads, TravelSettings())).roads:
        projection, points_km = atlas.projection, random.choice(atlas.roads.links.shape_km, 300)
        roads_line = f"file = {_quoted(Path(os.path.relpath(roads, folder)).as_posix())}"
    else:
        projection, points_km, roads_line = Projection(50.0, 10.0), random.normal(0, 3, (300, 2)), _NO_ROADS
    _write_tables(folder, projection, points_km)
    text = _TEMPLATE.format(name=_quoted(folder.resolve().name[:100] or "My city"), roads=roads_line)
    (folder / SCENARIO_FILE).write_text(text, encoding="utf-8")


def copy_bundled(name: str, folder: Path) -> None:
    if name not in bundled_names():
        raise InputError(f"No bundled scenario is named {name!r}. {suggest(name, bundled_names())}")
    files = [file for file in (BUNDLED_FOLDER / name).iterdir() if file.is_file()]
    _prepare(folder, [file.name for file in files])
    for file in files:
        shutil.copyfile(file, folder / file.name)


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)


def _prepare(folder: Path, names: list[str]) -> None:
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{folder} cannot be made: {error.strerror}. Choose another folder.") from None
    for name in names:
        if (folder / name).exists():
            raise InputError(f"{folder / name} exists, and is not written over. Choose another folder.")


def _write_tables(folder: Path, projection: Projection, points_km: Floats) -> None:
    lat, lon = (degrees.round(5).tolist() for degrees in projection.to_degrees(*points_km.T))
    weight = np.ones(len(points_km))
    stations, hospitals = spread_sites(points_km, weight, 4), spread_sites(points_km, weight, 2)
    rows = [(f"S{number}", f"Station {number}", lat[at], lon[at], 8) for number, at in enumerate(stations, 1)]
    write_csv(folder / "stations.csv", ["id", "name", "lat", "lon", "capacity"], rows)
    rows = [
        (f"H{number}", f"Hospital {number}", lat[at], lon[at], 1) for number, at in enumerate(hospitals, 1)
    ]
    write_csv(folder / "hospitals.csv", ["id", "name", "lat", "lon", "level"], rows)
    homes = np.repeat(np.arange(1, 5), staff(points_km, weight, points_km[stations], 8))
    units = [(f"A{number}", f"S{home}", "A" if number % 2 else "B") for number, home in enumerate(homes, 1)]
    write_csv(folder / "ambulances.csv", ["id", "station", "type"], units)
    write_csv(folder / "demand.csv", ["lat", "lon", "weight"], zip(lat, lon, [1] * len(lat), strict=True))

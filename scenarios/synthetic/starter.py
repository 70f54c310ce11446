"""Write a scenario for a user to start from."""

import json
import os
import shutil
from pathlib import Path
from zoneinfo import available_timezones

import numpy as np
from tzfpy import get_tz

from goldenhour_base.arrays import Floats
from goldenhour_base.errors import InputError, suggest
from scenarios.bundled import BUNDLED_FOLDER, SCENARIO_FILE, bundled_names
from scenarios.synthetic.from_map import Sketch, Source, made_up_sites, sketch_from
from scenarios.synthetic.sites import staff
from scenarios.tables import write_csv
from travel.atlas import Atlas
from travel.network.projection import Projection
from travel.readers.osm.features import has_features, read_features
from travel.settings import TravelSettings

_TABLES = ("stations.csv", "hospitals.csv", "ambulances.csv", "demand.csv")
_TEMPLATE = """\
{sources}name = {name}
synthetic = true  # {made_up} made up. Remove this line once the tables and the calls are your own.
timezone = "{timezone}"  # Such as "Europe/Oslo".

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
calls_per_day = {calls_per_day}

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


def write_starter(folder: Path, roads: Path | None = None) -> list[Source]:
    """A service on the user's own roads if they are given, and where each part of it came from."""
    _prepare(folder, [SCENARIO_FILE, *_TABLES])
    random, timezone = np.random.default_rng(0), "UTC"
    if roads and (atlas := Atlas.from_file(roads, TravelSettings())).roads:
        projection = atlas.projection
        roads_line = f"file = {_quoted(Path(os.path.relpath(roads, folder)).as_posix())}"
        if has_features(roads):
            sketch = sketch_from(read_features(roads), atlas)
        else:
            on_main = np.repeat(atlas.roads.link_piece == 0, np.diff(atlas.roads.links.first_point))
            sketch = _made_up(projection, random.choice(atlas.roads.links.shape_km[on_main], 300))
            sketch.sources.append(Source("Tables", False, "made up, as this kind of file has only roads"))
        found = get_tz(*projection.centre[::-1])
        timezone = found if found in available_timezones() else timezone
        sketch.sources.append(Source("Time zone", timezone == found, f"{timezone}, by where the roads lie"))
    else:
        projection, roads_line = Projection(50.0, 10.0), _NO_ROADS
        sketch = _made_up(projection, random.normal(0, 3, (300, 2)))
    _write_tables(folder, projection, sketch)
    text = _TEMPLATE.format(
        sources="".join(
            f"# {part} ({'real' if is_real else 'a guess'}): {text}.\n"
            for part, is_real, text in sketch.sources
        ),
        name=_quoted(folder.resolve().name[:100] or "My city"),
        made_up="Some of this is" if sketch.sources else "The tables beside this file are",
        timezone=timezone,
        roads=roads_line,
        calls_per_day=sketch.calls_per_day,
    )
    (folder / SCENARIO_FILE).write_text(text, encoding="utf-8")
    return sketch.sources


def _made_up(projection: Projection, points_km: Floats) -> Sketch:
    weight = np.ones(len(points_km))
    stations = made_up_sites("Station", projection, points_km, weight, 4)
    return Sketch(
        stations, made_up_sites("Hospital", projection, points_km, weight, 2), points_km, weight, 70, 8, []
    )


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


def _write_tables(folder: Path, projection: Projection, sketch: Sketch) -> None:
    stations_km = projection.points_km(*np.transpose([site[1:] for site in sketch.stations]))
    counts = staff(sketch.points_km, sketch.weight, stations_km, sketch.unit_count)
    for file, prefix, sites, column, value in (
        ("stations.csv", "S", sketch.stations, "capacity", max(8, int(counts.max()))),
        ("hospitals.csv", "H", sketch.hospitals, "level", 1),
    ):
        rows = [
            (f"{prefix}{n}", name, round(lat, 5), round(lon, 5), value)
            for n, (name, lat, lon) in enumerate(sites, 1)
        ]
        write_csv(folder / file, ["id", "name", "lat", "lon", column], rows)
    homes = np.repeat(np.arange(1, len(counts) + 1), counts)
    units = [(f"A{number}", f"S{home}", "A" if number % 2 else "B") for number, home in enumerate(homes, 1)]
    write_csv(folder / "ambulances.csv", ["id", "station", "type"], units)
    lat, lon = (degrees.round(5).tolist() for degrees in projection.to_degrees(*sketch.points_km.T))
    weights = [int(each) if each.is_integer() else each for each in sketch.weight.tolist()]
    write_csv(folder / "demand.csv", ["lat", "lon", "weight"], zip(lat, lon, weights, strict=True))

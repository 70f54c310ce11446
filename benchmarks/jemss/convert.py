"""Makes a scenario of one of JEMSS.jl's city models. Its times are in days, and its speeds in km a day."""

import csv
import io
import math
import re
import zipfile
from collections.abc import Iterator, Mapping
from itertools import takewhile
from pathlib import Path
from typing import Any
from xml.etree import ElementTree

import numpy as np
import tifffile

from goldenhour_base.errors import InputError
from scenarios.schema.documents import write_toml
from scenarios.tables import write_csv

_DAY_MIN = 24 * 60
_BLOCK_CELLS = 8
_TOTAL_WEIGHT = 1e6


def _content(path: Path) -> bytes:
    """JEMSS keeps its large files zipped, each beside where it would be."""
    if path.is_file():
        return path.read_bytes()
    if not path.with_suffix(".zip").is_file():
        raise InputError(f"{path} is missing. Name the top folder of a whole clone of JEMSS.jl.")
    with zipfile.ZipFile(path.with_suffix(".zip")) as archive:
        return archive.read(path.name)


def _table(path: Path, name: str) -> list[dict[str, str]]:
    """A file holds several tables. Each has its name, then its header, and ends at an empty row."""
    rows = csv.reader(io.StringIO(_content(path).decode("utf-8-sig", "replace"), newline=""))
    for row in rows:
        if row[:1] == [name]:
            header, *body = [*takewhile(any, rows)] or [[]]
            if body:
                return [dict(zip(header, cells, strict=False)) for cells in body]
    raise InputError(f"{path} has no table named {name}.")


def _distribution(calls: ElementTree.Element, name: str, kind: str) -> list[float]:
    """The arguments of a Julia distribution such as `Weibull(2.5, 34.3/60/24)`."""

    def number(text: str) -> float:
        first, *divisors = (math.prod(map(float, part.strip(" ()").split("*"))) for part in text.split("/"))
        return first / math.prod(divisors)

    text = calls.findtext(f".//{name}", "").strip()
    if not (found := re.fullmatch(rf"{kind}\(\[?(.*?)\]?\)", text)):
        raise InputError(f"gen_config.xml gives {name} as {text!r}. Only {kind}(…) can be converted.")
    return [number(argument) for argument in found[1].split(",")]


def _demand_points(raster: Path) -> Iterator[tuple[float, float, int]]:
    """The centre of population of each block of cells, and its millionths of the whole."""
    with tifffile.TiffFile(io.BytesIO(_content(raster))) as file:
        page = file.pages.first
        people = page.asarray().clip(min=0)
        lon_step, lat_step, _ = page.tags["ModelPixelScaleTag"].value
        west, north = page.tags["ModelTiepointTag"].value[3:5]
    rows, columns = np.indices(people.shape).reshape(2, -1)
    blocks = rows // _BLOCK_CELLS * people.shape[1] + columns // _BLOCK_CELLS
    weights = people.ravel() * _TOTAL_WEIGHT / people.sum()
    sums = (np.bincount(blocks, weights * factor) for factor in (1, rows + 0.5, columns + 0.5))
    for weight, row, column in zip(*sums, strict=True):
        if weight >= 1:
            lat, lon = north - lat_step * row / weight, west + lon_step * column / weight
            yield round(float(lat), 5), round(float(lon), 5), round(weight)


def _write_fleet(model: Path, out: Path) -> None:
    for name, letter, more in (("stations", "S", ["capacity"]), ("hospitals", "H", [])):
        sites = _table(model / name / f"{name}_1.csv", name)
        rows = ([letter + site["index"], site["y"], site["x"], *map(site.get, more)] for site in sites)
        write_csv(out / f"{name}.csv", ["id", "lat", "lon", *more], rows)
    units = _table(model / "ambulances/ambulances_1.csv", "ambulances")
    write_csv(
        out / "ambulances.csv",
        ["id", "station", "type"],
        ([f"A{unit['index']}", f"S{unit['stationIndex']}", "AB"[unit["class"] != "1"]] for unit in units),
    )


def _service(calls: ElementTree.Element) -> dict[str, Any]:
    def minutes(days: float) -> float:
        return round(days * _DAY_MIN, 2)

    shape, scale = _distribution(calls, "handoverDuration", "Weibull")
    on_scene_min = minutes(_distribution(calls, "onSceneDuration", "Exponential")[0])
    return {
        "dispatch_delay_min": minutes(_distribution(calls, "dispatchDelay", "Normal")[0]),
        "on_scene_min": {"distribution": "exponential", "mean": on_scene_min},
        "transport_share": _distribution(calls, "transport", "Bernoulli")[0],
        "handover_min": {"distribution": "weibull", "shape": shape, "scale": minutes(scale)},
    }


def _priorities(model: Path, calls: ElementTree.Element, travel: Path) -> Iterator[dict[str, Any]]:
    """JEMSS has no time limit. One that drives without sirens gets its target as its limit."""
    modes = {row["priority"]: row["travelModeIndex"] for row in _table(travel, "travelSets")}
    rows = _table(model / "misc/call priorities/priorities_1.csv", "priorities")
    for row, share in zip(rows, _distribution(calls, "priority", "Categorical"), strict=True):
        target_min, sirens = round(float(row["targetResponseTime"]) * _DAY_MIN, 2), modes[row["name"]] == "1"
        if share:
            name, limit_min = row["name"].removesuffix("Priority"), 0 if sirens else target_min
            yield {
                "name": name,
                "share": share,
                "tm_min": limit_min,
                "target_min": target_min,
                "sirens": sirens,
            }


def convert(jemss: Path, city: str, timezone: str, roads: Mapping[str, Any], out: Path) -> None:
    """Write model 1 of `city`, from the clone at `jemss`, as a scenario in the folder `out`.

    `roads` is the scenario's section, with `file` as a path in the city's folder. JEMSS has its speeds
    only in a Julia script, so they are given here.
    """
    folder = jemss / "data/cities" / city
    model = folder / "models/1"
    calls = ElementTree.fromstring(_content(model / "calls/reps/test/gen_config.xml"))
    travel = model / "travel/travel/travel_1.csv"
    raster = jemss / calls.findtext(".//callDensityRaster/filename", "").removeprefix("$jemssDir/")
    out.mkdir(parents=True, exist_ok=True)
    (out / "roads.osm").write_bytes(_content(folder / roads["file"]))
    write_csv(out / "demand.csv", ["lat", "lon", "weight"], _demand_points(raster))
    _write_fleet(model, out)
    off_road_kmh = float(_table(travel, "travelModes")[-1]["offRoadSpeed"]) / 24
    calls_per_day = round(1 / _distribution(calls, "interarrivalTime", "Exponential")[0], 2)
    document = {
        "name": city.title(),
        "timezone": timezone,
        "roads": {**roads, "file": "roads.osm", "off_road_kmh": off_road_kmh},
        "fleet": {name: f"{name}.csv" for name in ("stations", "hospitals", "ambulances")},
        "demand": {"points": "demand.csv", "calls_per_day": calls_per_day},
        "service": _service(calls),
        "priorities": list(_priorities(model, calls, travel)),
    }
    write_toml(out / "scenario.toml", document, "")

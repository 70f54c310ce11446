"""Made-up cities of the sizes that the planning papers worked on."""

from pathlib import Path
from typing import Any

import numpy as np

from goldenhour_base.arrays import Floats
from scenarios.loader import load_scenario
from scenarios.scenario import Scenario
from scenarios.schema.documents import write_toml
from scenarios.synthetic.sites import spread_sites, staff
from scenarios.tables import write_csv
from travel.network.projection import Projection

# Days, start, end, units on duty, demand and speed. The periods and fleet sizes are those of the SAMU 94.
_SAMU_PERIODS = (
    ("weekdays", "06:00", "10:00", 4, 1.0, 0.8),
    ("weekdays", "10:00", "10:30", 5, 1.5, 1.0),
    ("weekdays", "10:30", "12:30", 6, 1.5, 1.0),
    ("weekdays", "12:30", "15:00", 5, 1.3, 1.0),
    ("weekdays", "15:00", "19:30", 5, 1.2, 0.8),
    ("weekdays", "19:30", "21:00", 6, 1.2, 0.8),
    ("weekdays", "21:00", "22:30", 5, 1.0, 1.2),
    ("weekdays", "22:30", "06:00", 4, 0.6, 1.2),
    ("weekend", "12:00", "21:00", 4, 1.1, 1.1),
)
_SAMU_REST_OF_WEEKEND_UNITS = 4


def _exponential(mean_min: float) -> dict[str, Any]:
    return {"distribution": "exponential", "mean": mean_min}


def _write_places(
    folder: Path, area_km2: float, counts: tuple[int, int, int]
) -> tuple[Floats, Floats, Floats]:
    """Points, stations and hospitals. Returns the points, their weights and the stations."""
    random, half_km = np.random.default_rng(counts[0]), area_km2**0.5 / 2
    points_km = random.uniform(-half_km, half_km, (counts[0], 2))
    weight = random.lognormal(0, 0.5, counts[0]) * np.exp(-np.linalg.norm(points_km, axis=1) / half_km)
    lat, lon = Projection(45, 5).to_degrees(*points_km.T)
    write_csv(folder / "demand.csv", ["lat", "lon", "weight"], zip(lat, lon, weight, strict=True))
    stations, hospitals = (spread_sites(points_km, weight, count) for count in counts[1:])
    for name, prefix, sites in (("stations", "S", stations), ("hospitals", "H", hospitals)):
        rows = [(f"{prefix}{number}", lat[at], lon[at]) for number, at in enumerate(sites)]
        write_csv(folder / f"{name}.csv", ["id", "lat", "lon"], rows)
    return points_km, weight, points_km[stations]


def _load(folder: Path, calls_per_day: float, **sections: Any) -> Scenario:
    files = {name: f"{name}.csv" for name in ("stations", "hospitals", "ambulances")}
    demand = {"points": "demand.csv", "calls_per_day": calls_per_day}
    write_toml(
        folder / "scenario.toml", {"synthetic": True, "fleet": files, "demand": demand, **sections}, ""
    )
    return load_scenario(folder)


def tokyo_sized(folder: Path) -> Scenario:
    """162 units at as many stations, and 3,110 points. 1,500 m, the paper's standard, takes 3 minutes."""
    folder.mkdir(parents=True)
    _write_places(folder, 620, (3110, 162, 60))
    write_csv(folder / "ambulances.csv", ["id", "station"], [(f"A{n}", f"S{n}") for n in range(162)])
    periods = [
        {"name": f"from {hour}", "start": hour, "end": hour + 6, "demand_factor": factor}
        for hour, factor in ((0, 0.55), (6, 1.15), (12, 1.2), (18, 1.1))
    ]
    return _load(
        folder,
        1400,
        name="Tokyo-sized",
        roads={"default_kmh": 30},
        service={"on_scene_min": _exponential(30), "handover_min": _exponential(40)},
        priorities=[{"name": "all", "target_min": 3}],
        periods=periods,
    )


def samu_sized(folder: Path) -> Scenario:
    """527 points, 47 sites and 10 periods. All units but one start at the busiest site, as in the paper."""
    folder.mkdir(parents=True)
    points_km, weight, stations_km = _write_places(folder, 245, (527, 47, 12))
    main, second = np.argsort(-staff(points_km, weight, stations_km, 1000))[:2]
    windows = [{"days": days, "start": start, "end": end} for days, start, end, *_ in _SAMU_PERIODS]
    periods = [
        window | {"name": f"{row[0]}-{row[1]}", "demand_factor": row[4]}
        for window, row in zip(windows, _SAMU_PERIODS, strict=True)
    ]
    shifts = [
        window | {"name": f"unit{unit}"}
        for window, row in zip(windows, _SAMU_PERIODS, strict=True)
        for unit in range(_SAMU_REST_OF_WEEKEND_UNITS, row[3])
    ]
    units = [(f"A{n}", f"S{main if n else second}", f"unit{n}" if n > 3 else "") for n in range(6)]
    write_csv(folder / "ambulances.csv", ["id", "station", "shift"], units)
    return _load(
        folder,
        24,
        name="SAMU-sized",
        roads={"default_kmh": 35, "siren_factor": 1 / 0.937},
        service={
            "on_scene_min": {"distribution": "empirical", "values": [15, 25, 35, 45, 70]},
            "transport_share": 0.6,
            "imaging_share": 0.1,
            "imaging_min": _exponential(40),
            "handover_min": _exponential(25),
        },
        priorities=[
            {"name": "1", "share": 0.4, "target_min": 5},
            {"name": "2", "share": 0.6, "target_min": 10, "sirens": False},
        ],
        periods=periods,
        shifts=shifts,
        traffic=[w | {"speed_factor": row[5]} for w, row in zip(windows, _SAMU_PERIODS, strict=True)],
    )

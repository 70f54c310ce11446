"""The synthetic town, its clock and its patients. Points are complex numbers: km east, and km north."""

import math
from dataclasses import dataclass
from pathlib import Path
from random import Random

from dispatcher.live.clock import Clock
from scenarios.loader import load_scenario
from scenarios.scenario import Scenario

STEP_MIN, KM_A_MIN, SIDE_KM = 1 / 4, 0.75, 14
STATIONS = {f"S{3 * x + y + 1}": complex(4.5 * (x - 1), 4.5 * (y - 1)) for x in range(3) for y in range(3)}
HOSPITALS = {"H1": -2 - 2j, "H2": 3 + 1j, "H3": -3 + 4j}
HOMES = {f"A{number + 1}": f"S{number % 9 + 1}" for number in range(45)}
RESPONDERS = {"R1": "S1", "R2": "S3", "R3": "S7", "R4": "S9"}
HOMES |= RESPONDERS
BREAK_MIN = 20
_LAT, _LON, _KM_A_DEGREE = 50.0, 10.0, 111.23
_KM_A_DEGREE_EAST = 111.58 * math.cos(math.radians(_LAT))
_SETTINGS = """
name = "Bad shift"
synthetic = true
roads = { default_kmh = 45, max_off_road_km = 8 }
fleet = { stations = "stations.csv", hospitals = "hospitals.csv", ambulances = "ambulances.csv" }
demand = { points = "demand.csv", calls_per_day = 1300 }
service = { setup_min = 1, on_scene_min = 8, handover_min = 6 }
priorities = [
    { name = "high", share = 0.4, target_min = 8 },
    { name = "low", share = 0.6, tm_min = 30, target_min = 20 },
]
responders = { sooner_by_min = 0.5 }
"""
_SHIFT = """
[[shifts]]
name = "{hour}"
start = "{hour}:00"
end = "{hour}:00"
wind_down_min = 30
breaks = [{breaks}]
"""


class VirtualClock(Clock):
    """`true_min` has really passed. The clock can be set, and the crews' clocks go with it."""

    true_min, set_by_min = 0.0, 0.0

    def now_min(self) -> float:
        return 29_000_000 + self.true_min + self.set_by_min

    def offset_min(self) -> float:
        return self.set_by_min


@dataclass(eq=False)
class Patient:
    call: str
    point: complex
    is_urgent: bool
    is_attended: bool = False
    """By an ambulance. A responder does not count, as it carries nobody."""
    is_cancelled: bool = False
    was_misreported: bool = False
    """A crew said that it had arrived, or finished, when it had not."""
    forgotten_min: float = 0.0
    """For how long, past the time-outs, nobody has been coming and no alert has stood."""


def degrees(point: complex) -> dict[str, float]:
    return {"lat": _LAT + point.imag / _KM_A_DEGREE, "lon": _LON + point.real / _KM_A_DEGREE_EAST}


def point_of(lat: float, lon: float) -> complex:
    return complex((lon - _LON) * _KM_A_DEGREE_EAST, (lat - _LAT) * _KM_A_DEGREE)


def anywhere(rng: Random) -> complex:
    return complex(rng.random() - 0.5, rng.random() - 0.5) * SIDE_KM


def write_town(folder: Path) -> Scenario:
    grid = {f"P{x}_{y}": complex(x, y) for x in range(-6, 7, 2) for y in range(-6, 7, 2)}
    for name, sites in {"stations": STATIONS, "hospitals": HOSPITALS, "demand": grid}.items():
        rows = ["{},{lat},{lon}".format(site, **degrees(point)) for site, point in sites.items()]
        (folder / f"{name}.csv").write_text("\n".join(["id,lat,lon", *rows]))
    units = [f"{unit},{home},{unit[0]},{number % 24}" for number, (unit, home) in enumerate(HOMES.items())]
    (folder / "ambulances.csv").write_text("\n".join(["id,station,type,shift", *units]))
    # Crews change round the clock, so that every hour has breaks and a wind-down.
    rest = '{{ length_min = {}, after_min = {}, by_min = {}, interrupted_by = "high" }}'
    breaks = ", ".join(rest.format(BREAK_MIN, after, after + 180) for after in range(60, 1200, 300))
    shifts = "".join(_SHIFT.format(hour=hour, breaks=breaks) for hour in range(24))
    (folder / "scenario.toml").write_text(_SETTINGS + shifts)
    return load_scenario(folder)

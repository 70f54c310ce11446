"""Roads that are poorly connected, and places that lie far from one."""

from dataclasses import dataclass

import numpy as np

from goldenhour_base.errors import suggest
from scenarios.checks.pieces import cut_off_warnings
from scenarios.scenario import Scenario
from travel.network.segments import USUAL_KMH

FAR_FROM_ROAD_KM = 1.0
_WELL_CONNECTED = 0.8
_MINOR_CLASSES = ("residential", "unclassified", "road")


@dataclass(frozen=True)
class FarPlace:
    kind: str
    name: str
    row: int
    off_road_km: float


def road_warnings(scenario: Scenario) -> list[str]:
    """Faults that would change every figure, so that every command shows them."""
    if not (roads := scenario.atlas.roads):
        return []
    warnings, classes = cut_off_warnings(scenario), roads.facts.road_classes
    if (share := used_share(scenario)) < _WELL_CONNECTED:
        warnings.append(
            f"Only {share:.0%} of the roads are connected and used. Check that they meet at junctions."
        )
    for name in scenario.settings.roads.speed_kmh:
        if name not in classes and name.removesuffix("_link") not in (*USUAL_KMH, *_MINOR_CLASSES):
            warnings.append(
                f"roads.speed_kmh names {name!r}, but no road has that class."
                f" {suggest(name, filter(None, classes))}"
            )
    return warnings


def used_share(scenario: Scenario) -> float:
    """Of the roads' length, the share in pieces that places join."""
    if not (roads := scenario.atlas.roads):
        return 1.0
    return round(float(roads.pieces.length_km[scenario.atlas.is_joined].sum()) / roads.facts.road_km, 9)


def list_far_places(scenario: Scenario) -> list[FarPlace]:
    groups = [
        ("station", [(site.id, site.row) for site in scenario.stations], scenario.station_sites.places),
        ("hospital", [(site.id, site.row) for site in scenario.hospitals], scenario.hospital_sites.places),
    ]
    if demand := scenario.demand:
        names = [
            (f"{lat:g}, {lon:g}", int(row))
            for lat, lon, row in zip(demand.lat, demand.lon, demand.rows, strict=True)
        ]
        groups.append(("demand point", names, scenario.demand_places))
    return [
        FarPlace(kind, names[index][0], names[index][1], round(float(places[index, 2]), 3))
        for kind, names, places in groups
        for index in np.argsort(-places[:, 2], kind="stable")
        if FAR_FROM_ROAD_KM < places[index, 2] < np.inf
    ]

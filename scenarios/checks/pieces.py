"""The pieces that a scenario's roads fall into, and the places that no road joins to the rest."""

from dataclasses import dataclass

import numpy as np

from goldenhour_base.arrays import Bools, Floats
from scenarios.scenario import Scenario
from travel.routing.router import tabulate_between

_MOST_UNUSED_LISTED = 10


@dataclass(frozen=True)
class Piece:
    """Roads on which every point can reach every other."""

    name: str
    """A street or an address on it, where the map has names; else its coordinates."""
    lat: float
    lon: float
    road_km: float
    use: str
    """`main`; `separate`, where no trip leads to or from the main piece; or `unused`, reached off road."""
    stations: list[str]
    hospitals: list[str]
    demand_points: int


def list_pieces(scenario: Scenario) -> list[Piece]:
    """Each piece that places may join, and the longest of the others. The longest comes first."""
    if not (roads := (atlas := scenario.atlas).roads):
        return []
    stations, hospitals = (
        atlas.pieces_of(sites.places) for sites in (scenario.station_sites, scenario.hospital_sites)
    )
    demand = atlas.pieces_of(scenario.demand_places) if scenario.demand else np.empty(0)
    lat, lon = (
        degrees.round(5).tolist() for degrees in atlas.projection.to_degrees(*roads.pieces.point_km.T)
    )
    numbers = [*np.flatnonzero(atlas.is_joined), *np.flatnonzero(~atlas.is_joined)[:_MOST_UNUSED_LISTED]]
    return [
        Piece(
            _name(scenario, lat[number], lon[number]) if len(numbers) > 1 else scenario.settings.name,
            lat[number],
            lon[number],
            round(float(roads.pieces.length_km[number]), 3),
            "main" if number == 0 else "separate" if atlas.is_joined[number] else "unused",
            [scenario.stations[row].id for row in np.flatnonzero(stations == number)],
            [scenario.hospitals[row].id for row in np.flatnonzero(hospitals == number)],
            int((demand == number).sum()),
        )
        for number in sorted(numbers)
    ]


def _name(scenario: Scenario, lat: float, lon: float) -> str:
    near = scenario.gazetteer.nearest_address(lat, lon)
    if near is None:
        return f"{lat}, {lon}"
    return near.name if abs(near.lat - lat) + abs(near.lon - lon) < 1e-4 else f"near {near.name}"


def cut_off_warnings(scenario: Scenario) -> list[str]:
    """Stations with no road to a hospital, and demand points with none from a station."""
    if scenario.atlas.joins_every_pair:
        return []
    router, warnings = scenario.new_router(), []
    to_hospital_min = tabulate_between(router, router.stations.places, router.hospitals)
    if len(rows := np.flatnonzero(_none_reached(to_hospital_min, len(scenario.stations)))):
        names = ", ".join(scenario.stations[row].id for row in rows[:10])
        warnings.append(
            f"No road leads to a hospital from these stations: {names}{', …' * (len(rows) > 10)}."
        )
    if demand := scenario.demand:
        out_min = tabulate_between(router, scenario.demand_places, router.stations, from_sites=True)
        if len(rows := np.flatnonzero(_none_reached(out_min, len(demand.rows)))):
            warnings.append(
                f"No road leads from a station to {len(rows):,} of the demand points. The first is in row"
                f" {demand.rows[rows[0]]}, at {demand.lat[rows[0]]:g}, {demand.lon[rows[0]]:g}."
            )
    return warnings


def _none_reached(table_min: Floats, place_count: int) -> Bools:
    return np.asarray(np.isinf(table_min[:place_count]).all(axis=1))

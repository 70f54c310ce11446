"""Tiny scenarios on a flat map, where a unit drives one kilometre a minute unless a test says otherwise."""

import json

import shapely

from scenarios.loader import load_scenario
from scenarios.schema.documents import write_toml
from scenarios.tables import write_csv
from travel.network.projection import Projection

CENTRE = (50.0, 10.0)
_PROJECTION = Projection(*CENTRE)


def at(x_km, y_km=0.0):
    """The latitude and longitude of a point east and north of the centre."""
    lat, lon = _PROJECTION.to_degrees(x_km, y_km)
    return float(lat[0]), float(lon[0])


def box(west_km, south_km, east_km, north_km):
    """A polygon in longitude and latitude."""
    return shapely.box(*at(west_km, south_km)[::-1], *at(east_km, north_km)[::-1])


def write_districts(folder, **boxes_km):
    """A district for each named box. Gives the scenario's section."""
    features = [
        {"type": "Feature", "properties": {"name": name}, "geometry": box(*edges).__geo_interface__}
        for name, edges in boxes_km.items()
    ]
    (folder / "districts.geojson").write_text(json.dumps({"type": "FeatureCollection", "features": features}))
    return {"file": "districts.geojson"}


def _write_table(path, rows):
    header = list(dict.fromkeys(key for row in rows for key in row))
    write_csv(path, header, [[row.get(key, "") for key in header] for row in rows])


def _site(number, prefix, site):
    x_km, y_km, *extra = site
    lat, lon = at(x_km, y_km)
    return ({"id": f"{prefix}{number}"} if prefix else {}) | {"lat": lat, "lon": lon} | dict(*extra)


def write_town(folder, stations=((0, 0),), hospitals=((0, 0),), units=("S1",), points=((0, 0),), **sections):
    """Sites are (x_km, y_km) or (x_km, y_km, {column: value}), named S1… and H1…; units, named A1…, are a
    station id or a dict of columns. Each keyword is merged into that section of scenario.toml; None drops it.
    """
    folder.mkdir(parents=True, exist_ok=True)
    for name, prefix, sites in (
        ("stations", "S", stations),
        ("hospitals", "H", hospitals),
        ("demand", "", points),
    ):
        _write_table(folder / f"{name}.csv", [_site(n, prefix, site) for n, site in enumerate(sites, 1)])
    columns = [{"station": unit} if isinstance(unit, str) else unit for unit in units]
    _write_table(
        folder / "ambulances.csv", [{"id": f"A{n}", "type": "A"} | unit for n, unit in enumerate(columns, 1)]
    )
    document = {
        "name": "Town",
        "roads": {"default_kmh": 60},
        "fleet": {name: f"{name}.csv" for name in ("stations", "hospitals", "ambulances")},
        "demand": {"points": "demand.csv", "calls_per_day": 24},
    }
    for key, value in sections.items():
        document[key] = document.get(key, {}) | value if isinstance(value, dict) else value
    write_toml(
        folder / "scenario.toml", {key: value for key, value in document.items() if value is not None}, ""
    )
    return folder


def town(folder, **parts):
    return load_scenario(write_town(folder, **parts))

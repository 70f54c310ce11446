"""Time and memory for ten times the fleet, and for a generated city of a million road nodes."""

import sys
import tempfile
from pathlib import Path

import numpy as np
import osmium

from benchmarks.measuring import Cost, Figure, report, run_python
from scenarios.schema.documents import write_toml
from scenarios.synthetic.sites import spread_sites, staff
from scenarios.tables import write_csv
from travel.network.projection import Projection

_JUNCTIONS_A_SIDE, _STEPS_A_BLOCK, _BLOCK_KM = 448, 3, 0.18
_LIMIT_MB = 4000
_FLEET = """
import goldenhour
from scenarios import what_ifs
area = goldenhour.load_scenario("shanghai")
area = what_ifs.with_ambulances(what_ifs.with_bases(area, 12 * {times}), 80 * {times})
area = what_ifs.with_calls_per_day(area, 1200 * {times})
goldenhour.replay(area, "{rule}", goldenhour.Days({days}, warm_up_days=0), run=goldenhour.Run("fast"))
"""


def write_roads(path: Path, projection: Projection) -> int:
    """A bent grid with two shape points a block, main roads, and some one-way streets. Returns its nodes."""
    random, side = np.random.default_rng(1), (_JUNCTIONS_A_SIDE - 1) * _STEPS_A_BLOCK + 1
    row, column = np.indices((side, side))
    on_road = (row % _STEPS_A_BLOCK == 0) | (column % _STEPS_A_BLOCK == 0)
    node = np.cumsum(on_road).reshape(side, side)
    x_km, y_km = (
        (axis[on_road] - side / 2 + random.normal(0, 0.15, node.max())) * _BLOCK_KM / _STEPS_A_BLOCK
        for axis in (column, row)
    )
    lat, lon = projection.to_degrees(x_km, y_km)
    with osmium.SimpleWriter(str(path)) as writer:
        for number, location in enumerate(zip(lon.tolist(), lat.tolist(), strict=True), 1):
            writer.add_node(osmium.osm.mutable.Node(id=number, location=location))
        for number, line in enumerate([*node[::_STEPS_A_BLOCK], *node.T[::_STEPS_A_BLOCK]]):
            kind = "trunk" if number % 64 == 0 else "primary" if number % 8 == 0 else "residential"
            tags = {"highway": kind, "oneway": {3: "yes", 5: "-1"}.get(number % 8, "no")}
            writer.add_way(osmium.osm.mutable.Way(id=number + 1, nodes=line.tolist(), tags=tags))
    return int(node.max())


def write_city(folder: Path) -> int:
    projection = Projection(45.0, 5.0)
    node_count = write_roads(folder / "roads.osm.pbf", projection)
    points_km = np.random.default_rng(2).normal(0, 14, (5000, 2)).clip(-40, 40)
    places, even = np.column_stack(projection.to_degrees(*points_km.T)).tolist(), np.ones(len(points_km))
    stations, hospitals = spread_sites(points_km, even, 100), spread_sites(points_km, even, 25)
    for name, chosen in (("stations", stations), ("hospitals", hospitals)):
        write_csv(
            folder / f"{name}.csv", ["id", "lat", "lon"], ((n, *places[at]) for n, at in enumerate(chosen))
        )
    homes = np.repeat(np.arange(len(stations)), staff(points_km, even, points_km[stations], 300))
    write_csv(folder / "ambulances.csv", ["id", "station"], enumerate(homes.tolist()))
    write_csv(folder / "demand.csv", ["lat", "lon"], places)
    fleet = {name: f"{name}.csv" for name in ("stations", "hospitals", "ambulances")}
    demand = {"points": "demand.csv", "calls_per_day": 3500}
    document = {
        "name": "Generated",
        "synthetic": True,
        "roads": {"file": "roads.osm.pbf"},
        "fleet": fleet,
        "demand": demand,
    }
    write_toml(folder / "scenario.toml", document, "")
    return node_count


def _shown(cost: Cost) -> str:
    return f"{cost.wall_s:.1f} s, {cost.peak_mb:,.0f} MB"


def _fleet_figures(rule: str) -> list[Figure]:
    """The same number of calls at each size, with the start-up included."""
    run_python(["-c", _FLEET.format(times=1, rule=rule, days=1)])
    usual, tenfold = (run_python(["-c", _FLEET.format(times=n, rule=rule, days=20 // n)]) for n in (1, 10))
    beside = (
        f"{tenfold.wall_s / usual.wall_s:.1f} × the time, {tenfold.peak_mb / usual.peak_mb:.1f} × the memory"
    )
    return [
        Figure(f"{rule}: 80 units, 12 bases, 24,000 calls", _shown(usual)),
        Figure(f"{rule}: 800 units, 120 bases, 24,000 calls", _shown(tenfold), beside=beside),
    ]


def main() -> int:
    figures = [*_fleet_figures("nearest"), *_fleet_figures("expected-coverage")]
    with tempfile.TemporaryDirectory() as folder:
        node_count = write_city(Path(folder))
        command = ["-m", "goldenhour", "replay", folder, "--engine", "fast", "--days", "30"]
        first, again = run_python(command), run_python(command)
    name = f"{node_count:,} road nodes, {_JUNCTIONS_A_SIDE**2:,} of them junctions; 300 units, 105,000 calls"
    figures.append(Figure(f"{name}: first run", _shown(first), "under 4,000 MB", first.peak_mb < _LIMIT_MB))
    figures.append(Figure("The same, with the roads prepared", _shown(again)))
    return report("Scale, on synthetic cities", figures)


if __name__ == "__main__":
    sys.exit(main())

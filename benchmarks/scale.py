"""Time and memory for ten times the fleet, and for a generated city of a million road nodes."""

import re
import sys
import tempfile
from functools import partial
from pathlib import Path

import numpy as np
import osmium

from benchmarks.measuring import Cost, Figure, report, run_python, seconds
from scenarios.schema.documents import write_toml
from scenarios.synthetic.sites import spread_sites, staff
from scenarios.tables import write_csv
from travel.gazetteer.gazetteer import Gazetteer
from travel.network.projection import Projection

_JUNCTIONS_A_SIDE, _STEPS_A_BLOCK, _BLOCK_KM = 448, 3, 0.18
_LIMIT_MB = 1200
_STREETS, _HOUSES_A_STREET = 2000, 50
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


def write_addresses(path: Path) -> list[str]:
    """Streets with made-up names, and their houses. Returns the streets' names."""
    random, syllables = np.random.default_rng(3), [a + b for a in "bdfghklmnprstvw" for b in "aeiou"]
    names = [
        f"{random.choice(['', 'North ', 'West '])}{''.join(random.choice(syllables, 3)).title()}"
        f" {random.choice(['Street', 'Road', 'Avenue'])}"
        for _ in range(_STREETS)
    ]
    with osmium.SimpleWriter(str(path)) as writer:
        for street, house in np.ndindex(_STREETS, _HOUSES_A_STREET):
            tags = {"addr:street": names[street], "addr:housenumber": str(house + 1), "addr:city": "Town"}
            location, number = (5 + house / 2000, 45 + street / 5000), street * _HOUSES_A_STREET + house + 1
            writer.add_node(osmium.osm.mutable.Node(id=number, location=location, tags=tags))
    return names


def search_figures(folder: Path) -> list[Figure]:
    """Whole addresses, the same with two letters swapped, and texts that fit thousands."""
    names, built = write_addresses(folder / "addresses.osm.pbf")[:200], []
    built_s = seconds(
        lambda: built.append(Gazetteer(folder / "addresses.osm.pbf", Projection(45.0, 5.0), []))
    )
    wanted = [f"{number % _HOUSES_A_STREET + 1} {name}" for number, name in enumerate(names)]
    slips = [re.sub(r"(\w)(\w)(\w \w+)$", r"\2\1\3", text) for text in wanted]
    texts = [*wanted, *slips, "s", "street", "12 north street town", "north west road 999", "1 2 3 town rd"]
    times_s = [seconds(partial(built[0].find, text)) for text in texts]
    right = np.mean(
        [
            [each.name for each in built[0].find(slip, 1)] == [f"{text}, Town"]
            for slip, text in zip(slips, wanted, strict=True)
        ]
    )
    name, beside = (
        f"Search among {_STREETS * _HOUSES_A_STREET:,} addresses",
        f"median {np.median(times_s) * 1000:.1f} ms",
    )
    return [
        Figure(
            f"{name}, slowest", f"{max(times_s) * 1000:.0f} ms", "under 50 ms", max(times_s) < 0.05, beside
        ),
        Figure("  first result right in spite of a slip", f"{right:.0%}"),
        Figure("  building the index, once", f"{built_s:.1f} s"),
    ]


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
        searches = search_figures(Path(folder))
    name = f"{node_count:,} road nodes, {_JUNCTIONS_A_SIDE**2:,} of them junctions; 300 units, 105,000 calls"
    figures.append(
        Figure(f"{name}: first run", _shown(first), f"under {_LIMIT_MB:,} MB", first.peak_mb < _LIMIT_MB)
    )
    figures.append(Figure("The same, with the roads prepared", _shown(again)))
    return report("Scale, on synthetic cities", figures + searches)


if __name__ == "__main__":
    sys.exit(main())

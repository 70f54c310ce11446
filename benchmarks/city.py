"""Start-up, memory and speed on Edmonton, each beside a plain baseline: `python -m benchmarks.city`."""

import shutil
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from statistics import median, quantiles
from typing import TYPE_CHECKING

import goldenhour
from benchmarks.measuring import Cost, Figure, cities_folder, report, run_python, seconds

if TYPE_CHECKING:
    from goldenhour import Scenario

_REPEATS = 5
_BUS_DAYS = 200
_LIBRARIES = "import numba, pydantic, pyproj, scipy.sparse.csgraph, scipy.spatial, typer"
_PLAIN_GRAPH = (
    "import pathlib, sys, travel.graph, travel.readers;"
    " travel.graph.to_graph(travel.readers.read_road_map(pathlib.Path(sys.argv[1])))"
)


def _typical(arguments: Sequence[str], environment: dict[str, str] | None = None) -> Cost:
    return sorted(run_python(arguments, environment) for _ in range(_REPEATS))[_REPEATS // 2]


def _timed(name: str, wall_s: float, limit_s: float, baseline_s: float, baseline: str) -> Figure:
    beside = f"{wall_s / baseline_s:.1f} × {baseline}"
    return Figure(name, f"{wall_s:.2f} s", f"under {limit_s:g} s", wall_s < limit_s, beside)


def starts(city: Path) -> list[Figure]:
    """A start is a whole command that loads the city and replays one day through the bus."""
    one_day = ["-m", "goldenhour", "replay", str(city), "--days=1", "--warm-up-days=0", "--engine=bus"]
    with tempfile.TemporaryDirectory() as folder:
        cache = {"GOLDENHOUR_CACHE": folder}
        first = run_python(one_day, cache)
        shutil.rmtree(Path(folder, "roads"))
        compiled = run_python(one_day, cache)
        warm = _typical(one_day, cache)
    graph, libraries = (
        run_python(["-c", _PLAIN_GRAPH, str(city / "roads.osm.pbf")]),
        _typical(["-c", _LIBRARIES]),
    )
    help_s, bare_s = _typical(["-m", "goldenhour", "--help"]).wall_s, _typical(["-c", "pass"]).wall_s
    peak_mb, plain = max(each.peak_mb for each in (first, compiled, warm)), "reading the roads into networkx"
    return [
        _timed("First start, empty cache", first.wall_s, 60, graph.wall_s, plain),
        Figure("  of which compiling", f"{first.wall_s - compiled.wall_s:.2f} s"),
        _timed("  the rest, as for a further city", compiled.wall_s, 60, graph.wall_s, plain),
        _timed("Warm start", warm.wall_s, 3, libraries.wall_s, "importing the libraries"),
        Figure(
            "Peak memory",
            f"{peak_mb:.0f} MB",
            "under 1,000 MB",
            peak_mb < 1000,
            f"{peak_mb / graph.peak_mb:.1f} × {plain}",
        ),
        Figure("  in a warm start", f"{warm.peak_mb:.0f} MB"),
        _timed("--help", help_s, 0.5, bare_s, "starting Python"),
    ]


def dijkstra_s(scenario: "Scenario") -> float:
    """One search over the whole map, which is the plain way to rank all units for a call."""
    import networkx as nx

    graph: nx.DiGraph[int] = nx.DiGraph(goldenhour.road_graph(scenario))
    nodes = max((sorted(part) for part in nx.strongly_connected_components(graph)), key=len)
    search = partial(nx.single_source_dijkstra_path_length, graph, weight="length")
    return median(seconds(partial(search, node)) for node in nodes[:: len(nodes) // _REPEATS])


def decisions_s(scenario: "Scenario") -> list[float]:
    """From a request's coordinates to its instruction and reasons, with the fleet as a replay has it."""
    from dispatcher.core import Core
    from dispatcher.events import CallReceived, Event
    from dispatcher.outputs import Dispatch

    messages: list[object] = []
    policy = goldenhour.make_policy("region-coverage")
    goldenhour.replay(scenario, policy, goldenhour.Days(10), run=goldenhour.Run(observer=messages.append))
    core, times_s = Core(scenario, policy), []
    outputs: list[object] = []

    def decide(request: CallReceived) -> None:
        outputs[:] = core.handle(request)

    for message in messages:
        if isinstance(message, CallReceived):
            took_s = seconds(partial(decide, replace(message, place=None)))
            if any(isinstance(output, Dispatch) for output in outputs):
                times_s.append(took_s)
        elif isinstance(message, Event):
            core.handle(message)
    return times_s


def with_live_closures(scenario: "Scenario") -> tuple["Scenario", float]:
    """The scenario with 20 closures of 100 m set on each router, and the seconds that setting them takes."""
    import numpy as np

    from travel.network.places import place_at
    from travel.routing.router import Router
    from travel.settings import Closure

    atlas, share = scenario.atlas, scenario.demand_share[0]
    places = scenario.demand_places[np.random.default_rng(1).choice(len(share), 20, replace=False, p=share)]
    on_roads = (atlas.degrees(place_at(places, row)._replace(x_km=np.nan)) for row in range(len(places)))
    closures = [Closure((point,), 100) for point in on_roads]

    class Closed(goldenhour.Scenario):
        def new_router(self, closable: bool = False) -> Router:
            router = super().new_router(closable=True)
            atlas.set_closures(router, closures)
            return router

    closed = Closed(*(getattr(scenario, each.name) for each in fields(scenario)))
    closed.new_router()
    return closed, seconds(partial(atlas.set_closures, scenario.new_router(closable=True), closures))


def calls_a_second(scenario: "Scenario") -> float:
    results: list[goldenhour.Result] = []
    days, run = goldenhour.Days(_BUS_DAYS, warm_up_days=0), goldenhour.Run("bus")
    wall_s = seconds(lambda: results.append(goldenhour.replay(scenario, "nearest", days, run=run)))
    return results[0].overall.calls / wall_s


def speeds(city: Path) -> list[Figure]:
    scenario = goldenhour.load_scenario(city)
    times_s, rate, search_s = decisions_s(scenario), calls_a_second(scenario), dijkstra_s(scenario)
    closed, closing_s = with_live_closures(scenario)
    decision_s, closed_s = median(times_s), decisions_s(closed)
    slow_s = quantiles(closed_s, n=100)[-1]
    return [
        Figure(
            "A decision with its reasons, median",
            f"{decision_s * 1000:.2f} ms",
            "under 1 ms",
            decision_s < 0.001,
            f"1/{search_s / decision_s:,.0f} of one networkx Dijkstra",
        ),
        Figure("  99th percentile", f"{quantiles(times_s, n=100)[-1] * 1000:.2f} ms"),
        Figure(
            "The same under 20 closures, median",
            f"{median(closed_s) * 1000:.2f} ms",
            beside=f"{median(closed_s) / decision_s:.1f} × with none",
        ),
        Figure("  99th percentile", f"{slow_s * 1000:.2f} ms", "under 10 ms", slow_s < 0.01),
        Figure("  putting them in force", f"{closing_s * 1000:.0f} ms"),
        Figure(
            "Calls a second through the bus",
            f"{rate:,.0f}",
            "at least 4,000",
            rate >= 4000,
            f"{rate * search_s:,.0f} × the rate at one networkx Dijkstra a call",
        ),
    ]


def main(arguments: Sequence[str] | None = None) -> int:
    city = cities_folder(__doc__, arguments) / "edmonton"
    # The starts come first, and the imports late, as a child process inherits this one's peak of memory.
    return report("Edmonton", starts(city) + speeds(city))


if __name__ == "__main__":
    sys.exit(main())

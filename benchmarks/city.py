"""Start-up, memory and speed on Edmonton, each beside a plain baseline: `python -m benchmarks.city`."""

import shutil
import sys
import tempfile
from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path
from statistics import median, quantiles
from typing import TYPE_CHECKING

import goldenhour
from benchmarks.measuring import Cost, Figure, cities_folder, report, run_python, seconds

if TYPE_CHECKING:
    from goldenhour import Scenario
    from scenarios.schema.roads import Closure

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


def decisions_s(scenario: "Scenario", closures: tuple["Closure", ...] = ()) -> list[float]:
    """From a request's coordinates to its instruction and reasons, with the fleet as a replay has it.

    The replay has the closures in its scenario, and the core that is timed gets them as a live one does.
    """
    from dispatcher.core import Core
    from dispatcher.events import CallReceived, Event, RoadClosed
    from dispatcher.outputs import Dispatch

    messages: list[object] = []
    policy = goldenhour.make_policy("region-coverage")
    closed = replace(scenario, settings=scenario.settings.model_copy(update={"closures": closures}))
    goldenhour.replay(closed, policy, goldenhour.Days(10), run=goldenhour.Run(observer=messages.append))
    core, times_s = Core(scenario, policy), []
    start_min = next(message.time_min for message in messages if isinstance(message, Event))
    for number, closure in enumerate(closures):
        core.handle(RoadClosed(start_min, f"K{number}", closure.on_the_map()))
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


def _closures(scenario: "Scenario") -> tuple["Closure", ...]:
    """Twenty of 100 m, on the roads of random calls."""
    import numpy as np

    from scenarios.schema.roads import Closure
    from travel.network.places import place_at

    share = scenario.demand_share[0]
    places = scenario.demand_places[np.random.default_rng(1).choice(len(share), 20, replace=False, p=share)]
    on_roads = (place_at(places, row)._replace(x_km=np.nan) for row in range(len(places)))
    return tuple(Closure(centre=scenario.atlas.degrees(place), radius_m=100) for place in on_roads)


def calls_a_second(scenario: "Scenario") -> float:
    results: list[goldenhour.Result] = []
    days, run = goldenhour.Days(_BUS_DAYS, warm_up_days=0), goldenhour.Run("bus")
    wall_s = seconds(lambda: results.append(goldenhour.replay(scenario, "nearest", days, run=run)))
    return results[0].overall.calls / wall_s


def speeds(city: Path) -> list[Figure]:
    scenario = goldenhour.load_scenario(city)
    times_s, rate, search_s = decisions_s(scenario), calls_a_second(scenario), dijkstra_s(scenario)
    closures, router = _closures(scenario), scenario.new_router(closable=True)
    closing_s = seconds(
        partial(scenario.atlas.set_closures, router, [each.on_the_map() for each in closures])
    )
    decision_s, closed_s = median(times_s), decisions_s(scenario, closures)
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

"""Random road maps, and travel on them worked out slowly with networkx and shapely alone."""

from itertools import pairwise

import networkx as nx
import numpy as np
from shapely import LineString, Point, Polygon

from scenarios.loader import load_scenario
from tests.towns import CENTRE, at, write_town
from travel.network.projection import Projection

OFF_ROAD_KMH = 20
ZONES = {
    "old town": Polygon([(-3, -2.5), (1.5, -3), (0.2, 0.1), (2, 2.4), (-2.6, 1.7)]),
    "harbour": Polygon([(-1, -1.2), (4.4, -0.6), (3.1, 3.9)]),
}
USUAL, PEAK = {"old town": 0.8, "harbour": 1.3}, {"old town": 0.3, "harbour": 0.6}
PEAK_FACTOR = 0.9


def flat(lat, lon):
    return tuple(float(axis[0]) for axis in Projection(*CENTRE).to_km(lat, lon))


def zone_sections():
    zones = [
        {"name": name, "speed_factor": USUAL[name], "polygon": [at(*xy) for xy in shape.exterior.coords[:-1]]}
        for name, shape in ZONES.items()
    ]
    peak = {"start": "08:00", "end": "09:00", "speed_factor": PEAK_FACTOR, "zones": PEAK}
    return {"zones": zones, "traffic": [peak]}


def line_min(start, end, kmh, factors):
    """Σ length / speed over the zones, of which the first listed counts where they overlap."""
    rest, slowed_km = LineString([start, end]), 0.0
    for name, factor in factors.items():
        slowed_km += rest.intersection(ZONES[name]).length / factor
        rest = rest.difference(ZONES[name])
    return 60 * (slowed_km + rest.length) / kmh


class Streets:
    """Roads between points given in kilometres."""

    def __init__(self):
        self.graph, self.points = nx.MultiDiGraph(crs="epsg:4326"), []

    def node(self, x_km, y_km=0.0):
        lat, lon = at(x_km, y_km)
        self.graph.add_node(len(self.points), x=lon, y=lat)
        self.points.append((float(x_km), float(y_km)))
        return len(self.points) - 1

    def road(self, *nodes, kmh=60, one_way=False, highway="primary"):
        for tail, head in pairwise(nodes):
            for ends in [(tail, head)] if one_way else [(tail, head), (head, tail)]:
                self.graph.add_edge(*ends, speed_kph=kmh, highway=highway)

    def town(self, folder, **parts):
        roads = {"off_road_kmh": OFF_ROAD_KMH} | parts.pop("roads", {})
        return load_scenario(write_town(folder, roads=roads, **parts), self.graph)


def random_streets(random, side=5):
    """A crooked grid with one-way streets, bends, motorways, rings, parallel and zero-length arcs."""
    streets = Streets()
    grid = {
        (column, row): streets.node(*(2 * np.array([column, row]) - side + 1 + random.uniform(-0.6, 0.6, 2)))
        for column in range(side)
        for row in range(side)
    }
    for cell, neighbour in nx.grid_2d_graph(side, side).edges:
        one, other = random.permutation([grid[cell], grid[neighbour]]).tolist()
        ends = np.array([streets.points[one], streets.points[other]])
        bends = [
            streets.node(*(ends[0] + share * (ends[1] - ends[0]) + random.uniform(-0.2, 0.2, 2)))
            for share in np.linspace(0, 1, random.integers(2, 6))[1:-1]
        ]
        if random.random() < 0.15:
            twin = streets.node(*ends[1])
            streets.road(twin, other)
            other = twin
        highway = random.choice(["primary", "motorway", "motorway_link"], p=[0.8, 0.1, 0.1]).item()
        for _ in range(random.choice([0, 1, 2], p=[0.05, 0.75, 0.2])):
            way = [one, *bends, other][:: random.choice([1, -1])]
            streets.road(*way, kmh=random.uniform(20, 90), one_way=random.random() < 0.45, highway=highway)
    for junction in random.choice(list(grid.values()), 4).tolist():
        ring = [streets.node(*(streets.points[junction] + random.uniform(-0.9, 0.9, 2))) for _ in range(3)]
        streets.road(junction, *ring, junction, kmh=30, one_way=random.random() < 0.6)
    return streets


class Oracle:
    def __init__(self, streets, factors, sites=()):
        self._factors, self._points, self._sites = factors, streets.points, sites
        usable = streets.graph.subgraph(max(nx.strongly_connected_components(streets.graph), key=len))
        self._graph, self._streets, self._motorways = nx.DiGraph(), {}, {}
        for tail, head, road in sorted(usable.edges(data=True), key=lambda edge: edge[2]["speed_kph"]):
            self._connect(self._graph, tail, head, road["speed_kph"])
            line = LineString([self._points[tail], self._points[head]])
            (self._motorways if road["highway"].startswith("motorway") else self._streets)[tail, head] = line

    def _xy(self, node):
        return node if isinstance(node, tuple) else self._points[node]

    def _connect(self, graph, tail, head, kmh):
        graph.add_edge(
            tail, head, kmh=kmh, weight=line_min(self._xy(tail), self._xy(head), kmh, self._factors)
        )

    def join(self, place):
        """The nearest arc, the point on it, and the distance."""
        point = Point(place)
        (street_km, arc), (motorway_km, motorway) = (
            min(((line.distance(point), arc) for arc, line in lines.items()), default=(np.inf, None))
            for lines in (self._streets, self._motorways)
        )
        is_on_it = motorway_km <= 0.03 or street_km > max(0.5, 10 * motorway_km)
        if motorway_km < street_km - 1e-9 and is_on_it and tuple(place) not in self._sites:
            arc = motorway
        line = (self._streets | self._motorways)[arc]
        return arc, line.interpolate(line.project(point)).coords[0], line.distance(point)

    def trip(self, origin, target):
        """The minutes from door to door, and each point passed on the roads with its minute."""
        graph, joins = self._graph.copy(), [self.join(origin), self.join(target)]
        for arc in {arc[::step] for arc, _, _ in joins for step in (1, -1)} & set(self._graph.edges):
            stops = {point for own, point, _ in joins if set(own) == set(arc)}
            ordered = sorted(stops, key=lambda point: Point(point).distance(Point(self._xy(arc[0]))))
            for tail, head in pairwise([arc[0], *ordered, arc[1]]):
                self._connect(graph, tail, head, self._graph.edges[arc]["kmh"])
                if np.allclose(self._xy(tail), self._xy(head), rtol=0, atol=1e-9):
                    graph.add_edge(head, tail, weight=0)
        reached, paths = nx.single_source_dijkstra(graph, joins[0][1])
        first_min, last_min = (60 * off_road_km / OFF_ROAD_KMH for _, _, off_road_km in joins)
        passed = [(self._xy(node), first_min + reached[node]) for node in paths[joins[1][1]]]
        return passed[-1][1] + last_min, passed

"""Routes with turn restrictions and round closures, worked out point by point with none of the router."""

import heapq
import math
from collections import defaultdict
from itertools import pairwise

import networkx as nx
import numpy as np

from travel.network.segments import choose_speeds

_VAN = (2.8, 2.2, 4.5)


class PlainDijkstra:
    """A place is the middle of a segment. A unit may turn round at a junction, or where the road changes."""

    def __init__(self, road_map, projection):
        self._xy = np.column_stack(projection.to_km(road_map.lat, road_map.lon)).tolist()
        self._projection = projection
        roads, kmh = nx.DiGraph(), choose_speeds(road_map, {}, None)[0]
        trait = road_map.trait_numbers()
        for row in np.argsort(kmh).tolist():
            traits = road_map.traits[trait[row]]
            if not traits.seasonal and all(
                limit >= size for limit, size in zip(traits[:3], _VAN, strict=True)
            ):
                is_motorway = road_map.class_names[road_map.road_class[row]].startswith("motorway")
                ends = road_map.tail.item(row), road_map.head.item(row)
                roads.add_edge(*ends, road=(kmh.item(row), is_motorway), tunnel=traits.tunnel)
        roads.remove_nodes_from(set(roads) - max(nx.strongly_connected_components(roads), key=len))
        self._roads = roads
        turns = [turn for turn in road_map.turns if nx.is_path(self._roads, turn.points)]
        self._starts = {turn.points[:end] for turn in turns for end in range(2, len(turn.points))}
        self._banned, self._only = {turn.points for turn in turns if not turn.is_only}, defaultdict(set)
        for points in (turn.points for turn in turns if turn.is_only):
            for end in range(2, len(points)):
                self._only[points[:end]].add(points[end])
        via = {turn.points[at] for turn in road_map.turns for at in (1, -2)}
        self._turning = via | {point for point in self._roads if not self._is_bend(point)}
        self.close([])

    def close(self, closures):
        self._circles = [
            (
                [axis.item() for axis in self._projection.to_km(*each.points[0])],
                each.radius_m / 1000,
                each.speed_factor,
            )
            for each in closures
        ]
        gaps_km = [
            np.linalg.norm(np.subtract(self._xy, centre), axis=1) - km for centre, km, _ in self._circles
        ]
        self._clear_km = np.min([np.full(len(self._xy), np.inf), *gaps_km], axis=0).tolist()
        self._onward = {
            tail: [(head, self._drive(tail, head, 0, 1)) for head in self._roads[tail]]
            for tail in self._roads
        }

    def streets(self):
        """The segments that a place can be on."""
        edges = self._roads.edges(data=True)
        return [
            (a, b)
            for a, b, road in edges
            if not road["tunnel"] and math.dist(self._xy[a], self._xy[b]) > 0.005
        ]

    def middle_km(self, street):
        return self._point(*street, 0.5)

    def minutes(self, origin, targets):
        heap = [(self._drive(*ends, 0.5, 1), ends) for ends in self._directions(origin)]
        heapq.heapify(heap)
        settled, arrivals = set(), defaultdict(list)
        while heap:
            cost, passed = heapq.heappop(heap)
            if passed not in settled:
                settled.add(passed)
                arrivals[passed[-1]].append((cost, passed))
                for head, (entries, minutes) in self._onward[passed[-1]]:
                    if self._may_take(passed, head):
                        longer = (*passed, head)
                        ends = (longer[start:] for start in range(len(longer)))
                        kept = next((end for end in ends if end in self._starts), longer[-2:])
                        heapq.heappush(heap, ((cost[0] + entries, cost[1] + minutes), kept))
        return [0.0 if {*target} == {*origin} else self._arrive(arrivals, target) for target in targets]

    def _arrive(self, arrivals, target):
        costs = [
            tuple(np.add(cost, self._drive(tail, head, 0, 0.5)))
            for tail, head in self._directions(target)
            for cost, passed in arrivals[tail]
            if self._may_take(passed, head)
        ]
        entries, minutes = min(costs, default=(math.inf, math.inf))
        return minutes if entries <= (self._factor(self.middle_km(target)) == 0) else math.inf

    def _directions(self, street):
        return [ends for ends in (street, street[::-1]) if self._roads.has_edge(*ends)]

    def _may_take(self, passed, head):
        if head == passed[-2] and passed[-1] not in self._turning:
            return False
        if passed not in self._starts:
            return True
        ends = [passed[start:] for start in range(len(passed) - 1)]
        return not any(
            (*end, head) in self._banned or head not in self._only.get(end, [head]) for end in ends
        )

    def _is_bend(self, point):
        def road(*ends):
            return self._roads.get_edge_data(*ends, {}).get("road")

        near = list({*self._roads.pred[point], *self._roads.succ[point]})
        return len(near) == 2 and all(road(a, point) == road(point, b) for a, b in (near, near[::-1]))

    def _point(self, tail, head, share):
        return [a + (b - a) * share for a, b in zip(self._xy[tail], self._xy[head], strict=True)]

    def _factor(self, xy):
        return min((factor for centre, km, factor in self._circles if math.dist(xy, centre) <= km), default=1)

    def _drive(self, tail, head, start, end):
        """How often a closure is entered, and the minutes."""
        length_km, cuts = math.dist(self._xy[tail], self._xy[head]), [start, end]
        whole_min = 60 * length_km / self._roads[tail][head]["road"][0]
        if self._clear_km[tail] > length_km:
            return 0, whole_min * (end - start)
        for centre, km, _ in self._circles:
            if math.dist(self._xy[tail], centre) < km + length_km:
                offset, step = (
                    np.subtract(self._xy[tail], centre),
                    np.subtract(self._xy[head], self._xy[tail]),
                )
                roots = np.roots([step @ step, 2 * offset @ step, offset @ offset - km**2])
                cuts += [root.real for root in roots if root.imag == 0 and start < root.real < end]
        if len(cuts) == 2:
            return 0, whole_min * (end - start) / (self._factor(self._point(tail, head, start)) or 1)
        parts = [
            (b - a, self._factor(self._point(tail, head, (a + b) / 2))) for a, b in pairwise(sorted(cuts))
        ]
        entries = sum(before > 0 and after == 0 for (_, before), (_, after) in pairwise(parts))
        return entries, whole_min * sum(share / (factor or 1) for share, factor in parts)

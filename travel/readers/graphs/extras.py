"""Turn restrictions and water as attributes of a whole graph, in JSON so that GraphML can hold them."""

import json
from collections.abc import Hashable, Mapping

import numpy as np

from goldenhour_base.arrays import Floats
from goldenhour_base.errors import InputError
from travel.road_map import RoadMap, Turn

TURNS, SHORES = "turn_restrictions", "shores"


def extras_of(road_map: RoadMap) -> dict[str, str]:
    turns = [{"only" if turn.is_only else "no": turn.points} for turn in road_map.turns]
    parts = {TURNS: turns, SHORES: road_map.shores.tolist()}
    return {name: json.dumps(part) for name, part in parts.items() if part}


def read_extras(graph: Mapping[str, object], index: Mapping[Hashable, int]) -> tuple[list[Turn], Floats]:
    """`index` numbers the nodes by name. A restriction that passes a removed node is dropped."""
    try:
        listed = [entry.popitem() for entry in json.loads(str(graph.get(TURNS) or "[]"))]
        numbers = {str(name): number for name, number in index.items()} if listed else {}
        turns = [
            Turn(tuple(numbers[str(node)] for node in nodes), {"no": False, "only": True}[kind])
            for kind, nodes in listed
            if len(nodes) > 2 and all(str(node) in numbers for node in nodes)
        ]
        return turns, np.array(json.loads(str(graph.get(SHORES) or "[]")), np.float64).reshape(-1, 5)
    except (ValueError, TypeError, AttributeError, KeyError, RecursionError) as error:
        raise InputError(
            f"the graph's `{TURNS}` or `{SHORES}` is not as `to_graph` writes it ({error}). Remove it."
        ) from error

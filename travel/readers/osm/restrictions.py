"""Turn restrictions, from OpenStreetMap's relations to the nodes that each passes."""

from collections import Counter
from collections.abc import Callable, Iterator
from itertools import product

import osmium

from travel.readers.osm.extract import Extract
from travel.readers.tags import RoadUse
from travel.road_map import Turn

UNREADABLE = "turn restrictions whose roads do not meet as they say, ignored"

_KEYS = tuple(f"restriction{kind}" for kind in (":emergency", ":motorcar", ":motor_vehicle", ":vehicle", ""))
_EXEMPT = {"emergency", "motorcar", "motor_vehicle"}
_Way = tuple[list[int], RoadUse]


def read_turns(extract: Extract, way_of: Callable[[int], _Way | None], notes: Counter[str]) -> list[Turn]:
    """The restrictions that bind an ambulance, by node id. `way_of` gives a way that it may drive."""
    turns = []
    for relation in extract.relations(*_KEYS):
        rule = next(filter(None, map(relation.tags.get, _KEYS)), "").strip().casefold()
        exempt = {name.strip() for name in (relation.tags.get("except") or "").casefold().split(";")}
        binds = relation.tags.get("type", "restriction") in _KEYS and not exempt & _EXEMPT
        if not (binds and rule.startswith(("no_", "only_"))) or rule.endswith("_on_red"):
            continue
        paths = list(_paths(relation, way_of))
        notes[UNREADABLE] += paths.count(())
        turns += [Turn(path, rule.startswith("only_")) for path in paths if path]
    return turns


def _paths(relation: osmium.osm.Relation, way_of: Callable[[int], _Way | None]) -> Iterator[tuple[int, ...]]:
    """One for each way in and way out; it is empty where the members do not say which nodes are passed."""
    members = [(member.role, member.type, member.ref) for member in relation.members]
    ways = {
        role: [way_of(ref) for each, kind, ref in members if (each, kind) == (role, "w")]
        for role in ("from", "via", "to")
    }
    if None in ways["via"]:
        return
    middles = [[ref] for role, kind, ref in members if (role, kind) == ("via", "n")] or _chains(
        [way[0] for way in ways["via"] if way]
    )
    for first, last in product(filter(None, ways["from"]), filter(None, ways["to"])):
        found = {
            (before, *middle, after)
            for middle in middles
            for before in _neighbours(first, middle[0], leaving=False)
            for after in _neighbours(last, middle[-1], leaving=True)
        }
        yield found.pop() if len(found) == 1 else ()


def _chains(ways: list[list[int]]) -> list[list[int]]:
    """The ways joined end to end, in both directions; none if they do not join."""
    if not ways:
        return []
    chain, rest = ways[0], ways[1:]
    while rest:
        way = next((way for way in rest if {way[0], way[-1]} & {chain[0], chain[-1]}), None)
        if way is None:
            return []
        rest.remove(way)
        chain = chain if chain[-1] in (way[0], way[-1]) else chain[::-1]
        chain = chain + (way if way[0] == chain[-1] else way[::-1])[1:]
    return [chain, chain[::-1]]


def _neighbours(way: _Way, node: int, leaving: bool) -> Iterator[int]:
    """The way's nodes that can be driven to from `node`, or else from which it can be driven to."""
    nodes, use = way
    for at in (at for at, each in enumerate(nodes) if each == node):
        if at + 1 < len(nodes) and (use.forward if leaving else use.backward):
            yield nodes[at + 1]
        if at > 0 and (use.backward if leaving else use.forward):
            yield nodes[at - 1]

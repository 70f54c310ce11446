"""Read GraphML as OSMnx saves it.

The file is streamed into the builder behind `travel.graph.from_graph`. networkx's own reader holds the whole
document and then the whole graph, which takes gigabytes for a large city.
"""

from pathlib import Path
from xml.parsers import expat

from goldenhour_base.errors import InputError
from travel.readers import tags
from travel.readers.graphs import edges, extras
from travel.readers.graphs.builder import GraphBuilder
from travel.road_map import RoadMap

_WANTED = edges.KEYS | tags.NODE_KEYS | {"x", "y", "crs", extras.TURNS, extras.SHORES}
_OWNERS = ("graphml", "graph", "node", "edge")


def read_graphml(path: Path, crs: str | None) -> RoadMap:
    parser = expat.ParserCreate()
    parser.buffer_text = True
    document = _Document()
    parser.StartElementHandler = document.start
    parser.EndElementHandler = document.end
    parser.CharacterDataHandler = document.text.append
    try:
        with path.open("rb") as file:
            parser.ParseFile(file)
    except InputError as error:
        raise InputError(f"line {parser.CurrentLineNumber}: {error}") from error
    except (expat.ExpatError, LookupError, ValueError) as error:
        raise InputError(f"this is not a whole GraphML file ({error}). Save it again, as UTF-8.") from error
    return document.builder.build({"crs": ""} | document.graph | ({"crs": crs} if crs else {}))


class _Document:
    """Follows the parser, and hands each node and edge to the builder as it closes."""

    def __init__(self) -> None:
        self.builder = GraphBuilder()
        self.graph: dict[str, str] = {}
        self.text: list[str] = []
        self._names: dict[str, str] = {}
        self._defaults: dict[str, dict[str, str]] = {owner: {} for owner in _OWNERS}
        # The open elements that can hold data: the XML attributes of each, and its data so far.
        self._open: list[tuple[dict[str, str], dict[str, str]]] = []
        self._key: dict[str, str] = {}
        self._data_name = ""
        self._directed = True

    def start(self, tag: str, xml: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self.text.clear()
        if not self._open and tag != "graphml":
            raise InputError(f"this is <{tag}>, not GraphML. Correct its suffix.")
        if tag == "data":
            self._data_name = self._name(xml.get("key", ""))
        elif tag == "key":
            self._key = xml
            self._names[xml.get("id", "")] = xml.get("attr.name", xml.get("id", ""))
        elif tag in _OWNERS:
            self._open.append((xml, dict(self._defaults[tag])))
            if tag == "graph":
                self._directed = xml.get("edgedefault") != "undirected"

    def end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2]
        if tag == "data" and self._data_name in _WANTED:
            self._open[-1][1][self._data_name] = "".join(self.text).strip()
        elif tag == "default":
            for owner in _OWNERS:
                if self._key.get("for", "all") in (owner, "all"):
                    self._defaults[owner][self._name(self._key.get("id", ""))] = "".join(self.text).strip()
        elif tag in _OWNERS:
            self._close(tag, *self._open.pop())

    def _name(self, key: str) -> str:
        if key not in self._names:
            raise InputError(f"the key {key!r} is not declared. Save the file again.")
        return self._names[key]

    def _close(self, tag: str, xml: dict[str, str], data: dict[str, str]) -> None:
        if tag == "node":
            self.builder.add_node(xml.get("id"), data)
        elif tag == "edge":
            directed = xml["directed"] in ("true", "1") if "directed" in xml else self._directed
            self.builder.add_edge(xml.get("source"), xml.get("target"), data, directed)
        else:
            self.graph = {name: text for name, text in data.items() if text} | self.graph

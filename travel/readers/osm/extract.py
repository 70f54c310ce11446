"""An OpenStreetMap file, open for reading its nodes, ways and relations in any order."""

import bz2
import gzip
from array import array
from collections.abc import Callable, Collection, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any
from xml.parsers import expat

import numpy as np
import osmium

from goldenhour_base.arrays import Ints
from goldenhour_base.errors import InputError

_UNPACKERS: dict[str, Callable[[Path, str], Any]] = {"osm.gz": gzip.open, "osm.bz2": bz2.open}
_FAULTS = (RuntimeError, ValueError, IndexError, EOFError, expat.ExpatError, osmium.InvalidLocationError)


class Lines:
    """The node ids of many ways, end to end."""

    def __init__(self) -> None:
        self.node_ids = array("q")
        self.starts = array("q", [0])
        self.carry_locations = False

    def __len__(self) -> int:
        return len(self.starts) - 1

    def __getitem__(self, line: int) -> list[int]:
        return self.node_ids[self.starts[line] : self.starts[line + 1]].tolist()

    def add(self, way: osmium.osm.Way) -> None:
        self.node_ids.extend(node.ref for node in way.nodes)
        self.starts.append(len(self.node_ids))
        self.carry_locations |= way.nodes[0].location.valid()

    def line_of_vertex(self) -> Ints:
        return np.repeat(np.arange(len(self)), np.diff(self.starts))


class Extract:
    """Each method gives the objects that have one of some keys, less those that an editor has deleted."""

    def __init__(self, path: Path, file_format: str) -> None:
        # An absolute path, since osmium takes some relative names for web addresses.
        self.file = osmium.io.File(path.absolute(), file_format)
        self._deleted = _deleted(path, self.file, file_format)

    def nodes(self, *keys: str) -> Iterator[osmium.osm.Node]:
        return self._each(osmium.osm.NODE, "node", osmium.filter.KeyFilter(*keys))

    def ways(self, *keys: str) -> Iterator[osmium.osm.Way]:
        return self._each(osmium.osm.WAY, "way", osmium.filter.KeyFilter(*keys))

    def relations(self, *keys: str) -> Iterator[osmium.osm.Relation]:
        return self._each(osmium.osm.RELATION, "relation", osmium.filter.KeyFilter(*keys))

    def ways_by_id(self, ids: Collection[int]) -> Iterator[osmium.osm.Way]:
        if not ids:
            return iter(())
        # osmium's filter takes no negative ids, which an editor gives to new ways.
        only = osmium.filter.IdFilter(ids) if min(ids) > 0 else None
        return (way for way in self._each(osmium.osm.WAY, "way", only) if way.id in ids)

    def _each(self, kind: Any, name: str, only: Any) -> Iterator[Any]:
        objects: Any = osmium.FileProcessor(self.file, kind)
        for each in objects.with_filter(only) if only else objects:
            if not each.deleted and (name, each.id) not in self._deleted:
                yield each


@contextmanager
def open_extract(path: Path, file_format: str) -> Iterator[Extract]:
    """`file_format` is osmium's name for it: osm, osm.gz, osm.bz2 or pbf."""
    try:
        yield Extract(path, file_format)
    except InputError:
        raise
    except _FAULTS as error:
        raise InputError(
            f"this is not a whole OpenStreetMap file in {file_format} format ({error}). "
            "Download it again, correct its suffix or, if it was edited, save it as UTF-8."
        ) from error


def _deleted(path: Path, file: osmium.io.File, file_format: str) -> set[tuple[str, int]]:
    """JOSM keeps a deleted object in the file, under an `action` that osmium does not read."""
    with osmium.io.Reader(file, osmium.osm.NOTHING) as reader:
        header = reader.header()
    if header.has_multiple_object_versions:
        raise InputError("this is a history or change file. Use an extract of the map as it is now.")
    deleted: set[tuple[str, int]] = set()
    if file_format == "pbf" or not header.get("generator").startswith("JOSM"):
        return deleted

    def note_deleted(name: str, attributes: dict[str, str]) -> None:
        if attributes.get("action") == "delete":
            deleted.add((name, int(attributes.get("id", "0"))))

    parser = expat.ParserCreate()
    parser.StartElementHandler = note_deleted
    with _UNPACKERS.get(file_format, open)(path, "rb") as stream:
        parser.ParseFile(stream)
    return deleted

"""NEMSIS's patient care reports and KML's placemarks. No entity is expanded, and nothing is fetched."""

from collections.abc import Iterator
from pathlib import Path
from typing import TextIO
from xml.parsers import expat

from goldenhour_base.errors import InputError
from scenarios.tables import limits
from scenarios.tables.cells import Records
from scenarios.tables.formats.encoding import Encoding

_RECORDS = ("PatientCareReport", "Placemark")
_SHAPES = ("LineString", "LinearRing", "Track")
_KML_CELLS = ("name", "description", "address", "when", "begin")
_CHUNK_CHARS = 2**16
_MAX_LEVELS = 100


def read_xml(path: Path, encoding: Encoding, notes: list[str]) -> Records:
    """The elements' names as row 0, then each record of `path` by its line.

    The file is read twice in its `encoding`, as any record may bring a new element. What is ignored is
    added to `notes`.
    """
    names: dict[str, str] = {}
    with encoding.open(path) as file:
        for count, (_, cells) in enumerate((parser := _Parser(path)).records(file), 1):
            names.update(cells)
            limits.check_columns(path, len(names))
            limits.check_rows(path, count)
    if not names:
        raise InputError(
            f"{path}: this XML document has neither NEMSIS's PatientCareReport nor a KML Placemark that is a"
            " point. Export the table as CSV or xlsx."
        )
    if parser.shapes:
        notes.append(f"{path}: placemarks that are lines or areas, and were ignored: {parser.shapes:,}.")
    return _records(path, encoding, list(names))


def _records(path: Path, encoding: Encoding, names: list[str]) -> Records:
    yield 0, names
    with encoding.open(path) as file:
        for row, cells in _Parser(path).records(file):
            yield row, [cells.get(name, "") for name in names]


class _Parser:
    def __init__(self, path: Path) -> None:
        self._path, self._expat = path, expat.ParserCreate()
        self._expat.StartDoctypeDeclHandler = self._refuse_doctype
        self._expat.StartElementHandler, self._expat.EndElementHandler = self._start, self._end
        self._text: list[str] = []
        self._expat.CharacterDataHandler, self._expat.buffer_text = self._text.append, True
        self._open: list[tuple[str, str | None]] = []
        """The tag and the `name` attribute of each element that is open."""
        self._record: tuple[int, dict[str, str]] | None = None
        self._is_shape = False
        self._done: list[tuple[int, dict[str, str]]] = []
        self.shapes = 0

    def records(self, file: TextIO) -> Iterator[tuple[int, dict[str, str]]]:
        try:
            chunk = file.read(_CHUNK_CHARS).lstrip("\ufeff \t\n")
            while chunk:
                self._expat.Parse(chunk)
                yield from self._done
                self._done.clear()
                chunk = file.read(_CHUNK_CHARS)
            self._expat.Parse("", True)
            yield from self._done
        except (expat.ExpatError, UnicodeError) as error:
            raise InputError(f"{self._path}: this is not valid XML ({error}). Export it again.") from None

    def _refuse_doctype(self, *_: object) -> None:
        raise InputError(
            f"{self._path}, row {self._expat.CurrentLineNumber}: XML with a DOCTYPE is not read, as its"
            " entities could be of any size. Remove the DOCTYPE, or export the table as CSV."
        )

    def _start(self, tag: str, attributes: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2]
        self._open.append((tag, attributes.get("name")))
        self._text.clear()
        if len(self._open) > _MAX_LEVELS:
            raise InputError(f"{self._path}: it is nested over {_MAX_LEVELS} levels deep. Export it as CSV.")
        if tag in _RECORDS:
            self._record, self._is_shape = (self._expat.CurrentLineNumber, {}), False
        self._is_shape |= tag in _SHAPES

    def _end(self, _: str) -> None:
        (tag, name), text = self._open.pop(), "".join(self._text).strip()
        self._text.clear()
        if self._record is None:
            return
        cells, (parent, parent_name) = self._record[1], self._open[-1] if self._open else ("", None)
        if tag in _RECORDS:
            if self._is_shape and "geometry" not in cells:
                self.shapes += 1
            else:
                self._done.append(self._record)
            self._record = None
        elif (parent, tag) == ("Point", "coordinates"):
            cells.setdefault("geometry", f"POINT ({' '.join(part.strip() for part in text.split(',')[:2])})")
        elif text and (column := _column(tag, name, parent_name)):
            cells.setdefault(column, text)


def _column(tag: str, name: str | None, parent_name: str | None) -> str | None:
    if tag in _KML_CELLS or "." in tag:
        return tag
    return {"SimpleData": name, "value": parent_name}.get(tag)

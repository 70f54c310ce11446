"""Telling a file's format by its content, since names mislead: many an `.xls` is tab-separated text."""

import re
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path

from goldenhour_base.errors import InputError
from scenarios.tables import limits
from scenarios.tables.cells import Records
from scenarios.tables.formats.archive import unpack
from scenarios.tables.formats.delimited import read_delimited
from scenarios.tables.formats.encoding import Encoding, detect_encoding
from scenarios.tables.formats.frame import Frame, TableSource, path_of, read_frame
from scenarios.tables.formats.gis import is_geopackage, read_gis
from scenarios.tables.formats.json_rows import is_remark, read_json
from scenarios.tables.formats.parquet import read_parquet
from scenarios.tables.formats.workbook import read_workbook
from scenarios.tables.formats.xml_rows import read_xml
from scenarios.tables.headers import Matcher
from scenarios.tables.options import TableOptions

_NOT_READ = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook. Save it as plain xlsx or CSV",
    b"\x1f\x8b": "a gzip archive. Unpack it first",
    b"%PDF": "a PDF document. Export the table as CSV or xlsx",
    b"SQLite format": "a SQLite database. Export the table as CSV",
}
_ZIP, _SHAPEFILE = b"PK\x03\x04", b"\0\0\x27\x0a"
_XML = re.compile(r"<\?xml|<!DOCTYPE|<!--|<(?:\w+:)?(?:kml|EMSDataSet)(?:xmlns|>)")


@dataclass
class Source:
    """A table's rows, and what its format tells of them."""

    records: Records
    separator: str | None = None
    file: Path | None = None
    """Of delimited text, where it lies while it is open."""
    keyed: bool = False
    """The first record is the header, and no row of the file."""
    notes: list[str] = field(default_factory=list)
    faults: list[tuple[int, str]] = field(default_factory=list)
    """Rows that do not split into cells, with the reason; it grows as the records are read."""


def open_source(source: TableSource, stack: ExitStack, matcher: Matcher, options: TableOptions) -> Source:
    """The rows of `source`. `matcher` finds the sheet and the separator, and `stack` closes the files."""
    if isinstance(source, Frame):
        return Source(read_frame(source), keyed=True)
    path = path_of(source)
    limits.check_file(path)
    if not _magic(path).startswith(_ZIP) or (unpacked := unpack(path, stack)) is None:
        return _file_source(path, stack, matcher, options)
    stack.enter_context(_named_as(unpacked, path))
    found = _file_source(unpacked, stack, matcher, options)
    found.notes[:] = [note.replace(str(unpacked), str(path)) for note in found.notes]
    return found


@contextmanager
def _named_as(unpacked: Path, archive: Path) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        raise InputError(str(error).replace(str(unpacked), str(archive))) from None


def _magic(path: Path) -> bytes:
    with path.open("rb") as file:
        return file.read(72)


def _file_source(path: Path, stack: ExitStack, matcher: Matcher, options: TableOptions) -> Source:
    magic = _magic(path)
    if magic.startswith(_ZIP):
        return Source(read_workbook(path, stack, matcher, options.sheet))
    if magic.startswith(_SHAPEFILE) or is_geopackage(magic):
        return Source(read_gis(path, matcher.titles, options.sheet), keyed=True)
    if magic.startswith(b"PAR1"):
        return Source(read_parquet(path, stack), keyed=True)
    for start, what in _NOT_READ.items():
        if magic.startswith(start):
            raise InputError(f"{path}: this is {what}.")
    return _text_source(path, stack, matcher, options)


def _text_source(path: Path, stack: ExitStack, matcher: Matcher, options: TableOptions) -> Source:
    encoding = detect_encoding(path, options.encoding)
    notes = []
    if encoding.guessed:
        notes.append(
            f"{path} was read as {encoding.title}. If its names look wrong, set encoding under [tables]."
        )
    start = _start(path, encoding)
    if _XML.match(start):
        return Source(read_xml(path, encoding, notes), keyed=True, notes=notes)
    if start.startswith(('{"', "[{", "[]", "{}")):
        faults: list[tuple[int, str]] = []
        records = read_json(path, partial(_lines, path, stack, encoding, limits.MAX_WHOLE_BYTES), faults)
        return Source(records, keyed=True, notes=notes, faults=faults)
    lines = _lines(path, stack, encoding, limits.MAX_LINE_CHARS)
    records, separator = read_delimited(path, lines, matcher, options.separator)
    return Source(records, separator, path, notes=notes)


def _start(path: Path, encoding: Encoding) -> str:
    try:
        with path.open(encoding=encoding.name, errors="replace") as file:
            lines = file.read(2**14).lstrip("\ufeff\x1e").splitlines()
    except UnicodeError:
        raise encoding.refusal(path) from None
    return "".join(word for line in lines if not is_remark(line) for word in line.split())


def _lines(path: Path, stack: ExitStack, encoding: Encoding, max_chars: int) -> Iterator[str]:
    file = stack.enter_context(encoding.open(path))
    try:
        for row, line in enumerate(iter(partial(file.readline, max_chars), ""), start=1):
            if len(line) >= max_chars:
                raise InputError(
                    f"{path}, row {row}: the line is over the limit of {max_chars:,} characters. "
                    "Put each row on a line of its own."
                )
            if row > limits.MAX_ROWS:
                limits.check_rows(path, row)
            yield line.lstrip("\ufeff")
    except UnicodeError:
        raise encoding.refusal(path) from None

"""Find the one layer of lines in a GIS file."""

import struct
import zipfile
import zlib
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import NamedTuple

import pyogrio
from pyogrio.util import vsi_path

from goldenhour_base.errors import InputError, suggest
from travel.readers import limits
from travel.readers.sources import source_files

_SHAPEFILE_MAGIC = b"\x00\x00\x27\x0a"
_SHAPEFILE_HEADER_BYTES = 100
_ZIPPED_SUFFIXES = (".shp", ".gpkg", ".geojson")
_AGAIN = "Download or export it again, or correct its suffix."


class Layer(NamedTuple):
    source: str
    """The data set's name for GDAL."""
    name: str


def choose_layer(path: Path, wanted: str | None) -> Layer:
    # Mixed geometry is listed as Unknown, and a table without any as None.
    found = [
        (Layer(source, name), kind or "table")
        for source in _sources(path)
        for name, kind in pyogrio.list_layers(source)
    ]
    lines = [
        layer
        for layer, kind in found
        if any(word in kind for word in ("Line", "Curve", "Unknown", "Collection"))
    ]
    if not lines:
        held = ", ".join(sorted({kind for _, kind in found})) or "nothing"
        raise InputError(f"it holds no lines, only: {held}. Use a file of road centre lines.")
    named = _by_name(lines)
    if wanted is not None and wanted not in named:
        raise InputError(
            f"`layer` is {wanted!r}, but there is no such layer of lines. {suggest(wanted, named)}"
        )
    if wanted is None and len(lines) > 1:
        raise InputError(f"it holds several layers of lines. Set `layer` to one of: {', '.join(named)}.")
    return lines[0] if wanted is None else named[wanted]


def _by_name(layers: list[Layer]) -> dict[str, Layer]:
    """Where a zip file repeats a name, its folder tells them apart."""
    names = [layer.name for layer in layers]
    return {
        layer.name
        if names.count(layer.name) == 1
        else f"{layer.source.rpartition('}/')[2]}:{layer.name}": layer
        for layer in layers
    }


def _sources(path: Path) -> list[str]:
    if path.suffix.lower() == ".zip":
        return list(_zipped_sources(path))
    with path.open("rb") as file:
        _check_start(path.suffix, file.read(1024), path.stat().st_size)
    if path.suffix.lower() == ".shp":
        _check_sides(path)
    # pyogrio cuts a plain path at "!" or ";" as if it were an address, but leaves GDAL's own forms alone.
    plain = str(path.absolute())
    return [plain if vsi_path(plain) == plain else f"/vsisubfile/0,{plain}"]


def _check_sides(path: Path) -> None:
    sides = {side.suffix.lower(): side for side in source_files(path)}
    if ".shx" not in sides:
        raise InputError(f"its index is missing. Put {path.stem}.shx beside it, with the .dbf and .prj.")
    if table := sides.get(".dbf"):
        with table.open("rb") as file:
            _check_table(table.name, file.read(12), table.stat().st_size)


def _check_table(name: str, start: bytes, size_bytes: int) -> None:
    """GDAL takes a broken .dbf for a missing one, which would make every one-way street two-way."""
    rows, header_bytes, row_bytes = struct.unpack_from("<4xIHH", start.ljust(12, b"\0"))
    if header_bytes < 32 or size_bytes < header_bytes + rows * row_bytes:
        raise InputError(f"its table {name} is not whole. {_AGAIN}")


def _zipped_sources(path: Path) -> Iterator[str]:
    try:
        with zipfile.ZipFile(path) as archive:
            limits.check_bytes(sum(member.file_size for member in archive.infolist()), limits.MAX_BYTES)
            # GDAL reads past a wrong checksum.
            if damaged := archive.testzip():
                raise zipfile.BadZipFile(f"{damaged} is damaged")
            for name in _checked_members(archive):
                yield f"/vsizip/{{{path.absolute()}}}/{name}"
    except (zipfile.BadZipFile, zlib.error, EOFError, RuntimeError) as error:
        raise InputError(f"this zip file cannot be unpacked ({error}). {_AGAIN}") from error


def _checked_members(archive: zipfile.ZipFile) -> Iterator[PurePosixPath]:
    for member in archive.infolist():
        name = PurePosixPath(member.filename.replace("\\", "/"))
        # macOS adds a hidden twin of every file.
        if name.suffix.lower() not in (*_ZIPPED_SUFFIXES, ".dbf") or name.name.startswith("._"):
            continue
        with archive.open(member) as file:
            start = file.read(1024)
        if name.suffix.lower() == ".dbf":
            _check_table(name.name, start, member.file_size)
        else:
            _check_start(name.suffix, start, member.file_size)
            yield name


def _check_start(suffix: str, start: bytes, size_bytes: int) -> None:
    """GDAL goes by content, not by suffix, and some of its formats fetch other files."""
    if suffix.lower() == ".shp":
        # The header gives the file's length in 16-bit words.
        stated_bytes = max(2 * int.from_bytes(start[24:28], "big"), _SHAPEFILE_HEADER_BYTES)
        kind, whole = "shapefile", start.startswith(_SHAPEFILE_MAGIC) and size_bytes >= stated_bytes
    elif suffix.lower() == ".gpkg":
        kind, whole = "GeoPackage", start.startswith(b"SQLite format 3")
    else:
        kind, whole = "GeoJSON file", start.removeprefix(b"\xef\xbb\xbf").lstrip().startswith(b"{")
    if not whole:
        raise InputError(f"this is not a whole {kind}. {_AGAIN}")

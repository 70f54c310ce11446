"""Zip archives, as GIS and open-data portals give them."""

import shutil
import tempfile
import zipfile
from contextlib import ExitStack
from pathlib import Path, PurePosixPath

from goldenhour_base.errors import InputError
from scenarios.tables import limits

_SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
_KINDS = (
    (".shp", ".gpkg", ".kml", ".fgb"),
    (".csv", ".tsv", ".xlsx", ".parquet", ".geojson"),
    (".xml", ".json", ".txt"),
)
"""Later kinds often only describe a file of an earlier one."""


def unpack(path: Path, stack: ExitStack) -> Path | None:
    """The archive's one table, in a folder that `stack` removes; None for a workbook, or what may be one."""
    try:
        archive = stack.enter_context(zipfile.ZipFile(path))
    except (zipfile.BadZipFile, NotImplementedError, ValueError):
        return None
    limits.check_bytes(path, sum(entry.file_size for entry in archive.infolist()))
    entries = {PurePosixPath(entry.filename): entry for entry in archive.infolist() if not entry.is_dir()}
    if {"[Content_Types].xml", "mimetype"} & set(archive.namelist()):
        return None
    names = [name for name in entries if not name.name.startswith(".")]
    tables = next((found for kind in _KINDS if (found := [n for n in names if n.suffix.lower() in kind])), [])
    if len(tables) != 1:
        listed = ", ".join(repr(name.name) for name in (tables or names)[:10])
        raise InputError(
            f"{path}: this archive holds {'several tables' if tables else 'no table'} ({listed})."
            " Unpack it, and name the one to read."
        )
    table, folder = tables[0], Path(stack.enter_context(tempfile.TemporaryDirectory()))
    suffixes = _SHAPEFILE_PARTS if table.suffix.lower() == ".shp" else (table.suffix.lower(),)
    try:
        for name in names:
            if name.with_suffix("") == table.with_suffix("") and name.suffix.lower() in suffixes:
                # The archive's own names never become paths.
                target = folder / f"table{name.suffix.lower()}"
                with archive.open(entries[name]) as packed, target.open("wb") as file:
                    shutil.copyfileobj(packed, file)
    except Exception as error:  # Each way of packing has its own errors.
        raise InputError(f"{path}: this archive is damaged or locked ({error}). Unpack it first.") from None
    return folder / f"table{table.suffix.lower()}"

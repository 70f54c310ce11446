"""The files that make up one road map."""

from pathlib import Path

_SHAPEFILE_SIDES = (".shx", ".dbf", ".prj", ".cpg")


def source_files(path: Path) -> list[Path]:
    """Every file whose bytes affect what `read_road_map` gives, `path` first."""
    if path.suffix.lower() == ".shp":
        sides = [path.with_suffix(case) for side in _SHAPEFILE_SIDES for case in (side, side.upper())]
    elif path.suffix.lower() == ".gpkg":
        # Edits sit in SQLite's write-ahead log for as long as a GIS has the file open.
        sides = [path.with_name(f"{path.name}-wal")]
    else:
        sides = []
    return [path, *(side for side in sides if side.is_file())]

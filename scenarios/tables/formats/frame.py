"""pandas DataFrames. pandas itself is never imported."""

from pathlib import Path
from typing import Any, Protocol, runtime_checkable

from goldenhour_base.errors import InputError
from scenarios.tables import limits
from scenarios.tables.cells import Records
from scenarios.tables.formats.json_rows import nested_text


@runtime_checkable
class Frame(Protocol):
    """A pandas DataFrame, or a GeoDataFrame of points."""

    def itertuples(self, *given: Any, **named: Any) -> Any:
        """Its rows."""


TableSource = Path | str | Frame
"""A table's file, or the table itself."""


def path_of(source: TableSource) -> Path:
    """The path by which messages name `source`. Raises `InputError` if it is no table."""
    if isinstance(source, Frame):
        return Path("<DataFrame>")
    try:
        return Path(source)
    except TypeError:
        raise InputError(f"A table cannot be {source!r:.60}. Give a path or a pandas DataFrame.") from None


def read_frame(frame: Any) -> Records:
    """The column names as row 0, then the rows from 1. An index with a name or with times is a column."""
    limits.check_rows(path_of(frame), len(frame))
    if hasattr(type(frame), "to_crs") and getattr(frame, "crs", None):
        frame = frame.to_crs("EPSG:4326")
    if any(name is not None for name in frame.index.names) or frame.index.dtype.kind == "M":
        frame = frame.reset_index(allow_duplicates=True)
    yield 0, [" ".join(map(str, name)) if isinstance(name, tuple) else str(name) for name in frame.columns]
    for row, values in enumerate(frame.itertuples(index=False, name=None), start=1):
        yield row, [nested_text(value) for value in values]

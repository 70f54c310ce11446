"""Parquet and GeoParquet."""

from contextlib import ExitStack, closing
from pathlib import Path
from typing import Any

from goldenhour_base.errors import InputError
from scenarios.tables import limits
from scenarios.tables.cells import Exact, Records
from scenarios.tables.formats.json_rows import nested_text

_BATCH_ROWS = 10_000


def read_parquet(path: Path, stack: ExitStack) -> Records:
    """The column names as row 0, then the rows from 1. `stack` closes the file."""
    try:
        import pyarrow as pa
        import pyarrow.parquet as pq
    except ImportError:
        raise InputError(
            f"{path} is Parquet, which needs the extra `parquet`. In Goldenhour's folder, run"
            " pip install '.[parquet]'; or export it as CSV."
        ) from None

    try:
        file = stack.enter_context(closing(pq.ParquetFile(path, pre_buffer=False)))
        limits.check_rows(path, file.metadata.num_rows)
        yield 0, file.schema_arrow.empty_table().flatten().column_names
        first_row = 1
        for batch in file.iter_batches(_BATCH_ROWS):
            columns = [_texts(column) for column in pa.Table.from_batches([batch]).flatten().columns]
            yield from enumerate(zip(*columns, strict=True), start=first_row)
            first_row += batch.num_rows
    except InputError:
        raise
    except (pa.ArrowException, OSError, OverflowError, ValueError) as error:
        raise InputError(f"{path}: this Parquet file is damaged ({error}). Export it again.") from None


def _texts(column: Any) -> list[str]:
    import pyarrow as pa

    kind = column.type
    if pa.types.is_binary(kind) or pa.types.is_large_binary(kind):
        return [_binary_text(value or b"") for value in column.to_pylist()]
    if pa.types.is_timestamp(kind) and kind.tz:
        moments = _texts(column.cast(pa.timestamp(kind.unit)))
        return [text and f"{text}Z" for text in moments]
    if pa.types.is_duration(kind):  # Python has no nanoseconds.
        return list(map(nested_text, column.cast(pa.duration("us"), safe=False).to_pylist()))
    if pa.types.is_nested(kind) or isinstance(kind, pa.BaseExtensionType):
        return [nested_text(value) for value in column.to_pylist()]
    texts: list[str] = column.cast(pa.string()).fill_null("").to_pylist()
    return list(map(Exact, texts)) if pa.types.is_floating(kind) or pa.types.is_decimal(kind) else texts


def _binary_text(value: bytes) -> str:
    """Well-known binary begins with its byte order, 0 or 1; old writers store text as bytes too."""
    if value[:1] not in (b"\0", b"\1"):
        return value.decode("utf-8", "replace")
    import shapely

    shape = shapely.from_wkb(value, on_invalid="ignore")
    return "" if shape is None else shape.wkt

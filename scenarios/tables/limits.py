"""Limits on size. New York, at some 1.6 million calls a year, uses a small part of each."""

import stat
from pathlib import Path

from goldenhour_base.errors import InputError

MAX_BYTES = 4 * 2**30
MAX_WHOLE_BYTES = 256 * 2**20
"""For what cannot be read piece by piece: a JSON array."""
MAX_ROWS = 20_000_000
MAX_COLUMNS = 16_384
MAX_LEVELS = 32
"""Of nesting, in a JSON row or a TOML file."""
MAX_LINE_CHARS = 2**20
MAX_SHEET_ROWS = 2**20
"""Excel's own. A damaged row number beyond it would be reached through so many empty rows."""
MAX_NUMBER, MAX_COUNT = 10**12, 100_000
HEAD_ROWS = 100
"""The header is looked for among this many rows that are not empty."""


def check_file(path: Path, max_bytes: int = MAX_BYTES) -> None:
    """Refuse a `path` that is missing, is no plain file or is over `max_bytes`, before it is read."""
    try:
        status = path.stat()
    except (OSError, ValueError) as error:
        raise unreadable(path, error) from None
    if not stat.S_ISREG(status.st_mode):
        kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
        raise InputError(f"{path}: this is {kind}. Give the path of a file.")
    check_bytes(path, status.st_size, max_bytes)


def check_bytes(path: Path, size: int, max_bytes: int = MAX_BYTES) -> None:
    """Raise `InputError` for `path` if its `size` in bytes is over `max_bytes`."""
    if size > max_bytes:
        raise InputError(
            f"{path}: its {size / 2**20:,.0f} MB are over the limit of {max_bytes // 2**20:,} MB. "
            "Split the file, or leave out columns that are not needed."
        )


def check_rows(path: Path, count: int) -> None:
    """Raise `InputError` for `path` if its `count` of rows is over the limit."""
    if count > MAX_ROWS:
        raise InputError(f"{path}: it has more than the limit of {MAX_ROWS:,} rows. Split the file.")


def check_columns(path: Path, count: int) -> None:
    """Raise `InputError` for `path` if its `count` of columns is over the limit."""
    if count > MAX_COLUMNS:
        raise InputError(f"{path}: it has more than the limit of {MAX_COLUMNS:,} columns. Leave some out.")


def unreadable(path: Path, error: Exception) -> InputError:
    """The message for a `path` whose opening failed with `error`."""
    if isinstance(error, FileNotFoundError):
        return InputError(f"{path}: no such file. Check the name and the folder.")
    reason = getattr(error, "strerror", None) or error
    return InputError(f"{path}: cannot be read ({reason}). Check the path and its permissions.")

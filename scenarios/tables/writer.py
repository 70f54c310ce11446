"""Writing CSV that is safe to open in a spreadsheet."""

import csv
import re
import secrets
import shutil
from collections.abc import Iterable, Sequence
from contextlib import suppress
from pathlib import Path

from goldenhour_base.errors import InputError
from scenarios.tables.options import TableOptions

_NUMBER = re.compile(r"[+-]?(?:\d+\.?\d*|\.\d+)(?:[eE][+-]?\d+)?")
_FORMULA = re.compile(r"[\t\r\n]|\s*[=+\-@\uff1d\uff0b\uff0d\uff20]")
# Where Excel splits at semicolons or tabs, a cell begins after each of them.
_INNER_FORMULA = re.compile(r'(?<=[;\t\r\n])(?=[ "]*(?:[=@]|[+-][^\d\s]|[+-].*[(|]))')


def write_csv(
    path: Path | str,
    header: Sequence[str],
    rows: Iterable[Iterable[object]],
    options: TableOptions | None = None,
) -> None:
    """Write `header` and `rows` at `path`, as UTF-8 CSV that reads back under `options`.

    None and NaN are empty cells. An old file stays whole until the new one is.
    """
    path, options = Path(path), options or TableOptions()
    try:
        if path.exists() and not path.is_file():
            _write(path, header, rows, options)  # A pipe or a device must not be replaced.
        else:
            _replace(path.resolve(), header, rows, options)
    except OSError as error:
        raise InputError(
            f"{path}: cannot be written ({error.strerror or error}). Choose a file in a folder that exists "
            "and that you may write to, and close it in other programs."
        ) from None


def _replace(
    path: Path, header: Sequence[str], rows: Iterable[Iterable[object]], options: TableOptions
) -> None:
    draft = path.with_name(f".{secrets.token_hex(8)}.tmp")
    try:
        if path.exists():
            path.open("a").close()  # A rename alone would pass over a read-only file's protection.
            draft.touch()
            shutil.copymode(path, draft)
        _write(draft, header, rows, options)
        draft.replace(path)
    finally:
        with suppress(OSError):
            draft.unlink()


def _write(
    path: Path, header: Sequence[str], rows: Iterable[Iterable[object]], options: TableOptions
) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as file:
        writer = csv.writer(file, delimiter=options.separator or ",")
        writer.writerow(map(_harmless, header))
        cell = _with_decimal_comma if options.decimal == "," else _harmless
        writer.writerows(map(cell, row) for row in rows)


def _with_decimal_comma(value: object) -> str:
    return _harmless(value).replace(".", ",") if isinstance(value, float) else _harmless(value)


def _harmless(value: object) -> str:
    if value is None or value != value:
        return ""
    text = str(value)
    if isinstance(value, int | float) or _NUMBER.fullmatch(text):
        return text
    text = _INNER_FORMULA.sub("'", text)
    return f"'{text}" if _FORMULA.match(text) else text

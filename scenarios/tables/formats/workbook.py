"""Excel workbooks."""

import warnings
import zipfile
from collections.abc import Iterator
from contextlib import ExitStack, closing, contextmanager
from itertools import islice
from pathlib import Path
from typing import Any

from goldenhour_base.errors import InputError, suggest
from scenarios.tables import limits
from scenarios.tables.cells import Records, as_text
from scenarios.tables.headers import Matcher, key

_FORMULA_CHECK_BYTES = 2**20


def read_workbook(path: Path, stack: ExitStack, matcher: Matcher, chosen: str | None) -> Records:
    """The rows of the sheet of `path` that is `chosen`, or that `matcher` fits. `stack` closes it."""
    with _damage_reported(path):
        with zipfile.ZipFile(path) as archive:  # Again, for a workbook that was itself in an archive.
            limits.check_bytes(path, sum(entry.file_size for entry in archive.infolist()))
        sheet = _choose_sheet(path, _load(path, stack, values=True).worksheets, matcher, chosen)
        if path.stat().st_size > _FORMULA_CHECK_BYTES:
            return _records(path, sheet)
        formulas = _load(path, stack, values=False)[sheet.title]
    return _with_unworked_formulas(_records(path, sheet), _records(path, formulas))


@contextmanager
def _damage_reported(path: Path) -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # openpyxl lets a dozen kinds of error through from a damaged file.
        raise InputError(
            f"{path}: this is not an xlsx workbook, or it is damaged ({error}). Save it again as xlsx or CSV."
        ) from None


def _load(path: Path, stack: ExitStack, *, values: bool) -> Any:
    import openpyxl

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # They are about styles and extensions.
        book = openpyxl.load_workbook(stack.enter_context(path.open("rb")), read_only=True, data_only=values)
    return stack.enter_context(closing(book))


def _choose_sheet(path: Path, sheets: list[Any], matcher: Matcher, chosen: str | None) -> Any:
    if len(sheets) == 1:
        return sheets[0]
    if chosen is not None:
        for sheet in sheets:
            if key(sheet.title) == key(chosen):
                return sheet
        fix = suggest(chosen, [sheet.title for sheet in sheets])
        raise InputError(f"{path}: there is no sheet {chosen!r}, which [tables] sheet names. {fix}")
    visible = [sheet for sheet in sheets if sheet.sheet_state == "visible"] or sheets
    counts = [matcher.header_of(list(islice(_records(path, s), limits.HEAD_ROWS)))[1] for s in visible]
    fitting = [sheet for sheet, count in zip(visible, counts, strict=True) if count >= 2]
    named = [sheet for sheet in fitting if key(sheet.title) in matcher.titles]
    fitting = named or [sheet for sheet in fitting if counts[visible.index(sheet)] >= min(max(counts), 3)]
    if len(fitting) > 1:
        titles = ", ".join(repr(sheet.title) for sheet in fitting)
        raise InputError(
            f"{path}: the table could be on any of the sheets {titles}. "
            f'Choose one under [tables], as in sheet = "{fitting[0].title}".'
        )
    return (fitting or visible)[0]


def _records(path: Path, sheet: Any) -> Records:
    sheet.reset_dimensions()  # Some programs write a wrong size, which would cut the table short.
    with _damage_reported(path):
        for row, values in enumerate(sheet.iter_rows(values_only=True), start=1):
            if row > limits.MAX_SHEET_ROWS:
                raise ValueError(f"a row is numbered over {limits.MAX_SHEET_ROWS:,}")
            if values:
                yield row, [as_text(value) for value in values]


def _with_unworked_formulas(values: Records, formulas: Records) -> Records:
    """A script can save a formula without its result, which must not pass for an empty cell."""
    for (row, cells), (_, written) in zip(values, formulas, strict=True):
        pairs = zip(cells, written, strict=True)
        yield row, [text if not cell and '""' not in text else cell for cell, text in pairs]

"""Write any result as a report. Matplotlib is slow to load, so it is imported only then."""

from collections.abc import Mapping
from pathlib import Path

from goldenhour_base.errors import unwritable


def write_report(result: object, path: Path | str) -> None:
    """Write `result` as one HTML page at `path`.

    It is what `replay`, `compare`, `tune`, `sweep`, `calibrate` or a planning function gave.
    """
    write_page(result, Path(path), None, {})


def write_page(result: object, path: Path, command: str | None, more_inputs: Mapping[str, str]) -> None:
    from goldenhour.reports.figures.style import house_style
    from goldenhour.reports.pages.kinds import page_of
    from goldenhour.reports.render import render

    with house_style():
        write_html(path, render(page_of(result), command, more_inputs))


def write_html(path: Path, html: str) -> None:
    try:
        # A file name that is not UTF-8 must not cost the report.
        path.write_text(html, encoding="utf-8", errors="replace")
    except OSError as error:
        raise unwritable(path, error) from None

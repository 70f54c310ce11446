"""What people see in a terminal. Results go to standard output; progress and warnings to standard error."""

import json
import math
import sys
import unicodedata
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import contextmanager, redirect_stdout
from typing import TYPE_CHECKING, Any

from rich import box
from rich.console import Console
from rich.progress import (
    BarColumn,
    Progress,
    SpinnerColumn,
    TaskProgressColumn,
    TextColumn,
    TimeRemainingColumn,
)
from rich.table import Table

if TYPE_CHECKING:
    from replay.results.estimates import Estimate

_UNWRAPPED_COLUMNS = 200


def _console(stderr: bool = False) -> Console:
    """Users' names are text, never markup."""
    stream = sys.stderr if stderr else sys.stdout
    if hasattr(stream, "reconfigure"):
        stream.reconfigure(errors="replace")
    width = None if stream.isatty() else _UNWRAPPED_COLUMNS
    return Console(file=stream, markup=False, emoji=False, highlight=False, width=width)


def _printable(text: str) -> str:
    return "".join(
        " " if letter != "\n" and unicodedata.category(letter) == "Cc" else letter for letter in text
    )


def say(text: str = "", style: str = "") -> None:
    _console().print(_printable(text), style=style, soft_wrap=True)


def warn(text: str) -> None:
    _console(stderr=True).print(f"Warning: {_printable(text)}", style="yellow", soft_wrap=True)


def print_json(document: dict[str, Any]) -> None:
    print(json.dumps(document, indent=2, allow_nan=False))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], text_columns: int = 1) -> None:
    """The first `text_columns` are set to the left, and the figures to the right."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column, title in enumerate(header):
        table.add_column(
            _printable(title), justify="left" if column < text_columns else "right", overflow="fold"
        )
    for row in rows:
        table.add_row(*(_printable(str(cell)) for cell in row))
    _console().print(table)
    say()


def with_margin(estimate: "Estimate", is_share: bool = False, signed: bool = False) -> str:
    """Such as `7.94 ±0.05`, or `93.2% ±0.3`; a difference of shares is in points."""
    from replay.results.estimates import decimals  # It loads scipy, which a quick command does without.

    if math.isnan(estimate.value):
        return "-"
    scale, digits = (100, 1) if is_share else (1, 2)
    digits = decimals(estimate, digits, scale) if signed else digits
    value = f"{round(estimate.value * scale, digits) + 0.0:{'+' if signed else ''}.{digits}f}"
    margin = "" if math.isnan(estimate.margin) else f" ±{estimate.margin * scale:.{digits}f}"
    return f"{value}{'%' if is_share and not signed else ''}{margin}"


@contextmanager
def working(label: str, total: float | None = None) -> Iterator[Callable[[int], None]]:
    """A progress bar, or with no total a spinner. Meanwhile a rule's own prints go to standard error."""
    console = _console(stderr=True)
    columns = [SpinnerColumn(), TextColumn("{task.description}", markup=False)]
    columns += [BarColumn(), TaskProgressColumn(), TimeRemainingColumn()] if total else []
    bar = Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False
    )
    with bar, redirect_stdout(sys.stderr):
        task = bar.add_task(label, total=total)
        yield lambda done: bar.advance(task, done)

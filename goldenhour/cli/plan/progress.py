"""Show how far a planning run is."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, redirect_stdout

from rich.console import Console
from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from scenarios.tables.cells import printable

_LOG_EVERY_S = 10


@contextmanager
def reporting() -> Iterator[Callable[[str], None]]:
    """One changing line in a terminal; elsewhere a line now and then. A rule's own prints go there too."""
    console, logged_s = Console(stderr=True), time.monotonic()
    columns = SpinnerColumn(), TimeElapsedColumn(), TextColumn("{task.description}", markup=False)
    line = Progress(
        *columns, console=console, transient=True, disable=not console.is_terminal, redirect_stdout=False
    )
    task = line.add_task("Planning")

    def report(text: str) -> None:
        nonlocal logged_s
        line.update(task, description=printable(text))
        if not console.is_terminal and time.monotonic() - logged_s > _LOG_EVERY_S:
            logged_s = time.monotonic()
            print(printable(text), file=sys.stderr)

    with line, redirect_stdout(sys.stderr):
        yield report

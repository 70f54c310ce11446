"""The `--report` option, which means the same in every command."""

import os
import shlex
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Annotated

import typer

from goldenhour.cli.options import check_writable
from goldenhour.reports.writer import write_page
from goldenhour_base.errors import InputError

Report = Annotated[
    Path | None, typer.Option("--report", metavar="HTML", help="Write the result as a page for a browser.")
]
# A cluster's address may hold a password, and none of these changes a figure.
_LEFT_OUT = ("scheduler", "report", "as_json")


def reporter(context: typer.Context, path: Path | None) -> Callable[[object], None]:
    """Checks the file now, before a long run, and gives the function that writes it afterwards."""
    if path is None:
        return lambda _: None
    check_report(path)
    for name, value in context.params.items():
        if name != "report" and isinstance(value, str | Path) and Path(value).resolve() == path.resolve():
            raise InputError(f"{path} is named twice in this command. Name another file for --report.")

    def write(result: object) -> None:
        from goldenhour.terminal.output import working

        command = f"{context.command_path} {shlex.join(_arguments(context))}"
        with working("Writing the report"):
            write_page(result, path, command, {"Seed": str(context.params["seed"])})
        typer.echo(f"Wrote the report {path}.", err=True)

    return write


def check_report(path: Path) -> None:
    """Refuse a `path` that cannot be written, or that holds something other than a page."""
    check_writable(path)
    if path.exists() and not os.access(path, os.W_OK):
        raise InputError(f"{path} may not be written to. Name another file for --report.")
    if path.exists() and path.suffix.lower() not in (".html", ".htm"):
        raise InputError(f"{path} is not an .html file, and would be overwritten. Name another for --report.")


def _arguments(context: typer.Context) -> Iterator[str]:
    """Those that differ from their defaults, and always the seed."""
    for parameter in context.command.params:
        name, flag = parameter.name or "", parameter.opts[0]
        value = context.params.get(name)
        if name in _LEFT_OUT or value is None or (value == parameter.default and name != "seed"):
            continue
        if isinstance(value, bool):
            yield flag if value else parameter.secondary_opts[0]
            continue
        for each in value if isinstance(value, list | tuple) else [value]:
            text = f"{each:%Y-%m-%d}" if hasattr(each, "strftime") else str(each)
            yield from (flag, text) if flag.startswith("-") else (text,)

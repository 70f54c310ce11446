"""The `goldenhour` command."""

import sys
from collections.abc import Sequence
from typing import Annotated

import typer

from goldenhour.cli import calibrate as calibrating
from goldenhour.cli import console, journal, scenario
from goldenhour.cli import replay as replaying
from goldenhour.cli import serve as live
from goldenhour.cli import tune as tuning
from goldenhour.cli.plan import commands as planning
from goldenhour_base.errors import InputError

app = typer.Typer(
    no_args_is_help=True,
    add_completion=False,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"max_content_width": 110, "help_option_names": ["-h", "--help"]},
)

app.command()(replaying.replay)
app.command()(replaying.compare)
app.command()(calibrating.calibrate)
app.command()(replaying.rules)
app.command()(tuning.tune)
app.command()(tuning.sweep)
app.command()(scenario.init)
app.command()(scenario.settings)
app.command()(scenario.check)
app.command()(scenario.route)
app.command()(scenario.find)
app.command()(live.serve)
app.command()(live.send)
app.command()(live.demo)
app.command()(console.playback)
app.command()(journal.audit)
app.command()(journal.review)
app.command()(journal.performance)
app.command()(journal.backup)
app.command()(live.asyncapi)
app.add_typer(planning.app, name="plan")
app.add_typer(console.user_app, name="user")


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        print(f"goldenhour {version('goldenhour')}")
        raise typer.Exit


@app.callback()
def _root(
    _: Annotated[
        bool, typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Ambulance dispatch, with a replay simulator that runs the same rules."""


def main(arguments: Sequence[str] | None = None) -> None:
    try:
        app(arguments, prog_name="goldenhour")
    except InputError as error:
        print(f"Error: {error}", file=sys.stderr)
        sys.exit(2)

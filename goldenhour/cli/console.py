"""`playback`, and the commands that look after the console's users."""

import os
import sys
from contextlib import suppress
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from goldenhour.cli import options
from goldenhour.cli.options import journal_at
from goldenhour.cli.serve import HttpHost, ProxyNames, UsersPath
from goldenhour_base.errors import InputError
from storage.errors import journal_faults_as_input

if TYPE_CHECKING:
    from goldenhour.console.playback.days import Day
    from storage.stores import Store

user_app = typer.Typer(no_args_is_help=True, help="Say who may log in to the console.")
UserName = Annotated[str, typer.Argument(metavar="NAME", help="Such as desk1.")]
UsersFile = Annotated[Path, typer.Option("--users", metavar="FILE", help="The file to give to `serve`.")]


class RoleChoice(StrEnum):
    DISPATCHER = "dispatcher"
    VIEWER = "viewer"


def playback(
    scenario: Annotated[
        str | None,
        typer.Argument(metavar="[SCENARIO]", help="With --journal, in place of the one that it names."),
    ] = None,
    journal: Annotated[
        str | None, typer.Option(metavar="FILE|URL", help="Show what a live service did.")
    ] = None,
    rule: options.RuleName = None,
    policy: options.PolicyPath = None,
    param: options.Params = None,
    plan: options.PlanPath = None,
    calls: options.CallsLog = None,
    first: options.FromDay = None,
    last: options.ToDay = None,
    days: Annotated[int | None, typer.Option(help="Days to replay. [default: 1]")] = None,
    seed: options.Seed = 1,
    warm_up_days: options.WarmUp = 1,
    start: options.StartDay = None,
    port: Annotated[int | None, typer.Option(min=0, max=65535, help="[default: 8090, or a free one]")] = None,
    host: HttpHost = "127.0.0.1",
    users: UsersPath = None,
    proxy_name: ProxyNames = None,
) -> None:
    """Watch a replayed day, or a journal, on the console's map."""
    import asyncio

    from dispatcher.live.mqtt.credentials import Login
    from goldenhour.console.playback.days import replayed_day
    from goldenhour.console.playback.server import playback_app, serve_playback
    from goldenhour.terminal.output import say, working
    from goldenhour.web.auth import Auth
    from goldenhour.web.ports import Listener

    listener = Listener(host, port, Login.from_environment("GOLDENHOUR_HTTP"))
    auth = Auth(listener, users, proxy_name or ())
    if journal and (rule or policy or param or calls or days or start):
        raise InputError(
            "--journal shows what happened. To replay its calls under a rule, give it as --calls."
        )
    if journal:
        day = _journalled(journal_at(journal), scenario, plan, (first, last))
    elif scenario:
        chosen = options.chosen_policy(rule, policy, param)
        area, deployment = options.under_plan(options.open_scenario(scenario), plan)
        days = 1 if days is None and last is None else days
        source = options.call_source(
            area, calls, first, last, days=days, seed=seed, warm_up_days=warm_up_days, start=start
        )
        with working("Replaying"):
            day = replayed_day(area, chosen, source, deployment)
    else:
        raise InputError("Name a scenario, such as shanghai, or give --journal FILE.")
    with suppress(KeyboardInterrupt):
        app = playback_app(day, auth)
        asyncio.run(
            serve_playback(app, listener, lambda url: say(f"Playback: {url}/ (Ctrl-C ends it)", "bold"))
        )


def _journalled(
    journal: "Store", scenario: str | None, plan: Path | None, span: tuple[str | None, str | None]
) -> "Day":
    import json

    from goldenhour.console.playback.days import journalled_day
    from goldenhour.terminal.output import warn, working
    from storage.reading import read_last_entry

    with journal_faults_as_input():
        named = scenario or json.loads(read_last_entry(journal, "started").event)["scenario"]
        area = options.under_plan(options.open_scenario(named), plan)[0]
        with working("Reading the journal"):
            day = journalled_day(area, journal, *span)
    if any(day.recording.gap.values):
        warn(f"Part of {journal} cannot be played back. `goldenhour audit` says why.")
    return day


@user_app.command()
def add(
    name: UserName,
    users: UsersFile = Path("users.toml"),
    role: Annotated[RoleChoice, typer.Option(help="A viewer cannot act.")] = RoleChoice.DISPATCHER,
) -> None:
    """Add a user, or set a password. It comes from GOLDENHOUR_NEW_PASSWORD, a prompt or standard input."""
    from goldenhour.terminal.output import say
    from goldenhour.web.users import add_user

    add_user(users, name, role.value, _new_password())
    say(f"{name} is a {role.value} in {users}.")


@user_app.command()
def remove(name: UserName, users: UsersFile = Path("users.toml")) -> None:
    """Remove a user. A running service logs them out at once."""
    from goldenhour.terminal.output import say
    from goldenhour.web.users import remove_user

    remove_user(users, name)
    say(f"{name} is no longer in {users}.")


@user_app.command("list")
def list_users(users: UsersFile = Path("users.toml")) -> None:
    """Show the users and their roles."""
    from goldenhour.terminal.output import print_table
    from goldenhour.web.users import read_users

    print_table(("User", "Role"), ((name, each.role) for name, each in read_users(users).users.items()), 2)


def _new_password() -> str:
    if password := os.environ.get("GOLDENHOUR_NEW_PASSWORD"):
        return password
    if sys.stdin.isatty():
        return str(typer.prompt("Password", hide_input=True, confirmation_prompt=True))
    return sys.stdin.readline().rstrip("\r\n")

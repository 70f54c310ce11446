"""Commands that run the live service, and talk to it."""

import signal
import threading
from enum import StrEnum
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from goldenhour.cli.options import (
    AsJson,
    Params,
    PlanPath,
    PolicyPath,
    RuleName,
    ScenarioName,
    Seed,
    chosen_policy,
    journal_at,
    open_scenario,
    under_plan,
)
from goldenhour_base.errors import InputError
from storage.errors import journal_faults_as_input

if TYPE_CHECKING:
    from rules.policy import Policy


class Mode(StrEnum):
    AUTO = "auto"
    ADVISE = "advise"
    SHADOW = "shadow"


Prefix = Annotated[str, typer.Option("--prefix", help="What all topics start with.")]
HttpPort = Annotated[
    int | None,
    typer.Option("--port", min=0, max=65535, help="For the console. [default: 8080, or a free one]"),
]
HttpHost = Annotated[str, typer.Option("--host", help="For the console; beyond loopback it needs a login.")]
UsersPath = Annotated[
    Path | None,
    typer.Option("--users", metavar="FILE", help="Who may log in; `goldenhour user add` makes it."),
]
ProxyNames = Annotated[
    list[str] | None,
    typer.Option(
        "--proxy-name", metavar="HOST", help="The name by which a proxy on this machine is reached."
    ),
]
ModeChoice = Annotated[
    Mode,
    typer.Option(
        "--mode", help="advise waits for a dispatcher; shadow follows another system, and instructs nobody."
    ),
]
ConfirmMoves = Annotated[bool, typer.Option("--confirm-moves", help="Move-ups wait for a dispatcher too.")]


def serve(
    scenario: ScenarioName,
    broker: Annotated[
        str | None,
        typer.Option(metavar="URL", help="mqtt://HOST:PORT or mqtts://. [default: an embedded one]"),
    ] = None,
    db: Annotated[
        str,
        typer.Option(
            metavar="FILE|URL", help="The journal. On one postgresql:// URL, a second service stands by."
        ),
    ] = "goldenhour.db",
    port: HttpPort = None,
    mode: ModeChoice = Mode.AUTO,
    rule: RuleName = None,
    policy: PolicyPath = None,
    param: Params = None,
    plan: PlanPath = None,
    prefix: Prefix = "ems",
    host: HttpHost = "127.0.0.1",
    users: UsersPath = None,
    proxy_name: ProxyNames = None,
    broker_host: Annotated[
        str, typer.Option(help="For the embedded broker; beyond loopback it needs a login.")
    ] = "127.0.0.1",
    broker_port: Annotated[
        int | None,
        typer.Option(min=0, max=65535, help="For the embedded broker. [default: 1883, or a free one]"),
    ] = None,
    client_id: Annotated[str | None, typer.Option(help="At the broker. [default: goldenhour-PREFIX]")] = None,
    confirm_moves: ConfirmMoves = False,
    keep_days: Annotated[
        int | None,
        typer.Option(min=1, max=36_500, help="Erase what is older from the journal. [default: keep all]"),
    ] = None,
    archive: Annotated[
        Path | None, typer.Option(metavar="FOLDER", help="With --keep-days, move it to files here instead.")
    ] = None,
) -> None:
    """Dispatch live over MQTT, with a journal that outlives any crash."""
    # A reload that comes while it starts must not end it.
    if hasattr(signal, "SIGHUP") and threading.current_thread() is threading.main_thread():
        signal.signal(signal.SIGHUP, signal.SIG_IGN)

    from dispatcher.live.config import Config
    from dispatcher.live.mqtt.credentials import Access, Login
    from dispatcher.live.mqtt.topics import Topics
    from dispatcher.live.retention import Retention
    from goldenhour.cli.event_loop import run_on_selector
    from goldenhour.server import run as serving
    from goldenhour.server.logs import json_logs
    from goldenhour.server.plan_notice import warn_of_fleet_changes
    from goldenhour.server.printout import show_standby, show_welcome
    from goldenhour.terminal.output import say
    from goldenhour.web.ports import Listener

    def given_policy() -> "Policy | None":
        return chosen_policy(rule, policy, param) if rule or policy or param else None

    def welcome(live: serving.Running) -> None:
        say(f"Console: {live.http_url}/", "bold")
        show_welcome(live)

    if broker and (broker_port is not None or broker_host != "127.0.0.1"):
        raise InputError(
            "--broker-host and --broker-port are for the embedded broker. Leave them out with --broker."
        )
    if archive and not keep_days:
        raise InputError("--archive needs --keep-days, which says what is old enough to be moved there.")
    own_broker = (
        None if broker else Listener(broker_host, broker_port, Login.from_environment("GOLDENHOUR_MQTT"))
    )
    http = Listener(host, port, Login.from_environment("GOLDENHOUR_HTTP"))
    endpoints = serving.Endpoints(
        journal_at(db),
        own_broker or Access.from_url(str(broker)),
        http,
        client_id,
        users,
        tuple(proxy_name or ()),
        Retention(keep_days, archive) if keep_days else None,
    )
    with journal_faults_as_input(), json_logs():
        first = serving.policy_at_start(given_policy, endpoints.journal)
        area, deployment = under_plan(today := open_scenario(scenario), plan)
        if plan:
            warn_of_fleet_changes(today, area)
        config = Config(
            area,
            first,
            deployment,
            advises=mode is Mode.ADVISE,
            topics=Topics(prefix),
            shadows=mode is Mode.SHADOW,
            proposes_moves=confirm_moves,
        )
        say("Starting. The first time, this compiles for a minute or two.")
        run_on_selector(serving.serve(config, endpoints, welcome, given_policy, show_standby))


def send(
    lat: Annotated[float, typer.Option(help="The patient's latitude.")],
    lon: Annotated[float, typer.Option(help="The patient's longitude.")],
    request_id: Annotated[str | None, typer.Option("--id", help="That of an open call updates it.")] = None,
    time_limit_min: Annotated[
        float, typer.Option("--tm-min", help="The time limit in minutes; 0 is urgent.")
    ] = 0,
    hospital: Annotated[list[str] | None, typer.Option(help="One that is allowed; may be repeated.")] = None,
    advanced: Annotated[bool, typer.Option("--advanced", help="It needs an advanced unit.")] = False,
    units: Annotated[int, typer.Option(help="How many units.")] = 1,
    priority: Annotated[str | None, typer.Option(help="One of the scenario's.")] = None,
    broker: Annotated[
        str, typer.Option(metavar="URL", help="The service's broker.")
    ] = "mqtt://127.0.0.1:1883",
    prefix: Prefix = "ems",
    wait_s: Annotated[
        float, typer.Option("--wait-s", min=0.1, max=3600, help="Seconds to wait for the service.")
    ] = 10,
    as_json: AsJson = False,
) -> None:
    """Submit a request to a running service, and print the instruction."""
    from dataclasses import asdict

    from dispatcher.live.mqtt.credentials import Access
    from dispatcher.live.mqtt.messages import RequestMessage, new_request_id
    from dispatcher.live.mqtt.topics import Topics
    from goldenhour.cli import sender as sending
    from goldenhour.cli.event_loop import run_on_selector
    from goldenhour.server.printout import show_instruction
    from goldenhour.terminal.output import print_json, say, warn
    from scenarios.schema.documents import validate

    details = {"id": request_id or new_request_id(), "LO": {"lat": lat, "lon": lon}, "TM": time_limit_min}
    details |= {"HP": hospital or None, "AT": "A" if advanced else "B", "AN": units, "priority": priority}
    request = validate(RequestMessage, details, "The request")
    reply = run_on_selector(sending.send(Access.from_url(broker), Topics(prefix), request, wait_s))
    if as_json:
        print_json(asdict(reply))
    elif reply.state:
        say(f"{reply.id} is {reply.state.replace('_', ' ')}.")
        for instruction in reply.instructions:
            show_instruction(instruction)
    if reply.state is None:
        warn(f"No service answered. The broker may be holding the request: repeat it with --id {reply.id}.")
        raise typer.Exit(1)


def demo(
    scenario: ScenarioName = "shanghai",
    seconds: Annotated[float, typer.Option(min=1, max=86_400, help="About how long it runs.")] = 50,
    speed: Annotated[
        float, typer.Option(min=1, max=1000, help="How many times faster its clock runs.")
    ] = 150,
    rule: RuleName = None,
    policy: PolicyPath = None,
    param: Params = None,
    seed: Seed = 1,
    db: Annotated[
        Path | None, typer.Option(metavar="FILE", help="Keep the journal in this new file.")
    ] = None,
    port: HttpPort = None,
    mode: ModeChoice = Mode.AUTO,
    confirm_moves: ConfirmMoves = False,
    as_json: AsJson = False,
) -> None:
    """Watch the service dispatch simulated calls to simulated crews over real MQTT."""
    import logging

    from goldenhour.cli.event_loop import run_on_selector
    from goldenhour.demo.run import DemoOptions, run_demo
    from goldenhour.server.logs import json_logs
    from goldenhour.server.printout import show_figures, show_review
    from goldenhour.terminal.output import print_json

    if db and db.exists():
        raise InputError(f"{db} exists, and made-up calls must not enter a real journal. Name a new file.")
    if seed < 0:
        raise InputError(f"seed must be 0 or more, not {seed}.")
    options = DemoOptions(
        seconds,
        speed,
        seed,
        db,
        port,
        is_quiet=as_json,
        advises=mode is Mode.ADVISE,
        shadows=mode is Mode.SHADOW,
        proposes_moves=confirm_moves,
    )
    with journal_faults_as_input(), json_logs(logging.ERROR):
        figures, review = run_on_selector(
            run_demo(open_scenario(scenario), chosen_policy(rule, policy, param), options)
        )
    if as_json:
        print_json(figures._asdict() | ({"review": review.to_json()} if options.shadows else {}))
        return
    show_figures(figures)
    if options.shadows:
        show_review(review)


def asyncapi(prefix: Prefix = "ems") -> None:
    """Print the AsyncAPI document of the MQTT interface."""
    from dispatcher.live.mqtt.asyncapi import describe
    from dispatcher.live.mqtt.topics import Topics
    from goldenhour.terminal.output import print_json

    print_json(describe(Topics(prefix)))

"""Commands that read a journal, or copy it."""

from pathlib import Path
from typing import Annotated

import typer

from goldenhour.cli.options import (
    AsJson,
    Params,
    PolicyPath,
    chosen_policy,
    journal_at,
    open_scenario,
    spare_inputs,
    under_plan,
)
from goldenhour.cli.report_option import Report, check_report
from goldenhour_base.errors import InputError
from storage.errors import journal_faults_as_input

JournalPath = Annotated[
    str, typer.Argument(metavar="JOURNAL", help="The file or the URL that `serve` was given as --db.")
]


def review(
    journal: JournalPath,
    report: Report = None,
    scenario: Annotated[str | None, typer.Option(help="For the report, in place of the journal's.")] = None,
    as_json: AsJson = False,
) -> None:
    """Show how often the advice agreed with what was done, and the minutes at stake where it did not."""
    import json
    import shlex

    from dispatcher.live.review import review as review_journal
    from goldenhour.reports.pages.review import review_page
    from goldenhour.reports.render import render
    from goldenhour.reports.writer import write_html
    from goldenhour.server.printout import show_review
    from goldenhour.terminal.output import print_json
    from storage.reading import read_last_entry

    store = journal_at(journal)
    spare_inputs([store] if isinstance(store, Path) else [], report)
    if report:
        check_report(report)
    with journal_faults_as_input():
        result, started = review_journal(store), json.loads(read_last_entry(store, "started").event)
    if as_json:
        print_json(result.to_json())
    else:
        show_review(result)
    if report:
        if not (scenario or Path(started["scenario"]).exists()):
            raise InputError(
                f"The report needs the scenario, and {started['scenario']} is gone. Give --scenario."
            )
        page = review_page(result, open_scenario(scenario or started["scenario"]), store.name)
        # The store's name, since a URL as it was typed may hold a password.
        words = [store.name, "--report", str(report), *(["--scenario", scenario] if scenario else [])]
        write_html(report, render(page, f"goldenhour review {shlex.join(words)}", {}))
        typer.echo(f"Wrote the report {report}.", err=True)


def audit(
    journal: JournalPath,
    rule: Annotated[
        str | None, typer.Option("--rule", metavar="RULE", help="Show where it would differ.")
    ] = None,
    policy: PolicyPath = None,
    param: Params = None,
    scenario: Annotated[str | None, typer.Option(help="In place of the one that the journal names.")] = None,
    plan: Annotated[
        Path | None, typer.Option(metavar="FILE", help="The plan that `serve` was given.")
    ] = None,
    as_json: AsJson = False,
) -> None:
    """Replay a journal and confirm each decision. Exits with 1 unless all are confirmed."""
    from dataclasses import asdict
    from functools import cache

    from dispatcher.live.audit import audit as audit_journal
    from goldenhour.server.printout import show_audit
    from goldenhour.terminal.output import print_json, working
    from scenarios.loader import load_scenario

    store = journal_at(journal)
    other = chosen_policy(rule, policy, param) if rule or policy or param else None
    given, load = open_scenario(scenario) if scenario else None, cache(load_scenario)
    with journal_faults_as_input(), working("Replaying the journal"):
        result = audit_journal(store, lambda path: under_plan(given or load(path), plan)[0], other)
    if as_json:
        print_json(asdict(result))
    else:
        show_audit(store, result, other.label if other else None)
    if result.mismatches or result.unchecked:
        raise typer.Exit(1)


def performance(journal: JournalPath, as_json: AsJson = False) -> None:
    """Show how each unit answered its dispatches, and how far it ran behind its estimates."""
    from goldenhour.server.printout import show_performance
    from goldenhour.terminal.output import print_json
    from storage.reading import read_performance

    with journal_faults_as_input():
        units = read_performance(journal_at(journal))
    if as_json:
        print_json({"units": [unit._asdict() for unit in units]})
    else:
        show_performance(units)


def backup(
    journal: JournalPath,
    copy: Annotated[str, typer.Argument(metavar="COPY", help="A new file, or the URL of an empty database.")],
) -> None:
    """Copy a journal, also while its service runs."""
    from goldenhour.terminal.output import say
    from storage.backup import back_up

    source, target = journal_at(journal), journal_at(copy)
    with journal_faults_as_input():
        back_up(source, target)
    say(f"{target} holds all that {source} had committed.")

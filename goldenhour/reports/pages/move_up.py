"""The reports on standby posts and on a compliance table, whose tables the terminal prints too."""

from collections import Counter
from dataclasses import replace

from goldenhour.reports.page import Page, Section, Table
from goldenhour.reports.pages.proposals import proposal_page
from goldenhour.reports.pages.replays import comparison_page
from goldenhour.reports.words import percent
from goldenhour_base.errors import InputError
from planning.move_up.posts import Posted
from planning.move_up.table import Tabled


def posts_table(result: Posted) -> Table:
    steps, rows = {step.posts: step for step in result.steps}, []
    for number, site in enumerate(result.proposal.plan.open, 1):
        figures = ["", ""]
        if step := steps.get(number):
            added = step.added["on_time"]
            figures = [percent(step.on_time.value), f"{100 * added.value:+.2f} ±{100 * added.margin:.2f}"]
        rows.append([site.id, site.name, f"{site.lat:.5f}, {site.lon:.5f}", *figures])
    return Table(
        "The posts, the most useful first",
        ["Post", "Name", "Place", "On time so far", "Points added"],
        rows,
        3,
    )


def wall_table(result: Tabled) -> Table:
    names, rows, before = (
        {each.id: each.name or each.id for each in result.scenario.stations},
        [],
        Counter[str](),
    )
    for free, row in enumerate(map(Counter, result.table), 1):
        changes = [f"+ {names[each]}" for each in (row - before).elements()]
        changes += [f"− {names[each]}" for each in (before - row).elements()]
        rows.append([free, ", ".join(changes), " ".join(row.elements())])
        before = row
    return Table(
        "The compliance table", ["Units free", "Change from the row above", "Stations to staff"], rows, 3
    )


def posted_page(result: Posted) -> Page:
    return proposal_page(result.proposal, "Standby posts", [Section("The posts", [posts_table(result)])], {})


def tabled_page(result: Tabled) -> Page:
    if not result.results:
        raise InputError("A report needs the table to be judged. Leave out --days 0.")
    page = comparison_page(result.results)
    return replace(
        page,
        subject="A compliance table",
        sections=[Section("For the wall", [wall_table(result)]), *page.sections],
    )

"""Standby posts, compliance tables and the bound on move-up, as tables for people."""

from goldenhour.reports import plan_words
from goldenhour.reports.pages.move_up import posts_table, wall_table
from goldenhour.reports.words import percent
from goldenhour.terminal.output import print_table, say
from goldenhour.terminal.replays import print_responses
from planning.move_up.bound import WHY_UNPROVEN, Bound
from planning.move_up.posts import Posted
from planning.move_up.table import Tabled


def print_posted(result: Posted) -> None:
    say(f"{result.proposal.scenario.title}: standby posts\n", "bold")
    table = posts_table(result)
    print_table(table.header, table.rows, table.text_columns)
    if judgement := result.proposal.judgement:
        today = judgement.today
        say(f"Under {today.policy.label}, on {today.source.describe()}, which the search has not seen.\n")
        print_responses("", {"No posts": today.overall, "With posts": judgement.planned.overall})
        say(plan_words.against_today(judgement))


def print_tabled(result: Tabled) -> None:
    say(f"{result.scenario.title}: compliance table\n", "bold")
    table = wall_table(result)
    print_table(table.header, table.rows, table.text_columns)
    if result.results:
        say(f"On {result.results['nearest'].source.describe()}, which the search has not seen.\n")
        print_responses("", {name: each.overall for name, each in result.results.items()})


def print_bound(result: Bound) -> None:
    say(f"{result.policy.scenario.title}: how much move-up could gain\n", "bold")
    shares = {
        "nearest": result.nearest.overall.on_time.value,
        result.policy.policy.label: result.policy.overall.on_time.value,
        "The free units at the best stations, with no drive": result.on_time,
        "A unit at every station": result.within_reach,
    }
    rows = [[name, percent(share), percent(result.fewer_late(share))] for name, share in shares.items()]
    print_table(["", "On time", "Fewer late"], rows)
    say(WHY_UNPROVEN)

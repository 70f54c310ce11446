"""The advice beside what was done, for the terminal and as a report."""

from dispatcher.live.review import ESTIMATES, Review, Tally
from goldenhour.reports.page import Page, Section, Table, Tile
from scenarios.scenario import Scenario

_MOST_LISTED = 200


def finding(review: Review) -> str:
    figures = review.overall.to_json()
    if not figures["calls"]:
        return (
            "No call in this journal has both a proposal and a unit that was sent. Serve with --mode shadow,"
            " and have the present system publish its assignments."
        )
    agreed = f"The advice agreed with what was done on {figures['agreed']:,} of {figures['calls']:,} calls"
    if not review.overall.differences:
        return f"{agreed}."
    ties = sum(each.saving_min == 0 for each in review.overall.differences)
    return (
        f"{agreed} ({figures['agreed_share']:.0%}). By our estimates, the advised unit was sooner on"
        f" {figures['advice_sooner']:,}, by {figures['estimated_saving_min']:,.1f} min in all, and later on"
        f" {figures['advice_later']:,}, by {figures['estimated_loss_min']:,.1f} min."
    ) + (f" On {ties:,} the two were equally quick." if ties else "")


def cautions(review: Review) -> list[str]:
    counts = {
        "were given a unit while Goldenhour had none to propose": review.without_advice,
        "had no unit sent by a dispatcher or by another system": review.not_compared,
    }
    return [
        ESTIMATES,
        *(f"Left out: {count:,} calls that {words}." for words, count in counts.items() if count),
    ]


def priority_table(review: Review) -> Table:
    header = [
        "Priority",
        "Calls",
        "Agreed",
        "Advice sooner",
        "Estimated min saved",
        "Advice later",
        "Estimated min lost",
    ]
    return Table("By priority", header, [_row(name, tally) for name, tally in review.by_priority.items()])


def _row(name: str, tally: Tally) -> list[object]:
    figures = tally.to_json()
    sooner = figures["advice_sooner"], f"{figures['estimated_saving_min']:,.1f}"
    later = figures["advice_later"], f"{figures['estimated_loss_min']:,.1f}"
    return [name, tally.calls, f"{figures['agreed_share']:.0%}", *sooner, *later]


def review_page(review: Review, scenario: Scenario, journal: str) -> Page:
    figures, differences = review.overall.to_json(), review.overall.differences
    rows = [
        [
            each.call,
            f"{scenario.timetable.local(each.time_min):%Y-%m-%d %H:%M}",
            *each[2:5],
            *("–" if value is None else f"{value:.1f}" for value in (*each[5:], each.saving_min)),
        ]
        for each in differences[:_MOST_LISTED]
    ]
    header = [
        "Call",
        "Time",
        "Priority",
        "Advised",
        "Sent",
        "Advised, estimated min",
        "Sent, estimated min",
        "Saving",
    ]
    listed = Table(
        f"The {len(rows):,} largest of {len(differences):,} differences", header, rows, text_columns=5
    )
    reading = (
        "A dispatcher may have known what Goldenhour did not, such as a meal break or a closed road. Advice"
        " for a slower unit comes from a rule that keeps the nearer one for cover, or from a unit that came"
        " free after the proposal."
    )
    tiles = [
        Tile("Calls compared", f"{figures['calls']:,}"),
        Tile("Agreed", f"{figures['agreed_share']:.0%}" if figures["calls"] else "–"),
        Tile(
            "Minutes at stake",
            f"{figures['estimated_saving_min']:,.1f}",
            f"estimated, where the advice was sooner; {figures['estimated_loss_min']:,.1f} where later",
        ),
    ]
    sections = [
        Section("Agreement", [priority_table(review)] if figures["calls"] else []),
        Section("Where they differed", [reading, listed] if rows else []),
    ]
    subject, basis = "The advice beside what was done", "The first ambulance of each call is compared."
    return Page(
        scenario, subject, finding(review), basis, tiles, cautions(review), sections, {"Journal": journal}
    )

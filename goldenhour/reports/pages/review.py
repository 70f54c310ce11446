"""The advice beside what was done, for the terminal and as a report."""

from dispatcher.live.review import ESTIMATES, Review, Tally
from goldenhour.reports.page import Page, Section, Table, Tile
from goldenhour.reports.words import counted
from scenarios.scenario import Scenario

_MOST_LISTED = 200


def finding(review: Review) -> str:
    figures = review.overall.to_json()
    if not figures["calls"]:
        return (
            "No call in this journal has both a proposal and a unit that was sent. Serve with --mode shadow,"
            " and have the present system publish its assignments."
        )
    sentences = [
        "The advice agreed with what was done, or was equally quick, on"
        f" {figures['agreed_or_equally_quick']:,}"
        f" of {counted(figures['calls'], 'call')} ({figures['agreed_or_equally_quick_share']:.0%})."
        f" It named the very same unit on {figures['agreed']:,} ({figures['agreed_share']:.0%})."
    ]
    if figures["advice_sooner"] or figures["advice_later"]:
        sentences.append(
            f"By our estimates, the advised unit was sooner on {figures['advice_sooner']:,}, by"
            f" {figures['estimated_saving_min']:,.1f} min in all, and later on {figures['advice_later']:,},"
            f" by {figures['estimated_loss_min']:,.1f} min."
        )
    return " ".join(sentences)


def cautions(review: Review) -> list[str]:
    counts = {
        "got a unit while Goldenhour had none to propose": review.without_advice,
        "had no unit sent by a dispatcher or by another system": review.not_compared,
    }
    return [
        ESTIMATES,
        *(f"Left out: {counted(count, 'call')} that {words}." for words, count in counts.items() if count),
    ]


def priority_table(review: Review) -> Table:
    header = [
        "Priority",
        "Calls",
        "Agreed or equally quick",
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
    return [name, tally.calls, *_shares(tally), *sooner, *later]


def _shares(tally: Tally) -> list[str]:
    figures = tally.to_json()
    keys = "agreed_or_equally_quick_share", "agreed_share"
    return [f"{figures[key]:.0%}" if tally.calls else "–" for key in keys]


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
    title = counted(len(differences), "difference")
    if len(rows) < len(differences):
        title = f"The {len(rows):,} largest of {title}"
    listed, (as_good, agreed) = Table(title, header, rows, text_columns=5), _shares(review.overall)
    reading = (
        "A dispatcher may have known what Goldenhour did not, such as a meal break or a closed road. Advice"
        " for a slower unit comes from a rule that keeps the nearer one for cover, or from a unit that came"
        " free after the proposal."
    )
    tiles = [
        Tile("Calls compared", f"{figures['calls']:,}"),
        Tile("Agreed or equally quick", as_good),
        Tile("Agreed", agreed, "on the very same unit"),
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

"""What a report says of standards and districts."""

from collections.abc import Mapping

from goldenhour.reports import words
from goldenhour.reports.figures import charts
from goldenhour.reports.page import Block, Section, Table
from goldenhour.terminal.standards import figure, outcome, standards_table
from replay.results.remarks.districts import district_notes
from replay.results.result import Result

_DISTRICTS_SHOWN = 20


def standards_tables(results: Mapping[str, Result]) -> list[Table]:
    """The table that a page opens with; none for a scenario without standards."""
    header, rows = standards_table({name: result.standards for name, result in results.items()})
    return [Table("Standards", header, rows, len(header) - 1)] if rows else []


def districts_section(results: Mapping[str, Result], shown: str) -> Section:
    """Every result by district; then the one that is `shown` against the first, and against the standards."""
    (baseline_name, baseline), *_ = results.items()
    if not (districts := list(baseline.by_district)):
        return Section("By district", [])
    blocks: list[Block] = [*district_notes(results)]
    if shown != baseline_name:
        gains = results[shown].minus_by_district(baseline)
        worst = sorted(
            (name for name in districts if baseline.by_district[name].served),
            key=lambda name: gains[name]["on_time"].value,
        )[:_DISTRICTS_SHOWN]
        which = "each district" if len(districts) <= _DISTRICTS_SHOWN else "the districts that gain least"
        title = f"{shown} minus {baseline_name}, in {which}"
        blocks += (
            [charts.differences({name: gains[name] for name in worst}, title, "District")] if worst else []
        )
    rows = {
        f"{district}{f', {name}' if len(results) > 1 else ''}": result.by_district[district]
        for district in districts
        for name, result in results.items()
    }
    blocks.append(words.responses_table("Each district", "District", rows, len(rows) > _DISTRICTS_SHOWN))
    return Section("By district", blocks + _standards_by_district(results[shown], shown))


def _standards_by_district(result: Result, name: str) -> list[Block]:
    if not (standards := result.standards):
        return []
    rows = [
        [district, *(f"{figure(own := each.by_district[district])}: {outcome(own)}" for each in standards)]
        for district in standards[0].by_district
    ]
    title, header = f"Each district against each standard: {name}", [each.name for each in standards]
    return [Table(title, ["District", *header], rows, 1 + len(header), len(rows) > _DISTRICTS_SHOWN)]

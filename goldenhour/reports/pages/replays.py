"""The reports of a replay and of a comparison."""

from collections.abc import Mapping

from goldenhour.reports import words
from goldenhour.reports.figures import charts
from goldenhour.reports.figures.late_calls import lateness_charts
from goldenhour.reports.page import Block, Page, Section, Table
from goldenhour.reports.pages import sources
from goldenhour.reports.pages.standards import districts_section, standards_tables
from goldenhour.terminal.crews import causes_table, crews_table, other_calls_sentence
from goldenhour.terminal.output import with_margin
from goldenhour.terminal.replays import WORKLOAD_HEADER, finding, metric_cells, workload_rows
from goldenhour.terminal.standards import standards_sentence
from goldenhour_base.errors import InputError
from replay.results.remarks.districts import district_note
from replay.results.remarks.ties import tie_notes
from replay.results.result import Result

_FLEET_COLUMNS = {
    "utilisation": ("Time with a call", ".1%"),
    "empty_driving_min_per_duty_hour": ("Empty driving (min an hour)", ".1f"),
    "moves_per_duty_hour": ("Moves an hour", ".2f"),
    "diversions_per_call": ("Calls with a diversion", ".1%"),
}


def replay_page(result: Result) -> Page:
    named, overall = {result.policy.label: result}, result.overall
    return Page(
        result.scenario,
        f"Replay under {result.policy.label}",
        f"{standards_sentence(result.standards, 'The service')} {_replay_finding(result)}".strip(),
        basis_of(result),
        words.metric_tiles(overall),
        sources.replay_warnings(result),
        [
            Section("Response times", _response_blocks(result) if overall.served else []),
            districts_section(named, result.policy.label),
            against_the_record(result),
            when_and_where(named, result.policy.label),
            Section("Fleet", [_fleet_table(named), *crews_tables(named), _units_table(result)]),
            sources.log_rows(result.source),
        ],
        sources.replay_inputs(named),
        standards_tables(named),
    )


def comparison_page(results: Mapping[str, Result]) -> Page:
    (baseline_name, baseline), *others = results.items()
    if not others or not baseline.overall.served:
        return replay_page(baseline)
    _require_same_calls(results)
    best_name, best = max(results.items(), key=lambda item: item[1].overall.on_time.value)
    tiles = words.metric_tiles(best.overall, None if best is baseline else baseline.overall, baseline_name)
    overall = {name: result.overall for name, result in results.items()}
    gains = {name: result.minus(baseline) for name, result in others}
    side_by_side: list[Block] = [
        *tie_notes(results),
        charts.differences(gains, f"Each policy minus {baseline_name}", "Policy"),
        words.responses_table("All calls", "Policy", overall),
        charts.response_curves(overall),
    ]
    notes = district_note(best, baseline, best_name, baseline_name) if best is not baseline else []
    losers = "".join(f"{note} " for note in notes)
    return Page(
        baseline.scenario,
        f"{len(results)} policies on the same calls",
        f"{standards_sentence(best.standards, best_name)} {finding(results)}".strip(),
        f"{losers}{basis_of(baseline)} The four figures below are those of {best_name}.",
        tiles,
        sources.replay_warnings(*results.values()),
        [
            Section("Policies side by side", side_by_side),
            Section("By priority", priority_tables(results, "Policy")),
            districts_section(results, others[0][0] if best is baseline else best_name),
            against_the_record(baseline),
            when_and_where({baseline_name: baseline, best_name: best}, best_name),
            Section("Fleet", [_fleet_table(results), *crews_tables(results)]),
            sources.log_rows(baseline.source),
        ],
        sources.replay_inputs(results),
        standards_tables(results),
    )


def _require_same_calls(results: Mapping[str, Result]) -> None:
    if (
        len({(each.overall.block_count, each.overall.received_min.tobytes()) for each in results.values()})
        > 1
    ):
        raise InputError("These results are of different calls, so they cannot be paired. Use `compare`.")


def basis_of(result: Result) -> str:
    parts = (
        f"Replayed on {result.source.describe()}.",
        other_calls_sentence(result),
        words.margins_note(result.overall),
    )
    return " ".join(filter(None, parts))


def _replay_finding(result: Result) -> str:
    overall = result.overall
    if not overall.served:
        return "No call was reached on these days, so there is nothing to measure."
    sentence = (
        f"Replayed under {result.policy.label}, {overall.on_time.value:.1%} of"
        f" {words.counted(overall.served, 'call')} were reached on time,"
        f" with a mean response of {overall.mean_response_min.value:.2f} min."
    )
    if not (match := result.match):
        return sentence
    return (
        f"{sentence} Of the {match.recorded.served:,} with a recorded arrival,"
        f" {words.percent(match.recorded.on_time.value)} really were on time."
    )


def _response_blocks(result: Result) -> list[Block]:
    priorities = {f"Priority {name}": each for name, each in result.by_priority.items()}
    periods = {f"Period {name}": each for name, each in result.by_period.items()}
    rows = {"All calls": result.overall} | (priorities if len(priorities) > 1 else {})
    table = words.responses_table(
        "Results for each kind of call", "Calls", rows | (periods if len(periods) > 1 else {})
    )
    return [charts.response_curves(rows), table]


def priority_tables(results: Mapping[str, Result], kind: str) -> list[Table]:
    priorities = next(iter(results.values())).scenario.settings.priorities
    return [
        words.responses_table(
            f"Priority {priority.name}, with a target of {priority.target_min:g} min",
            kind,
            {name: result.by_priority[priority.name] for name, result in results.items()},
        )
        for priority in priorities
        if len(priorities) > 1
    ]


def workload_tables(result: Result) -> list[Table]:
    rows = workload_rows(result)
    return [Table("Each unit's workload", WORKLOAD_HEADER, rows, folded=len(rows) > 12)] if rows else []


def against_the_record(result: Result, title: str = "Recorded against replayed") -> Section:
    if not (match := result.match):
        return Section(title, workload_tables(result))
    sides = {"Recorded": match.recorded, f"Replayed under {result.policy.label}": match.replayed}
    rows = []
    for name, part in result.matches.items():
        rows += [
            [name, side, f"{each.served:,}", *metric_cells(each.estimates)]
            for side, each in (("Recorded", part.recorded), ("Replayed", part.replayed))
        ]
        rows.append([name, "Replayed minus recorded", "", *metric_cells(part.gaps, signed=True)])
    advice = (
        "Only calls with a recorded arrival count here. The further the replay is from the record,"
        " the less its figures say about the real service."
    )
    table = Table("Calls with a recorded arrival", ["Calls", "Source", "Count", *words.headings()], rows, 2)
    return Section(
        title,
        [advice, charts.response_curves(sides, "The record and its replay"), table, *workload_tables(result)],
    )


def when_and_where(results: Mapping[str, Result], mapped: str, whose: str = "") -> Section:
    """The maps are of the result named `mapped`, which their titles may call `whose`."""
    title, result = "When and where calls are late", results[mapped]
    if not result.overall.served:
        return Section(title, [])
    overall = {name: each.overall for name, each in results.items()}
    header, rows = causes_table(results)
    causes = [Table("Why calls were late", ["Cause", *header[1:]], rows)] if rows else []
    where, *why = lateness_charts(result, whose or mapped)
    return Section(title, [charts.by_hour(overall, result.scenario.timetable), where, *causes, *why])


def crews_tables(results: Mapping[str, Result]) -> list[Table]:
    """Breaks, overtime and time lost; and that at each hospital, if any loses some."""
    first = next(iter(results.values()))
    rows = [
        [each.id, each.name, *(with_margin(result.hours_lost[each.id]) for result in results.values())]
        for each in sorted(first.scenario.hospitals, key=lambda each: -first.hours_lost[each.id].value)
        if any(result.hours_lost[each.id].value for result in results.values())
    ]
    lost = Table("Hours lost at each hospital, a day", ["Hospital", "Name", *results], rows, 2, folded=True)
    return [Table("Crews and hospitals", *crews_table(results)), *[lost] * bool(rows)]


def _fleet_table(results: Mapping[str, Result]) -> Table:
    rows = [
        [name, *(words.number(result.fleet[key].value, form) for key, (_, form) in _FLEET_COLUMNS.items())]
        for name, result in results.items()
    ]
    return Table("A unit on duty", ["Policy", *(title for title, _ in _FLEET_COLUMNS.values())], rows)


def _units_table(result: Result) -> Table:
    rows = [
        [unit.id, unit.station, with_margin(result.utilisation[unit.id], is_share=True)]
        for unit in result.scenario.ambulances
    ]
    return Table("Each unit", ["Unit", "Station", "Time with a call"], rows, text_columns=2, folded=True)

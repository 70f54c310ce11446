"""Results as tables for people."""

import math
from collections.abc import Iterable, Mapping, Sequence

from goldenhour.terminal.crews import causes_table, crews_table, other_calls_sentence
from goldenhour.terminal.output import print_table, say, warn, with_margin
from goldenhour.terminal.standards import print_standards, standards_sentence
from replay.results.estimates import Estimate
from replay.results.figures import Responses
from replay.results.remarks.districts import district_notes
from replay.results.remarks.ties import tie_notes
from replay.results.result import Result
from rules.catalogue import Rule
from rules.parameters import COMMON_PARAMETERS, Parameter
from rules.policy import show_value
from scenarios.checks.roads import road_warnings
from scenarios.scenario import Scenario

METRIC_TITLES = {
    "mean_response_min": "Mean min",
    "p90_response_min": "P90 min",
    "p15": "P15",
    "on_time": "On time",
}
_UNITS_A_ROW = 4


def metric_cells(estimates: Mapping[str, Estimate], signed: bool = False) -> list[str]:
    return [with_margin(estimates[name], not name.endswith("_min"), signed) for name in METRIC_TITLES]


def print_responses(title: str, rows: Mapping[str, Responses]) -> None:
    cells = (
        [name, f"{responses.calls:,}", *metric_cells(responses.estimates)] for name, responses in rows.items()
    )
    print_table([title, "Calls", *METRIC_TITLES.values()], cells)


def print_match(result: Result) -> None:
    """Recorded beside replayed, where a log has arrival times."""
    if not result.matches:
        return
    rows = []
    for name, part in result.matches.items():
        rows += [
            [name, "recorded", f"{part.recorded.served:,}", *metric_cells(part.recorded.estimates)],
            ["", "replayed", f"{part.replayed.served:,}", *metric_cells(part.replayed.estimates)],
            ["", "difference", "", *metric_cells(part.gaps, signed=True)],
        ]
    say(f"The log's record beside a replay under {result.policy.label}, for calls whose arrival it gives:\n")
    print_table(["With an arrival time", "", "Calls", *METRIC_TITLES.values()], rows, 2)


WORKLOAD_HEADER = ["Hours with a call, a day", "Recorded", "Replayed"]


def workload_rows(result: Result) -> list[list[str]]:
    return [
        [unit, *("-" if math.isnan(hours) else f"{hours:.1f}" for hours in workload)]
        for unit, workload in result.workloads.items()
    ]


def print_workloads(result: Result) -> None:
    """A unit that the scenario lacks has nothing to stand beside, so it is only counted."""
    if not (rows := workload_rows(result)):
        return
    print_table(WORKLOAD_HEADER, paired := [row for row in rows if row[-1] != "-"])
    if strangers := len(rows) - len(paired):
        verb, them = ("is", "it") if strangers == 1 else ("are", "them")
        say(f"{strangers:,} of the log's units {verb} not the scenario's; --json and --report list {them}.\n")


def print_warnings(scenario: Scenario, warnings: Iterable[str]) -> None:
    """Each once. Those of the roads were given when the scenario was opened."""
    said = road_warnings(scenario)
    for warning in dict.fromkeys(warnings):
        if warning not in said:
            warn(warning)


def _print_heading(result: Result, subject: str) -> None:
    say(f"{result.scenario.title}: {subject}", "bold")
    has_intervals = result.overall.block_count > 1
    margins = (
        "± gives the 95% confidence interval."
        if has_intervals
        else "Confidence intervals need two days or more."
    )
    say(f"{result.source.describe()}; {result.engine} engine. {margins}\n")


def _print_lateness(results: Mapping[str, Result]) -> None:
    for header, rows in (causes_table(results), crews_table(results)):
        if rows:
            print_table(header, rows)


def print_result(result: Result) -> None:
    _print_heading(result, result.policy.label)
    print_standards({result.policy.label: result.standards})
    rows = {"All": result.overall}
    for kind, parts in (("Priority", result.by_priority), ("Period", result.by_period)):
        rows |= {f"{kind} {name}": responses for name, responses in parts.items() if len(parts) > 1}
    print_responses("", rows | {f"District {name}": each for name, each in result.by_district.items()})
    print_match(result)
    _print_lateness({result.policy.label: result})
    print_workloads(result)
    cells = [f"{unit} {with_margin(share, is_share=True):>11}" for unit, share in result.utilisation.items()]
    lines = [cells[start : start + _UNITS_A_ROW] for start in range(0, len(cells), _UNITS_A_ROW)]
    print_table(["Utilisation", *[""] * (min(len(cells), _UNITS_A_ROW) - 1)], lines, text_columns=0)
    fleet = result.fleet
    count = result.overall.served
    served = other_calls_sentence(result) or (
        "The one call was served." if count == 1 else f"All {count:,} calls were served."
    )
    say(
        f"{served} On duty, units had a call"
        f" {with_margin(fleet['utilisation'], is_share=True)} of the time, and drove empty"
        f" {fleet['empty_driving_min_per_duty_hour'].value:.1f} min an hour."
    )


def print_comparison(results: Mapping[str, Result]) -> None:
    (baseline_name, baseline), *others = results.items()
    _print_heading(baseline, f"{len(results)} policies on the same calls")
    print_standards({name: result.standards for name, result in results.items()})
    print_responses("Policy", {name: result.overall for name, result in results.items()})
    if others:
        cells = ([name, *metric_cells(result.minus(baseline), signed=True)] for name, result in others)
        print_table(
            [f"Paired, minus {baseline_name}", "Mean min", "P90 min", "P15 points", "On time points"], cells
        )
    print_match(baseline)
    for priority in baseline.by_priority if len(baseline.by_priority) > 1 else ():
        print_responses(
            f"Priority {priority}", {name: result.by_priority[priority] for name, result in results.items()}
        )
    print_table(
        ["Fleet", "Utilisation", "Empty min/h", "Moves/h", "Diverted"],
        (_fleet_cells(*item) for item in results.items()),
    )
    _print_lateness(results)
    if left_out := other_calls_sentence(baseline):
        say(left_out)
    if others:
        say("\n".join([finding(results), *tie_notes(results), *district_notes(results)]))
    for name, result in results.items() if baseline.standards else ():
        say(standards_sentence(result.standards, name))


def _fleet_cells(name: str, result: Result) -> list[str]:
    share, empty_min, moves, diverted, *_ = (estimate.value for estimate in result.fleet.values())
    figures = ((share, ".1%"), (empty_min, ".1f"), (moves, ".2f"), (diverted, ".1%"))
    return [name, *("-" if math.isnan(value) else format(value, form) for value, form in figures)]


def finding(results: Mapping[str, Result]) -> str:
    """Which policy reaches the most patients in time, in a plain sentence."""
    (baseline_name, baseline), *others = results.items()
    best_name, best = max(others, key=lambda item: item[1].overall.on_time.value)
    gain, extra = best.minus(baseline)["on_time"], best.minus(baseline)["mean_response_min"].value
    if not gain.value > 0:
        return f"No policy reached more calls on time than {baseline_name}."
    if not gain.is_clear:
        doubt = (
            "one day cannot tell that from randomness"
            if math.isnan(gain.margin)
            else "that is within the noise"
        )
        return (
            f"{best_name} reached {gain.value * 100:.1f} points more calls on time than"
            f" {baseline_name}, but {doubt}."
        )
    late = 1 - baseline.overall.on_time.value
    least, most = (min(end / late, 1) for end in gain.interval)
    digits = max(0, -math.floor(math.log10(least * 100)))
    return (
        f"{best_name} reaches the most calls on time: {best.overall.on_time.value:.1%}, against"
        f" {baseline.overall.on_time.value:.1%} under {baseline_name}. That is"
        f" {gain.value / late:.{digits}%} fewer late calls"
        f" (between {least:.{digits}%} and {most:.{digits}%}), and a mean"
        f" {abs(extra):.2f} min {'longer' if extra > 0 else 'shorter'}."
    )


def print_rules(rules: Sequence[Rule]) -> None:
    for rule in rules:
        say(rule.name, "bold")
        say(rule.summary)
        _print_parameters(
            [parameter for parameter in rule.parameters.values() if parameter not in COMMON_PARAMETERS]
        )
    say("Every rule also takes these. Set one with --param NAME=VALUE.", "bold")
    _print_parameters(COMMON_PARAMETERS)


def _print_parameters(parameters: Sequence[Parameter]) -> None:
    if not parameters:
        say()
        return
    rows = ([each.name, show_value(each.default), each.about.meaning] for each in parameters)
    print_table(["Parameter", "Default", "Meaning"], rows, text_columns=3)


def rule_json(rule: Rule) -> dict[str, object]:
    parameters = {
        name: {"default": each.default, "meaning": each.about.meaning, "search": each.about.search}
        for name, each in rule.parameters.items()
    }
    return {"summary": rule.summary, "parameters": parameters}

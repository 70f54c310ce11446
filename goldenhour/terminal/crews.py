"""Why calls were late, and how crews fared, as tables for the terminal and the report alike."""

from collections.abc import Mapping

from goldenhour.terminal.output import with_margin
from replay.results.fleet import USUAL_HANDOVER_MIN
from replay.results.result import Result

CAUSE_TITLES = {
    "out_of_reach": "Out of reach of any station",
    "call_handling": "Call handling",
    "no_unit_free": "No unit free at all",
    "near_units_on_calls": "Near units on calls",
    "near_units_at_hospital": "Near units at hospital",
    "near_units_on_break": "Near units on a break",
    "near_units_off_duty": "Near units off duty",
    "near_stations_empty": "Near stations without units",
    "near_unit_not_sent": "Near unit not sent",
    "slow_drive": "A slow drive or turnout",
}
Rows = tuple[list[str], list[list[str]]]
"""A header, and the rows under it."""


def causes_table(results: Mapping[str, Result]) -> Rows:
    """Each cause that occurs, the commonest first, with its late calls and their share under each name."""
    counts = [result.overall.late_causes for result in results.values()]
    causes = sorted(
        (name for name in CAUSE_TITLES if any(own[name] for own in counts)), key=counts[0].__getitem__
    )
    rows = [
        [
            CAUSE_TITLES[name],
            *(f"{own[name]:,} ({own[name] / max(sum(own.values()), 1):.0%})" for own in counts),
        ]
        for name in reversed(causes)
    ]
    return ["Why calls were late", *(results if len(results) > 1 else ["Late calls"])], rows


def crews_table(results: Mapping[str, Result]) -> Rows:
    """Of breaks, shifts, responders and booked calls only where the scenario has them."""
    first = next(iter(results.values()))
    shifts, units = first.scenario.settings.shifts, first.scenario.ambulances
    has_breaks = any(shift.breaks for shift in shifts)
    lines = {
        "mean_ambulance_min": ("Mean until an ambulance, min", any(unit.responder for unit in units)),
        "booked_on_time": ("Booked calls on time", bool(first.other_calls["booked"])),
        "breaks_missed_share": ("Breaks missed", has_breaks),
        "breaks_interrupted_share": ("Breaks interrupted", has_breaks),
        "overtime_min_per_shift": ("Overtime, min a shift", bool(shifts)),
        "no_unit_free_share": ("Time with no unit free", True),
        "hospital_hours_lost_per_day": (
            f"Hours lost at hospitals a day, past {USUAL_HANDOVER_MIN} min",
            True,
        ),
    }
    figures = [
        each.fleet
        | {"mean_ambulance_min": each.overall.mean_ambulance_min, "booked_on_time": each.booked_on_time}
        for each in results.values()
    ]
    rows = [
        [title, *(with_margin(own[key], key.endswith(("share", "on_time"))) for own in figures)]
        for key, (title, is_shown) in lines.items()
        if is_shown
    ]
    return ["Crews", *(results if len(results) > 1 else ["Figure"])], rows


def other_calls_sentence(result: Result) -> str:
    """Of the calls that have no response time; empty without any."""
    titles = {"phone": "closed by telephone", "cancelled": "cancelled on the way", "booked": "booked"}
    titles["unreachable"] = "that no road leads to"
    parts = [f"{count:,} {titles[kind]}" for kind, count in result.other_calls.items() if count]
    return f"The response figures leave out these calls: {', '.join(parts)}." if parts else ""

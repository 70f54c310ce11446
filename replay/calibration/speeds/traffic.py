"""The periods for which speeds are fitted, and how fitted speeds go into a scenario."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from goldenhour_base.arrays import Floats, Ints
from replay.calibration.copies import changed, with_settings
from replay.sources.week import windows_of
from scenarios.scenario import Scenario
from scenarios.schema.settings import Traffic, Zone
from scenarios.schema.windows import DAYS, Window

# The peaks are those of Zhen and others (2014). A route with no time takes the last entry: a weekday's day.
_PARTS_OF_DAY = (
    ("night", "00:00", "06:00"),
    ("early", "06:00", "07:30"),
    ("morning peak", "07:30", "09:30"),
    ("evening peak", "16:30", "18:30"),
    ("evening", "18:30", "24:00"),
    ("day", "09:30", "16:30"),
)
_SPEED_FACTORS = (0.05, 20.0)


def with_whole_week(scenario: Scenario) -> Scenario:
    """The same speeds, with a [[traffic]] entry for every minute."""
    own = scenario.settings.traffic
    free = scenario.timetable.traffic == len(own)
    added = (
        Traffic(name=f"{kind} {name}", **window)
        for kind, days in (("weekend", DAYS[5:]), ("weekday", DAYS[:5]))
        for name, start, end in _PARTS_OF_DAY
        for window in windows_of(free & Window(start=start, end=end, days=days).minutes_of_week())
    )
    return with_settings(scenario, traffic=(*own, *added))


def entry_at(scenario: Scenario, times_min: Floats) -> Ints:
    return scenario.timetable.traffic[scenario.timetable.minutes_of_week(times_min)]


def parts_of_day(traffic: Sequence[Traffic]) -> Ints:
    """Entries with the same hours on different days share a part, and so lend each other their trips."""
    parts: dict[tuple[str, str], int] = {}
    return np.array([parts.setdefault((entry.start, entry.end), len(parts)) for entry in traffic])


def scaled(factor: float, log_gain: float) -> float:
    return round(float(np.clip(factor * np.exp(log_gain), *_SPEED_FACTORS)), 4)


def with_speeds(
    scenario: Scenario, speed_gain: Floats, siren_gain: Floats, delay_gain_min: Floats
) -> Scenario:
    """The gains are logarithms, one a [[traffic]] entry, and minutes, one a unit."""
    usual_sirens = scenario.settings.roads.siren_factor
    traffic = tuple(
        changed(
            entry,
            speed_factor=scaled(entry.speed_factor, speed),
            siren_factor=scaled(entry.siren_factor or usual_sirens, sirens),
        )
        for entry, speed, sirens in zip(scenario.settings.traffic, speed_gain, siren_gain, strict=True)
    )
    units = tuple(
        replace(unit, delay_min=round(unit.delay_min + float(gain_min), 2) + 0.0)
        for unit, gain_min in zip(scenario.ambulances, delay_gain_min, strict=True)
    )
    return replace(with_settings(scenario, traffic=traffic), ambulances=units)


def with_zone_speeds(
    scenario: Scenario, zones: Sequence[Zone], gain: Floats, by_entry: Floats | None = None
) -> Scenario:
    """`by_entry` has further gains, a row to each [[traffic]] entry."""
    entries, traffic = scenario.settings.traffic, []
    for entry, extra in zip(
        entries, np.zeros((len(entries), len(zones))) if by_entry is None else by_entry, strict=True
    ):
        factors = {
            zone.name: scaled(entry.zones.get(zone.name, zone.speed_factor), own)
            for zone, own, new in zip(zones, gain + extra, extra, strict=True)
            if new or zone.name in entry.zones
        }
        traffic.append(changed(entry, zones=factors) if factors else entry)
    usual = (
        changed(zone, speed_factor=scaled(zone.speed_factor, own))
        for zone, own in zip(zones, gain, strict=True)
    )
    return with_settings(scenario, zones=tuple(usual), traffic=tuple(traffic))


def describe_zones(scenario: Scenario) -> str:
    factors = np.array(scenario.timetable.layers)
    patterns = f", in {len(factors)} patterns" if len(factors) > 1 else ""
    return f"{_span(factors)} × in {factors.shape[1]} zones{patterns}"


def speeds_json(scenario: Scenario) -> list[dict[str, Any]]:
    settings = scenario.settings
    return [
        entry.model_dump(mode="json")
        | {
            "siren_factor": entry.siren_factor or settings.roads.siren_factor,
            "zones": {zone.name: entry.zones.get(zone.name, zone.speed_factor) for zone in settings.zones},
        }
        for entry in settings.traffic
    ]


def describe_speeds(scenario: Scenario) -> str:
    speed, sirens = scenario.timetable.speed_factor, scenario.timetable.siren_factor
    return f"{_span(speed)} × the road speeds in {len(speed)} periods; sirens {_span(sirens)} × that"


def _span(factors: Floats) -> str:
    return " to ".join(dict.fromkeys([f"{factors.min():.2f}", f"{factors.max():.2f}"]))

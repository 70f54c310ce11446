"""Read a log for a scenario, and set aside the calls that its map and fleet cannot serve."""

import csv
from dataclasses import replace
from pathlib import Path

import numpy as np

from dispatcher.state.open_calls import MAX_UNITS_A_CALL
from goldenhour_base.arrays import Bools
from goldenhour_base.errors import InputError, suggest
from replay.call_logs.journal import is_journal, read_journal
from replay.call_logs.model import CallLog, RowProblem
from replay.call_logs.reader import read_call_log
from scenarios.scenario import Scenario
from scenarios.schema.history import HistoryOptions
from scenarios.tables import TableSource, path_of

_OWN_EXPORT = b"rule,replication,id,time,"


def read_log(scenario: Scenario, source: TableSource) -> CallLog:
    """The calls of a log, a DataFrame or a journal, under the scenario's settings. Raises `InputError`."""
    path, settings, zone = path_of(source), scenario.settings, scenario.timetable.zone
    if is_journal(path):
        return read_journal(path, scenario.priority_names)
    lat, lon = np.median([(station.lat, station.lon) for station in scenario.stations], axis=0).tolist()
    if not (own := _own_export(path)):
        return read_call_log(
            source, zone, scenario.priority_names, settings.history, settings.tables, (lat, lon)
        )
    log = read_call_log(path, zone, scenario.priority_names, own, near=(lat, lon))
    note = f"Only the first rule's first replication was read; {log.filtered:,} other rows were not."
    return replace(log, notes=(*log.notes, note)) if log.filtered else log


def _own_export(path: Path) -> HistoryOptions | None:
    """What `--out` wrote has its own columns, whatever [history] says, and may hold several runs."""
    try:
        if not path.is_file():
            return None
        with path.open("rb") as file:
            if not file.readline(1000).startswith(_OWN_EXPORT):
                return None
            first = next(csv.reader([file.readline(10_000).decode(errors="replace")]), [])
    except (OSError, csv.Error):
        return None  # The reader says what is wrong with it.
    return HistoryOptions(keep={"rule": (first[0],), "replication": (first[1],)}) if len(first) > 1 else None


def servable(scenario: Scenario, log: CallLog, path: Path) -> tuple[CallLog, dict[RowProblem, float]]:
    """The calls of `log` that `scenario` can replay; and why each other cannot, with its time in minutes.

    Raises `InputError`, which names `path`, if most are off the map or none is left.
    """
    on_map = scenario.atlas.try_places(log.lat, log.lon)[1]
    if on_map.mean() < 0.5:
        first = int(on_map.argmin())
        raise InputError(
            f"{path}: {(~on_map).sum():,} of {len(log):,} calls are off the map of {scenario.title}. Row"
            f" {log.rows[first]}: {scenario.atlas.why_off_map(log.lat.item(first), log.lon.item(first))}"
        )
    reasons = _too_few_units(scenario, log) | _unknown_hospitals(scenario, log)
    reasons |= _off_map(scenario, log, on_map)
    problems = {
        RowProblem(log.rows.item(call), why): log.received_min.item(call) for call, why in reasons.items()
    }
    if len(reasons) == len(log):
        row, reason = min(problems)
        raise InputError(f"{path}: no call can be replayed. The first is on row {row}: {reason}")
    return (log.select(~np.isin(np.arange(len(log)), list(reasons))) if reasons else log), problems


def _off_map(scenario: Scenario, log: CallLog, on_map: Bools) -> dict[int, str]:
    limit = f"{scenario.atlas.settings.max_off_road_km:g} km"
    near = scenario.atlas.ground
    return {
        call: f"({log.lat[call]:g}, {log.lon[call]:g}) is off the map: more than {limit} from any {near}."
        " Fix the coordinates, or raise max_off_road_km in [roads]."
        for call in np.flatnonzero(~on_map).tolist()
    }


def _unknown_hospitals(scenario: Scenario, log: CallLog) -> dict[int, str]:
    if log.allowed_hospitals is None:
        return {}
    known = [hospital.id for hospital in scenario.hospitals]
    why = {
        names: f"HP: there is no hospital {name!r}. {suggest(name, known)}"
        for names in set(log.allowed_hospitals)
        for name in reversed(names)
        if name not in known
    }
    return {call: why[names] for call, names in enumerate(log.allowed_hospitals) if names in why}


def _too_few_units(scenario: Scenario, log: CallLog) -> dict[int, str]:
    advanced = np.zeros(len(log), np.bool_) if log.needs_advanced is None else log.needs_advanced
    needed = np.ones(len(log), np.int64) if log.units_needed is None else log.units_needed
    fleet = np.where(advanced, sum(unit.advanced for unit in scenario.ambulances), len(scenario.ambulances))
    most = np.minimum(fleet, MAX_UNITS_A_CALL)
    return {
        call: f"it needs {needed[call]} {'unit' if needed[call] == 1 else 'units'}"
        f"{' of type A' if advanced[call] else ''}, and the fleet can send {most[call]}."
        " Fix AT or AN, or add units."
        for call in np.flatnonzero(needed > most).tolist()
    }

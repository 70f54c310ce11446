"""The steps from a file to a `CallLog`."""

import os
import re
from collections.abc import Sequence
from dataclasses import replace
from typing import get_args
from zoneinfo import ZoneInfo

import numpy as np

from goldenhour_base.arrays import Floats, Ints
from replay.call_logs.columns import check_columns, log_fields, unread_notes
from replay.call_logs.durations import released_min
from replay.call_logs.findings import Findings
from replay.call_logs.groups import RowKeys, group_rows
from replay.call_logs.jobs import Columns, merge
from replay.call_logs.locations import Locator
from replay.call_logs.model import UNIT_STAMPS, CallLog, RowProblem, Texts
from replay.call_logs.requests import read_priorities, read_requests
from replay.call_logs.scan import Scan, Scanner
from replay.call_logs.times.moments import Timekeeper
from replay.call_logs.times.spellings import format_pattern
from replay.call_logs.times.zones import Moments, settle_repeated_hour
from scenarios.schema.history import HistoryOptions, LogField
from scenarios.tables import TableOptions, TableSource, open_table

_ROUNDED_ID = re.compile(r"\d[.,]\d+E\+\d+", re.IGNORECASE)


def read_call_log(
    path: TableSource,
    zone: ZoneInfo,
    priority_names: Sequence[str],
    history: HistoryOptions | None = None,
    tables: TableOptions | None = None,
    near: tuple[float, float] | None = None,
) -> CallLog:
    """Read a log, or raise `InputError`. `near`, the city's (lat, lon), tells the order of coordinates."""
    history, tables = history or HistoryOptions(), tables or TableOptions()
    zone = ZoneInfo(history.timezone) if history.timezone else zone
    if history.date_format:
        format_pattern(history.date_format)
    with open_table(path, log_fields(history), tables, ("calls", "incidents", "log", "calllog")) as table:
        check_columns(table, history)
        scan = Scanner(table, history, zone, tables.decimal).run()
        findings = Findings(table, history, scan.rows)
        _skip_cut_off_row(findings)
    findings.require_rows()

    chain = _read_times(scan, zone, findings)
    asks = read_requests(scan.texts, tables.decimal, findings)
    findings.require_rows()
    call, seen = _find_calls(scan, chain[0].early, near, findings)
    findings.require_rows()
    asks["priority"] = read_priorities(scan.texts.get("priority"), priority_names, findings)
    received_min, work = _settle_times(chain, call, seen.ids, findings)
    work |= _unit_columns(scan, near, findings)
    work["released_min"] = released_min(work, received_min)
    log, notes = merge(call, seen._replace(received_min=received_min), work, asks, findings.usable)
    doubts, doubt_notes = findings.doubts()
    return replace(
        log,
        columns={name: table.header(name) for name in get_args(LogField) if name in table},
        day_order={} if scan.day_first is None else {"day_first": scan.day_first},
        skipped=tuple(sorted(findings.skipped)),
        doubts=tuple(doubts),
        filtered=scan.filtered,
        notes=(*findings.notes, *notes, *doubt_notes, *unread_notes(table, history, len(priority_names))),
    )


def _skip_cut_off_row(findings: Findings) -> None:
    """A download that broke off may end within a figure, which would read as another."""
    table = findings.table
    if len(findings.rows) > 1 and table.short_rows == [findings.rows[-1]]:
        with table.path.open("rb") as file:
            file.seek(-4, os.SEEK_END)
            if not file.read().rstrip(b"\0").endswith((b"\n", b"\r")):
                findings.usable[-1] = False
                findings.skipped.append(
                    RowProblem(table.short_rows[0], "the file breaks off within this row.")
                )


def _read_times(scan: Scan, zone: ZoneInfo, findings: Findings) -> list[Moments]:
    timekeeper = Timekeeper(scan, zone, findings)
    chain = [timekeeper.received]
    for name in UNIT_STAMPS:
        chain.append(timekeeper.unit_stamp(name))
        scan.stamps.pop(name, None)
    scan.stamps.clear()
    return chain


def _names(scan: Scan, name: str) -> Texts:
    return scan.texts.pop(name) if name in scan.texts else np.full(len(scan.rows), "", dtype=object)


def _call_ids(scan: Scan, findings: Findings) -> Texts:
    ids = _names(scan, "id")
    rounded = [position for position, id_ in enumerate(ids) if "+" in id_ and _ROUNDED_ID.fullmatch(id_)]
    if rounded:
        findings.notes.append(
            f"A spreadsheet has rounded ids, such as {ids[rounded[0]]!r} on row {scan.rows[rounded[0]]}. "
            "Those calls were told apart by time and place."
        )
        ids[rounded] = ""
    return ids


def _find_calls(
    scan: Scan, received_min: Floats, near: tuple[float, float] | None, findings: Findings
) -> tuple[Ints, RowKeys]:
    locator = Locator(scan.places.pop(""), "", near, findings)
    seen = RowKeys(_call_ids(scan, findings), received_min, *locator.locate())
    call = group_rows(seen, by_unit="unit" in findings.table)
    # One row with the place is enough for all the rows of its call.
    placed = np.bincount(call, np.isfinite(seen.lat) & findings.usable)[call] > 0
    for name, at_fault in locator.faults():
        findings.skip(name, ~placed & at_fault, locator.reason)
        findings.doubt(name, placed & np.isnan(seen.lat) & at_fault & locator.filled(), locator.reason)
    return call, seen


def _settle_times(chain: list[Moments], call: Ints, ids: Texts, findings: Findings) -> tuple[Floats, Columns]:
    (received_min, *stamps), guessed = settle_repeated_hour(chain, call, ids, findings.rows)
    chain.clear()
    if guessed:
        findings.notes.append(
            f"Calls in the hour that repeats when the clock goes back, with nothing to tell which time: "
            f"{guessed:,}. They were put in the first."
        )
    for name, stamp in zip(UNIT_STAMPS, stamps, strict=True):
        if (early := stamp < received_min).any():
            findings.doubt(name, early, lambda _: "the time is before the call.")
            stamp[early] = np.nan
    return received_min, {f"{name}_min": stamp for name, stamp in zip(UNIT_STAMPS, stamps, strict=True)}


def _unit_columns(scan: Scan, near: tuple[float, float] | None, findings: Findings) -> Columns:
    lat = lon = np.full(len(scan.rows), np.nan)
    if "origin_" in scan.places:
        locator = Locator(scan.places.pop("origin_"), "origin_", near, findings)
        lat, lon = locator.locate()
        bad = np.isnan(lat) & locator.filled()
        if not findings.is_something_else(locator.field, bad, locator.filled(), locator.reason):
            findings.doubt(locator.field, bad, locator.reason)
    names: Columns = {name: _names(scan, name) for name in ("unit", "hospital")}
    return {"rows": scan.rows, "origin_lat": lat, "origin_lon": lon} | names

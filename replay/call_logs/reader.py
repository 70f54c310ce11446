"""The steps from a file to a `CallLog`."""

import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from zoneinfo import ZoneInfo

import numpy as np

from goldenhour_base.arrays import Floats, Ints
from goldenhour_base.errors import InputError
from goldenhour_base.zones import zone_named
from replay.call_logs.columns import choose_columns, named_fields
from replay.call_logs.durations import released_min
from replay.call_logs.model import UNIT_STAMPS, CallLog, RowProblem, Texts
from replay.call_logs.rows.blocks import headers_read, name_parts
from replay.call_logs.rows.findings import Findings
from replay.call_logs.rows.groups import RowKeys, group_rows
from replay.call_logs.rows.jobs import Columns, merge
from replay.call_logs.rows.locations import Locator, Scene
from replay.call_logs.rows.requests import are_cancelled, read_outcomes, read_priorities, read_requests
from replay.call_logs.rows.scan import Scan, Scanner
from replay.call_logs.times.moments import Timekeeper
from replay.call_logs.times.readings import DAY_MIN
from replay.call_logs.times.spans import spans_min
from replay.call_logs.times.spellings import format_pattern
from replay.call_logs.times.zones import Moments, settle_repeated_hour
from scenarios.schema.history import HistoryOptions
from scenarios.tables import TableOptions, TableSource, open_table
from scenarios.tables.cells import BLANKS, quoted
from scenarios.tables.headers import is_data

_ROUNDED_ID = re.compile(r"\d[.,]\d+E\+\d+", re.IGNORECASE)


def read_call_log(
    path: TableSource,
    zone: ZoneInfo,
    priority_names: Sequence[str],
    history: HistoryOptions | None = None,
    tables: TableOptions | None = None,
    near: tuple[float, float] | None = None,
) -> CallLog:
    """Read the log in the file or DataFrame `path`, or raise one `InputError` with all that is missing.

    Times without an offset are local to `zone`. `near`, the city's (lat, lon), tells coordinates from other
    numbers, and their order. `history` and `tables` are the scenario's sections of those names.
    """
    history, tables = history or HistoryOptions(), tables or TableOptions()
    zone = zone_named(history.timezone) if history.timezone else zone
    if history.date_format:
        format_pattern(history.date_format)
    with open_table(path, named_fields(history), tables, ("calls", "incidents", "log", "calllog")) as table:
        choices = choose_columns(table, history, zone, priority_names, near)
        problems = choices.problems()
        if choices.is_misnamed:
            raise InputError("\n".join(problems))
        name_parts(table)
        with _gathered(problems, stop=True):
            scan = Scanner(table, history, zone, tables.decimal).run()
            others = any(is_data(cell) for column in choices.free() for cell in column.filled[:3])
            findings = Findings(table, history, scan.rows, has_other_times=others)
            _skip_cut_off_row(findings)
            findings.require_rows()

    # Each step is tried even if another has failed, so that one refusal names everything.
    if "time" in scan.stamps or "date" in scan.stamps:
        with _gathered(problems):
            chain, cancelled_min, day_first = _read_times(scan, zone, findings)
            findings.require_rows()
    if "" in scan.places:
        with _gathered(problems):
            scene = Scene(scan.places, near, findings)
    with _gathered(problems):
        asks = read_requests(scan.texts, tables.decimal, findings)
        if not problems:
            call, seen = _find_calls(scan, chain[0].early, scene, findings)
            findings.require_rows()
        asks["priority"] = read_priorities(scan.texts.get("priority"), priority_names, findings)
    if problems:
        raise InputError("\n".join(reversed(problems)))

    received_min, work = _settle_times(chain, call, seen.ids, findings)
    _add_responses(scan, received_min, work, findings)
    work |= _unit_columns(scan, near, findings)
    asks |= read_outcomes(scan.texts.get("outcome"))
    work["released_min"] = released_min(
        work, received_min, cancelled_min, are_cancelled(_names(scan, "outcome"), table)
    )
    log, notes = merge(call, seen._replace(received_min=received_min), work, asks, findings.usable)
    doubts, doubt_notes = findings.doubts()
    return replace(
        log,
        columns=headers_read(table),
        day_order={} if day_first is None else {"day_first": day_first},
        skipped=tuple(sorted(findings.skipped)),
        doubts=tuple(doubts),
        filtered=scan.filtered,
        notes=(*findings.notes, *notes, *doubt_notes, *choices.notes()),
    )


@contextmanager
def _gathered(problems: list[str], *, stop: bool = False) -> Iterator[None]:
    try:
        yield
    except InputError as error:
        problems.append(str(error))
        if stop:
            raise InputError("\n".join(reversed(problems))) from None


def _skip_cut_off_row(findings: Findings) -> None:
    """A download that broke off may end within a figure, which would read as another."""
    table = findings.table
    if len(findings.rows) > 1 and table.file and table.short_rows == [findings.rows[-1]]:
        with table.file.open("rb") as file:
            file.seek(-4, os.SEEK_END)
            if not file.read().rstrip(b"\0").endswith((b"\n", b"\r")):
                findings.usable[-1] = False
                findings.skipped.append(
                    RowProblem(table.short_rows[0], "the file breaks off within this row.")
                )


def _read_times(scan: Scan, zone: ZoneInfo, findings: Findings) -> tuple[list[Moments], Floats, bool | None]:
    """The call's time and its unit's; when it was cancelled; and whether the day comes first."""
    timekeeper = Timekeeper(scan, zone, findings)
    chain = [timekeeper.received]
    for name in UNIT_STAMPS:
        chain.append(timekeeper.unit_stamp(name))
        scan.stamps.pop(name, None)
    cancelled = timekeeper.unit_stamp("cancelled")
    scan.stamps.clear()
    for name, count in scan.fallbacks.items():
        first, other = (findings.table.header(each) for each in ("time", name))
        findings.notes.append(
            f"Rows that have no {first!r}, and whose call is timed by {other!r}: {count:,}."
        )
    return chain, cancelled.early, timekeeper.day_first


def _add_responses(scan: Scan, received_min: Floats, work: Columns, findings: Findings) -> None:
    if name := next((name for name in ("response_s", "response_min") if name in scan.texts), None):
        cells, lacking = scan.texts.pop(name).tolist(), np.isnan(work["on_scene_min"])
        minutes = spans_min(cells, name)
        is_blank = np.array([cell in BLANKS or not cell.strip("0:.,") for cell in cells], dtype=bool)
        bad = lacking & ~(minutes <= DAY_MIN) & ~is_blank
        findings.doubt(name, bad, lambda at: f"{quoted(cells[at])} is not the length of a response.")
        work["on_scene_min"] = np.where(lacking & ~bad, received_min + minutes, work["on_scene_min"])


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


def _find_calls(scan: Scan, received_min: Floats, scene: Scene, findings: Findings) -> tuple[Ints, RowKeys]:
    seen = RowKeys(_call_ids(scan, findings), received_min, scene.lat, scene.lon)
    call = group_rows(seen, by_unit="unit" in findings.table)
    # One row with the place is enough for all the rows of its call.
    scene.report(np.bincount(call, np.isfinite(seen.lat) & findings.usable)[call] > 0)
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

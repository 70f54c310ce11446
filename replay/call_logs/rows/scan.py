"""One pass over a log, which turns blocks of text into compact columns."""

import re
from collections import Counter, defaultdict
from dataclasses import dataclass
from zoneinfo import ZoneInfo

import numpy as np

from goldenhour_base.arrays import Ints
from goldenhour_base.errors import InputError
from replay.call_logs.columns import keep_field
from replay.call_logs.model import Texts
from replay.call_logs.rows.blocks import completed, stamp_fields
from replay.call_logs.times.day_order import DayOrder
from replay.call_logs.times.stamps import Stamps, parse_stamps
from scenarios.schema.history import HistoryOptions
from scenarios.tables import Block, Table
from scenarios.tables.cells import BLANKS, label, quoted
from scenarios.tables.numbers import CellError, decimal_mark, parse_number
from scenarios.tables.places import Places, has_place, place_columns, read_places

_NAME_FIELDS = ("id", "unit", "hospital")
_TEXT_FIELDS = (*_NAME_FIELDS, "priority", "outcome", "response_s", "response_min", "TM", "HP", "AT", "AN")
_EXAMPLE_CHARS = 48
_GROUPED = re.compile(r"-?\d{1,3}[., ]\d{3}[., ]\d")


@dataclass
class Scan:
    """The rows that `[history] keep` lets through."""

    rows: Ints
    texts: dict[str, Texts]
    stamps: dict[str, Stamps]
    odd_stamps: dict[str, dict[int, str]]
    """By position, the text of each stamp that a message may have to quote."""
    places: dict[str, Places]
    """By the prefix of their fields."""
    order: DayOrder
    fallbacks: Counter[str]
    """By field, how many rows took their time from it."""
    filtered: int


class Scanner:
    """Reads `table` under `history`. Times are local to `zone`; `decimal` is the mark from `[tables]`."""

    def __init__(self, table: Table, history: HistoryOptions, zone: ZoneInfo, decimal: str | None) -> None:
        self._table, self._history, self._zone, self._decimal = table, history, zone, decimal
        self._order = DayOrder(table, history)
        self._rows: list[Ints] = []
        self._texts: dict[str, list[Texts]] = {name: [] for name in _TEXT_FIELDS if name in table}
        self._stamps: dict[str, list[Stamps]] = {name: [] for name in stamp_fields(table)}
        self._odd_stamps: dict[str, dict[int, str]] = defaultdict(dict)
        self._places: dict[str, list[Places]] = {
            p: [] for p in ("", "spare_", "origin_") if has_place(table, p)
        }
        self._seen: dict[str, Counter[str]] = {header: Counter() for header in history.keep}
        self._kept = self._filtered = 0
        self._fallbacks = Counter[str]()

    def run(self) -> Scan:
        """Read every row. Raises `InputError` if there is none to keep."""
        for whole in self._table.blocks():
            block, fallbacks = completed(whole)
            self._fallbacks.update(fallbacks)
            self._add(self._keep(block) if self._history.keep else block)
        self._check_kept()
        return Scan(
            rows=np.concatenate(self._rows),
            # Each column's pieces are let go as it is joined, or they would double the peak of memory.
            texts={name: np.concatenate(self._texts.pop(name)) for name in list(self._texts)},
            stamps={name: Stamps.joined(self._stamps.pop(name)) for name in list(self._stamps)},
            odd_stamps=self._odd_stamps,
            places={prefix: _joined(self._places.pop(prefix)) for prefix in list(self._places)},
            order=self._order,
            fallbacks=self._fallbacks,
            filtered=self._filtered,
        )

    def _keep(self, block: Block) -> Block:
        kept = np.ones(len(block.rows), dtype=bool)
        for header, values in self._history.keep.items():
            cells, wanted = block.cells[keep_field(header)], set(map(label, values))
            counts = Counter(cells)
            passing = {cell for cell in counts if label(cell) in wanted}
            kept &= np.array([cell in passing for cell in cells], dtype=bool)
            self._seen[header].update({cell: counts[cell] for cell in (*passing, *list(counts)[:20])})
        self._filtered += int((~kept).sum())
        # A row that is left out can still tell the order of day and month.
        for name in {"time", "date"} & self._stamps.keys():
            self._parse(name, Block(block.rows, {name: block.cells[name]}).where((~kept).tolist()))
        return block.where(kept.tolist())

    def _parse(self, name: str, block: Block) -> Stamps:
        stamps = parse_stamps(block.cells[name], self._zone, self._history.date_format)
        self._order.see(name, stamps, block.rows, block.cells[name])
        return stamps

    def _add(self, block: Block) -> None:
        self._rows.append(np.array(block.rows, dtype=np.int64))
        for name, pieces in self._texts.items():
            cells = block.cells[name]
            # One object serves all the rows with a value, which saves memory.
            shared = {cell: str(cell) if name in _NAME_FIELDS else cell for cell in set(cells)}
            if name in _NAME_FIELDS:
                shared |= dict.fromkeys(BLANKS, "")
            pieces.append(np.array(list(map(shared.__getitem__, cells)), dtype=object))
        for name, columns in self._stamps.items():
            columns.append(self._parse(name, block))
            for position in np.flatnonzero(columns[-1].year < 0).tolist():
                self._odd_stamps[name][self._kept + position] = block.cells[name][position][:_EXAMPLE_CHARS]
        for prefix, found in self._places.items():
            places = read_places(self._table, self._ungrouped(block, prefix), prefix)
            if places.problems:
                places = read_places(self._table, self._ungrouped(block, prefix, each=True), prefix)
            found.append(places)
        self._kept += len(block.rows)

    def _ungrouped(self, block: Block, prefix: str, *, each: bool = False) -> Block:
        """Projected coordinates have thousands marks, as do degrees that a spreadsheet took for counts."""
        names = place_columns(self._table, prefix)
        if names[0] == names[1]:
            return block
        if (self._history.crs and prefix != "spare_") or _are_grouped(block.cells[names[0]][:20]):
            mark = decimal_mark(cell for name in names for cell in block.cells[name][:500]) or self._decimal
            return Block(block.rows, {n: [_plain(cell, mark) for cell in block.cells[n]] for n in names})
        if each:
            cells = {n: [_plain(c, ",") if _GROUPED.match(c) else c for c in block.cells[n]] for n in names}
            return Block(block.rows, cells)
        return block

    def _check_kept(self) -> None:
        path = self._table.path
        if not self._kept and not self._filtered and not self._table.faults:
            raise InputError(f"{path}: there are no rows below the header. Export at least one call.")
        for header, seen in self._seen.items():
            found = set(map(label, seen))
            if absent := [value for value in self._history.keep[header] if label(value) not in found]:
                common = ", ".join(quoted(cell) for cell, _ in seen.most_common(8))
                self._table.notes.append(
                    f"No row has {' or '.join(map(repr, absent))} in column {header!r}, which has {common}."
                )
        if self._filtered and not self._kept:
            raise InputError(
                f"{path}: [history] keep leaves none of its {self._filtered:,} rows. "
                + " ".join([*self._table.notes, "Change or remove keep."])
            )


def _are_grouped(cells: list[str]) -> bool:
    return sum(bool(_GROUPED.match(cell)) for cell in cells) > len(cells) / 2


def _plain(cell: str, decimal: str | None) -> str:
    try:
        if cell.count(".") > 1:
            decimal = ","
        return repr(parse_number(cell, decimal or ("." if "." in cell else ",")))
    except CellError:
        return cell


def _joined(pieces: list[Places]) -> Places:
    problems, start = {}, 0
    for piece in pieces:
        problems.update({start + position: problem for position, problem in piece.problems.items()})
        start += len(piece.lat)
    lat, lon, unordered = (
        np.concatenate([getattr(p, name) for p in pieces]) for name in ("lat", "lon", "unordered")
    )
    return Places(lat, lon, unordered, problems)

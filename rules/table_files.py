"""A compliance table as a control room keeps it: a CSV file with a row for each number of free units."""

import csv
import re
import unicodedata
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from goldenhour_base.errors import InputError
from rules.parameters import MAX_ENTRIES
from scenarios.tables import read_text, write_csv
from scenarios.tables.cells import tidy

_TICKS = {"": 0, "-": 0, "x": 1, "✓": 1, "yes": 1, "no": 0}
_ASIDES = re.compile(r"notes?|remarks?|comments?|total|sum", re.IGNORECASE)
"""Headers of columns that hold no station."""
_ORDINAL = re.compile(r"(?:first|1st)(?:[ _](?:station|post|choice))?", re.IGNORECASE)
_SEPARATORS = ",;\t|"
_EXAMPLE = "Begin each row with the number of free units, and go on with the stations' ids, as in 2,S1,S4."


def with_files_read(parameters: Mapping[str, Any], folder: Path) -> dict[str, Any]:
    """Only for values that an operator typed or saved. A message from the network may name no file."""
    return {
        name: read_table(folder / value)
        if isinstance(value, str) and value.lower().endswith(".csv")
        else value
        for name, value in parameters.items()
    }


def read_table(path: Path) -> list[list[str]]:
    """A row lists its stations, or has a count or a tick under each station of the header."""
    header, rows = _numbered_rows(path)
    counts = {free: [_count(cell) for cell in cells] for free, cells in rows.items()}
    is_ticked = all(cell.lower() in _TICKS for cells in rows.values() for cell in cells)
    adds_up = len(rows) > 1 and all(
        None not in own and sum(filter(None, own)) == free for free, own in counts.items()
    )
    is_named = all(
        column < len(header) and header[column]
        for own in counts.values()
        for column, count in enumerate(own)
        if count
    )
    if header and is_named and (is_ticked or adds_up):
        table = {
            free: [name for name, count in zip(header, own, strict=False) for _ in range(count or 0)]
            for free, own in counts.items()
        }
    else:
        table = _listed(rows)
    for free in range(1, len(table) + 1):
        if free not in table:
            raise InputError(f"{path} has no row for {free} free units. Add one.")
        if not 0 < len(table[free]) <= free:
            raise InputError(
                f"{path}: the row for {free} free units names {len(table[free])} stations. Give 1 to {free}."
            )
    return [table[free] for free in sorted(table)]


def write_table(path: Path, table: list[list[str]]) -> None:
    rows = ([free, *row, *[""] * (len(table) - len(row))] for free, row in enumerate(table, 1))
    write_csv(path, _own_header(len(table)), rows)


def _own_header(stations: int) -> list[str]:
    return ["free_units", *(f"station_{number + 1}" for number in range(stations))]


def _listed(rows: dict[int, list[str]]) -> dict[int, list[str]]:
    """A space is part of a name, as in North Road, unless nothing else parts a row's stations."""
    table = {
        free: [" ".join(name.split()) for name in re.split(r"[,;|\t]", ",".join(cells)) if name.strip()]
        for free, cells in rows.items()
    }
    whole = {
        name for free, names in table.items() for name in names if len(names) > 1 or len(name.split()) > free
    }
    return {free: names if whole.issuperset(names) else names[0].split() for free, names in table.items()}


def _numbered_rows(path: Path) -> tuple[list[str], dict[int, list[str]]]:
    """The header's cells that may name stations, and each row's cells after its number."""
    lines = re.split(r"\r\n|\r|\n", unicodedata.normalize("NFKC", read_text(path)).lstrip("\ufeff"))
    last = next((line for line in reversed(lines) if line.strip(f" {_SEPARATORS}")), "")
    separator = next((letter for letter in last if letter in _SEPARATORS), ",")
    header, rows = list[str](), dict[int, list[str]]()
    try:
        records = [
            [tidy(cell) for cell in cells]
            for cells in csv.reader(
                (f"{line}\n" for line in lines), delimiter=separator, skipinitialspace=True
            )
        ]
    except csv.Error as error:
        raise InputError(f"{path} cannot be read as CSV: {error}.") from None
    for number, cells in enumerate(records, 1):
        if not any(cells):
            continue
        if (free := _count(cells[0]) if cells[0][:1].isdecimal() else None) is None:
            if rows:
                raise InputError(f"{path}, row {number}: {cells[0][:40]!r} is no number of units. {_EXAMPLE}")
            # A title or a row of units may stand above or below it, and has fewer different cells.
            header = max(cells, header, key=lambda names: len(set(names[1:]) - {""}))
        elif free in rows:
            raise InputError(f"{path}, row {number}: a second row for {free} free units. Keep one.")
        elif free:
            rows[free] = cells[1:]
    if not rows:
        raise InputError(f"{path} holds no table. {_EXAMPLE}")
    asides = {column for column, name in enumerate(header[1:]) if _ASIDES.fullmatch(name)}

    def kept(cells: list[str]) -> list[str]:
        return [cell for column, cell in enumerate(cells) if column not in asides]

    names = kept(header[1:])
    filled = [name.lower() for name in (*header[:1], *names) if name]
    counts_places = filled == _own_header(len(filled) - 1) or any(map(_ORDINAL.fullmatch, names[:1]))
    return [] if counts_places else names, {free: kept(cells) for free, cells in rows.items()}


def _count(cell: str) -> int | None:
    whole = re.fullmatch(r"([0-9]{1,5})(?:[.,]0+|\+)?", cell)
    return min(int(whole[1]), MAX_ENTRIES) if whole else _TICKS.get(cell.lower())

"""Seeded damage to sound input. GOLDENHOUR_FUZZ=100 runs a hundred times as many cases."""

import copy
import csv
import io
import json
import math
import os
import random
import warnings
import zipfile
from datetime import UTC, date, datetime, time, timedelta
from decimal import Decimal

import openpyxl
import pyarrow as pa
import pyarrow.parquet as pq
from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE

from goldenhour_base.errors import InputError

_ODD_WORDS = (
    "- . , ; 0 -0 1 -1 1e308 -1e308 1e999 1e-320 nan inf -inf 1_0 0x1F 1,234 1.234,5 (5) 5- ٣ ² ½ \uff11 "
    "\" ' \\ \\n = =A1 # ## % %% %d { } [] {} null N S ° 90 -180 360 .. / ~ ~nobody9 a.py ß İ ﷺ 😀"
)
ODD_TEXTS = (
    *_ODD_WORDS.split(),
    *("", " ", "\0", "\n", "\r", "\t", "\ufeff", "\u2028", "\x1a", "\x85", "# x", "Total", "sep=;", "a\0b"),
    *("9" * 20, "9" * 400, "9" * 5000, "0" * 5000, "x" * 300, "1 " * 2000, "(" * 3000, "\n" * 300),
)
ODD_NUMBERS = (0, 1, -1, 2, 24, 90, 1000, 100_000, 2**31, 2**63, 10**400, 0.5, 0.05, 5e-324, 1e-200, 1e308)
ODD_VALUES = (
    *(True, False, math.nan, math.inf, -0.0, [], {}, [[]], [{}], [0, 0], {"": 1}, ["a", 1]),
    *(date(1, 1, 1), datetime(9999, 12, 31, 23, 59, tzinfo=UTC), time(7, 30, 15)),
)
_ODD_CELLS = (None, True, math.nan, math.inf, 1e300, -1, 2**62, Decimal("1.5"), b"\x01\x01", b"\xff", [1, 2])
_ODD_TIMES = (date(1, 1, 1), date(9999, 12, 31), time(7, 30), timedelta(days=-400), timedelta(hours=5))
_ENCODINGS = ("utf-8", "utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252", "gbk", "cp1251")


def fuzz(case, folder, rounds):
    """Each seed's input must be read or refused, with no other error and no warning from numpy."""
    read = 0
    for seed in range(rounds * int(os.environ.get("GOLDENHOUR_FUZZ", "1"))):
        try:
            read += is_read(case, folder, seed)
        except Exception as error:
            error.add_note(f"Seed {seed}; its files are in {folder}.")
            raise
    assert read, "Every case was refused, so little was tried."


def is_read(case, folder, seed):
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        try:
            case(random.Random(seed), folder)
        except InputError as error:
            message = str(error)
        else:
            return True
    assert 15 < len(message.encode(errors="replace")) < 20_000, f"Unreadable: {message[:300]}"
    return False


def damaged_text(rng, text, pieces=()):
    at = rng.randint(0, len(text))
    piece = rng.choice(pieces if pieces and rng.random() < 0.6 else ODD_TEXTS)
    digits = "".join(rng.choice("0123456789") if c.isdigit() and rng.random() < 0.3 else c for c in text)
    cut = text[:at] + text[at + rng.randint(1, 4) :]
    return rng.choice([piece, text[:at] + piece + text[at:], text + piece, text[:at], cut, digits])


def damaged_bytes(rng, data):
    for _ in range(rng.randint(1, 3)):
        at = rng.randint(0, len(data))
        piece = rng.choice([rng.randbytes(rng.randint(1, 4)), rng.choice(ODD_TEXTS).encode()])
        start, end = data[:at], data[at:]
        same_size = start + piece[:4] + end[len(piece[:4]) :]
        data = rng.choice([start, start + piece + end, start + end[3:], same_size, same_size, same_size])
    return data


def damaged_rows(rng, rows, pieces=()):
    """The first row is the header."""
    rows = [list(row) for row in rows]
    for _ in range(rng.randint(0, 3)):
        row, kind = rng.choice(rows), rng.random()
        column = rng.randrange(len(row))
        if kind < 0.6:
            row[column] = damaged_text(rng, row[column], pieces)
        elif kind < 0.8:
            seed = rng.random()
            for each in (each for each in rows[1:] if column < len(each)):
                each[column] = damaged_text(random.Random(seed), each[column], pieces)
        elif kind < 0.87:
            rows = [each[:column] + each[column + 1 :] or [""] for each in rows]
        elif kind < 0.94:
            rows.insert(rng.randint(0, len(rows)), list(row[: column + 1] if column % 2 else row))
        else:
            del rows[rng.randint(1, len(rows)) :]
    return rows


def damaged_document(rng, document, pieces=()):
    document = copy.deepcopy(document)
    for _ in range(rng.choice([1, 1, 2])):
        holder, key = rng.choice(list(_slots(document)))
        value, kind = holder[key], rng.random()
        if kind < 0.1 and len(document) > 1:
            del holder[key]
        elif kind < 0.2 and isinstance(key, str):
            holder[damaged_text(rng, key, pieces)] = holder.pop(key)
        elif kind < 0.85 and isinstance(value, str):
            holder[key] = damaged_text(rng, value, pieces)
        elif kind < 0.85 and isinstance(value, int | float):
            holder[key] = rng.choice(ODD_NUMBERS)
        else:
            holder[key] = copy.deepcopy(rng.choice(rng.choice([ODD_VALUES, ODD_NUMBERS, ODD_TEXTS])))
    return document


def _slots(holder):
    for key in list(holder) if isinstance(holder, dict) else range(min(len(holder), 3)):
        yield holder, key
        if isinstance(holder[key], dict | list):
            yield from _slots(holder[key])


def saved(rng, rows):
    """The rows as the bytes of a file in any format, which may itself be damaged."""
    data = rng.choice([as_csv] * 5 + [_as_json] * 3 + [_as_parquet, _as_workbook])(rng, rows)
    return damaged_bytes(rng, data) if rng.random() < 0.25 else data


def as_csv(rng, rows):
    text = io.StringIO()
    ending, separator = rng.choice(["\n", "\r\n", "\r"]), rng.choice(",,,;\t| ")
    csv.writer(text, delimiter=separator, lineterminator=ending, escapechar="\x02").writerows(rows)
    return text.getvalue().encode(rng.choice(_ENCODINGS), "replace")


def _as_json(rng, rows):
    items = [dict(zip(rows[0], map(_typed, row), strict=False)) for row in rows[1:]]
    if rng.random() < 0.3:
        point = {"type": "Point", "coordinates": [10.0, 50.0]}
        items = [{"type": "Feature", "geometry": point, "properties": item} for item in items]
    if rng.random() < 0.3 and items and all(items):
        items = damaged_document(rng, items)
    lines = [json.dumps(item, default=str) for item in items]
    if rng.random() < 0.1:
        depth = rng.choice([50, 400, 980, 3000])
        lines.append(
            '{"a":' * depth + rng.choice(["1", '"\\ud800"', "[" * depth + "]" * depth]) + "}" * depth
        )
    array = f"[{','.join(lines)}]"
    return rng.choice(["\n".join(lines), array, f'{{"features": {array}}}']).encode()


def _typed(cell):
    try:
        return float(cell)
    except ValueError:
        return cell


def _as_parquet(rng, rows):
    columns = [pa.array(cells, pa.string()) for cells in zip(*rows, strict=False)]
    names, columns = [column[0].as_py() for column in columns], [column[1:] for column in columns]
    if rng.random() < 0.5:
        kinds = [
            pa.timestamp("ms", "UTC"),
            pa.timestamp("ns"),
            pa.duration("ms"),
            pa.list_(pa.timestamp("ms")),
        ]
        kind, far = rng.choice(kinds), rng.choice([1, 2**62, -(2**62)])
        odd = pa.array([[far] if pa.types.is_list(kind) else far] * (len(rows) - 1), kind)
        other = pa.array([rng.choice(_ODD_CELLS + _ODD_TIMES)] * (len(rows) - 1))
        columns[rng.randrange(len(columns))] = rng.choice([odd, other])
    file = io.BytesIO()
    pq.write_table(pa.table(columns, names), file, compression=rng.choice(["none", "snappy"]))
    return file.getvalue()


def _as_workbook(rng, rows):
    book, file = openpyxl.Workbook(), io.BytesIO()
    for sheet in [book.active, *(book.create_sheet() for _ in range(rng.random() < 0.2))]:
        for row in rows:
            sheet.append([_typed(ILLEGAL_CHARACTERS_RE.sub("", cell)) for cell in row])
    if rng.random() < 0.3:
        book.active.cell(rng.randint(1, 3), rng.randint(1, 4), rng.choice(_ODD_TIMES))
    book.save(file)
    if rng.random() < 0.6:
        return file.getvalue()
    changed = io.BytesIO()
    with zipfile.ZipFile(file) as old, zipfile.ZipFile(changed, "w") as new:
        victim = rng.choice([*old.namelist(), *["xl/worksheets/sheet1.xml"] * 9])
        for name in old.namelist():
            text = old.read(name).decode()
            if name == victim:
                start = rng.choice([at for at, c in enumerate(text) if c.isdigit()])
                text = text[:start] + rng.choice(ODD_TEXTS) + text[start + 1 :]
            new.writestr(name, text)
    return changed.getvalue()

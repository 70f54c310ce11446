"""One coordinate, or a pair in one cell, in any usual spelling."""

import math
import re
from collections.abc import Sequence
from contextlib import suppress
from typing import Literal, NamedTuple

from scenarios.tables.cells import ZEROS, quoted
from scenarios.tables.limits import MAX_NUMBER
from scenarios.tables.numbers import CellError, parse_number, plain

Axis = Literal["lat", "lon"]

_PART = r"\d+(?:[.,]\d+)?"
_DEGREES = re.compile(
    rf"(?P<before>[NSEW])?\s*(?P<sign>[+-])?\s*(?P<degrees>{_PART})"
    rf"(?:(?:\s*(?:°|DEG|D|:)\s*|\s+|-)(?:(?P<minutes>{_PART})"
    rf"(?:(?:\s*['M:]\s*|\s+|-)(?:(?P<seconds>{_PART})\s*\"?)?)?)?)?\s*(?P<after>[NSEW])?"
)
_SYMBOLS = str.maketrans(
    {
        "º": "°",
        "\u02da": "°",
        "\u2032": "'",
        "’": "'",
        "\u2018": "'",
        "\xb4": "'",
        "\u2033": '"',
        "”": '"',
        "“": '"',
    }
)
_LETTERED_UNITS = re.compile(rf"(\d+)\s*d\s*(\d+)\s*m\s*({_PART})\s*s")
_LEDGER_MINUS = re.compile(r"^(?:([\d.,]+)-|\(([\d.,]+)\))$")
_WORDS = re.compile(r"(N)ORTH|(S)OUTH|(E)AST|(W)EST")
_PUNCTUATION = str.maketrans("()[],\0", " " * 6)
_DECIMAL = r"[+-]?\d{1,9}\.\d+"
_USUAL_PAIR = re.compile(rf"[(\[]?({_DECIMAL}), ?({_DECIMAL})[)\]]?")
_POINT = re.compile(r"(?:SRID=\d+;)?\s*POINT\s*Z?M?\s*\(\s*(\S+)\s+([^\s)]+)(?:\s+[^\s)]+){0,2}\s*\)", re.I)
_GEOJSON = re.compile(r"\{.*coordinates['\"]\s*:\s*\[\s*([^\s,]+)\s*,\s*([^\s,\]]+)[^\[]*", re.S)
_LABELLED = re.compile(r"\b(lat|lon|lng)[a-z]*['\"]?\s*[:=]?\s*['\"]?([+-]?\d+(?:\.\d+)?)", re.I)
_AFTER_ADDRESS = re.compile(r".*\(([^()]*)\)", re.S)
_SPLITS = [
    re.compile(p) for p in (r"[;|/\t]", r",\s+", r",", r"\s+", r"(?<=[NSEW])\s*(?=\d)", r"\s+(?=[NSEW])")
]


class Pair(NamedTuple):
    """A place in degrees."""

    lat: float
    lon: float
    certain: bool
    """False where the cell has two bare numbers, which are then in the order written."""


def parse_degrees(cell: str, axis: Axis) -> float:
    """The degrees on `axis` in `cell`, which may have minutes, seconds, and a sign or a hemisphere."""
    value, lettered = _degrees(cell)
    if lettered not in (None, axis):
        raise CellError(f"{quoted(cell)} has the other axis's letter: latitude and longitude look swapped.")
    return value


def loose_number(cell: str) -> float:
    """`cell` as degrees or as a number with any thousands marks, else NaN: enough to judge a column by."""
    if len(cell) < 60:
        with suppress(CellError):
            return _degrees(cell)[0]
        with suppress(CellError):
            return parse_number(cell, ".")
    return math.nan


def _degrees(cell: str) -> tuple[float, Axis | None]:
    try:
        # No angle has a thousands mark, so a comma is a decimal one.
        value = float(cell.replace(",", "."))
    except ValueError:
        value = math.nan
    if abs(value) < MAX_NUMBER and "_" not in cell:
        return value, None
    found = _DEGREES.fullmatch(_LEDGER_MINUS.sub(r"-\1\2", _normal(cell))) if len(cell) < 60 else None
    if found is None or not _is_sound(found):
        raise CellError(
            f"{quoted(cell)} is not a coordinate. Write degrees, as in -113.4933 or 113°29'36\"W."
        )
    degrees, minutes, seconds = _parts(found)
    letter = found["before"] or found["after"]
    value = degrees + minutes / 60 + seconds / 3600
    axis: Axis | None = None if letter is None else "lat" if letter in "NS" else "lon"
    return -value if found["sign"] == "-" or letter in ("S", "W") else value, axis


def _normal(cell: str) -> str:
    text = _LETTERED_UNITS.sub(r"\1°\2'\3", plain(cell.translate(_SYMBOLS))).upper().replace("''", '"')
    return _WORDS.sub(lambda word: word[0][0], text).strip()


def _parts(found: re.Match[str]) -> list[float]:
    return [float((found[name] or "0").replace(",", ".")) for name in ("degrees", "minutes", "seconds")]


def _is_sound(found: re.Match[str]) -> bool:
    degrees, minutes, seconds = _parts(found)
    whole = (not found["minutes"] or degrees.is_integer()) and (not found["seconds"] or minutes.is_integer())
    contradicts = found["sign"] == "-" and (found["before"] or found["after"]) in ("N", "E")
    return (
        whole
        and minutes < 60
        and seconds <= 60
        and not contradicts
        and not (found["before"] and found["after"])
    )


def usual_pairs(cells: Sequence[str]) -> list[float] | None:
    """Both numbers of each cell in turn, if all are plain pairs or empty: the quick way for a big log."""
    text = "\0".join(cell or "nan,nan" for cell in cells)
    spellings = set(text.translate(ZEROS).split("\0")) - {"nan,nan"}
    if not all(map(_USUAL_PAIR.fullmatch, spellings)) or not cells:
        return None
    return list(map(float, text.translate(_PUNCTUATION).split()))


def parse_pair(cell: str) -> Pair:
    """Two coordinates in one cell: bare, in brackets, labelled, as WKT or as GeoJSON."""
    if usual := _USUAL_PAIR.fullmatch(cell):
        return Pair(float(usual[1]), float(usual[2]), certain=False)
    if len(cell) < 500:
        if point := _POINT.fullmatch(cell) or _GEOJSON.fullmatch(cell):
            return Pair(_degrees(point[2])[0], _degrees(point[1].rstrip(","))[0], certain=True)
        labelled = {label.lower() == "lat": value for label, value in _LABELLED.findall(cell)}
        if len(labelled) == 2:
            return Pair(_degrees(labelled[True])[0], _degrees(labelled[False])[0], certain=True)
        bracketed = _AFTER_ADDRESS.fullmatch(cell)
        if pair := _split(_normal(bracketed[1] if bracketed else cell).strip("[] ").removeprefix("GEO:")):
            return pair
    raise CellError(f"{quoted(cell)} is not a pair of coordinates. Write one such as 53.5461, -113.4938.")


def _split(text: str) -> Pair | None:
    for splitter in _SPLITS:
        parts = splitter.split(text)
        if len(parts) == 4 and splitter.pattern == ",":
            parts = [".".join(parts[:2]), ".".join(parts[2:])]
        # "53,5461" is one coordinate, and "12 34" may be anything.
        if len(parts) != 2 or any(part.strip(" +-").isdigit() and part.strip() != "0" for part in parts):
            continue
        try:
            (first, first_axis), (second, second_axis) = (_degrees(part.strip()) for part in parts)
        except CellError:
            continue
        if first_axis is not None and first_axis == second_axis:
            return None
        if first_axis == "lon" or second_axis == "lat":
            first, second = second, first
        return Pair(first, second, certain=bool(first_axis or second_axis))
    return None

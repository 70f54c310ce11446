"""Where the parts of a date and time lie in its text.

A spelling is a cell with every digit turned to 0. A million cells have few spellings, and each is read once.
"""

import re
from functools import cache, lru_cache
from typing import NamedTuple

from goldenhour_base.errors import InputError
from scenarios.tables.headers import key

PARTS = ("year", "month", "day", "hour", "minute", "second", "fraction", "zone_hours", "zone_minutes")

_MONTH_NAMES = (
    "january januar jänner janvier enero gennaio janeiro januari styczeń stycznia",
    "february februar février febrero febbraio fevereiro februari luty lutego",
    "march märz mrz mars marzo março maart mrt marzec marca",
    "april avril abril aprile kwiecień kwietnia",
    "may mai mayo maggio maio mei maj maja",
    "june juni juin junio giugno junho czerwiec czerwca",
    "july juli juillet julio luglio julho lipiec lipca",
    "august août agosto augustus augusti sierpień sierpnia",
    "september septembre septiembre settembre setembro wrzesień września",
    "october oktober octobre octubre ottobre outubro październik października",
    "november novembre noviembre novembro listopad listopada",
    "december dezember décembre diciembre dicembre dezembro desember grudzień grudnia",
)
_WORD = r"[^\W\d_]"
_NAMED = rf"(?P<name>{_WORD}{{3,12}})\.?"
_YEAR = r"(?P<year>0000|00)"
_DAY = r"(?P<day>00?)(?:st|nd|rd|th|er)?"
_GAP = r"(?: de |[-/., ]{0,2})"
_DATES = (
    r"(?P<year>0000) ?[-/.年년 ] ?(?P<month>00?) ?[-/.月월 ] ?(?P<day>00?)[日일.]?",
    rf"(?P<unordered>)(?P<month>00?)[-/. ] ?(?P<day>00?)[-/. ] ?{_YEAR}\.?",
    rf"{_DAY}{_GAP}{_NAMED}{_GAP}{_YEAR}",
    rf"{_NAMED}{_GAP}{_DAY}[-/., ]{{1,2}}{_YEAR}",
    rf"(?P<year>0000){_GAP}{_NAMED}{_GAP}{_DAY}",
    r"(?P<year>0000)(?P<month>00)(?P<day>00)",
)
_WEEKDAY = rf"(?:{_WORD}{{2,10}}\.?,? )??"
_HALF = r"(?P<half>[ap]\.? ?m\.?|[ap]\b)"
_OFFSET = r"(?P<sign>[+-])(?P<zone_hours>00?)(?::?(?P<zone_minutes>00))?"
_ZONE = rf"(?: ?(?P<zone>[a-z]{{1,5}}))?(?: ?{_OFFSET})?(?: ?[(\[][^0]*[)\]])?"
_FRACTION = r"(?:[.,:](?P<fraction>0{1,9})0*)?"
_CLOCKS = (
    r"(?P<early_half>[上下]午|오[전후]|午[前後])? ?(?P<hour>00?) ?[:.h时時] ?(?P<minute>00?)[m分]?"
    rf"(?:[:.]?(?<!0)(?P<second>00?){_FRACTION}[s秒]?)?(?: ?{_HALF}| ?uhr| ?hrs?| ?h)?{_ZONE}",
    rf"(?P<hour>00)(?P<minute>00)(?:(?P<second>00){_FRACTION})?(?: ?hrs?| ?h)?{_ZONE}",
    rf"(?P<hour>00?) ?{_HALF}{_ZONE}",
)
_BETWEEN = r"(?:,? (?:at|um|à|a las|-|@) |[ ,T:_-] *)"
_NUMBER = re.compile(r"0+(?:[.,]0+)?(?:e\+?0+)?", re.IGNORECASE)
_DIRECTIVES = {
    "Y": "(?P<year>0000)",
    "y": "(?P<year>00)",
    "m": "(?P<month>00?)",
    "d": "(?P<day>00?)",
    "b": _NAMED,
    "B": _NAMED,
    "H": "(?P<hour>00?)",
    "I": "(?P<hour>00?)",
    "M": "(?P<minute>00?)",
    "S": "(?P<second>00?)",
    "f": "(?P<fraction>0{1,9})",
    "p": _HALF,
    "z": f"(?:(?P<zone>Z)|{_OFFSET})",
    "Z": "(?P<zone>[a-z]{1,5})",
    "a": f"(?P<weekday>{_WORD}+)",
    "A": f"(?P<weekday>{_WORD}+)",
    "%": "%",
}
_LONGEST = 90


class Layout(NamedTuple):
    """Where the parts of one spelling lie."""

    spans: tuple[tuple[int, int], ...] = ((0, 0),) * len(PARTS)
    """The start and length of each of `PARTS`."""
    named_month: int = 0
    unordered: bool = False
    """`month` and `day` are only the first and the second number."""
    half_day: int = -1
    """0 before noon, 1 after, −1 on a 24-hour clock."""
    offset_sign: int = 0
    zone: str = ""
    number: bool = False
    """A bare number, whose meaning depends on its size."""


@lru_cache(maxsize=2**14)
def layout_of(spelling: str, date_format: str | None) -> Layout | None:
    """The layout of `spelling`, by `date_format` or else a usual form; None if it is no date or time."""
    if len(spelling) > _LONGEST:
        return None
    if date_format and (found := format_pattern(date_format).fullmatch(spelling)):
        return _layout(found)
    # These lengths run from the year to the day, minute or second; no epoch count of our time has them.
    if _NUMBER.fullmatch(spelling) and spelling not in ("0" * 8, "0" * 12, "0" * 14):
        return Layout(number=True)
    for pattern in _patterns():
        if (found := _compiled(pattern).fullmatch(spelling)) and (layout := _layout(found)):
            return layout
    return None


@cache
def _patterns() -> list[str]:
    return [
        *(f"{_WEEKDAY}{date}{_BETWEEN}{clock}" for clock in _CLOCKS for date in _DATES),
        *(_WEEKDAY + date for date in _DATES),
        _DATES[-1] + _CLOCKS[1],
        *_CLOCKS,
        *(f"{_CLOCKS[0]},? (?:on )?{date}" for date in _DATES),
        rf"{_WEEKDAY}{_NAMED} +{_DAY} {_CLOCKS[0]} (?P<year>0000)",
    ]


@cache
def _compiled(pattern: str) -> re.Pattern[str]:
    return re.compile(pattern, re.IGNORECASE)


@cache
def format_pattern(date_format: str) -> re.Pattern[str]:
    """A `strptime` pattern as one for spellings, which is many times faster than `strptime` on each cell."""
    fix = f"Use each of %{' %'.join(_DIRECTIVES)} at most once, as in '%d/%m/%Y %H:%M'."
    try:
        pieces = [
            _DIRECTIVES[piece[1]] if len(piece) == 2 else re.escape("0" if piece.isdigit() else piece)
            for piece in re.findall("%.|.", date_format)
        ]
        pattern = re.compile("".join(pieces), re.IGNORECASE)
    except (KeyError, re.error):
        raise InputError(f"[history] date_format: {date_format!r} cannot be used. {fix}") from None
    groups = pattern.groupindex.keys()
    if not (groups >= {"year", "day"} and groups & {"month", "name"}):
        raise InputError(f"[history] date_format: {date_format!r} lacks the year, month or day. {fix}")
    if groups >= {"month", "name"}:
        raise InputError(f"[history] date_format: {date_format!r} has the month twice. {fix}")
    return pattern


@lru_cache(maxsize=2**10)
def month_number(cell: str) -> int:
    """The month that `cell` gives by its number or its name, from 1; else 0."""
    if found := re.fullmatch(r"(\d\d?)(?:\.0|\W*[^\W\d]*)", cell):
        return int(found[1]) if int(found[1]) <= 12 else 0
    return _month(cell) if len(key(cell)) >= 3 else 0


def _month(name: str) -> int:
    """0 unless the name or its beginning fits one month only."""
    fits = [
        n
        for n, names in enumerate(_MONTH_NAMES, 1)
        if any(key(m).startswith(key(name)) for m in names.split())
    ]
    return fits[0] if len(fits) == 1 else 0


def _layout(found: re.Match[str]) -> Layout | None:
    groups = {name: text for name, text in found.groupdict().items() if text is not None}
    month = _month(groups["name"]) if "name" in groups else 0
    if "name" in groups and not month:
        return None
    half = groups.get("half", groups.get("early_half", "")).lower()
    return Layout(
        spans=tuple((found.start(part), len(groups[part])) if part in groups else (0, 0) for part in PARTS),
        named_month=month,
        unordered="unordered" in groups,
        half_day=int(any(mark in half for mark in "p下후後")) if half else -1,
        offset_sign={"+": 1, "-": -1}.get(groups.get("sign", ""), 0),
        zone=groups.get("zone", "").upper(),
    )

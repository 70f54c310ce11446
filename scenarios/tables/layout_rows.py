"""Rows that belong to a report's layout and hold no data: units, comments, sums and credits."""

import re
from collections.abc import Sequence

_TOTAL = re.compile(r"(?:(?:grand )?totals?|sum|summe|gesamt|totaal|totale|合计|总计|итого)\b[^a-z]*", re.I)
_CREDIT = re.compile(
    r"```|\(?\d+ (?:rows?|records?)\b.*|(?:source|notes?|exported|generated|printed|page|end of)\b[: ].*",
    re.I,
)
_UNIT = re.compile(
    r"[(\[]?(?:°[NE]?|deg|degrees?(?:[ _](?:north|east))?|decimal degrees|wgs ?84|min|minutes?|count|"
    r"number|units?|text|local(?: time)?|[ymdhs:/. -]{5,}|-)[)\]]?",
    re.I,
)


def _filled(cells: Sequence[str]) -> list[str]:
    return [text for cell in cells if (text := cell.strip())]


def is_units(cells: Sequence[str]) -> bool:
    """Other units, such as seconds, are not ignored: they would change what the figures mean."""
    return all(map(_UNIT.fullmatch, _filled(cells)))


def is_comment(cells: Sequence[str]) -> bool:
    """Whether a row's `cells` are one remark after "# "."""
    return cells[0].startswith("# ") and len(_filled(cells)) == 1


def is_footer(cells: Sequence[str]) -> bool:
    """Whether a row's `cells` are a sum, a count of rows or a credit."""
    filled = _filled(cells)
    if len(filled) == 1 and _CREDIT.fullmatch(filled[0]):
        return True
    return bool(filled and _TOTAL.fullmatch(filled[0])) and not any(map(str.isalpha, "".join(filled[1:])))

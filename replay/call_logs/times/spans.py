"""Cells that hold a length of time."""

import re
from collections.abc import Sequence

import numpy as np

from goldenhour_base.arrays import Floats
from replay.call_logs.rows.labels import distinct

_NUMBER = r"(\d{1,6}(?:[.,]\d+)?)"
_CLOCK = re.compile(rf"(?:0 days? )?(\d{{1,3}}):(\d\d)(?::{_NUMBER})?")
_WORDED = re.compile(
    rf"(?:PT)?(?:{_NUMBER} ?h[a-z]* ?)?(?:{_NUMBER} ?m[a-z]*\.? ?)?(?:{_NUMBER} ?s[a-z]*)?", re.I
)
_THOUSANDS = re.compile(r"[1-9]\d?,\d{3}")


def spans_min(cells: Sequence[str], field: str) -> Floats:
    """`cells` in minutes; NaN for none, and for 0, which stands for none.

    Bare numbers are seconds if `field` is "response_s". 8:30 is minutes and seconds, unless most such cells
    begin with 0 hours.
    """
    values, codes = distinct(cells)
    shorts = [found for value in values if (found := _CLOCK.fullmatch(value)) and not found[3]]
    with_hours = 2 * sum(not int(found[1]) for found in shorts) > len(shorts)
    minutes = np.array([_minutes(value, field == "response_s", with_hours) for value in values], dtype=float)
    return np.where(minutes > 0, minutes, np.nan)[codes]


def _minutes(cell: str, in_seconds: bool, with_hours: bool) -> float:
    if in_seconds and _THOUSANDS.fullmatch(cell):
        cell = cell.replace(",", "")
    if re.fullmatch(_NUMBER, cell):
        return float(cell.replace(",", ".")) / (60 if in_seconds else 1)
    if not (found := _CLOCK.fullmatch(cell) or _WORDED.fullmatch(cell)):
        return np.nan
    hours, minutes, seconds = (float((part or "0").replace(",", ".")) for part in found.groups())
    if found.re is _CLOCK and not found[3] and not with_hours:
        return hours + minutes / 60
    return 60 * hours + minutes + seconds / 60

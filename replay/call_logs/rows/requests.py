"""What each row asks for: its priority and the request's TM, HP, AT and AN; and its outcome."""

import re
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from goldenhour_base.arrays import Bools, Ints
from goldenhour_base.errors import InputError, suggest
from replay.call_logs.columns.labels import priorities_line
from replay.call_logs.model import Texts
from replay.call_logs.rows import labels
from replay.call_logs.rows.findings import Findings
from scenarios.tables import Table
from scenarios.tables.cells import BLANKS, label, quoted
from scenarios.tables.columns.words import key, words_of
from scenarios.tables.numbers import CellError, decimal_mark

_CANCELLED_CODES: tuple[str, ...] = ("4212007", "4212009", "4212011", "4227003", "4227005")
_OUTCOME_WORDS = {
    "is_by_phone": re.compile(
        "hear(and)?treat|tele(ph|f)on|^phone|byphone|phoneadvice|nursetriage|电话|電話"
    ),
    "is_booked": re.compile(
        "(?<!un)(?<!non)(?<!not)(?<!no)(booked|scheduled|planned|geplant|programm?[ae]|besteld|预约)"
    ),
}
_MOST_OUTCOMES = 10_000
_UNKNOWN_SHARE = 0.1
"""More rows than this with an unknown priority are no slips: a code is missing from `[history]`."""


def read_priorities(cells: Texts | None, names: Sequence[str], findings: Findings) -> Ints:
    """For each of `cells`, its index among the scenario's priority `names`, or −1."""
    meanings = _priority_codes(names, findings.history.priorities)
    if cells is None or not names:
        return np.full(len(findings.rows), -1, dtype=np.int64)

    def read(cell: str) -> int:
        if (index := meanings.get(label(cell))) is None:
            raise CellError(
                f"the priority {quoted(cell)} is not known. Add it to priorities under [history]."
            )
        return index

    values, codes = labels.distinct(cells.tolist())
    indices, problems = labels.read_each(values, read, -1)
    unknown = np.isin(codes, list(problems)) & findings.usable
    if len(names) == 1:
        return np.zeros(len(codes), dtype=np.int64)
    if BLANKS.issuperset(values):
        findings.notes.append(
            f"Column {findings.table.header('priority')!r} is all blank, so each call's priority is drawn at"
            " random, for the recorded figures too."
        )
    if unknown.sum() > _UNKNOWN_SHARE * findings.usable.sum():
        shown = [values[code] for code in np.unique(codes[unknown]).tolist()]
        raise findings.table.error(
            int(findings.rows[unknown.argmax()]),
            "priority",
            f"the scenario has no priority {', '.join(map(quoted, shown[:10]))}. Under [history], write "
            f"{priorities_line(shown, set(meanings), names)}; "
            'or leave the column unread with priority = "" under [history.columns].',
        )
    findings.doubt("priority", unknown, lambda position: problems[codes[position]])
    return np.array(indices, dtype=np.int64)[codes]


def _priority_codes(names: Sequence[str], codes: dict[str, str]) -> dict[str, int]:
    own = {label(name): index for index, name in enumerate(names)}
    for code, name in codes.items():
        if label(name) not in own:
            raise InputError(
                f"[history] priorities, {code!r}: there is no priority {name!r}. {suggest(name, names)}"
            )
    return own | {label(code): own[label(name)] for code, name in codes.items()}


def read_requests(
    texts: dict[str, Texts], decimal: str | None, findings: Findings
) -> dict[str, NDArray[Any]]:
    """TM, HP, AT and AN among `texts`, by their names in `CallLog`.

    `decimal` is the mark where in doubt. An unreadable one skips its row in `findings`, as a default could
    ask too little.
    """
    if "TM" in texts:
        decimal = decimal_mark(labels.distinct(texts["TM"].tolist())[0]) or decimal
        decimal = decimal or ("." if findings.table.separator == "," else None)
    readers: dict[str, tuple[str, Callable[[str], Any], Any, type]] = {
        "TM": ("time_limit_min", partial(labels.time_limit_min, decimal=decimal), np.nan, float),
        "HP": ("allowed_hospitals", labels.allowed_hospitals, (), object),
        "AT": ("needs_advanced", labels.needs_advanced, False, bool),
        "AN": ("units_needed", labels.units_needed, 1, np.int64),
    }
    columns = {
        attribute: _read_column(name, texts[name], read, blank, kind, findings)
        for name, (attribute, read, blank, kind) in readers.items()
        if name in texts
    }
    return {attribute: column for attribute, column in columns.items() if column is not None}


def _read_column(
    name: str, cells: Texts, read: Callable[[str], Any], blank: Any, kind: type, findings: Findings
) -> NDArray[Any] | None:
    values, codes = labels.distinct(cells.tolist())
    meanings, problems = labels.read_each(values, read, blank)
    bad = np.isin(codes, list(problems))
    filled = np.array([value not in BLANKS for value in values], dtype=bool)[codes]

    def reason(position: int) -> str:
        return problems[codes[position]]

    if bad.sum() > 2 and findings.is_something_else(name, bad, filled, reason):
        return None
    findings.skip(name, bad, reason)
    return np.fromiter(meanings, dtype=kind, count=len(meanings))[codes]


def read_outcomes(outcomes: Texts | None) -> dict[str, Bools]:
    """Which `outcomes` say that a call was closed by telephone, and which that it was booked."""
    if outcomes is None:
        return {}
    values, codes = labels.distinct(outcomes.tolist())
    plain = [key(value) if at < _MOST_OUTCOMES else "" for at, value in enumerate(values)]
    return {
        name: np.array([bool(words.search(text)) for text in plain])[codes]
        for name, words in _OUTCOME_WORDS.items()
    }


def are_cancelled(outcomes: Texts, table: Table) -> Bools:
    """Which `outcomes` say cancelled: in words, by a NEMSIS code, or by a yes under that header."""
    values, codes = labels.distinct(outcomes.tolist())
    yes = _CANCELLED_CODES
    if "outcome" in table and words_of(table.header("outcome")).say("cancelled"):
        yes += ("y", "yes", "true", "1")

    def says_so(value: str) -> bool:
        said = words_of(value)
        return label(value) in yes or (said.say("cancelled") and "not" not in said.unknown)

    return np.array([at < _MOST_OUTCOMES and says_so(value) for at, value in enumerate(values)])[codes]

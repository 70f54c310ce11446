"""The columns of a call's id, unit, hospital, outcome and priority."""

import re
from collections import defaultdict
from collections.abc import Callable, Mapping, Sequence

import numpy as np

from goldenhour_base.arrays import Floats
from scenarios.tables.cells import BLANKS, label, quoted
from scenarios.tables.columns.choices import Choices, best, toml_text
from scenarios.tables.columns.words import key
from scenarios.tables.headers import is_data
from scenarios.tables.places import place_columns
from scenarios.tables.table import Column

_CODE = re.compile(r"(?=.*\d)[\w#/:. -]{1,40}")
_MEASURE = re.compile(r"-?\d+[.,]\d*[1-9]\d*|.*\d:\d\d.*|\d{1,4}[-/.]\d\d?[-/.]\d{1,4}|\d+ [^\W\d]{2,}.*")
_YES_OR_NO = {"true", "false", "yes", "no", "y", "n", "t", "f"}
_ONE_CALL_MIN = 60
_MOST_PRIORITIES, _MOST_OUTCOMES = 30, 200
_OF_PRIORITY = "priority final initial call incident dispatch response code level"


def choose_labels(
    choices: Choices, times_min: Floats | None, priority_names: Sequence[str], codes: Mapping[str, str]
) -> None:
    """Find the fields of names and codes. `times_min` are the sample's; `codes` map to `priority_names`."""
    _choose(choices, "unit", _rank_as_unit)
    _choose(choices, "hospital", _rank_as_hospital)
    _choose_id(choices, times_min)
    if choices.is_open("outcome") and "available" in choices.table:
        outcomes = [
            c for c in choices.free() if c.words.say("outcome|cancelled -time") and not _is_measure(c)
        ]
        outcomes = [column for column in outcomes if len(set(column.filled)) <= _MOST_OUTCOMES]
        found = best(outcomes, lambda column: (column.words.say("unit"), -len(column.words.unknown)))
        choices.take_one("outcome", found[:1])
    _choose_priority(choices, priority_names, codes)


def _choose(choices: Choices, name: str, rank: Callable[[Column], tuple[int, ...]]) -> None:
    """A rank that begins with 0 is only likely."""
    if choices.is_open(name) and (found := best(filter(rank, choices.free()), rank)):
        if rank(found[0])[0] > 1:
            choices.take(name, found[0])
        else:
            (choices.take_one if rank(found[0])[0] else choices.leave)(name, found)


def _is_measure(column: Column) -> bool:
    first = column.filled[:20]
    return 2 * sum(is_data(cell) and bool(_MEASURE.fullmatch(cell)) for cell in first) > len(first)


def _is_flag(column: Column) -> bool:
    return bool(column.filled) and _YES_OR_NO.issuperset(map(label, set(column.filled)))


def _mark(column: Column, order: str) -> int:
    """Higher, the earlier the header's first meaning comes in `order`."""
    return next((-at for at, each in enumerate(order.split()) if column.words.say(each)), -9)


def _rank_as_unit(column: Column) -> tuple[int, ...]:
    said, own = column.words, "unit call_sign id number name code first dispatch assigned response"
    if key(column.header) in ("unit", "ai"):
        return 3, key(column.header) == "unit"
    if (
        not said.say("unit|call_sign")
        or said.meanings.difference(own.split())
        or _is_measure(column)
        or _is_flag(column)
    ):
        return ()
    mark = _mark(column, "id number name call_sign code")
    is_code = not column.is_numeric and all(map(_CODE.fullmatch, column.filled[:20]))
    # "Units: 2" counts them.
    if mark == -9 and column.filled and column.is_numeric and np.nanmax(column.numbers) < 10:
        return (0,)
    return (
        (2, said.say("-dispatch -assigned -response"), mark)
        if not said.unknown
        else (int(mark > -9 or is_code), mark)
    )


def _rank_as_hospital(column: Column) -> tuple[int, ...]:
    said = column.words
    is_named = said.say("hospital") or said.meanings == {"transport", "to"}
    if not is_named or said.meanings - {"hospital", "id", "name", "code", "number", "transport", "to"}:
        return ()
    if _is_measure(column) or _is_flag(column):
        return ()
    return (
        (0,) if said.unknown else (2, said.say("id"), key(column.header) == "hospital", _mark(column, "name"))
    )


def _choose_priority(choices: Choices, names: Sequence[str], codes: Mapping[str, str]) -> None:
    if not choices.is_open("priority"):
        return
    known, free = {*map(label, names), *map(label, codes)}, choices.free()

    def is_known(column: Column) -> bool:
        return sum(label(cell) in known for cell in column.filled) > 0.9 * len(column.filled)

    def rank(column: Column) -> tuple[int, ...]:
        said = column.words
        if said.say("priority") and not said.besides(_OF_PRIORITY):
            is_bare = not said.besides("priority")
            return 3, bool(column.filled), said.say("final"), is_bare, said.say("-initial")
        if said.say("priority|severity -time -hospital -transport -patient") and not _is_measure(column):
            is_few = len(set(column.filled)) <= _MOST_PRIORITIES
            return (int(is_known(column)), said.say("final"), said.say("-initial")) if is_few else ()
        is_worded = (
            not column.is_numeric
            and len(set(column.filled)) > 1
            and not said.meanings - {"type", "level", "code", "call", "incident"}
        )
        return (1, -1) if is_worded and is_known(column) else ()

    _choose(choices, "priority", rank)
    if "priority" in choices.table or "TM" in choices.table:
        return
    likely = best(filter(rank, free), rank)
    choices.forget("priority")
    unread = [column for column in free if column.filled and len(set(column.filled)) <= _MOST_PRIORITIES]
    if len(names) > 1 and (
        likely or any(not is_data(c.filled[0]) and c.words.say("-row -time -area -x -y") for c in unread)
    ):
        header = toml_text(likely[0].header if likely else "Its header")
        mapping = (
            f" Under [history], write {priorities_line(likely[0].filled, known, names)}."
            if likely and not is_known(likely[0])
            else ""
        )
        choices.remark(
            "No column was read as the priority, so each call's is drawn at random, for the recorded figures"
            f' too. Under [history.columns], write priority = {header}, or priority = "" if the log has none.'
            + mapping
        )


def priorities_line(cells: Sequence[str], known: set[str], names: Sequence[str]) -> str:
    """A line for `[history]` with each of `cells` that is not `known`, to be matched with one of `names`."""
    codes = sorted(
        {label(cell): cell for cell in cells if label(cell) not in known and cell not in BLANKS}.values()
    )
    entries = ", ".join(
        f"{toml_text(code[:40])} = {toml_text(names[0])}" for code in codes[:_MOST_PRIORITIES]
    )
    return f"priorities = {{ {entries} }}, with one of {', '.join(map(quoted, names))} for each code"


def _choose_id(choices: Choices, times_min: Floats | None) -> None:
    if not choices.is_open("id"):
        return
    columns = [choices.column(name) for name in place_columns(choices.table)]
    places = list(zip(*(column.cells for column in columns if column), strict=True))

    def rank(column: Column) -> tuple[int, ...]:
        said, mark = column.words, _mark(column, "number id code")
        of_call = said.say("call|incident")
        if said.meanings - {
            "call",
            "incident",
            "id",
            "number",
            "code",
            "row",
            "dispatch",
            "response",
            "alarm",
            "created",
            "leave",
            "en_route",
        }:
            return ()
        together, apart = _repeats(column, places, times_min)
        is_plain = not said.unknown and not said.besides("call incident id number")
        if is_plain and of_call and said.say("id|number"):
            if apart > together and len(set(column.filled)) < min(10, len(column.filled) / 3):
                return ()  # "Num Calls" counts them.
            # A call may have a row for each of its callers, so the number of the incident joins more.
            return (
                5,
                bool(column.filled),
                together if apart <= together / 9 else -apart,
                said.say("call"),
                mark,
            )
        if key(column.header) == "id":
            return (2, 1) if together <= apart else (4, 1)
        if len(column.filled) < len(column.cells) / 2 or apart > max(together / 9, len(column.cells) / 50):
            return ()
        is_code = all(_CODE.fullmatch(cell) and not _MEASURE.fullmatch(cell) for cell in column.filled[:50])
        if together > 1 and apart <= together / 9 and is_code and len(set(column.filled)) > 2:
            return 3, of_call, mark > -9, together
        is_marked = mark > -9 and (of_call or is_plain) and said.say("-row")
        return (2, 2 * of_call, mark) if not apart and (is_marked or (of_call and is_code)) else ()

    _choose(choices, "id", rank)


def _repeats(column: Column, places: Sequence[tuple[str, ...]], times_min: Floats | None) -> tuple[int, int]:
    """How many values repeat with one place and time, as a call's id does; and how many repeat otherwise."""
    rows = defaultdict(list)
    for row, cell in enumerate(column.cells):
        if cell not in BLANKS:
            rows[cell].append(row)
    repeated = [each for each in rows.values() if len(each) > 1]
    if times_min is None or not places:
        return 0, 0
    together = sum(
        len({places[row] for row in each if not BLANKS.issuperset(places[row])}) <= 1
        and not np.ptp(times_min[each]) > _ONE_CALL_MIN
        for each in repeated
    )
    return together, len(repeated) - together

"""Which column is taken for which field, which likely ones are left, and what is missing."""

import json
import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, TypeVar

from goldenhour_base.errors import suggest
from scenarios.tables.cells import quoted
from scenarios.tables.columns.words import key
from scenarios.tables.headers import is_data
from scenarios.tables.table import Column, Table

T = TypeVar("T")
_MOST_SHOWN = 4
_PLAIN_WORDS = 3


def toml_text(text: str) -> str:
    """`text` as a TOML string that can be pasted."""
    return json.dumps(text, ensure_ascii=False)


def best(options: Iterable[T], rank: Callable[[T], Any]) -> list[T]:
    """All the `options` that share the highest `rank`, in their order."""
    ranked = [(rank(option), option) for option in options]
    top = max((value for value, _ in ranked), default=None)
    return [option for value, option in ranked if value == top]


class Choices:
    """Gives the fields of an open `table` their columns. `named` are the user's own, from `[section]`."""

    def __init__(self, table: Table, section: str, named: Mapping[str, str]) -> None:
        self.table, self._section, self.named = table, section, named
        self.sample = table.sample()
        self._taken: dict[str, Column] = {}
        self._spent = {table.columns[name] for name in table.columns if not table.is_shared(name)}
        self._left: dict[str, list[Column]] = {}
        self._unplaced: list[Column] = []
        self._remarks: list[str] = []
        self._lacking: list[str] = []
        self._lines: list[str] = []
        self._wrong = [
            f"there is no column {header!r}, which [{section}] {name} names. "
            + suggest(header, filter(None, table.headers))
            for name, header in named.items()
            if header and name not in table
        ]

    def is_open(self, *names: str) -> bool:
        """Whether none of the fields `names` has a column yet, or is named by the user."""
        return not any(name in self.named or name in self.table for name in names)

    def column(self, name: str) -> Column | None:
        """The column of the field `name`, if it has one."""
        return self.sample[self.table.columns[name]] if name in self.table else None

    def free(self) -> list[Column]:
        """The columns that no field has. Of several with one header, only the first."""
        firsts: dict[str, Column] = {}
        for column in self.sample:
            firsts.setdefault(key(column.header) or str(column.index), column)
        return [column for column in firsts.values() if column.index not in self._spent]

    def take(self, name: str, column: Column) -> None:
        """Read the field `name` from `column`."""
        self.table.columns[name], self._taken[name] = column.index, column
        self._spent.add(column.index)

    def drop(self, name: str) -> None:
        """Leave the field `name` unread after all."""
        self._spent.discard(self.table.columns.pop(name))
        del self._taken[name]

    def take_one(self, name: str, columns: Sequence[Column]) -> None:
        """Take the first of equally likely `columns` for the field `name`, or leave them if they differ."""
        if columns and all(column.cells == columns[0].cells for column in columns):
            self.take(name, columns[0])
        else:
            self.leave(name, columns)

    def leave(self, name: str | None, columns: Iterable[Column]) -> None:
        """Point out `columns` that may hold the field `name`, or some field, unless they are read."""
        (self._left.setdefault(name, []) if name else self._unplaced).extend(columns)

    def forget(self, name: str) -> None:
        """Point out no column for the field `name`, which has a remark of its own."""
        self._left.pop(name, None)

    def refuse(self, problem: str) -> None:
        """Refuse the table for a `problem` that names its own fix."""
        self._wrong.append(problem)

    def remark(self, text: str) -> None:
        """Add the sentence `text` to the notes."""
        self._remarks.append(text)

    def lack(self, problem: str, likely: Mapping[str, Sequence[Column]]) -> None:
        """Refuse the table for `problem`, with a line to paste for each field and its `likely` columns."""
        self._lacking.append(problem)
        self._lines += [_line(name, columns) for name, columns in likely.items()]

    @property
    def is_misnamed(self) -> bool:
        """Whether the header is missing, or lacks a column that the user named."""
        return bool(self._wrong) or any(is_data(column.header) for column in self._taken.values())

    def problems(self) -> list[str]:
        """Why the table cannot be read, each with its place and fix; empty if it can."""
        table = self.table
        place = f"{table.path}, row {table.header_row}" if table.header_row else f"{table.path}"
        if any(is_data(column.header) for column in self._taken.values()):
            return [f"{place}: this row holds values, and no header is above it. Add a row of column names."]
        problems = [f"{table.path}: {text}" for text in self._wrong]
        if self._lacking:
            lines = [*self._lines, *(_line(name, columns) for name, columns in self._likely().items())]
            fix = f"Add what it lacks, or name its columns in the scenario:\n[{self._section}]\n" + "\n".join(
                lines
            )
            if table.separator and len(table.headers) == 1:
                fix = "If that is several columns, set separator under [tables]."
            shown = ", ".join(quoted(header) for header in table.headers[:40] if header)
            problems.append(f"{place}: {'; and '.join(self._lacking)}. The header has {shown}. {fix}")
        return problems

    def notes(self) -> list[str]:
        """What was taken for what, unless every header is plain; and the likely columns that were left."""
        notes = []
        rivals = [
            f"{quoted(column.header)} (for {name})"
            for name, columns in self._left.items()
            for column in dict.fromkeys(columns)
            if name in self._taken and column.index not in self._spent
        ]
        if rivals or not all(map(_is_plain, self._taken.items())):
            taken = sorted(self._taken.items(), key=lambda item: item[1].index)
            listed = ", ".join(f"{quoted(column.header)} as {_title(name)}" for name, column in taken)
            left = f" Less likely, and left: {', '.join(rivals[:8])}." if rivals else ""
            notes.append(
                f"Columns were read so: {listed}.{left} To change one, name it under [{self._section}]."
            )
        if likely := self._likely():
            lines = "; ".join(_line(name, columns, " or ") for name, columns in likely.items())
            notes.append(
                f"Columns that may hold a field, but were not read. Under [{self._section}], write {lines};"
                ' or "" for a field that the table lacks.'
            )
        shown = self._spent | {column.index for columns in likely.values() for column in columns}
        if unplaced := [quoted(column.header) for column in self._unplaced if column.index not in shown]:
            notes.append(
                f"Columns of times whose meaning cannot be told were not read: {', '.join(unplaced)}."
                f" Name them under [{self._section}], as in on_scene = {toml_text(self._unplaced[-1].header)}"
                " if that is the arrival."
            )
        return [*notes, *self._remarks]

    def _likely(self) -> dict[str, list[Column]]:
        left = {
            name: [c for c in columns if c.index not in self._spent] for name, columns in self._left.items()
        }
        return {name: columns for name, columns in left.items() if columns and self.is_open(name)}


def _line(name: str, columns: Sequence[Column], before_others: str = "  # or ") -> str:
    first, *others = [toml_text(column.header) for column in columns[:_MOST_SHOWN]] or ['"Its header"']
    return f"{name} = {first}" + (before_others + " or ".join(others) if others else "")


def _title(name: str) -> str:
    return re.sub(r"^spare_(\w+?)\d*$", r"the fallback for \1", name)


def _is_plain(taken: tuple[str, Column]) -> bool:
    name, words = taken[0], taken[1].words
    return name.startswith("spare_") or (
        words.is_english
        and not words.unknown
        and 0 < len(words.meanings) <= _PLAIN_WORDS
        and not words.say("row")
    )

"""What is found wrong with a log's rows while it is read."""

from collections.abc import Callable, Mapping

import numpy as np

from goldenhour_base.arrays import Bools, Ints
from goldenhour_base.errors import InputError
from replay.call_logs.model import RowProblem
from scenarios.schema.history import HistoryOptions
from scenarios.tables import Table


class Findings:
    """Positions count the rows that `[history] keep` let through."""

    def __init__(self, table: Table, history: HistoryOptions, rows: Ints, *, has_other_times: bool) -> None:
        self.has_other_times = has_other_times
        """Whether an unread column might hold a date or a time."""
        self.table, self.history, self.rows = table, history, rows
        self.usable: Bools = np.ones(len(rows), dtype=bool)
        self.skipped = [RowProblem(*fault) for fault in table.faults]
        self.notes = list(table.notes)
        self._doubts: dict[str, list[tuple[int, str]]] = {}

    def skip(self, name: str, mask: Bools, reason: Callable[[int], str]) -> None:
        """Skip the rows in `mask` for the field `name`, with each position's `reason`, once a row."""
        for position in np.flatnonzero(mask & self.usable).tolist():
            self.skipped.append(RowProblem(int(self.rows[position]), self._about(name, reason(position))))
        self.usable &= ~mask

    def doubt(self, name: str, mask: Bools, reason: Callable[[int], str]) -> None:
        """List the cells of the field `name` in `mask` as left out, with each position's `reason`."""
        found = [
            (position, self._about(name, reason(position))) for position in np.flatnonzero(mask).tolist()
        ]
        self._doubts.setdefault(name, []).extend(found)

    def is_something_else(self, name: str, bad: Bools, filled: Bools, reason: Callable[[int], str]) -> bool:
        """Whether most `filled` cells of the optional field `name` are `bad`, so that its header has misled.

        If so, a note gives the `reason` for the first; if the user named the column, `InputError` does.
        """
        count = int(bad.sum())
        if count <= filled.sum() / 2 or (count < 3 and name in self.history.columns):
            return False
        first = int(bad.argmax())
        if name in self.history.columns:
            fix = f"Most of the column is like that: check {name} under [history.columns]."
            raise self.table.error(int(self.rows[first]), name, f"{reason(first)} {fix}")
        self.notes.append(
            f"Column {self.table.header(name)!r} was not read as {name}, because most of it is like row "
            f"{self.rows[first]}: {reason(first)} If another column holds it, name that under"
            " [history.columns]."
        )
        return True

    def doubts(self) -> tuple[list[RowProblem], list[str]]:
        """The doubts about rows that are used, and a note on each column that has any."""
        problems, notes = [], []
        for found in self._doubts.values():
            used = sorted(RowProblem(int(self.rows[p]), reason) for p, reason in found if self.usable[p])
            problems += used
            if used:
                more = f", and {len(used) - 1:,} more in that column" if len(used) > 1 else ""
                notes.append(f"A cell of row {used[0].row} was left out{more}: {used[0].reason}")
        return sorted(problems), notes

    def require_rows(self) -> None:
        """Raise `InputError` if no row is usable any more."""
        if not self.usable.any():
            row, reason = min(self.skipped)
            raise InputError(f"{self.table.path}: no row is usable. The first is row {row}: {reason}")

    def _about(self, name: str, reason: str) -> str:
        return f"column {self.table.header(name)!r}: {reason}"


def mask_of(positions: Mapping[int, object], length: int) -> Bools:
    """`length` booleans, true at `positions`."""
    mask = np.zeros(length, dtype=bool)
    mask[list(positions)] = True
    return mask

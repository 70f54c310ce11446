"""What a call log says. Times are minutes since the Unix epoch."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, fields, replace
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from goldenhour_base.arrays import Bools, Floats, Ints

Texts = NDArray[np.object_]
"""An array of `str`."""

UNIT_STAMPS = ("dispatched", "en_route", "on_scene", "left_scene", "at_hospital", "available")
"""A unit's times, in the order in which they happen."""

_PARTICULARS = re.compile(r"""(?<!column )(?<!\w)(?:'[^']*'|"[^"]*")(?!\w)|-?\d[\d.,e+]*|Did you mean.*""")
_MOST_KINDS, _MOST_ROWS = 20, 3


class RowProblem(NamedTuple):
    """What is wrong with a `row`, which is numbered as in its file."""

    row: int
    reason: str


def skipped_lines(problems: Iterable[RowProblem]) -> list[str]:
    """One warning for each kind of reason among the skipped rows in `problems`, with a count."""
    kinds: dict[str, list[RowProblem]] = {}
    for problem in problems:
        kinds.setdefault(_PARTICULARS.sub("", problem.reason), []).append(problem)
    lines = []
    for first, *others in list(kinds.values())[:_MOST_KINDS]:
        line = f"row {first.row} was skipped: {first.reason}"
        if others:
            rows = ", ".join(f"row {row}" for row, _ in others[:_MOST_ROWS])
            more = " and more, which --json lists" if len(others) > _MOST_ROWS else ""
            line += f" {len(others) + 1:,} rows in all are like that: also {rows}{more}."
        lines.append(line)
    if len(kinds) > _MOST_KINDS:
        lines.append(f"{sum(map(len, kinds.values())):,} rows were skipped in all; --json lists every one.")
    return lines


@dataclass(frozen=True, eq=False, kw_only=True)
class UnitWork:
    """What a unit did for a call: NaN or "" where the log does not say."""

    rows: Ints
    dispatched_min: Floats
    en_route_min: Floats
    on_scene_min: Floats
    left_scene_min: Floats
    at_hospital_min: Floats
    available_min: Floats
    released_min: Floats
    """When the unit was free again, if its job was cancelled; NaN for every other job.

    For a call it is the last unit's, and NaN unless the job of every unit was cancelled.
    """
    origin_lat: Floats
    origin_lon: Floats
    unit: Texts
    hospital: Texts

    def __len__(self) -> int:
        return len(self.rows)

    def _columns_at(self, which: Bools) -> dict[str, Any]:
        values = {each.name: getattr(self, each.name) for each in fields(self)}
        return {name: value[which] for name, value in values.items() if isinstance(value, np.ndarray)}


@dataclass(frozen=True, eq=False, kw_only=True)
class Jobs(UnitWork):
    """One entry for each unit on each call: by call, and within a call by arrival."""

    call: Ints
    """The index of the call in its log."""


@dataclass(frozen=True, eq=False, kw_only=True)
class CallLog(UnitWork):
    """One entry a call, by time and then id. Its unit is the first to arrive, or else the first sent."""

    ids: Texts
    received_min: Floats
    lat: Floats
    lon: Floats
    priority: Ints
    """An index into the scenario's priorities, or −1 where the log gives none."""
    jobs: Jobs

    # The request's TM, HP, AT and AN: each is None where the log has no such column.
    time_limit_min: Floats | None = None
    """NaN where the cell is empty."""
    allowed_hospitals: NDArray[np.object_] | None = None
    """A tuple of hospital ids for each call; an empty one allows any."""
    needs_advanced: Bools | None = None
    units_needed: Ints | None = None
    # What the outcome says, where the log has one.
    is_by_phone: Bools | None = None
    is_booked: Bools | None = None

    columns: Mapping[str, str] = field(default_factory=dict)
    """The header that each field was read from."""
    day_order: Mapping[str, bool] = field(default_factory=dict)
    """`{"day_first": …}` as under `[history]`, or empty where no date of the file depended on it."""
    skipped: tuple[RowProblem, ...] = ()
    """Every row that is unusable."""
    doubts: tuple[RowProblem, ...] = ()
    """Every cell that was left out of a row that is otherwise used."""
    filtered: int = 0
    """How many rows `[history] keep` left out."""
    notes: tuple[str, ...] = ()
    """What the user should know about how the file was read; `doubts` are summed up here."""

    def select(self, mask: Bools) -> Self:
        """The calls where `mask` is true, with their jobs. What is said of the file stays as it is."""
        mask = np.asarray(mask)
        if mask.dtype != np.bool_ or mask.shape != self.rows.shape:
            raise ValueError(f"the mask must hold one boolean for each of the {len(self)} calls")
        jobs = self.jobs._columns_at(mask[self.jobs.call])
        jobs["call"] = (np.cumsum(mask) - 1)[jobs["call"]]
        return replace(self, jobs=Jobs(**jobs), **self._columns_at(mask))

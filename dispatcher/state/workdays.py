"""Where each crew stands in its shift: the breaks that it is owed or is on, and its wind-down."""

import numpy as np

from goldenhour_base.arrays import Bools, Floats, Ints
from goldenhour_base.jit.structs import Struct
from scenarios.scenario import Scenario

START, LENGTH, WIND_DOWN, FIRST_BREAK, BREAK_COUNT = range(5)
BREAK_LENGTH, AFTER, BY, INTERRUPTED_BY = range(4)
MOMENTS = ("end_min", "wind_down_min", "owed_since_min", "owed_by_min", "break_until_min")
"""Each is 0 where there is none."""
SAVED_FIELDS = (
    *MOMENTS,
    "breaks_done",
    "break_length_min",
    "break_priority",
    "is_on_break",
    "said_on_break",
    "was_interrupted",
    "is_winding_down",
)


class ShiftTable(Struct):
    """Only the shifts that have breaks or a wind-down."""

    first_row: Ints
    """By the timetable's shift, and one more."""
    rows: Ints
    """One for each day on which a shift is worked. START is a minute of the week."""
    breaks: Floats


class Workdays(Struct):
    """One row a unit."""

    shifts: ShiftTable
    end_min: Floats
    wind_down_min: Floats
    is_winding_down: Bools
    breaks_done: Ints
    """Of this shift, taken or missed."""
    owed_since_min: Floats
    owed_by_min: Floats
    """The latest start of the break that is owed. It stays set until that break is over."""
    break_length_min: Floats
    break_priority: Ints
    """The lowest that may interrupt it; −1 for none."""
    is_on_break: Bools
    said_on_break: Bools
    break_until_min: Floats
    was_interrupted: Bools
    starts_breaks: bool = True
    has_owed: bool = False
    ended_count: int = 0
    """Breaks taken or missed. A replay reads and clears this and the next two."""
    missed_count: int = 0
    interrupted_count: int = 0


def new_workdays(scenario: Scenario) -> Workdays:
    count = len(scenario.ambulances)
    return Workdays(
        shifts=_shift_table(scenario),
        end_min=np.zeros(count),
        wind_down_min=np.zeros(count),
        is_winding_down=np.zeros(count, np.bool_),
        breaks_done=np.zeros(count, np.int64),
        owed_since_min=np.zeros(count),
        owed_by_min=np.zeros(count),
        break_length_min=np.zeros(count),
        break_priority=np.zeros(count, np.int64),
        is_on_break=np.zeros(count, np.bool_),
        said_on_break=np.zeros(count, np.bool_),
        break_until_min=np.zeros(count),
        was_interrupted=np.zeros(count, np.bool_),
    )


def _shift_table(scenario: Scenario) -> ShiftTable:
    rows: dict[str | None, list[tuple[int, ...]]] = {name: [] for name in [*scenario.timetable.shifts, None]}
    breaks: list[tuple[float, ...]] = []
    priorities = {None: -1} | {name: row for row, name in enumerate(scenario.priority_names)}
    for shift in scenario.settings.shifts:
        if shift.breaks or shift.wind_down_min:
            rest = shift.length_min, shift.wind_down_min, len(breaks), len(shift.breaks)
            rows[shift.name] += [(start, *rest) for start in shift.starts()]
            breaks += [
                (each.length_min, each.after_min, shift.last_start_min(each), priorities[each.interrupted_by])
                for each in sorted(shift.breaks, key=lambda each: each.after_min)
            ]
    return ShiftTable(
        first_row=np.cumsum([0, *map(len, rows.values())]),
        rows=np.array([row for own in rows.values() for row in own], np.int64).reshape(-1, 5),
        breaks=np.array(breaks, np.float64).reshape(-1, 4),
    )

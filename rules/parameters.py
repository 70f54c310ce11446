"""The numbers, lists and tables that tune a rule."""

import json
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from goldenhour_base.errors import InputError, suggest
from scenarios.scenario import Scenario
from scenarios.tables.cells import Spellings

MAX_ENTRIES = 10_000
_YES_OR_NO = {"true": 1.0, "yes": 1.0, "on": 1.0, "false": 0.0, "no": 0.0, "off": 0.0}


@dataclass(frozen=True)
class About:
    """Describes a rule's parameter: `alpha: Annotated[float, About("…", search=(0, 40))] = 17`.

    Args:
        meaning: A phrase for `goldenhour rules` and the console.
        search: The range in which `tune` looks for a better value.
        at_least: The lowest value that is allowed.
        at_most: The highest value that is allowed.
        grid: The values that a grid search tries, if not some spread evenly over `search`.
        only_with: A true-or-false parameter without which this one does nothing.
        ids: For a list or a table, the scenario's table whose ids it holds. The rule is given positions.
    """

    meaning: str = ""
    search: tuple[float, float] | None = None
    at_least: float = -math.inf
    at_most: float = math.inf
    grid: tuple[float, ...] = ()
    only_with: str | None = None
    ids: Literal["stations", "hospitals", "ambulances"] | None = None


@dataclass(frozen=True)
class Parameter:
    name: str
    default: Any
    kind: type
    """Of the value or its entries: float, int or bool."""
    about: About
    depth: int = 0
    """1 for a list, and 2 for a table."""

    def read(self, given: object) -> Any:
        """The value as a policy keeps it. A list may come as text: JSON, or `a, b; c, d` for a table."""
        if not self.depth:
            return self._number(given)
        rows = self._entries(given, ";,"[-self.depth])
        if self.depth == 1:
            return [self._entry(each) for each in self._within_limit(rows, len(rows))]
        table = [self._entries(row, ",") for row in rows]
        size = len(table) * max(map(len, table), default=0)
        return [[self._entry(each) for each in row] for row in self._within_limit(table, size)]

    def argument(self, value: Any, scenario: Scenario) -> Any:
        """What the rule is given. A list is a read-only array; short rows are filled up with −1 or NaN."""
        if not self.depth:
            return value
        rows = value if self.depth == 2 else [value]
        if self.about.ids:
            known = getattr(scenario, self.about.ids)
            positions = {each.id: row for row, each in enumerate(known)}
            spellings = Spellings(positions, {each.id: getattr(each, "name", each.id) for each in known})
            for name in (name for row in rows for name in row if name not in positions):
                positions[name] = positions[self._only_id(name, spellings.meant_by(name), known)]
            rows = [[positions[name] for name in row] for row in rows]
        filler = np.nan if self.kind is float and not self.about.ids else -1
        table = np.full((len(rows), max(map(len, rows), default=0)), filler)
        for at, row in enumerate(rows):
            table[at, : len(row)] = row
        table.flags.writeable = False
        return table if self.depth == 2 else table[0]

    def _only_id(self, name: str, alike: list[str], known: Sequence[Any]) -> str:
        if len(alike) == 1:
            return alike[0]
        why = (
            f"could be {' or '.join(alike)}. Write which."
            if alike
            else f"is not among the {self.about.ids}. {suggest(name, [each.id for each in known])}"
        )
        raise InputError(f"The parameter {self.name} names {name!r}, which {why}")

    def _entries(self, given: Any, separator: str) -> Sequence[Any]:
        if isinstance(given, str) and not given.lstrip().startswith("["):
            return given.split(separator) if given.strip() else []
        try:
            entries = json.loads(given) if isinstance(given, str) else given
        except (ValueError, RecursionError):
            entries = None
        if not isinstance(entries, list | tuple | range | np.ndarray):
            shape = "a table, such as [[1], [1, 2]]" if self.depth == 2 else "a list, such as [1, 2]"
            raise InputError(f"The parameter {self.name} must be {shape}, not {str(given)[:40]!r}.")
        return list(entries)

    def _within_limit(self, entries: Sequence[Any], size: int) -> Sequence[Any]:
        if max(size, len(entries)) > MAX_ENTRIES:
            raise InputError(f"The parameter {self.name} has more than {MAX_ENTRIES:,} entries. Shorten it.")
        return entries

    def _entry(self, given: object) -> object:
        return str(given).strip() if self.about.ids else self._number(given)

    def _number(self, given: object) -> float:
        text = str(given).strip().lower()
        try:
            value = _YES_OR_NO[text] if self.kind is bool and text in _YES_OR_NO else float(text)
        except ValueError:
            value = math.nan
        if not math.isfinite(value) or self.kind(value) != value:
            wanted = {bool: "true or false", int: "a whole number"}.get(self.kind, "a number, such as 1.5")
            raise InputError(f"The parameter {self.name} must be {wanted}, not {str(given)[:40]!r}.")
        if value < self.about.at_least:
            raise InputError(
                f"The parameter {self.name} must be at least {self.about.at_least:g}, not {value:g}."
            )
        if value > self.about.at_most:
            raise InputError(
                f"The parameter {self.name} must be at most {self.about.at_most:g}, not {value:g}."
            )
        typed: float = self.kind(value)
        return typed


def _of_move_up(
    name: str, default: float, meaning: str, search: tuple[float, float], **limits: float
) -> Parameter:
    about = About(
        meaning, search, limits.get("at_least", 0), limits.get("at_most", math.inf), only_with="move_up"
    )
    return Parameter(name, default, float, about)


COMMON_PARAMETERS = (
    Parameter(
        "radius_km", 3.0, float, About("Calls within this distance of a base count as near it", at_least=0)
    ),
    Parameter("window_min", 60.0, float, About("Calls near a base are counted over this time", at_least=0)),
    Parameter(
        "divert", False, bool, About("An urgent call that would be late may take a unit from a lesser one")
    ),
    Parameter("reassign", False, bool, About("A unit that comes free may take over from a slower one")),
    Parameter("divert_gain_min", 1.0, float, About("The least time that either must save", at_least=0.01)),
    Parameter("move_up", False, bool, About("Free units wait where they cover most")),
    _of_move_up(
        "move_gain",
        0.02,
        "The least late calls an hour that a move must prevent",
        (0.002, 0.1),
        at_least=1e-6,
    ),
    _of_move_up(
        "drive_price",
        0.0,
        "The late calls that an hour of empty driving must be expected to prevent",
        (0, 1.5),
    ),
    _of_move_up("move_gap_min", 10.0, "The least time between two move-ups of one crew", (2, 30), at_least=1),
    _of_move_up("horizon_min", 45.0, "The drive that halves a station's worth", (15, 150), at_least=1),
    _of_move_up(
        "busy_share",
        0.2,
        "The probability that a free unit is gone by the next call",
        (0.05, 0.6),
        at_least=0.02,
        at_most=0.95,
    ),
    _of_move_up(
        "soon_free", 1.0, "How far a unit that will soon be free at a hospital counts", (0, 1), at_most=1
    ),
    Parameter("time_breaks", False, bool, About("A break starts when it costs least cover")),
    Parameter(
        "break_loss",
        0.3,
        float,
        About(
            "The cover that an early break may cost, as a share of a free unit's mean",
            at_least=0,
            only_with="time_breaks",
        ),
    ),
)

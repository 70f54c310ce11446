"""The numbers that tune a rule."""

import math
from dataclasses import dataclass

from goldenhour_base.errors import InputError

_YES_OR_NO = {"true": 1.0, "yes": 1.0, "on": 1.0, "false": 0.0, "no": 0.0, "off": 0.0}


@dataclass(frozen=True)
class About:
    """Describes a parameter: `alpha: Annotated[float, About("…", search=(0, 40))] = 17`."""

    meaning: str = ""
    search: tuple[float, float] | None = None
    """The range in which `tune` looks for a better value."""
    at_least: float = -math.inf
    at_most: float = math.inf
    grid: tuple[float, ...] = ()
    """The values that a grid search tries, if not some spread evenly over `search`."""
    only_with: str | None = None
    """A true-or-false parameter without which this one does nothing."""


@dataclass(frozen=True)
class Parameter:
    name: str
    default: float
    kind: type
    """float, int or bool."""
    about: About

    def read(self, given: object) -> float:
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
    _of_move_up("move_gap_min", 10.0, "The least time between two move-ups of one crew", (5, 30), at_least=1),
    _of_move_up("horizon_min", 45.0, "The drive that halves a station's worth", (15, 150), at_least=1),
    _of_move_up(
        "busy_share",
        0.2,
        "The probability that a free unit is gone by the next call",
        (0.05, 0.6),
        at_least=0.02,
        at_most=0.95,
    ),
    _of_move_up("soon_free", 0.85, "How far a unit that is ending its handover counts", (0, 1), at_most=1),
)

"""The numbers that tune a rule."""

import math
from dataclasses import dataclass

from travel.errors import InputError

_YES_OR_NO = {"true": 1.0, "yes": 1.0, "on": 1.0, "false": 0.0, "no": 0.0, "off": 0.0}


@dataclass(frozen=True)
class About:
    """Describes a parameter: `alpha: Annotated[float, About("…", search=(0, 40))] = 17`."""

    meaning: str = ""
    search: tuple[float, float] | None = None
    """The range in which `tune` looks for a better value."""
    at_least: float = -math.inf
    at_most: float = math.inf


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


COMMON_PARAMETERS = (
    Parameter(
        "radius_km", 3.0, float, About("Calls within this distance of a base count as near it", at_least=0)
    ),
    Parameter("window_min", 60.0, float, About("Calls near a base are counted over this time", at_least=0)),
    Parameter("divert", False, bool, About("An urgent call may take a unit that is bound for a lesser one")),
    Parameter("divert_gain_min", 1.0, float, About("The least time that a diversion must save", at_least=0)),
)

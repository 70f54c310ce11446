"""Shifts with their breaks and wind-down, and when responders are sent."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from scenarios.schema.documents import Section
from scenarios.schema.windows import MINUTES_A_DAY, Window

Name = Annotated[str, Field(min_length=1, max_length=100)]
WholeMinutes = Annotated[int, Field(ge=0, le=MINUTES_A_DAY)]
_ASK_EVERY_MIN = 15
"""In a quiet hour nothing else would have the policy asked whether a break should start."""


class Break(Section):
    """A break that each crew of the shift is owed."""

    length_min: float = Field(gt=0, le=MINUTES_A_DAY)
    """The drive back to the unit's station counts towards it."""
    after_min: WholeMinutes = 0
    """It starts no sooner than this many minutes into the shift."""
    by_min: WholeMinutes | None = None
    """It starts no later than this. The default is the latest start that lets it end before the wind-down."""
    interrupted_by: Name | None = None
    """A priority. For calls of that one or above, the unit is offered like any free one. Without it, no call
    interrupts the break."""


class Shift(Window):
    """When units are on duty."""

    name: Name
    """As the `shift` column of the ambulances gives it. Entries of one name are one shift."""
    breaks: tuple[Break, ...] = Field(default=(), max_length=10)
    wind_down_min: WholeMinutes = 0
    """For this long before the end, a crew drives home and takes only calls of the first priority."""

    @model_validator(mode="after")
    def _fits(self) -> Self:
        if self.wind_down_min >= self.length_min:
            raise ValueError(f"wind_down_min must be shorter than the shift's {self.length_min} minutes.")
        for number, each in enumerate(self.breaks, 1):
            if not each.after_min <= self.last_start_min(each) < self.length_min:
                raise ValueError(
                    f"breaks[{number}] has no time in which to start. Give after_min and by_min as minutes"
                    f" into the shift, in that order, and under its {self.length_min}."
                )
        return self

    def last_start_min(self, rest: Break) -> int:
        latest_min = int(self.length_min - self.wind_down_min - rest.length_min)
        return latest_min if rest.by_min is None else rest.by_min

    def turning_minutes(self) -> list[int]:
        """The minutes of the week at which a break or the wind-down may begin."""
        if not (self.breaks or self.wind_down_min):
            return []
        into_min = {0, self.length_min - self.wind_down_min, self.length_min}
        for each in self.breaks:
            last_min = self.last_start_min(each)
            into_min |= {*range(each.after_min, last_min, _ASK_EVERY_MIN), last_min}
        return [start + each for start in self.starts() for each in into_min]


class Responders(Section):
    """When a unit of type R goes as well as the ambulance."""

    priorities: tuple[Name, ...] | None = Field(default=None, max_length=20)
    """The priorities that responders are sent to. The default is the first."""
    sooner_by_min: float = Field(default=1, ge=0, le=MINUTES_A_DAY)
    """One goes if it would arrive more than this much before the ambulance."""

"""The sections of the scenario file that say how units travel."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from scenarios.schema.documents import FileName, Section
from travel import settings as travel

Corner = tuple[Annotated[float, Field(ge=-90, le=90)], Annotated[float, Field(ge=-180, le=180)]]


class Vehicle(Section):
    """The size of an ambulance. Roads with a lower limit are not driven."""

    height_m: float = Field(default=travel.Vehicle.height_m, gt=0, le=10)
    """In metres."""
    width_m: float = Field(default=travel.Vehicle.width_m, gt=0, le=10)
    """In metres."""
    weight_t: float = Field(default=travel.Vehicle.weight_t, gt=0, le=100)
    """In tonnes."""


class Closure(Section):
    """Roads that are closed or slowed. Where closures overlap, the slowest counts."""

    name: str = ""
    """Free text."""
    centre: Corner | None = None
    """The middle of a circle, as `[lat, lon]`. Every road in the circle counts, at any level."""
    line: tuple[Corner, ...] | None = Field(default=None, min_length=2)
    """In place of a circle, `[[lat, lon], …]`. The roads that run along it count, or if it follows none,
    those that it crosses."""
    radius_m: float | None = None
    """A circle needs it. For a line, it is how far away the roads may lie, and the default is 15."""
    speed_factor: float = 0
    """0 closes the roads, and 0.01 to 1 slows them."""

    @model_validator(mode="after")
    def _has_one_shape(self) -> Self:
        if (self.centre is None) == (self.line is None) or (self.centre and self.radius_m is None):
            raise ValueError("give either centre and radius_m, or line.")
        self.on_the_map()
        return self

    def on_the_map(self) -> travel.Closure:
        radius_m = travel.Closure.radius_m if self.radius_m is None else self.radius_m
        return travel.Closure((self.centre,) if self.centre else self.line or (), radius_m, self.speed_factor)


class TravelTimes(Section):
    """A table of times between zones, in place of a road file."""

    zones: FileName
    """A table with `id`, `lat` and `lon`."""
    times: FileName
    """A table with `from`, `to` and `minutes`."""

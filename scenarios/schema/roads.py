"""The sections of the scenario file that say how units travel."""

from typing import Annotated, Self

from pydantic import Field, model_validator

from scenarios.schema.documents import FileName, Section
from travel import settings as travel

Corner = tuple[Annotated[float, Field(ge=-90, le=90)], Annotated[float, Field(ge=-180, le=180)]]


class Vehicle(Section):
    height_m: float = Field(default=travel.Vehicle.height_m, gt=0, le=10)
    width_m: float = Field(default=travel.Vehicle.width_m, gt=0, le=10)
    weight_t: float = Field(default=travel.Vehicle.weight_t, gt=0, le=100)


class Closure(Section):
    name: str = ""
    centre: Corner | None = None
    line: tuple[Corner, ...] | None = Field(default=None, min_length=2)
    radius_m: float | None = None
    speed_factor: float = 0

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
    zones: FileName
    times: FileName

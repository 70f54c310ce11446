"""What `calibrate` stores with a scenario: its error and doubts, and how delays grow under load."""

from typing import Annotated, Literal

from pydantic import Field

from scenarios.schema.documents import Section

Step = Literal["dispatch_delay_min", "setup_min", "on_scene_min", "handover_min", "travel"]
_Units = Annotated[float, Field(ge=0, le=1e6)]


class LoadDelay(Section):
    """A step takes 1 + growth × (calls / usual_calls − 1) times as long, by the calls just before its own."""

    step: Step
    """What takes longer after many calls. `calibrate` writes these entries."""
    window_min: float = Field(ge=1, le=1440)
    """The calls of this many minutes are counted."""
    usual_calls: float = Field(gt=0, le=1e6)
    """The usual number of calls in one window."""
    growth: float = Field(ge=0, le=100)
    """By what share the step grows at twice the usual calls."""


class HeldOutError(Section):
    """Replayed minus recorded, on days that the fit had not seen."""

    days: str
    """The days that were left out."""
    calls: int = Field(ge=1)
    """How many calls they had."""
    mean_response_min: float
    """The gap in the mean response."""
    p15: float = Field(ge=-1, le=1)
    """The gap in the share reached within 15 minutes."""
    on_time: float = Field(ge=-1, le=1)
    """The gap in the share on time."""

    def describe(self) -> str:
        return (
            f"On {self.calls:,} calls left out of its fit ({self.days}), the replay was off the record by"
            f" {self.mean_response_min:+.2f} min in the mean, {self.p15 * 100:+.1f} points of P15 and"
            f" {self.on_time * 100:+.1f} points on time."
        )


class Calibrated(Section):
    """Written by `calibrate`. Its error and doubts come as warnings with every result."""

    error: HeldOutError | None = None
    doubts: tuple[str, ...] = Field(default=(), max_length=100)
    """What is implausible about the fit, in sentences."""
    usual_units: tuple[_Units, ...] | None = Field(default=None, min_length=48, max_length=48)
    """The units that the log showed on duty, in each hour of a weekday and then of a weekend day."""

    @property
    def warnings(self) -> list[str]:
        lines = [self.error.describe(), *self.doubts] if self.error else self.doubts
        return [f"Calibration: {line}" for line in lines]

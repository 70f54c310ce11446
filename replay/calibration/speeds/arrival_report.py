"""Estimated against actual arrival times."""

from dataclasses import dataclass, replace
from typing import Any, NamedTuple, Self

import numpy as np

from goldenhour_base.arrays import Floats
from replay.calibration.speeds.trips import Trips
from scenarios.scenario import Scenario

_POINTS_KEPT = 500


class Accuracy(NamedTuple):
    trips: int
    mean_late_min: float
    """Actual minus estimated: above 0, units arrive later than they are expected."""
    mean_error_min: float
    p90_error_min: float
    within_2_min: float

    @classmethod
    def of(cls, estimate_min: Floats, actual_min: Floats) -> Self:
        late_min = actual_min - estimate_min
        error_min = np.abs(late_min)
        figures = late_min.mean(), error_min.mean(), np.quantile(error_min, 0.9), (error_min <= 2).mean()
        return cls(len(late_min), *(round(float(figure), 4) + 0.0 for figure in figures))


class UnitDelay(NamedTuple):
    trips: int
    delay_min: float
    margin_min: float
    """Half the 95% confidence interval of its difference from the rest of the fleet."""


@dataclass(frozen=True)
class ArrivalReport:
    """Every trip counts here, also those that the fit took for slips."""

    actual_min: Floats
    before_min: Floats
    after_min: Floats
    accuracy: dict[str, Accuracy]
    """`before` and `after` learning; `live`, as promised at the time; and `latest_before` and
    `latest_after` for the last fifth of the trips, with only the earlier ones learnt from."""
    units: dict[str, UnitDelay]

    def for_scenario(self, scenario: Scenario, trips: Trips) -> Self:
        """After the speeds were changed again, which the test on the latest trips knows nothing of."""
        after_min = trips.estimate_min(scenario)
        accuracy = {name: each for name, each in self.accuracy.items() if not name.startswith("latest")}
        accuracy["after"] = Accuracy.of(after_min, self.actual_min)
        units = {
            unit.id: self.units[unit.id]._replace(delay_min=unit.delay_min) for unit in scenario.ambulances
        }
        return replace(self, after_min=after_min, accuracy=accuracy, units=units)

    def to_json(self) -> dict[str, Any]:
        shown = slice(None, None, -(-len(self.actual_min) // _POINTS_KEPT))
        columns = ("actual_min", "before_min", "after_min")
        return {
            "accuracy": {name: each._asdict() for name, each in self.accuracy.items()},
            "units": {name: each._asdict() for name, each in self.units.items()},
            "sample": {name: getattr(self, name)[shown].round(2).tolist() for name in columns},
        }

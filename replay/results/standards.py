"""Whether a service meets its standards."""

import math
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from goldenhour_base.arrays import Floats
from goldenhour_base.errors import InputError
from replay.results.estimates import Estimate, ratio
from replay.results.figures import Responses, interval_json, number_json
from scenarios.scenario import Scenario
from scenarios.schema.standards import Standard
from scenarios.timetable import ROUNDING_MIN

_ROUNDING = 1e-9


class Measure(NamedTuple):
    """A standard's figure for some calls: a share from 0 to 1, or a mean in minutes."""

    standard: Standard
    estimate: Estimate

    @property
    def margin(self) -> Estimate:
        """How much better than the limit the figure is, as a share of the limit. Negative is a miss."""
        limit = self.standard.limit
        scale = (-1 if self.standard.share is None else 1) / limit
        return Estimate((self.estimate.value - limit) * scale + 0.0, self.estimate.pull * scale)

    @property
    def met(self) -> bool | None:
        """None without calls."""
        return None if math.isnan(self.estimate.value) else self.margin.value >= -_ROUNDING

    @property
    def is_clear(self) -> bool:
        """Whether the whole interval lies on one side of the limit."""
        return self.margin.is_clear or self.estimate.margin == 0

    def to_json(self) -> dict[str, Any]:
        value, interval = number_json(self.estimate.value), interval_json(self.estimate)
        return {"value": value, "interval": interval, "met": self.met, "is_clear": self.is_clear}


@dataclass(frozen=True)
class Attainment:
    """How a replay fares against one `standard`.

    Attributes:
        overall: The figure of all the calls of the standard's priority, as `estimate`, and if it is `met`.
        by_district: The same for each district's name.
    """

    standard: Standard
    overall: Measure
    by_district: Mapping[str, Measure]

    @property
    def name(self) -> str:
        """The standard's."""
        return self.standard.name

    @property
    def binding(self) -> dict[str | None, Measure]:
        """The figures that must meet the limit, by district; None is the whole area."""
        if self.standard.every_district:
            return {name: each for name, each in self.by_district.items() if each.met is not None}
        name = self.standard.district
        return {name: self.overall if name is None else self.by_district[name]}

    @property
    def district(self) -> str | None:
        """That of `estimate`: the standard's own, or with `every_district` the worst. None is all."""
        binding = self.binding
        return min(binding, key=lambda name: binding[name].margin.value, default=None)

    @property
    def deciding(self) -> Measure:
        return self.overall if self.district is None else self.by_district[self.district]

    @property
    def estimate(self) -> Estimate:
        """The figure that decides: a share from 0 to 1, or a mean in minutes."""
        return self.deciding.estimate

    @property
    def met(self) -> bool | None:
        """Whether that figure meets the limit; None without calls."""
        return self.deciding.met if self.binding else None

    @property
    def is_clear(self) -> bool:
        """Whether the confidence intervals leave no doubt of `met`."""
        deciding = [each.is_clear for each in self.binding.values() if each.met == self.met]
        return all(deciding) if self.met else any(deciding)

    def to_json(self) -> dict[str, Any]:
        """The standard's settings, its `value`, `interval`, `met` and `is_clear`, and those `by_district`."""
        return (
            self.standard.model_dump()
            | self.deciding.to_json()
            | {"met": self.met, "is_clear": self.is_clear, "district": self.district}
            | {"by_district": {name: each.to_json() for name, each in self.by_district.items()}}
        )


def sums_of(scenario: Scenario, responses: Responses) -> Floats:
    """By block, standard and district (the last is none): the total of the figure, and the calls."""
    standards, blocks = scenario.settings.standards, responses.block_count
    areas = 1 + (len(scenario.districts.names) if scenario.districts else 0)
    cell = responses.block * areas + (0 if responses.district is None else responses.district % areas)
    sums = np.zeros((blocks, len(standards), areas, 2))
    for row, standard in enumerate(standards):
        clock = responses.ambulance_min if standard.by_ambulance else None
        counted = np.isfinite(clock := responses.minutes if clock is None else clock)
        if standard.priority is not None:
            counted &= responses.priority == scenario.priority_names.index(standard.priority)
        minutes = clock[counted]
        values = minutes if standard.within_min is None else minutes <= standard.within_min + ROUNDING_MIN
        for column, weights in enumerate((values, None)):
            sums[:, row, :, column] = np.bincount(cell[counted], weights, blocks * areas).reshape(blocks, -1)
    return sums


def attainments(scenario: Scenario, sums: Floats) -> list[Attainment]:
    """One for each of the scenario's standards, from what `sums_of` gives."""

    def measure(standard: Standard, by_block: Floats) -> Measure:
        return Measure(standard, ratio(by_block[:, 0], by_block[:, 1], 1 if standard.share else math.inf))

    names = scenario.districts.names if scenario.districts else ()
    return [
        Attainment(
            standard,
            measure(standard, sums[:, row].sum(axis=1)),
            {name: measure(standard, sums[:, row, column]) for column, name in enumerate(names)},
        )
        for row, standard in enumerate(scenario.settings.standards)
    ]


def joint_margin(standards: Sequence[Attainment]) -> Estimate:
    """What searches raise: the sum of the margins that are missed, or if none is, the least margin."""
    margins = [each.margin for one in standards for each in one.binding.values() if each.met is not None]
    if not margins:
        return Estimate(0.0, np.zeros(len(standards[0].estimate.pull)))
    counted = [each for each in margins if each.value < 0] or [min(margins, key=lambda each: each.value)]
    pulls = np.nan_to_num([each.pull for each in counted])  # A district may have calls in one block only.
    return Estimate(sum(each.value for each in counted), pulls.sum(axis=0))


def missed(standards: Iterable[Attainment]) -> list[str]:
    """The names of those that are not met."""
    return [each.name for each in standards if each.met is False]


def require_standards(scenario: Scenario) -> None:
    """Raise `InputError` if there is none to aim at."""
    if not scenario.settings.standards:
        raise InputError(
            f"{scenario.path} has no standards to aim at. Add a [[standards]] entry with a name, and"
            " within_min and share, or mean_min."
        )

"""Plan all periods together, since a standard is for the whole week."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from goldenhour_base.arrays import Floats, Ints
from goldenhour_base.errors import InputError
from planning.deployment.evaluator import Evaluator, new_evaluator
from planning.deployment.race import climb
from planning.effort import Watch
from planning.models.fleets import ample_units, capacities
from replay.placement.erlang import Overflow
from replay.placement.reach import Reach
from replay.results.standards import Attainment, attainments, joint_margin, require_standards
from scenarios.loader import MAX_AMBULANCES

_WEIGHT_IF_MET = 0.1
"""A standard that is safely met still guides the estimate a little, so that it stays met."""


class Week:
    """Plays each period on its own sample, and adds them up. `units` are by period and station."""

    def __init__(self, reach: Reach, replications: int, watch: Watch, edition: int = 0) -> None:
        require_standards(reach.scenario)
        self._reach = reach
        periods = range(len(reach.scenario.timetable.period_names))
        self._evaluators = [new_evaluator(reach, period, replications, watch, edition) for period in periods]

    def _sums(self, period: int, units: Ints) -> Floats | float:
        evaluator = self._evaluators[period]
        if not units[period].any():
            return 0.0
        return evaluator.own_sums(units[period]) * evaluator.sample.days_a_week

    def _total(self, units: Ints, without: int = -1) -> Floats:
        return np.asarray(sum(self._sums(row, units) for row in range(len(units)) if row != without))

    def standards(self, units: Ints) -> list[Attainment]:
        return attainments(self._reach.scenario, self._total(units))

    def evaluator(self, period: int, units: Ints) -> Evaluator:
        """Of one period, whose costs are the whole week's while the other periods keep their `units`."""
        evaluator = self._evaluators[period]
        evaluator.other_sums = self._total(units, without=period) / evaluator.sample.days_a_week
        return evaluator

    def estimate(self, period: int, units: Ints) -> Overflow:
        """A quick estimate that looks mostly to the standards and districts that `units` do not make safe."""
        standards = self.standards(units)
        least = joint_margin(standards).value
        goals = [
            (one.standard, district, 1.0 if is_open else _WEIGHT_IF_MET)
            for one in standards
            for district, each in one.binding.items()
            for is_open in [not (each.met and each.is_clear) or each.margin.value <= least]
        ]
        return Overflow.for_standards(self._reach, period, goals)


@dataclass(frozen=True)
class FleetTried:
    """So many `units` in each period, and their `standards` on calls that the search never saw."""

    units: tuple[int, ...]
    standards: list[Attainment]


def are_safe(standards: list[Attainment]) -> bool:
    """Whether all are met by their whole intervals."""
    return all(each.met is None or (each.met and each.is_clear) for each in standards)


class Sizing:
    """Adds units where they help most until all standards are met, then takes out all that can be spared."""

    def __init__(self, reach: Reach, replications: int, watch: Watch) -> None:
        self._search, self._check = (Week(reach, replications, watch, edition) for edition in (0, 1))
        self._reach, self._watch = reach, watch
        self._capacity = capacities(reach.scenario.stations)
        self._hours = np.bincount(reach.scenario.timetable.period) / 60
        self._tried: dict[tuple[int, ...], FleetTried] = {}

    @property
    def tried(self) -> list[FleetTried]:
        """The best placement of each size, by rising unit-hours."""
        return sorted(self._tried.values(), key=lambda each: float(self._hours @ each.units))

    def smallest(self, today: Ints) -> Ints:
        """The search starts from `today`."""
        units, ample = today, self._ample()
        for period in np.flatnonzero(~units.any(axis=1)).tolist():
            units = _with_row(
                units, period, self._search.estimate(period, ample).shared_out(1, self._capacity)
            )
        if not self._meets(units):
            self._require_reachable(ample)
            units = self._enough(units, ample)
        for is_thorough in (False, True):
            while (fewer := self._one_fewer(units, is_thorough)) is not None:
                units = fewer
        return units

    def more(self, units: Ints, count: int = 1) -> Ints:
        """`count` more units in the period where they gain most for their hours, if any has room."""
        return next((option for _, option in self._options(units, count)), units)

    def _ample(self) -> Ints:
        periods = range(len(self._hours))
        loads = [self._reach.calls_per_hour(row).sum() * self._reach.job_min(row) / 60 for row in periods]
        most = [min(ample_units(load), MAX_AMBULANCES // len(self._capacity)) for load in loads]
        return np.asarray(np.minimum.outer(most, self._capacity))

    def _require_reachable(self, ample: Ints) -> None:
        for each in self._check.standards(ample):
            if each.met and not each.is_clear:
                raise InputError(
                    f"There are too few calls to be sure of “{each.name}”, even with all the units that"
                    " today's stations can use. Raise --replications."
                )
            if each.met is False:
                best = format(each.estimate.value, ".2f" if each.standard.share is None else ".1%")
                raise InputError(
                    f"No fleet meets “{each.name}”, {each.standard.describe()}: with all"
                    f" the units that today's stations can use, it comes to {best}"
                    f"{f' in {each.district}' if each.district else ''}. Open stations with `plan locate`, or"
                    " ask for less."
                )

    def _enough(self, units: Ints, ample: Ints) -> Ints:
        """Steps grow, so that a fleet that is far too small is soon large enough."""
        added = 0
        while not self._meets(units):
            step = 1 + added // (4 * len(units))
            if (larger := self.more(units, step)) is units or units.sum() > ample.sum():
                return ample
            if self._watch.must_stop():
                break
            units, added = larger, added + step
        return units

    def _one_fewer(self, units: Ints, is_thorough: bool) -> Ints | None:
        for period, option in () if self._watch.must_stop() else self._options(units, -1):
            if self._meets(option):
                return option
            if is_thorough and not self._watch.must_stop():
                evaluator, estimate = (
                    self._search.evaluator(period, option),
                    self._search.estimate(period, option),
                )
                starts = [
                    option[period],
                    estimate.improved(option[period], self._capacity, self._watch.must_stop),
                ]
                *_, (best, _) = climb(evaluator, estimate, starts, self._capacity, "standards", self._watch)
                if self._meets(better := _with_row(option, period, best)):
                    return better
        return None

    def _options(self, units: Ints, change: int) -> Iterator[tuple[int, Ints]]:
        """Each period with so many more or fewer units, the best for its hours first."""
        margin, options = joint_margin(self._search.standards(units)).value, []
        for period, row in enumerate(units):
            size = int(np.clip(row.sum() + change, 1, min(self._capacity.sum(), MAX_AMBULANCES)))
            if size != row.sum():
                resized = self._search.estimate(period, units).resized(row, size, self._capacity)
                option = _with_row(units, period, resized)
                gain = joint_margin(self._search.standards(option)).value - margin
                options.append((gain / self._hours[period], period, option))
        return ((period, option) for _, period, option in sorted(options, key=lambda each: -each[0]))

    def _meets(self, units: Ints) -> bool:
        sizes = tuple(units.sum(axis=1).tolist())
        self._watch.tell(f"Trying {', '.join(map(str, sizes))} units")
        standards, known = self._check.standards(units), self._tried.get(sizes)
        if not known or _rank(standards) > _rank(known.standards):
            self._tried[sizes] = FleetTried(sizes, standards)
        return are_safe(standards)


def _rank(standards: list[Attainment]) -> tuple[bool, float]:
    return are_safe(standards), joint_margin(standards).value


def _with_row(units: Ints, period: int, row: Ints) -> Ints:
    changed = units.copy()
    changed[period] = row
    return changed

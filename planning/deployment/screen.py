"""Spare the genetic algorithm the replays that cannot change its course.

It needs the best few plans' costs, and which few are the worst. The order of the others does not matter.
"""

from collections.abc import Sequence

import numpy as np

from goldenhour_base.arrays import Bools, Floats, Ints
from planning.deployment.evaluator import Evaluator, Tally
from planning.deployment.genetic import KEPT, MUTATED
from planning.effort import Watch

_FIRST_PARTS = 2
_ERRORS = 3  # On each side of each plan, so two plans are told apart only by over four standard errors.


def screened_costs(evaluator: Evaluator, plans: Sequence[Ints], objective: str, watch: Watch) -> Floats:
    """A plan plays more and more of the sample while its class is in doubt. The best always play it all."""
    whole = evaluator.sample.part_count
    parts = np.array([whole, *[min(_FIRST_PARTS, whole)] * (len(plans) - 1)])
    while True:
        for count in np.unique(parts)[::-1].tolist():
            evaluator.tallies([plans[row] for row in np.flatnonzero(parts == count).tolist()], count, watch)
        if watch.must_stop():
            return np.full(len(plans), np.inf)
        tallies = [evaluator.tallies([units], count)[0] for units, count in zip(plans, parts, strict=True)]
        costs, spread = _against_first(tallies, objective)
        in_doubt = _in_doubt(costs, _ERRORS * spread * np.sqrt(1 / parts - 1 / whole)) & (parts < whole)
        if not in_doubt.any():
            return costs
        parts[in_doubt] = np.minimum(2 * parts[in_doubt], whole)


def _against_first(tallies: Sequence[Tally], objective: str) -> tuple[Floats, float]:
    """Each plan's cost on the whole sample, from its lead over the first on the parts that it played; and
    the standard deviation of such a lead in one part."""
    first, costs, squares, freedom = tallies[0], [], 0.0, 0
    for tally in tallies:
        count = len(tally.calls)
        lead = tally.cost(objective) - first.head(count).cost(objective)
        is_whole = count == len(first.calls)
        costs.append(tally.cost(objective).value if is_whole else first.cost(objective).value + lead.value)
        if lead.pull.any():
            squares, freedom = squares + float(lead.pull @ lead.pull) * count**2, freedom + count - 1
    # Parts that hold too few calls to differ say nothing about the rest.
    return np.nan_to_num(costs), (squares / freedom) ** 0.5 if freedom >= len(tallies) / 2 else 1e9


def _in_doubt(costs: Floats, margins: Floats) -> Bools:
    beats = (costs + margins)[:, None] < costs - margins
    surely_better, surely_worse = beats.sum(axis=0), beats.sum(axis=1)
    is_middling = (surely_better >= KEPT) & (surely_worse >= MUTATED)
    return np.asarray(~is_middling & (surely_better < len(costs) - MUTATED))

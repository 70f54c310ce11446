"""The genetic algorithm of Zhen and others (2014), section 4.3."""

from collections.abc import Callable, Iterator, Sequence

import numpy as np

from goldenhour_base.arrays import Floats, Ints
from scenarios.synthetic.sites import share_out

POPULATION, KEPT, MUTATED = 20, 3, 3
PATIENCE = 100


def evolve(
    costs: Callable[[Sequence[Ints]], Floats],
    size: int,
    capacity: Ints,
    random: np.random.Generator,
    patience: int = PATIENCE,
) -> Iterator[tuple[Ints, float]]:
    """Each generation's best plan and its cost, until `patience` generations in a row bring no gain."""
    even = np.full(len(capacity), 1 / len(capacity))
    plans = [normalised(random.multinomial(size, even), size, capacity) for _ in range(POPULATION)]
    least, idle = np.inf, 0
    while idle < patience:
        cost = costs(plans)
        best, middle, worst = np.split(cost.argsort(kind="stable"), [KEPT, -MUTATED])
        # Only a plan's class counts, so the lower two keep their order.
        plans = [plans[row] for row in (*best, *sorted(middle), *sorted(worst))]
        least, idle = (cost.min(), 0) if cost.min() < least else (least, idle + 1)
        yield plans[0], float(cost.min())
        children = [*_crossed(plans[KEPT:-MUTATED], random), *(_mutated(p, random) for p in plans[-MUTATED:])]
        plans[KEPT:] = [normalised(child, size, capacity) for child in children]


def _crossed(parents: Sequence[Ints], random: np.random.Generator) -> Iterator[Ints]:
    for one, other in random.permutation(np.array(parents)).reshape(len(parents) // 2, 2, -1):
        cut = random.integers(1, max(len(one), 2))
        yield np.concatenate([one[:cut], other[cut:]])
        yield np.concatenate([other[:cut], one[cut:]])


def _mutated(units: Ints, random: np.random.Generator) -> Ints:
    """The paper does not say by how much a gene changes: here to anything up to twice the larger of its
    own value and the mean."""
    child, gene = units.copy(), random.integers(len(units))
    most = 2 * max(int(units[gene]), int(np.ceil(units.mean())))
    child[gene] = (units[gene] + random.integers(1, most + 1)) % (most + 1)
    return child


def normalised(units: Ints, size: int, capacity: Ints) -> Ints:
    """Rescale to the fleet's size. What a station has no room for goes to the others."""
    result = np.zeros(len(units), np.int64)
    while missing := size - int(result.sum()):
        has_room = result < capacity
        weight = units * has_room if (units * has_room).any() else has_room
        result = np.minimum(result + share_out(missing, weight.astype(np.float64)), capacity)
    return result

"""Short names for array types, and two ways to make a table shorter."""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Int32s = NDArray[np.int32]
Bools = NDArray[np.bool_]


def distinct_rows(rows: Bools) -> tuple[Ints, Ints]:
    """The first row of each pattern, and for each row the number of its pattern."""
    packed = np.ascontiguousarray(np.packbits(rows, axis=1))
    return np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_index=True, return_inverse=True)[1:]


def evenly_by_weight(weight: Floats, count: int) -> tuple[Ints, Ints]:
    """A systematic sample of `count` draws: the rows that it holds, and how often each."""
    total = np.cumsum(weight)
    return np.unique(np.searchsorted(total, (np.arange(count) + 0.5) / count * total[-1]), return_counts=True)

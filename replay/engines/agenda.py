"""What happens next: one time for each unit and each bed, and the soonest of them."""

import numpy as np

from goldenhour_base.arrays import Floats, Ints
from goldenhour_base.jit.compiled import inlined
from goldenhour_base.jit.structs import Struct


class Agenda(Struct):
    """A tournament tree. Of entries due at once, the lowest number comes first."""

    due_min: Floats
    """Node 1 is the root, and the second half are the entries."""
    winner: Ints


def new_agenda(entry_count: int) -> Agenda:
    leaves = 1 << max(1, (entry_count - 1).bit_length())
    return Agenda(due_min=np.full(2 * leaves, np.inf), winner=np.tile(np.arange(leaves), 2))


@inlined
def schedule(agenda: Agenda, entry: int, due_min: float) -> None:
    """Replaces whatever the entry had; infinity is never."""
    one = np.uint64(1)
    node = np.uint64(len(agenda.due_min) // 2 + entry)
    agenda.due_min[node] = due_min
    while node > one:
        rival_min, rival = agenda.due_min[node ^ one], agenda.winner[node ^ one]
        # No branch: which of two is sooner cannot be predicted.
        is_beaten = (rival_min < due_min) | ((rival_min == due_min) & (rival < entry))
        due_min, entry = min(rival_min, due_min), entry + (rival - entry) * is_beaten
        node >>= one
        agenda.due_min[node], agenda.winner[node] = due_min, entry


@inlined
def due_min(agenda: Agenda, entry: int) -> float:
    return float(agenda.due_min[len(agenda.due_min) // 2 + entry])

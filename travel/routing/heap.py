"""A priority queue of road nodes for compiled searches."""

import numpy as np

from goldenhour_base.arrays import Ints
from goldenhour_base.jit.compiled import inlined
from goldenhour_base.jit.structs import Struct


class Heap(Struct):
    entries: Ints
    """The key in the upper 32 bits and the node in the lower, so that ties go to the lower node."""
    size: int = 0


def new_heap(capacity: int) -> Heap:
    return Heap(entries=np.zeros(capacity, np.int64))


@inlined
def push(heap: Heap, key: int, node: int) -> None:
    entry, hole = (key << 32) | node, heap.size
    heap.size += 1
    while hole > 0 and heap.entries[(hole - 1) >> 1] > entry:
        heap.entries[hole] = heap.entries[(hole - 1) >> 1]
        hole = (hole - 1) >> 1
    heap.entries[hole] = entry


@inlined
def pop(heap: Heap) -> tuple[int, int]:
    """The least key, and its node."""
    entries, size = heap.entries, heap.size - 1
    heap.size = size
    least, last, hole = entries[0], entries[size], 0
    while 2 * hole + 1 < size:
        child = 2 * hole + 1
        if child + 1 < size and entries[child + 1] < entries[child]:
            child += 1
        if entries[child] >= last:
            break
        entries[hole] = entries[child]
        hole = child
    entries[hole] = last
    return least >> 32, least & 0xFFFFFFFF

"""The oracle path (Herrmann 4.2)."""

from collections.abc import Sequence

import numpy as np

from latticereorder.corpus.sentence import Order
from latticereorder.lattice.arc_graph import POSITION, SOURCE, TARGET, cheapest_order
from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.prune import restricted
from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import bit_count

_BITS = 62


@compiled
def _closest_arcs(steps: Array, ranks: Array) -> Array:
    """The arcs of the paths with fewest inversions. An arc adds one for each unread word of a lower rank."""
    count, length = steps.shape[1], len(ranks)
    end, parts = steps[TARGET, -1] if count else 0, length // _BITS + 1
    # Sets of positions as bits: those that each state has read, and those of a lower rank than each position.
    read, earlier = np.zeros((end + 1, parts), np.int64), np.zeros((length, parts), np.int64)
    for position in range(length):
        for other in range(length):
            earlier[position, other // _BITS] |= int64(ranks[other] < ranks[position]) << other % _BITS
    for arc in range(count):
        for part in range(parts):
            read[steps[TARGET, arc], part] = read[steps[SOURCE, arc], part]
        read[steps[TARGET, arc], steps[POSITION, arc] // _BITS] |= int64(1) << steps[POSITION, arc] % _BITS
    fewest, totals = np.full(end + 1, 2**62), np.empty(count, np.int64)
    fewest[end] = 0
    for arc in range(count - 1, -1, -1):
        source, totals[arc] = steps[SOURCE, arc], fewest[steps[TARGET, arc]]
        for part in range(parts):
            totals[arc] += bit_count(earlier[steps[POSITION, arc], part] & ~read[source, part])
        fewest[source] = min(fewest[source], totals[arc])
    is_reached, closest, found = np.zeros(end + 1, np.int64), np.empty(count, np.int64), 0
    is_reached[0] = 1
    for arc in range(count):
        if is_reached[steps[SOURCE, arc]] and totals[arc] == fewest[steps[SOURCE, arc]]:
            is_reached[steps[TARGET, arc]], closest[found], found = 1, arc, found + 1
    return closest[:found]


def closest_order(lattice: Lattice, ranks: Sequence[int]) -> Order:
    """The oracle path (Herrmann 4.2): fewest inversions, and of those the likeliest."""
    steps, probabilities = lattice.arrays
    if len(probabilities) == len(ranks):  # The only path. A sentence that is too long to reorder has no other.
        return tuple(steps[POSITION].tolist())
    closest = _closest_arcs(steps, np.array(ranks, np.int64))
    return tuple(cheapest_order(steps.take(closest, 1), probabilities[closest], False).tolist())


def closest_paths(lattice: Lattice, ranks: Sequence[int]) -> Lattice:
    """All paths as close to the reference as the oracle path, renormalised."""
    steps = lattice.arrays[0]
    is_one_path = steps.shape[1] == len(ranks)
    closest = range(len(ranks)) if is_one_path else _closest_arcs(steps, np.array(ranks, np.int64)).tolist()
    return restricted(lattice, closest)

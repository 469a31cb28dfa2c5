"""Herrmann 4.2: the oracle path, which is the path of a lattice that is closest to the oracle order.

The paper's distance is the square root of the share of inverted word pairs, so the closest path is the one with fewest
inversions. A state fixes which words have been read, and with that the inversions that each of its arcs adds. The
search is therefore an exact shortest path, linear in the arcs, and lists no paths.

`ranks` gives each position's rank in the oracle order (`corpus/reference.py`). Words in free order share a rank.
"""

import math
from collections import defaultdict
from collections.abc import Sequence

from latticereorder.corpus.sentence import Order
from latticereorder.lattice.lattice import Lattice, likeliest_order
from latticereorder.lattice.sublattice import restricted


def closest_order(lattice: Lattice, ranks: Sequence[int]) -> Order:
    """The oracle path: fewest inversions, and of those the likeliest."""
    return likeliest_order([lattice.arcs[index] for index in _closest_arcs(lattice, ranks)])


def closest_paths(lattice: Lattice, ranks: Sequence[int]) -> Lattice:
    """All paths as close to the oracle order as the oracle path, renormalised."""
    return restricted(lattice, _closest_arcs(lattice, ranks))


def _closest_arcs(lattice: Lattice, ranks: Sequence[int]) -> Sequence[int]:
    """The indices of the arcs of all paths with fewest inversions."""
    arcs = lattice.arcs
    if len(arcs) == len(ranks):  # The only path. A sentence that is too long to reorder has no other.
        return range(len(arcs))
    earlier, coverages = _earlier_words(ranks), lattice.coverages
    # From the end backwards: the fewest inversions that remain after each state, and by way of each arc.
    fewest, by_arc = [math.inf] * lattice.end + [0], []
    for source, target, position, _ in reversed(arcs):
        # An arc inverts its word with each unread one that should have come earlier.
        inversions = (earlier[position] & ~coverages[source]).bit_count() + fewest[target]
        by_arc.append(inversions)
        if inversions < fewest[source]:
            fewest[source] = inversions
    by_arc.reverse()
    reached, closest = {0}, []
    for index, (source, target, _, _) in enumerate(arcs):
        if source in reached and by_arc[index] == fewest[source]:
            reached.add(target)
            closest.append(index)
    return closest


def _earlier_words(ranks: Sequence[int]) -> list[int]:
    """For each position, those of a lower rank, as bits like a coverage."""
    of_rank: dict[int, int] = defaultdict(int)
    for position, rank in enumerate(ranks):
        of_rank[rank] |= 1 << position
    below, lower = {}, 0
    for rank in sorted(of_rank):
        below[rank] = lower
        lower |= of_rank[rank]
    return [below[rank] for rank in ranks]

"""Exact searches, each linear in the arcs because a state fixes which words have been read."""

import math
from collections import defaultdict
from collections.abc import Sequence

from latticereorder.corpus.sentence import Order
from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.prune import restricted

_ROUNDING = 1e-9


def surprisals(lattice: Lattice) -> list[float]:
    return [-math.log(arc[3]) for arc in lattice.arcs]


def cheapest_order(lattice: Lattice, costs: Sequence[float]) -> Order:
    """The path of least summed cost. Ties go to the arc that is listed first: the one nearer the base order."""
    remaining = [math.inf] * lattice.end + [0.0]
    chosen = [(0, 0)] * lattice.end
    for (source, target, position, _), cost in zip(reversed(lattice.arcs), reversed(costs), strict=True):
        if cost + remaining[target] <= remaining[source] + _ROUNDING:
            remaining[source], chosen[source] = cost + remaining[target], (target, position)
    return _followed(chosen)


def _followed(chosen: Sequence[tuple[int, int]]) -> Order:
    """From each state's next state and position."""
    order, state = [], 0
    while state < len(chosen):
        state, position = chosen[state]
        order.append(position)
    return tuple(order)


def likeliest_order(lattice: Lattice) -> Order:
    return cheapest_order(lattice, surprisals(lattice))


def _ranked_before(ranks: Sequence[int]) -> list[int]:
    """For each word, those that the reference puts before it, as bits."""
    of_rank: dict[int, int] = defaultdict(int)
    for position, rank in enumerate(ranks):
        of_rank[rank] |= 1 << position
    below, seen = {}, 0
    for rank in sorted(of_rank):
        below[rank], seen = seen, seen | of_rank[rank]
    return [below[rank] for rank in ranks]


def added_inversions(lattice: Lattice, ranks: Sequence[int]) -> list[int]:
    """For each arc, the unread words that the reference puts before the arc's word."""
    earlier, coverages = _ranked_before(ranks), lattice.coverages
    return [(earlier[position] & ~coverages[source]).bit_count() for source, _, position, _ in lattice.arcs]


def closest_order(lattice: Lattice, ranks: Sequence[int]) -> Order:
    """The oracle path (Herrmann 4.2): fewest inversions, and of those the likeliest."""
    earlier, coverages = _ranked_before(ranks), lattice.coverages
    fewest, surprisal = [math.inf] * lattice.end + [0], [0.0] * (lattice.end + 1)
    chosen = [(0, 0)] * lattice.end
    for source, target, position, probability in reversed(lattice.arcs):
        count = fewest[target] + (earlier[position] & ~coverages[source]).bit_count()
        if count <= fewest[source]:
            cost = surprisal[target] - math.log(probability)
            if count < fewest[source] or cost <= surprisal[source] + _ROUNDING:
                fewest[source], surprisal[source], chosen[source] = count, cost, (target, position)
    return _followed(chosen)


def closest_paths(lattice: Lattice, ranks: Sequence[int]) -> Lattice:
    """All paths as close to the reference as the oracle path, renormalised."""
    costed = list(zip(lattice.arcs, added_inversions(lattice, ranks), strict=True))
    before, after = [0.0] + [math.inf] * lattice.end, [math.inf] * lattice.end + [0.0]
    for (source, target, _, _), cost in costed:
        before[target] = min(before[target], before[source] + cost)
    for (source, target, _, _), cost in reversed(costed):
        after[source] = min(after[source], cost + after[target])
    return restricted(lattice, [arc for arc, cost in costed if before[arc[0]] + cost + after[arc[1]] == after[0]])

"""The paths closest to a reference order, and those of least expected distance.

Each search is exact and linear in the arcs, because a state fixes which words have been read.
"""

import heapq
import math
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from latticereorder.corpus.sentence import Order, order_of
from latticereorder.lattice.arc_graph import ROUNDING, cheapest_order, followed
from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.prune import restricted


def _ranked_before(ranks: Sequence[int]) -> list[int]:
    """For each word, those that the reference puts before it, as bits."""
    below, seen = dict[int, int](), 0
    for position in order_of(ranks):
        below.setdefault(ranks[position], seen)
        seen |= 1 << position
    return [below[rank] for rank in ranks]


def closest_order(lattice: Lattice, ranks: Sequence[int]) -> Order:
    """The oracle path (Herrmann 4.2): fewest inversions, and of those the likeliest.

    An arc adds an inversion for each unread word that the reference puts before the arc's word.
    """
    earlier, coverages = _ranked_before(ranks), lattice.coverages
    fewest, surprisal = [math.inf] * lattice.end + [0], [0.0] * (lattice.end + 1)
    chosen = [(0, 0)] * lattice.end
    for source, target, position, probability in reversed(lattice.arcs):
        count = fewest[target] + (earlier[position] & ~coverages[source]).bit_count()
        if count <= fewest[source]:
            cost = surprisal[target] - math.log(probability)
            if count < fewest[source] or cost <= surprisal[source] + ROUNDING:
                fewest[source], surprisal[source], chosen[source] = count, cost, (target, position)
    return followed(chosen)


def closest_paths(lattice: Lattice, ranks: Sequence[int]) -> Lattice:
    """All paths as close to the reference as the oracle path, renormalised."""
    earlier, coverages = _ranked_before(ranks), lattice.coverages
    costed = [(arc, (earlier[arc[2]] & ~coverages[arc[0]]).bit_count()) for arc in lattice.arcs]
    before, after = [0.0] + [math.inf] * lattice.end, [math.inf] * lattice.end + [0.0]
    for (source, target, _, _), cost in costed:
        before[target] = min(before[target], before[source] + cost)
    for (source, target, _, _), cost in reversed(costed):
        after[source] = min(after[source], cost + after[target])
    totals = (before[arc[0]] + cost + after[arc[1]] for arc, cost in costed)
    return restricted(lattice, [index for index, total in enumerate(totals) if total == after[0]])


def _unread(lattice: Lattice) -> NDArray[np.bool_]:
    """By state and position."""
    size = len(lattice.words) // 8 + 1
    bits = np.frombuffer(b"".join(coverage.to_bytes(size, "little") for coverage in lattice.coverages), np.uint8)
    return np.unpackbits(bits.reshape(-1, size), 1, len(lattice.words), "little") == 0


def precedences(lattice: Lattice) -> NDArray[np.float64]:
    """At [i, j], the probability that a path reads position i before position j."""
    unread, reached = _unread(lattice), [1.0] + [0.0] * lattice.end
    before = np.zeros((len(lattice.words), len(lattice.words)))
    for source, target, position, probability in lattice.arcs:
        flow = reached[source] * probability
        reached[target] += flow
        before[position] += flow * unread[target]
    return before


def _risks(lattice: Lattice) -> list[float]:
    """For each arc, the expected inversions that it adds against the lattice's own orders."""
    before, unread = precedences(lattice), _unread(lattice)
    return [float(before[:, position] @ unread[target]) for _, target, position, _ in lattice.arcs]


def least_risk_order(lattice: Lattice) -> Order:
    return cheapest_order(lattice, _risks(lattice))


def orders_by_risk(lattice: Lattice) -> Iterator[Order]:
    """Every path, by rising expected inversions against the lattice's own orders."""
    risks = dict(zip(lattice.arcs, _risks(lattice), strict=True))
    onward = [0.0] * (lattice.end + 1)
    for state in reversed(range(lattice.end)):
        onward[state] = min(risks[arc] + onward[arc[1]] for arc in lattice.leaving[state])
    # Each entry is a prefix, ranked by its best completion. Of equals the newest is first, which finishes paths.
    newest = count(0, -1)
    queue: list[tuple[float, int, int, Any]] = [(0.0, next(newest), 0, None)]
    while queue:
        regret, _, state, prefix = heapq.heappop(queue)
        for arc in reversed(lattice.leaving[state]):
            extra = risks[arc] + onward[arc[1]] - onward[state]
            heapq.heappush(queue, (regret + extra, next(newest), arc[1], (arc[2], prefix)))
        if state == lattice.end:
            backwards = []
            while prefix:
                position, prefix = prefix
                backwards.append(position)
            yield tuple(reversed(backwards))

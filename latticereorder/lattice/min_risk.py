"""The paths of least expected distance to a lattice's own orders (minimum Bayes risk).

Each search is exact and linear in the arcs, because a state fixes which words have been read.
"""

import heapq
from collections.abc import Iterator
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

from latticereorder.corpus.sentence import Order
from latticereorder.lattice.lattice import Lattice, cheapest_order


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
    return cheapest_order(lattice.arcs, _risks(lattice))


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

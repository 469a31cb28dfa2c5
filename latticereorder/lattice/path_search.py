"""The paths closest to a reference order, and those of least expected distance.

Each search is exact and linear in the arcs, because a state fixes which words have been read.
"""

import heapq
from collections.abc import Iterator, Sequence
from itertools import count
from typing import Any

import numpy as np
from numpy.typing import NDArray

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
    return tuple(cheapest_order(lattice.arrays[0], np.array(_risks(lattice), float), True).tolist())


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

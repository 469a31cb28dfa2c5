"""Orders and lattices that keep spans and constituents whole."""

from collections.abc import Iterable, Sequence
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from latticereorder.corpus.sentence import Order, inverse
from latticereorder.corpus.tree import Tree
from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.merge import merged
from latticereorder.lattice.pieces import spelled_out
from latticereorder.rules.move import Span
from latticereorder.syntax.linear_ordering import best_arrangement


def _glued(spans: Iterable[Span]) -> set[int]:
    """The positions that must directly follow the one before them."""
    return {position for start, end in spans for position in range(start + 1, end)}


def units_of(order: Order, spans: Iterable[Span]) -> dict[int, range]:
    """The stretches that move as one, in source order, each under its anchor: its middle word in `order`.

    Of all places for a whole stretch, its anchor's changes the fewest pairs of `order`.
    """
    glued, places = _glued(spans), inverse(order)
    starts = [position for position in range(len(order) + 1) if position not in glued]
    stretches = [range(start, end) for start, end in pairwise(starts)]
    return {sorted(stretch, key=places.__getitem__)[(len(stretch) - 1) // 2]: stretch for stretch in stretches}


def gathered(order: Order, spans: Iterable[Span]) -> Order:
    """The order with each span whole, and in source order, where its anchor stood."""
    return in_units(order, units_of(order, spans))


def in_units(order: Order, units: dict[int, range]) -> Order:
    """The order with each unit in the place of its anchor."""
    return tuple(position for anchor in order for position in units.get(anchor, ()))


def gathered_lattice(lattice: Lattice, best: Order, spans: Iterable[Span]) -> Lattice:
    """Each path reads a span whole where it read the anchor that `best` gives. States of equal coverage merge."""
    units = units_of(best, spans)
    if len(units) == len(best):
        return lattice
    return spelled_out(
        merged(lattice, list(units)), lattice.words, [*(unit.start for unit in units.values()), len(best)]
    )


def breaks_tree(order: Order, tree: Tree) -> bool:
    """Whether the words of some constituent do not stand together."""
    places = inverse(order)
    stretches = (places[node.bounds[0] : node.bounds[-1]] for node in tree)
    return any(max(stretch) - min(stretch) >= len(stretch) for stretch in stretches)


def ranked_pairs(ranks: Sequence[int]) -> NDArray[np.float64]:
    """At [i, j], 1 where position i has a lower rank than j."""
    return np.less.outer(ranks, ranks).astype(np.float64)


def order_within_tree(before: NDArray[np.float64], tree: Tree, spans: Iterable[Span]) -> Order:
    """Of the orders that break no constituent and no span, that with most weight; `before[i, j]` is for i before j.

    Each node orders its children apart from all others, as a pair of words is decided where their paths meet.
    """
    glued = _glued(spans)
    sums = np.pad((before - before.T).cumsum(0).cumsum(1), ((1, 0), (1, 0)))
    orders = {(position, position + 1): [position] for position in range(len(before))}
    for node in tree:
        start, end = node.bounds[0], node.bounds[-1]
        cuts = [start, *(cut for cut in node.bounds[1:-1] if cut not in glued), end]
        runs = [
            [child for child in pairwise(node.bounds) if first <= child[0] < last] for first, last in pairwise(cuts)
        ]
        # A span that reaches out of the node holds the child at that edge in its place.
        first, last = int(start in glued), len(runs) - (end in glued)
        if last - first > 1:
            free = cuts[first : last + 1]
            margins = np.diff(np.diff(sums[np.ix_(free, free)], axis=0), axis=1).round(9)
            runs[first:last] = [runs[first + index] for index in best_arrangement(margins.tolist())]
        orders[start, end] = [position for run in runs for child in run for position in orders[child]]
    return tuple(orders[0, len(before)])

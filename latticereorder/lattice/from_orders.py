"""From weighted orders to a lattice: states of equal coverage are merged, and the busiest arcs fill the budget."""

import numpy as np

from latticereorder.lattice.arc_graph import POSITION, SOURCE, TARGET
from latticereorder.lattice.lattice import Lattice, from_arrays
from latticereorder.lattice.merging import merge_states, numbered
from latticereorder.lattice.prune import choose_arcs
from latticereorder.runtime.compiled import Array, compiled


def lattice_of_orders(
    words: tuple[str, ...], orders: Array, masses: Array, required: int, max_arcs: int, max_width: int
) -> Lattice:
    """Holds the first order and, while there is room, the other `required` ones. A width of 0 sets no bound."""
    steps, flows, depths, arc_of = merge_states(*_chains(orders, masses), np.arange(len(words)))
    by_flow = (-flows).argsort(kind="stable")
    busiest = np.zeros((2, len(depths)), np.int64)
    for side in SOURCE, TARGET:  # Of repeated indices the last is assigned.
        busiest[side, steps[1 - side, by_flow[::-1]]] = by_flow[::-1]
    paths = arc_of.reshape(len(words), -1)[:, :required].T.copy()
    kept = choose_arcs(steps, depths, paths, by_flow, busiest, max_arcs, max_width, True)
    return from_arrays(words, *numbered(steps, flows, kept)[:2], {})


@compiled
def _chains(orders: Array, masses: Array) -> tuple[Array, Array]:
    """A path from state 0 for each of `orders`, of shape (orders, words): the arcs by depth, and their flows."""
    count, length = orders.shape
    steps, flows = np.empty((3, count * length), np.int32), np.empty(count * length)
    for depth in range(length):
        for order in range(count):
            arc = np.uint64(depth * count + order)
            steps[SOURCE, arc], steps[TARGET, arc] = max((depth - 1) * count + order + 1, 0), depth * count + order + 1
            steps[POSITION, arc], flows[arc] = orders[order, depth], masses[order]
    return steps, flows

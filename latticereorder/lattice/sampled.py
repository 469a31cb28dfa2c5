"""From weighted orders to a lattice: states of equal coverage are merged, and the busiest arcs fill the budget."""

import numpy as np

from latticereorder.lattice.arc_graph import SOURCE, TARGET
from latticereorder.lattice.lattice import Lattice, from_arrays
from latticereorder.lattice.merge import merge_states, numbered
from latticereorder.lattice.prune import choose_arcs
from latticereorder.runtime.compiled import Array, compiled


def lattice_of_orders(
    words: tuple[str, ...], orders: Array, masses: Array, required: int, max_arcs: int, max_width: int
) -> Lattice:
    """Holds the first order and, while there is room, the other `required` ones. A width of 0 sets no bound."""
    steps, flows, depths, arc_of = _merged_orders(orders, masses)
    arrays = _busiest(steps, flows, depths, arc_of, (-flows).argsort(kind="stable"), required, max_arcs, max_width)
    return from_arrays(words, *arrays, {})


@compiled
def _merged_orders(orders: Array, masses: Array) -> tuple[Array, Array, Array, Array]:
    """`orders`, of shape (orders, words), are read a depth at a time."""
    count, length = orders.shape
    parents, positions = np.empty(orders.size, np.int32), np.empty(orders.size, np.int32)
    flows = np.empty(orders.size)
    for depth in range(length):
        for order in range(count):
            step = np.uint64(depth * count + order)
            parents[step], positions[step] = (depth - 1) * count + order, orders[order, depth]
            flows[step] = masses[order]
    return merge_states(parents, positions, flows, length)


@compiled
def _busiest(
    steps: Array, flows: Array, depths: Array, arc_of: Array, by_flow: Array, required: int, most: int, width: int
) -> tuple[Array, Array]:
    """The arrays of the lattice that holds the `required` orders and fills the budget with the busiest arcs."""
    paths = arc_of.reshape(depths[-1], -1)[:, :required].T.copy()
    busiest = np.zeros((2, len(depths)), np.int64)
    for arc in by_flow[::-1]:
        busiest[0, steps[TARGET, arc]] = busiest[1, steps[SOURCE, arc]] = arc
    return numbered(steps, flows, choose_arcs(steps, depths, paths, by_flow, busiest, most, width, True))[:2]

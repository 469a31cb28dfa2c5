"""From sampled orders to a lattice: states of equal coverage are merged, and the busiest arcs fill the budget."""

import numpy as np

from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.merge import lattice_of_flows, merge_steps
from latticereorder.lattice.prune import BestArcs, choose_arcs
from latticereorder.runtime.compiled import Array, compiled


def lattice_of_orders(
    words: tuple[str, ...], orders: Array, masses: Array, required: int, max_arcs: int, max_width: int
) -> Lattice:
    """Holds the first order and, while there is room, the other `required` ones. A width of 0 sets no bound.

    `orders` has the shape (orders, words), and `masses` has each order's weight.
    """
    # The first step of every order, then the second of every order, and so on.
    parents = np.arange(-len(orders), orders.size - len(orders), dtype=np.int32)
    flows = masses[None].repeat(len(words), 0).ravel()
    arcs, depths, arc_of_step = merge_steps(parents, orders.T.ravel(), flows, len(words))
    paths = arc_of_step.reshape(len(words), -1)[:, :required].T.copy()
    by_flow = (-arcs["flow"]).argsort(kind="stable")
    busiest = BestArcs(*_first_in_and_out(arcs, by_flow, len(depths)))
    kept = choose_arcs(arcs, depths, paths, by_flow, busiest, max_arcs, max_width, fills=True)
    return lattice_of_flows(words, arcs.take(kept), {})


@compiled
def _first_in_and_out(arcs: Array, ranked: Array, states: int) -> tuple[Array, Array]:
    """For each state, the first of the `ranked` arcs that enters it, and the first that leaves it."""
    entering, leaving = np.zeros(states, np.int64), np.zeros(states, np.int64)
    for arc in ranked[::-1]:
        entering[arcs[arc]["target"]] = leaving[arcs[arc]["source"]] = arc
    return entering, leaving

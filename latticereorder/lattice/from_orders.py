"""From weighted orders to a lattice: states of equal coverage are merged, and the busiest arcs fill the budget."""

from typing import NamedTuple

import numpy as np

from latticereorder.lattice.lattice import POSITION, SOURCE, TARGET, Lattice
from latticereorder.runtime.compiled import Array, compiled
from latticereorder.runtime.hash_table import multiply_add, position_keys


class Graph(NamedTuple):
    """States are numbered by depth, and arcs by the depth at which they start."""

    arcs: Array
    #: The summed mass of the orders that take each arc.
    flows: Array
    depths: Array
    #: Each order's arcs.
    paths: Array


def lattice_of_orders(
    words: tuple[str, ...], orders: Array, masses: Array, required: int, max_arcs: int, max_width: int
) -> Lattice:
    """Holds the first order and, while there is room, the other `required` ones. A width of 0 sets no bound."""
    graph = _merge_orders(orders, masses)
    kept = _choose_arcs(graph, _by_flow(graph.flows), required, max_arcs, max_width or max_arcs)
    steps, probabilities, longest_jump = _numbered_arcs(graph, kept)
    lattice = Lattice(words, tuple(zip(*steps.tolist(), probabilities.tolist(), strict=True)))
    vars(lattice).update(arrays=(steps, probabilities), longest_jump=longest_jump)  # Saves finding them again.
    return lattice


def _by_flow(flows: Array) -> Array:
    """The arcs from the busiest on, ties in their order. Flows have few values, so only those are sorted."""
    kinds, values, counts = _distinct(flows.view(np.int64))
    return _in_turn(kinds, values.argsort()[::-1].copy(), counts)  # Positive floats sort as their bits do.


@compiled
def _distinct(numbers: Array) -> tuple[Array, Array, Array]:
    """For each of the `numbers`, its index among the distinct ones; those; and how often each occurs."""
    kinds, values, counts = np.empty_like(numbers), np.empty_like(numbers), np.zeros_like(numbers)
    size = 16
    while size < 2 * len(numbers):
        size *= 2
    kind_of, count = np.full(size, -1, np.int32), 0
    for at in range(len(numbers)):
        cell = multiply_add(numbers[at] ^ numbers[at] >> 32, 0x2545F4914F6CDD1D, 0) >> 32 & size - 1
        while kind_of[cell] >= 0 and values[kind_of[cell]] != numbers[at]:
            cell = cell + 1 & size - 1
        if kind_of[cell] < 0:
            kind_of[cell], values[count], count = count, numbers[at], count + 1
        kinds[at] = kind_of[cell]
        counts[kinds[at]] += 1
    return kinds, values[:count], counts[:count]


@compiled
def _in_turn(kinds: Array, turns: Array, counts: Array) -> Array:
    """The indices of `kinds`, first those of kind `turns[0]`, and so on. `counts` has each kind's number."""
    listed, places, start = np.empty_like(kinds), np.empty_like(counts), 0
    for kind in turns:
        places[kind], start = start, start + counts[kind]
    for index, kind in enumerate(kinds):
        listed[places[kind]] = index
        places[kind] += 1
    return listed


@compiled
def _merge_orders(orders: Array, masses: Array) -> Graph:
    """Joins `orders`, of shape (orders, words), wherever they have read the same words. `masses` has one for each."""
    count, length = orders.shape
    codes = position_keys(length)
    arcs, flows = np.empty((count * length, 3), np.int32), np.empty(count * length)
    depths, coverages = np.empty(count * length + 1, np.int32), np.empty(count * length + 1, np.int64)
    depths[0], coverages[0] = 0, 0
    paths = np.empty((count, length), np.int32)
    cells = 2
    while cells < 4 * count:
        cells *= 2
    # Neither table is cleared between depths: an entry below the depth's first number is stale.
    arc_of, state_of = np.full((count, length), -1, np.int32), np.zeros(cells, np.int32)
    states = np.zeros(count, np.int32)
    arc_count, level_start, state_count = 0, 0, 1
    for step in range(length):
        level_end, first_arc = state_count, arc_count
        for draw in range(count):
            source, position = states[draw], orders[draw, step]
            arc = arc_of[source - level_start, position]
            if arc < first_arc:
                coverage = coverages[source] ^ codes[position]
                cell = (coverage >> 20) & (cells - 1)
                target = state_of[cell]
                while target >= level_end and coverages[target] != coverage:
                    cell = (cell + 1) & (cells - 1)
                    target = state_of[cell]
                if target < level_end:
                    target = state_of[cell] = state_count
                    coverages[target], depths[target] = coverage, step + 1
                    state_count += 1
                arc = arc_of[source - level_start, position] = arc_count
                arcs[arc, SOURCE], arcs[arc, TARGET], arcs[arc, POSITION], flows[arc] = source, target, position, 0
                arc_count += 1
            flows[arc] += masses[draw]
            paths[draw, step], states[draw] = arc, arcs[arc, TARGET]
        level_start = level_end
    return Graph(arcs[:arc_count], flows[:arc_count], depths[:state_count], paths)


@compiled
def _choose_arcs(graph: Graph, by_flow: Array, required: int, max_arcs: int, max_width: int) -> Array:
    """Keeps the first order, then the other `required` ones that fit, then each arc of `by_flow` that fits.

    An arc comes with the busiest arcs that join it to what is kept. No depth gets over `max_width` states that way.
    """
    arcs, _, depths, paths = graph
    busiest = np.zeros((2, len(depths)), np.int32)
    for arc in by_flow[::-1]:
        busiest[0, arcs[arc, TARGET]] = busiest[1, arcs[arc, SOURCE]] = arc
    kept, reached = np.zeros(len(arcs), np.bool_), np.zeros(len(depths), np.bool_)
    reached[0] = True
    widths, detour = np.zeros(paths.shape[1] + 1, np.int32), np.empty(paths.shape[1], np.int32)
    total = 0
    for turn in range(required + len(by_flow)):
        size, fits = 0, True
        if turn < required:
            for arc in paths[turn]:
                if not kept[arc]:
                    detour[size] = arc
                    size += 1
        elif not kept[by_flow[turn - required]]:
            detour[0], size = by_flow[turn - required], 1
            for side in range(2):
                state = arcs[detour[0], side]
                while fits and not reached[state]:
                    fits = widths[depths[state]] < max_width and total + size < max_arcs
                    detour[size] = busiest[side, state]
                    state = arcs[detour[size], side]
                    size += 1
        if fits and total + size <= max_arcs:
            total += size
            for step in detour[:size]:
                kept[step] = True
                widths[depths[arcs[step, TARGET]]] += not reached[arcs[step, TARGET]]
                reached[arcs[step, TARGET]] = True
    return kept


@compiled
def _numbered_arcs(graph: Graph, kept: Array) -> tuple[Array, Array, int]:
    """Numbers the kept arcs as `from_arcs` would. Returns a lattice's two `arrays`, and its longest jump."""
    arcs, flows, depths, _ = graph
    # Each state's kept arcs, as a linked list sorted by position.
    first, following = np.full(len(depths), -1, np.int32), np.empty(len(arcs), np.int32)
    totals, count = np.zeros(len(depths)), 0
    for arc in range(len(arcs)):
        if kept[arc]:
            source, before = arcs[arc, SOURCE], -1
            after = first[source]
            while after >= 0 and arcs[after, POSITION] < arcs[arc, POSITION]:
                before, after = after, following[after]
            following[arc] = after
            if before < 0:
                first[source] = arc
            else:
                following[before] = arc
            totals[source] += flows[arc]
            count += 1
    columns, probabilities = np.empty((3, count), np.int32), np.empty(count)
    numbers, queue = np.zeros(len(depths), np.int32), np.zeros(len(depths), np.int32)
    written, number, queued, longest_jump = 0, 0, 1, 1
    while number < queued:
        arc = first[queue[number]]
        while arc >= 0:
            target = arcs[arc, TARGET]
            if not numbers[target]:
                numbers[target], queue[queued] = queued, target
                queued += 1
            columns[SOURCE, written], columns[TARGET, written] = number, numbers[target]
            columns[POSITION, written], probabilities[written] = arcs[arc, POSITION], flows[arc] / totals[queue[number]]
            arc, written, longest_jump = following[arc], written + 1, max(longest_jump, numbers[target] - number)
        number += 1
    return columns, probabilities, longest_jump

"""The ranker's distribution over orders, as a graph of coverage sets with a flow of samples through it."""

import numpy as np

from latticereorder.compiled import compiled
from latticereorder.ranker.parameters import Array
from latticereorder.ranker.network import AHEAD, FOLLOW
from latticereorder.ranker.search import position_keys

_GOLDEN_RATIO = 0.6180339887498949


@compiled
def sample_orders(scores: Array, allowed: Array, count: int, temperature: float) -> Array:
    """Draws orders word by word. Draws that agree so far are handled together, and split in proportion to the
    next word's probabilities (systematic sampling), so the result is even and needs no random state."""
    length = scores.shape[1]
    orders = np.empty((count, length), np.int32)
    # A group of draws is a range of rows, and its first row holds its state.
    ahead = np.zeros((count, length), np.float32)
    for i in range(length):
        for j in range(length):
            if j != i:
                ahead[0, i] += scores[AHEAD, i, j]
    group_size, states = np.zeros(count, np.int64), np.zeros(count, np.int64)
    group_size[0] = count
    chances = np.empty(length)
    offset = 0.5
    for step in range(length):
        first = 0
        while first < count:
            size, state = group_size[first], states[first]
            highest, total = -np.inf, 0.0
            for i in range(length):
                follow = scores[FOLLOW, orders[first, step - 1] if step else i, i]
                chances[i] = -np.inf if allowed[state, i] < 0 else (ahead[first, i] + follow) / temperature
                highest = max(highest, chances[i])
            for i in range(length):
                chances[i] = np.exp(chances[i] - highest) if chances[i] > highest - 12 else 0
                total += chances[i]
            offset = (offset + _GOLDEN_RATIO) % 1
            # Filled from the back, so that the first row's state is the last to be overwritten.
            end, below = size, total
            for i in range(length - 1, -1, -1):
                if chances[i] == 0:
                    continue
                below -= chances[i]
                start = int(size * below / total + offset) if below > 1e-9 else 0
                if start < end:
                    row = first + start
                    group_size[row], states[row] = end - start, allowed[state, i]
                    for draw in range(row, first + end):
                        orders[draw, step] = i
                    for j in range(length):
                        ahead[row, j] = ahead[first, j] - scores[AHEAD, j, i]
                    ahead[row, i] = -np.inf
                    end = start
                    if end == 0:
                        break
            first += size
    return orders


@compiled
def merge_orders(orders: Array, masses: Array) -> tuple[Array, Array, Array, Array]:
    """Joins orders wherever they have read the same words.

    Returns the arcs (from, to, position), their flows, each state's depth, and each order's arcs. States are numbered
    by depth, and arcs by the depth at which they start.
    """
    count, length = orders.shape
    codes = position_keys(length)
    arcs, flows = np.empty((count * length, 3), np.int32), np.zeros(count * length)
    depths = np.zeros(count * length + 1, np.int32)
    paths = np.empty((count, length), np.int32)
    coverages = np.zeros(count * length + 1, np.int64)
    arc_of = np.full((count, length), -1, np.int32)
    states = np.zeros(count, np.int32)
    arc_count, level_start, state_count = 0, 0, 1
    for step in range(length):
        level_end, first_arc = state_count, arc_count
        for draw in range(count):
            source, position = states[draw], orders[draw, step]
            arc = arc_of[source - level_start, position]
            if arc < first_arc:
                coverage, target = coverages[source] ^ codes[position], level_end
                while target < state_count and coverages[target] != coverage:
                    target += 1
                if target == state_count:
                    coverages[target], depths[target] = coverage, step + 1
                    state_count += 1
                arc = arc_of[source - level_start, position] = arc_count
                arcs[arc, 0], arcs[arc, 1], arcs[arc, 2] = source, target, position
                arc_count += 1
            flows[arc] += masses[draw]
            paths[draw, step], states[draw] = arc, arcs[arc, 1]
        level_start = level_end
    return arcs[:arc_count], flows[:arc_count], depths[:state_count], paths

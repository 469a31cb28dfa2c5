"""Orders drawn from the ranker's distribution."""

import numpy as np

from latticereorder.compiled import compiled
from latticereorder.ranker.network import AHEAD, FOLLOW, SWAP, sigmoid
from latticereorder.ranker.parameters import Array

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
def swap_probabilities(scores: Array, orders: Array) -> Array:
    """For i < j, the chance that j comes first: the mean of the direct estimate and of its share in `orders`."""
    count, length = orders.shape
    places = np.empty((length, count), np.int32)
    for draw in range(count):
        for place in range(length):
            places[orders[draw, place], draw] = place
    swaps = np.zeros((length, length), np.float32)
    for i in range(length):
        for j in range(i + 1, length):
            swapped = 0
            for draw in range(count):
                swapped += places[j, draw] < places[i, draw]
            swaps[i, j] = (sigmoid(scores[SWAP, i, j]) + swapped / count) / 2
    return swaps

"""Mends the beam's search errors: swaps adjacent blocks of an order for as long as that lowers the expected loss."""

import numpy as np

from latticereorder.ranker.scores import AHEAD, SWAP, TOUCH, sigmoid
from latticereorder.runtime.compiled import Array, compiled

_MAX_BLOCK, _MAX_SWAPS = 50, 30


@compiled
def _junctions(order: Array, linked: Array, breaks: Array) -> Array:
    """Finds the expected break between the last linked word before cut a and the first one after cut b.

    `order` and `linked` have shape (words,); `breaks` and the result, at [a, b], have shape (words + 1, words + 1).
    """
    length = len(order)
    joins = np.empty((length + 1, length + 1), np.float32)
    for row in range(length + 1):
        word = order[row - 1] if row else length
        onward = joins[row, length] = breaks[word, length]
        for cut in range(length - 1, -1, -1):
            onward = joins[row, cut] = onward + linked[order[cut]] * (breaks[word, order[cut]] - onward)
        for cut in range(length + 1 if row else 0):
            joins[row, cut] = joins[row - 1, cut] + linked[word] * (joins[row, cut] - joins[row - 1, cut])
    return joins


@compiled
def _loss(order: Array, leans: Array, linked: Array, breaks: Array) -> float:
    """An order's expected loss, up to a constant. `leans` has shape (words, words); `_junctions` gives the rest."""
    length = len(order)
    entry, loss = breaks[length].copy(), 0.0
    for place in range(length):
        word = order[place]
        loss += linked[word] * entry[word]
        for other in range(length + 1):
            entry[other] += linked[word] * (breaks[word, other] - entry[other])
        for later in range(place + 1, length):
            loss += leans[word, order[later]] / 2
    return loss + entry[length]


@compiled
def _best_swap(order: Array, leans: Array, linked: Array, breaks: Array) -> Array:
    """The order after the swap that promises most. The promise is exact if each block has a surely linked word."""
    length = len(order)
    joins, gains = _junctions(order, linked, breaks), np.zeros(length, np.float32)
    best, cuts = 1e-3, (0, 0, 0)
    for middle in range(1, length):
        last = min(middle + _MAX_BLOCK, length)
        gains[middle:last] = 0
        left_unlinked = 1.0
        for start in range(middle - 1, max(middle - _MAX_BLOCK, 0) - 1, -1):
            left_unlinked *= 1 - linked[order[start]]
            opened = joins[start, start] + joins[middle, middle] - joins[start, middle]
            right_unlinked, gain = 1.0, 0.0
            for end in range(middle + 1, last + 1):
                right_unlinked *= 1 - linked[order[end - 1]]
                gains[end - 1] += leans[order[start], order[end - 1]]
                gain += gains[end - 1]
                mended = opened + joins[end, end] - joins[end, start] - joins[middle, end]
                promise = gain + (1 - left_unlinked) * (1 - right_unlinked) * mended
                if promise > best:
                    best, cuts = promise, (start, middle, end)
    start, middle, end = cuts
    swapped = order.copy()
    for place in range(start, end):
        swapped[place] = order[start + (place + middle - 2 * start) % (end - start)]
    return swapped


@compiled
def polished(order: Array, scores: Array, swaps: Array, break_weight: float) -> Array:
    """Swaps blocks of `order`, of shape (words,), while that lowers the loss of `min_risk_order`."""
    length = len(order)
    unit = break_weight * length * (length - 1) / 2 / (length + 1)
    # leans[i, j]: the expected inversions saved by reading j before i. In `breaks`, index `length` is either edge.
    leans, breaks = np.zeros((length, length), np.float32), np.zeros((length + 1, length + 1), np.float32)
    linked = np.empty(length, np.float32)
    for i in range(length):
        linked[i] = sigmoid(scores[SWAP, i, i])
        breaks[i, length] = unit * (1 - sigmoid(scores[AHEAD, i, i]))
        for j in range(length):
            breaks[i, j] = unit * (1 - sigmoid(scores[TOUCH, i, j]))
        breaks[length, i] = breaks[i, i]
        for j in range(i + 1, length):
            leans[i, j], leans[j, i] = 2 * swaps[i, j] - 1, 1 - 2 * swaps[i, j]
    loss = _loss(order, leans, linked, breaks)
    for _ in range(_MAX_SWAPS):
        swapped = _best_swap(order, leans, linked, breaks)
        swapped_loss = _loss(swapped, leans, linked, breaks)
        if swapped_loss >= loss:
            break
        order, loss = swapped, swapped_loss
    return order

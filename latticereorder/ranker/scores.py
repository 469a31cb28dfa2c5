"""What the ranker says of a sentence: four square matrices of scores."""

import numpy as np

from latticereorder.runtime.compiled import Array, compiled

# The scores of a sentence are four square matrices:
#   SWAP[i, j], i < j   log-odds that j comes before i; on the diagonal, that the word is linked
#   SWAP[j, i], i < j   the same, given that both words are linked
#   TOUCH[i, j]         log-odds that linked word j directly follows linked word i; on the diagonal, that it is first
#   FOLLOW[i, j]        preference for reading j directly after i; on the diagonal, for reading it first
#   AHEAD[i, j]         preference for reading i while j is unread; on the diagonal, log-odds that i is the last linked
SWAP, TOUCH, FOLLOW, AHEAD = range(4)


@compiled
def as_matrices(outputs: Array, length: int) -> Array:
    """Turns a network's outputs, of shape (pairs i <= j in row order, 8), into scores of shape (4, length, length)."""
    scores = np.empty((4, length, length), np.float32)
    pair = 0
    for i in range(length):
        for j in range(i, length):
            for kind in range(4):
                scores[kind, j, i] = outputs[pair, 4 + kind]
                scores[kind, i, j] = outputs[pair, kind]
            pair += 1
    return scores


@compiled
def sigmoid(score: float) -> float:
    """The probability that log-odds stand for."""
    return 1 / (1 + np.exp(-score))


@compiled
def direct_swaps(scores: Array) -> Array:
    """For i < j, the chance that j comes first by the aligner's links, of shape (words, words)."""
    length = scores.shape[1]
    swaps = np.zeros((length, length), np.float32)
    for i in range(length):
        for j in range(i + 1, length):
            swaps[i, j] = sigmoid(scores[SWAP, i, j])
    return swaps


@compiled
def variance_a_word(swaps: Array) -> float:
    """The summed variance of whether each pair swaps, over the number of words. `swaps` is as from `direct_swaps`."""
    variance = 0.0
    for i in range(len(swaps)):
        for j in range(i + 1, len(swaps)):
            variance += swaps[i, j] * (1 - swaps[i, j])
    return float(variance / len(swaps))


@compiled
def are_plausible(orders: Array, swaps: Array) -> Array:
    """Whether each order is expected to be as close to the target as one that swaps pairs by their chances.

    `orders` has shape (orders, words), and `swaps` is as from `direct_swaps`.
    """
    length = len(swaps)
    places, added = np.empty((length, len(orders)), np.int32), np.zeros(len(orders), np.float32)
    for index in range(len(orders)):
        for place in range(length):
            places[orders[index, place], index] = place
    usual = 0.0
    for i in range(length):
        for j in range(i + 1, length):
            usual += swaps[i, j] * (1 - 2 * swaps[i, j])
            cost = np.float32(1) - np.float32(2) * swaps[i, j]
            for index in range(len(orders)):
                added[index] += cost if places[j, index] < places[i, index] else np.float32(0)
    return added <= usual

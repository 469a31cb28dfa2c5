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
# All fitted on the dev sets. A word with this chance of a link counts as usually linked.
_USUALLY_LINKED = 0.6
#: An aligner's bias is greatest in a sentence of at least so many words, and ends where this share of its pairs swap.
_LONG, _BIAS_ENDS = 16, 0.25
#: The weight of the score given that both words are linked: always, and under full bias. And the lean, in log-odds.
_LINKED_SHARE, _BIASED_LINKED_SHARE, _LEAN = 0.3, 0.8, 0.6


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
def correct_for_bias(swaps: Array, scores: Array) -> None:
    """Turns `swaps`, as from `direct_swaps`, into the chances by true links, in place.

    An aligner tends to leave a word unlinked just where it has moved, and an unlinked word seems to stay. So for words
    that are usually linked, the estimate relies on the score given that both are. In a long sentence with few
    swaps, an aligner misses many of those few, so there it relies on that more, and leans towards swapping.
    """
    length = scores.shape[1]
    sureness, swapped = np.empty(length, np.float32), 0.0
    for i in range(length):
        sureness[i] = min(sigmoid(scores[SWAP, i, i]) / _USUALLY_LINKED, 1) ** 2
        for j in range(i + 1, length):
            swapped += swaps[i, j]
    bias, longness = max(1 - swapped / (length * (length - 1) / 2) / _BIAS_ENDS, 0), min(length / _LONG, 1)
    odds, linked_share = np.exp(_LEAN * bias * longness), min(_LINKED_SHARE + _BIASED_LINKED_SHARE * bias, 1) * longness
    for i in range(length):
        for j in range(i + 1, length):
            share = linked_share * min(sureness[i], sureness[j])
            chance = (1 - share) * swaps[i, j] + share * sigmoid(scores[SWAP, j, i])
            swaps[i, j] = odds * chance / (odds * chance + 1 - chance)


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

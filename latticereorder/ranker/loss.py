"""The gradient of the training loss with respect to the network's outputs."""

import numpy as np

from latticereorder.ranker.scores import AHEAD, FOLLOW, SWAP, TOUCH, as_matrices
from latticereorder.runtime.compiled import Array, compiled

# The weights of the losses, beside 1 for reading the words in order.
SWAP_LOSS, LINK_LOSS, TOUCH_LOSS = 24.0, 0.3, 1.5


@compiled
def _pair_gradient(chances: Array, places: Array, ranks: Array, gradient: Array) -> None:
    """Writes the gradient of the logistic losses: which pairs swap, which words are linked, which linked words touch.

    `chances`, the sigmoids of the scores, and `gradient` have shape (4, words, words).
    """
    length, last_rank = len(places), 0
    # A sentence has a square number of pairs; without this, long ones would drown the rest.
    swap_weight = SWAP_LOSS / (length + 4)
    for rank in ranks:
        last_rank = max(last_rank, rank)
    for i in range(length):
        gradient[SWAP, i, i] = LINK_LOSS * (chances[SWAP, i, i] - (ranks[i] >= 0))
        for j in range(i + 1, length):
            gradient[SWAP, i, j] = swap_weight * (chances[SWAP, i, j] - (places[j] < places[i]))
        if ranks[i] < 0:
            continue
        for j in range(i):
            if ranks[j] >= 0:
                gradient[SWAP, i, j] = swap_weight / 2 * (chances[SWAP, i, j] - (places[i] < places[j]))
        gradient[AHEAD, i, i] = TOUCH_LOSS * (chances[AHEAD, i, i] - (ranks[i] == last_rank))
        for j in range(length):
            if ranks[j] >= 0:
                touches = ranks[i] == 0 if i == j else 0 <= ranks[j] - ranks[i] <= 1
                gradient[TOUCH, i, j] = TOUCH_LOSS * (chances[TOUCH, i, j] - touches)


@compiled
def _reading_gradient(scores: Array, places: Array, gradient: Array) -> None:
    """Writes the gradient of the cross-entropy of reading the oracle order, each word chosen among the unread ones.

    `scores` and `gradient` have shape (4, words, words).
    """
    length = len(places)
    order = np.empty(length, np.int64)
    ahead = np.zeros(length)
    for i in range(length):
        order[places[i]] = i
        for j in range(length):
            if j != i:
                ahead[i] += scores[AHEAD, i, j]
    chances = np.empty(length, np.float32)
    summed_errors = np.zeros(length)
    for step in range(length):
        highest, mass = np.float32(-np.inf), np.float32(0)
        for i in order[step:]:
            chances[i] = ahead[i] + scores[FOLLOW, order[step - 1] if step else i, i]
            highest = max(highest, chances[i])
        for i in order[step:]:
            chances[i] = np.exp(chances[i] - highest)
            mass += chances[i]
        read = order[step]
        for i in order[step:]:
            error = chances[i] / mass - np.float32(i == read)
            gradient[FOLLOW, order[step - 1] if step else i, i] = error
            summed_errors[i] += error
        # AHEAD[i, j] counted in every step until the first of the two was read.
        for i in order[step + 1 :]:
            gradient[AHEAD, i, read], gradient[AHEAD, read, i] = summed_errors[i], summed_errors[read]
            ahead[i] -= scores[AHEAD, i, read]


@compiled
def sentence_weight(chances: Array, places: Array) -> np.float32:
    """The weight of a sentence: the more of its pairs the links order against the network's belief, the less.

    Such links are often wrong. And as the distance is a square root, a pair matters less where many are inverted.
    """
    disputed = 0
    for i in range(len(places)):
        for j in range(i + 1, len(places)):
            disputed += (chances[SWAP, i, j] > 0.5) != (places[j] < places[i])
    share = disputed / (len(places) * (len(places) - 1) / 2)
    return np.float32(np.sqrt(0.1 / (share + 0.03)))


@compiled
def output_errors(outputs: Array, chances: Array, starts: Array, places: Array, ranks: Array) -> Array:
    """The gradient for `outputs`, of shape (pairs, 8), whose sigmoids are `chances`. The last two have a row a word."""
    errors, pair = np.empty(outputs.shape, np.float32), 0
    for sentence in range(len(starts) - 1):
        start, end = starts[sentence], starts[sentence + 1]
        length = end - start
        gradient = np.zeros((4, length, length), np.float32)
        own_chances = as_matrices(chances[pair:], length)
        weight = sentence_weight(own_chances, places[start:end])
        _pair_gradient(own_chances, places[start:end], ranks[start:end], gradient)
        _reading_gradient(as_matrices(outputs[pair:], length), places[start:end], gradient)
        for i in range(length):
            for j in range(i, length):
                for kind in range(4):
                    errors[pair, kind] = weight * gradient[kind, i, j]
                    errors[pair, 4 + kind] = weight * gradient[kind, j, i] if j > i else 0
                pair += 1
    return errors

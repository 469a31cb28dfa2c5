"""The network that scores every pair of words: summed embeddings, two rectified layers, and eight outputs."""

from typing import NamedTuple

import numpy as np

from latticereorder.ranker.parameters import HIDDEN_WIDTH, OUTPUTS, WIDTH, Array
from latticereorder.runtime.compiled import compiled
from latticereorder.runtime.vectors import load, lowest_bit, positive_lanes, store

# The scores of a sentence are four square matrices:
#   SWAP[i, j], i < j   log-odds that j comes before i; on the diagonal, that the word is linked
#   SWAP[j, i], i < j   the same, given that both words are linked
#   TOUCH[i, j]         log-odds that linked word j directly follows linked word i; on the diagonal, that it is first
#   FOLLOW[i, j]        preference for reading j directly after i; on the diagonal, for reading it first
#   AHEAD[i, j]         preference for reading i while j is unread; on the diagonal, log-odds that i is the last linked
SWAP, TOUCH, FOLLOW, AHEAD = range(4)


class Weights(NamedTuple):
    #: One row a known feature. Row 0 is for unknown ones and stays zero.
    embeddings: Array
    #: In these two, the last row is the bias.
    hidden: Array
    output: Array


@compiled
def look_up(slots: Array, row_of_slot: Array) -> None:
    """Turns feature hashes into embedding rows, in place."""
    for bag in range(len(slots)):
        for index in range(slots.shape[1]):
            slots[bag, index] = row_of_slot[slots[bag, index]]


@compiled
def forward(weights: Weights, bags: Array, pair_bags: Array, own: Array) -> tuple[Array, Array, Array]:
    """Each layer's values for each pair, before rectifying. Only positive units count, which is why this beats BLAS."""
    embeddings, hidden, output = weights
    shared = np.empty((len(bags), WIDTH), np.float32)
    for bag in range(len(bags)):
        sums = load(embeddings, 0, WIDTH)
        for index in range(bags.shape[1]):
            sums = sums + load(embeddings, bags[bag, index], WIDTH)
        store(shared, bag, sums)
    first, second = np.empty((len(own), WIDTH), np.float32), np.empty((len(own), HIDDEN_WIDTH), np.float32)
    outputs = np.empty((len(own), OUTPUTS), np.float32)
    for pair in range(len(own)):
        sums = load(embeddings, 0, WIDTH)
        for index in range(pair_bags.shape[1]):
            sums = sums + load(shared, pair_bags[pair, index], WIDTH)
        for index in range(own.shape[1]):
            sums = sums + load(embeddings, own[pair, index], WIDTH)
        store(first, pair, sums)
        inner, active = load(hidden, WIDTH, HIDDEN_WIDTH), positive_lanes(sums)
        while active:
            unit, active = lowest_bit(active), active & (active - 1)
            inner = inner + first[pair, unit] * load(hidden, unit, HIDDEN_WIDTH)
        store(second, pair, inner)
        last, active = load(output, HIDDEN_WIDTH, OUTPUTS), positive_lanes(inner)
        while active:
            unit, active = lowest_bit(active), active & (active - 1)
            last = last + second[pair, unit] * load(output, unit, OUTPUTS)
        store(outputs, pair, last)
    return first, second, outputs


@compiled
def as_matrices(outputs: Array, length: int) -> Array:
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
    return 1 / (1 + np.exp(-score))

"""The network that scores every pair of words: summed embeddings, two rectified layers, and eight outputs."""

from typing import NamedTuple

import numpy as np

from latticereorder.compiled import compiled
from latticereorder.ranker.parameters import Array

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
def _layer(inputs: Array, weights: Array) -> Array:
    """Rectifies `inputs` and multiplies. Most rectified inputs are zero, which is why this beats BLAS here."""
    size = weights.shape[1]
    outputs = np.empty((len(inputs), size), np.float32)
    active = np.empty(inputs.shape[1] + 1, np.uint32)
    for row in range(len(inputs)):
        count = 0
        for unit in range(inputs.shape[1]):
            active[count] = unit
            count += inputs[row, unit] > 0
        for column in range(size):
            outputs[row, column] = weights[-1, column]
        for index in range(count):
            unit = active[index]
            value = inputs[row, unit]
            for column in range(size):
                outputs[row, column] += value * weights[unit, column]
    return outputs


@compiled
def _add_rows(totals: Array, rows: Array, table: Array) -> None:
    for bag in range(len(rows)):
        for index in range(rows.shape[1]):
            row = rows[bag, index]
            for unit in range(table.shape[1]):
                totals[bag, unit] += table[row, unit]


@compiled
def look_up(slots: Array, row_of_slot: Array) -> None:
    """Turns feature hashes into embedding rows, in place."""
    for bag in range(len(slots)):
        for index in range(slots.shape[1]):
            slots[bag, index] = row_of_slot[slots[bag, index]]


@compiled
def forward(weights: Weights, bags: Array, pair_bags: Array, own: Array) -> tuple[Array, Array, Array]:
    """Each layer's values for each pair, before rectifying."""
    shared = np.zeros((len(bags), weights.embeddings.shape[1]), np.float32)
    _add_rows(shared, bags, weights.embeddings)
    first = np.zeros((len(own), weights.embeddings.shape[1]), np.float32)
    _add_rows(first, pair_bags, shared)
    _add_rows(first, own, weights.embeddings)
    second = _layer(first, weights.hidden)
    return first, second, _layer(second, weights.output)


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

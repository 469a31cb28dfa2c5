"""One training step: the loss of a sentence, and its gradient taken back through the network."""

from typing import NamedTuple

import numpy as np

from latticereorder.ranker.encoding import LINKED_RANK, PLACE
from latticereorder.ranker.features import pair_features
from latticereorder.ranker.network import (
    AHEAD,
    FOLLOW,
    SWAP,
    TOUCH,
    Weights,
    as_matrices,
    forward,
    look_up,
    sigmoid,
)
from latticereorder.ranker.parameters import HIDDEN_WIDTH, OUTPUTS, WIDTH, Array
from latticereorder.runtime.compiled import compiled
from latticereorder.runtime.hashing import multiply_add
from latticereorder.runtime.vectors import load, lowest_bit, positive_lanes, square_root, store, total

# The weights of the losses, beside 1 for reading the words in order.
SWAP_LOSS, LINK_LOSS, TOUCH_LOSS = 8.0, 0.3, 1.5
LAYER_RATE, EMBEDDING_RATE = 0.001, 0.3


class Trainee(NamedTuple):
    weights: Weights
    #: The optimisers' running sums of squared gradients.
    squares: Weights
    row_of_slot: Array
    link_rates: Array
    #: For each embedding, the chance that it escapes dropout.
    keep: Array


@compiled
def _pair_gradient(scores: Array, targets: Array, gradient: Array) -> None:
    """Logistic losses: which pairs swap, which words are linked, and which linked words touch."""
    length = len(targets)
    # A sentence has a square number of pairs; without this, long ones would drown the rest.
    swap_weight = SWAP_LOSS / (length + 4)
    last_rank = 0
    for i in range(length):
        last_rank = max(last_rank, targets[i, LINKED_RANK])
    for i in range(length):
        rank = targets[i, LINKED_RANK]
        gradient[SWAP, i, i] = LINK_LOSS * (sigmoid(scores[SWAP, i, i]) - (rank >= 0))
        for j in range(i + 1, length):
            gradient[SWAP, i, j] = swap_weight * (sigmoid(scores[SWAP, i, j]) - (targets[j, PLACE] < targets[i, PLACE]))
        if rank < 0:
            continue
        for j in range(i):
            if targets[j, LINKED_RANK] >= 0:
                gradient[SWAP, i, j] = (
                    swap_weight / 2 * (sigmoid(scores[SWAP, i, j]) - (targets[i, PLACE] < targets[j, PLACE]))
                )
        gradient[AHEAD, i, i] = TOUCH_LOSS * (sigmoid(scores[AHEAD, i, i]) - (rank == last_rank))
        for j in range(length):
            if targets[j, LINKED_RANK] >= 0:
                touches = rank == 0 if i == j else 0 <= targets[j, LINKED_RANK] - rank <= 1
                gradient[TOUCH, i, j] = TOUCH_LOSS * (sigmoid(scores[TOUCH, i, j]) - touches)


@compiled
def _reading_gradient(scores: Array, targets: Array, gradient: Array) -> None:
    """Cross-entropy of reading the words in the oracle order, each chosen among those still unread."""
    length = len(targets)
    order = np.empty(length, np.int64)
    ahead = np.zeros(length)
    for i in range(length):
        order[targets[i, PLACE]] = i
        for j in range(length):
            if j != i:
                ahead[i] += scores[AHEAD, i, j]
    chances = np.empty(length)
    blame = np.zeros(length)
    for step in range(length):
        highest, mass = -np.inf, 0.0
        for i in order[step:]:
            chances[i] = ahead[i] + scores[FOLLOW, order[step - 1] if step else i, i]
            highest = max(highest, chances[i])
        for i in order[step:]:
            chances[i] = np.exp(chances[i] - highest)
            mass += chances[i]
        read = order[step]
        for i in order[step:]:
            error = chances[i] / mass - (i == read)
            gradient[FOLLOW, order[step - 1] if step else i, i] = error
            blame[i] += error
        # AHEAD[i, j] counted in every step until the first of the two was read.
        for i in order[step + 1 :]:
            gradient[AHEAD, i, read], gradient[AHEAD, read, i] = blame[i], blame[read]
            ahead[i] -= scores[AHEAD, i, read]


@compiled
def output_gradient(outputs: Array, targets: Array) -> Array:
    length = len(targets)
    scores = as_matrices(outputs, length)
    gradient = np.zeros(scores.shape, np.float32)
    _pair_gradient(scores, targets, gradient)
    _reading_gradient(scores, targets, gradient)
    errors = np.zeros((len(outputs), OUTPUTS), np.float32)
    pair = 0
    for i in range(length):
        for j in range(i, length):
            for kind in range(4):
                errors[pair, kind] = gradient[kind, i, j]
                errors[pair, 4 + kind] = gradient[kind, j, i] if j > i else 0
            pair += 1
    return errors


@compiled
def _backward(weights: Weights, first: Array, second: Array, errors: Array) -> tuple[Array, Array, Array]:
    """The errors of the summed embeddings, and the gradients of the two layers."""
    _, hidden, output = weights
    first_errors, second_errors = np.zeros(first.shape, np.float32), np.zeros(second.shape, np.float32)
    of_hidden, of_output = np.zeros(hidden.shape, np.float32), np.zeros(output.shape, np.float32)
    for pair in range(len(errors)):
        outer, active = load(errors, pair, OUTPUTS), positive_lanes(load(second, pair, HIDDEN_WIDTH))
        store(of_output, HIDDEN_WIDTH, load(of_output, HIDDEN_WIDTH, OUTPUTS) + outer)
        while active:
            unit, active = lowest_bit(active), active & (active - 1)
            second_errors[pair, unit] = total(outer * load(output, unit, OUTPUTS))
            store(of_output, unit, load(of_output, unit, OUTPUTS) + second[pair, unit] * outer)
    for pair in range(len(errors)):
        inner, active = load(second_errors, pair, HIDDEN_WIDTH), positive_lanes(load(first, pair, WIDTH))
        store(of_hidden, WIDTH, load(of_hidden, WIDTH, HIDDEN_WIDTH) + inner)
        while active:
            unit, active = lowest_bit(active), active & (active - 1)
            first_errors[pair, unit] = total(inner * load(hidden, unit, HIDDEN_WIDTH))
            store(of_hidden, unit, load(of_hidden, unit, HIDDEN_WIDTH) + first[pair, unit] * inner)
    return first_errors, of_hidden, of_output


@compiled
def _train_layer(gradient: Array, weights: Array, squares: Array, rate: float) -> None:
    """RMSProp, eight weights at a time."""
    gradient, weights, squares = gradient.reshape(-1, 8), weights.reshape(-1, 8), squares.reshape(-1, 8)
    for row in range(len(weights)):
        slope, square = load(gradient, row, 8), load(squares, row, 8)
        square = square + 0.005 * (slope * slope + 1e-6 - square)
        store(squares, row, square)
        store(weights, row, load(weights, row, 8) - rate * slope / square_root(square))


@compiled
def _train_rows(rows: Array, errors: Array, embeddings: Array, squares: Array, rate: float) -> None:
    """Adagrad with one step size a row."""
    for bag in range(len(rows)):
        error = load(errors, bag, WIDTH)
        square = total(error * error)
        for index in range(rows.shape[1]):
            row = rows[bag, index]
            if row:
                squares[row] += square
                step = np.float32(rate) / np.sqrt(squares[row])
                store(embeddings, row, load(embeddings, row, WIDTH) - step * error)


@compiled
def _drop_features(rows: Array, keep: Array, state: int) -> int:
    for bag in range(len(rows)):
        for index in range(rows.shape[1]):
            state = multiply_add(state, 6364136223846793005, 1442695040888963407)
            rows[bag, index] *= (state >> 40) & 0xFFFF < keep[rows[bag, index]] * 0x10000
    return state


@compiled
def train_step(trainee: Trainee, words: Array, children: Array, targets: Array, pace: float, seed: int) -> None:
    """`pace` scales the step sizes."""
    weights, squares = trainee.weights, trainee.squares
    bags, pair_bags, own = pair_features(words, children, trainee.link_rates)
    for rows in (bags, own):
        look_up(rows, trainee.row_of_slot)
        seed = _drop_features(rows, trainee.keep, seed)
    first, second, outputs = forward(weights, bags, pair_bags, own)
    errors, of_hidden, of_output = _backward(weights, first, second, output_gradient(outputs, targets))
    _train_layer(of_output, weights.output, squares.output, pace * LAYER_RATE)
    _train_layer(of_hidden, weights.hidden, squares.hidden, pace * LAYER_RATE)
    bag_errors = np.zeros((len(bags), WIDTH), np.float32)
    for pair in range(len(pair_bags)):
        for index in range(pair_bags.shape[1]):
            bag = pair_bags[pair, index]
            store(bag_errors, bag, load(bag_errors, bag, WIDTH) + load(errors, pair, WIDTH))
    _train_rows(bags, bag_errors, weights.embeddings, squares.embeddings, pace * EMBEDDING_RATE)
    _train_rows(own, errors, weights.embeddings, squares.embeddings, pace * EMBEDDING_RATE)

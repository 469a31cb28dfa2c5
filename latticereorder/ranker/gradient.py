"""Takes the errors of the network's outputs back to its weights."""

from typing import NamedTuple

import numpy as np

from latticereorder.ranker.layers import aligned
from latticereorder.ranker.network import (
    IN_PAIR,
    IN_SIBLINGS,
    OF_HEAD,
    OF_ITSELF,
    RATE,
    VALUE,
    Activations,
    Weights,
    role_rows,
)
from latticereorder.ranker.network_inputs import Inputs
from latticereorder.ranker.parameters import WIDTH
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place, int64
from latticereorder.runtime.vectors import fused, load, lowest_bit, positive_lanes, store, total


class Descent(NamedTuple):
    """Where the embeddings' errors go: a step touches few rows, so they move at once, by Adagrad."""

    embeddings: Array
    squares: Array
    rate: float


def backward(
    weights: Weights, inputs: Inputs, activations: Activations, errors: Array, gradient: Weights, descent: Descent
) -> None:
    """Overwrites the layers of `gradient`, and moves the embeddings of `descent`."""
    layers, words, first, second, _, vectors = activations
    errors = _through(second, weights.output, errors, gradient.output)
    _gate(errors.ravel(), second.ravel())
    errors = _through(first, weights.hidden, errors, gradient.hidden)
    _gate(errors.ravel(), first.ravel())
    errors = _through_pairs(errors, len(inputs.heads), descent, *inputs[3:])
    if layers:
        errors = _through(words, weights.roles, errors.reshape(len(words), -1), gradient.roles)
    for depth, layer in reversed(list(enumerate(layers))):
        of_context = _through_mixer(layer.context, weights.mixers[depth], layer.change, errors, gradient.mixers[depth])
        gate_errors = _through_context(of_context, layer.context, layer.gates, inputs.heads, inputs.starts, errors)
        errors += _through(layer.words, weights.gates[depth], gate_errors, gradient.gates[depth])
    _spread(errors, inputs.word_features, descent)
    if vectors is not None:  # The encoder is frozen, so the errors go no further.
        _write_gradient(vectors, errors.reshape(len(vectors), -1), gradient.projection)


def _through(values: Array, weights: Array, errors: Array, gradient: Array) -> Array:
    """Writes an affine layer's gradient, and returns the errors of its input `values`."""
    _write_gradient(values, errors, gradient)
    return np.matmul(errors, weights[:-1].T, out=aligned(*values.shape))


def _write_gradient(values: Array, errors: Array, gradient: Array) -> None:
    np.matmul(values.T, errors, out=gradient[:-1])
    _column_sums(errors, gradient[-1:])


@compiled_in_place
def _column_sums(errors: Array, sums: Array) -> None:
    """Sums the rows of `errors` into the one row of `sums`. Their width is a multiple of 8."""
    panels = errors.shape[1] // 8
    sums[:] = 0
    for row in range(len(errors)):
        for panel in range(panels):
            store(sums, panel, load(sums, panel, 8) + load(errors, row * panels + panel, 8))


@compiled
def _through_mixer(context: Array, weights: Array, change: Array, errors: Array, gradient: Array) -> Array:
    """`_gate` and `_through` for a mixer. Few of its units are on at a word, so only those are visited."""
    of_context, (words_of, counts) = aligned(len(context), context.shape[1]), _words_by_unit(change)
    of_context.ravel().fill(0)
    gradient.ravel().fill(0)
    column = aligned(int64(1), int64(WIDTH))
    for quarter in range(4):  # A whole column would not stay in the first-level cache.
        own_weights, own_gradient = weights[quarter * WIDTH :], gradient[quarter * WIDTH :]
        for unit in range(WIDTH):
            if not counts[unit]:
                continue
            for row in range(WIDTH):
                column[0, row] = own_weights[row, unit]
            slopes, bias = load(column, 0, WIDTH) * 0, np.float32(0)
            for index in range(counts[unit]):
                at, error = 4 * words_of[unit, index] + quarter, errors[words_of[unit, index], unit]
                store(of_context, at, fused(error, load(column, 0, WIDTH), load(of_context, at, WIDTH)))
                slopes, bias = fused(error, load(context, at, WIDTH), slopes), bias + error
            store(column, 0, slopes)
            for row in range(WIDTH):
                own_gradient[row, unit] = column[0, row]
            gradient[-1, unit] = bias
    return of_context


@compiled
def _words_by_unit(rectified: Array) -> tuple[Array, Array]:
    """For each of WIDTH units, the words at which it is on, of shape (WIDTH, words); and their number."""
    words, counts = np.empty((WIDTH, len(rectified)), np.uint32), np.zeros(WIDTH, np.int64)
    for word in range(len(rectified)):
        active = positive_lanes(load(rectified, word, WIDTH))
        while active:
            unit, active = lowest_bit(active), active & (active - 1)
            words[unit, counts[unit]] = word
            counts[unit] += 1
    return words, counts


@compiled
def _gate(errors: Array, rectified: Array) -> None:
    """Clears the errors of the units that were off. Both arrays are flat."""
    for unit in range(len(errors)):
        errors[unit] = errors[unit] if rectified[unit] > 0 else np.float32(0)


@compiled
def _spread(errors: Array, features: Array, descent: Descent) -> None:
    """Moves the embedding of each of a bag's features against the bag's error. `errors` has shape (bags, WIDTH)."""
    embeddings, squares, rate = descent
    rows, sizes = np.empty(features.shape[1], np.uint32), np.empty(features.shape[1], np.float32)
    for bag in range(len(features)):
        # Each row is written before it is known to count, as a branch on dropout could not be predicted.
        count = 0
        for index in range(features.shape[1]):
            rows[np.uint64(count)] = features[bag, index]
            if features[bag, index] != 0:
                count += 1
        error = load(errors, bag, WIDTH)
        square = total(error * error)
        for index in range(count):
            squares[rows[index]] += square
            sizes[index] = -np.float32(rate) / np.sqrt(squares[rows[index]])
        for index in range(count):
            store(embeddings, rows[index], fused(sizes[index], error, load(embeddings, rows[index], WIDTH)))


@compiled
def _through_pairs(
    errors: Array, words: int, descent: Descent, sibling_features: Array, sibling_heads: Array, pairs: Array, own: Array
) -> Array:
    """Spreads the pairs' errors over the embeddings. Returns the roles' errors, of shape (4 x words, WIDTH)."""
    of_roles, of_siblings = aligned(4 * words, int64(WIDTH)), aligned(len(sibling_heads), int64(WIDTH))
    of_roles.fill(0)
    of_siblings.fill(0)
    for pair in range(len(pairs)):
        error = load(errors, pair, WIDTH)
        store(of_siblings, pairs[pair]["siblings"], load(of_siblings, pairs[pair]["siblings"], WIDTH) + error)
        for role in role_rows(pairs[pair]["left"], pairs[pair]["right"], IN_PAIR):
            store(of_roles, role, load(of_roles, role, WIDTH) + error)
    for row in range(len(of_siblings)):
        if sibling_heads[row]["left"] >= 0:
            for role in role_rows(sibling_heads[row]["left"], sibling_heads[row]["right"], IN_SIBLINGS):
                store(of_roles, role, load(of_roles, role, WIDTH) + load(of_siblings, row, WIDTH))
    _spread(errors, own, descent)
    _spread(of_siblings, sibling_features, descent)
    return of_roles


@compiled
def _through_context(
    errors: Array, context: Array, gates: Array, heads: Array, starts: Array, of_words: Array
) -> Array:
    """Adds to the errors `of_words`, and returns the gates' errors. The first three arrays have four WIDTHs a word."""
    of_gates = aligned(len(gates), gates.shape[1])
    for word in range(len(heads)):
        store(of_words, word, load(of_words, word, WIDTH) + load(errors, 4 * word + OF_ITSELF, WIDTH))
        store(of_words, heads[word], load(of_words, heads[word], WIDTH) + load(errors, 4 * word + OF_HEAD, WIDTH))
    for sentence in range(len(starts) - 1):
        start, end = starts[sentence], starts[sentence + 1]
        for side in range(2):
            error = load(errors, 4 * start, WIDTH) * 0
            for step in range(end - start - 1, -1, -1):
                row = 4 * (end - 1 - step if side else start + step) + side
                earlier = load(context, row + (4 if side else -4), WIDTH) if step else error * 0
                gate, value = load(gates, row + RATE, WIDTH), load(gates, row + VALUE, WIDTH)
                error, rate = error + load(errors, row, WIDTH), 0.5 + 0.5 * gate
                store(of_gates, row + RATE, error * (value - earlier) * 0.5 * (1 - gate * gate))
                store(of_gates, row + VALUE, error * rate * (1 - value * value))
                error = error * (1 - rate)
    return of_gates

"""The network: context layers over the words, then two rectified layers over every pair of words.

A context layer gives each word a gated running mean of the words before it, another of those after it, and its head.
The gates depend on single words, so all products are of whole matrices. A network without context has embeddings
of its own for each role of a word, which a small corpus trains better.
An encoder's vector for a word is projected, and added to the sum of the word's embeddings.
"""

from typing import NamedTuple

from latticereorder.ranker.layers import LINEAR, RECTIFIED, affine, aligned, output_layer, tanh_in_place
from latticereorder.ranker.network_inputs import Inputs
from latticereorder.ranker.pair_features import OWN_SIZE
from latticereorder.ranker.parameters import WIDTH
from latticereorder.runtime.compiled import Array, compiled, inlined, int64
from latticereorder.runtime.vectors import load, maximum, prefetch, store

#: The quarters of a word's gates: for each direction, how far the mean moves, and towards what.
RATE, VALUE = 0, 2
#: The quarters of a word's context. The first two are the means from either direction.
OF_HEAD, OF_ITSELF = 2, 3
#: The quarters of a word's roles: in a pair, and as the head of a sibling. Each is for the left side, then the right.
IN_PAIR, IN_SIBLINGS = 0, 2
#: The floats in a line of the cache.
_LINE = 16


class Weights(NamedTuple):
    """`parameters.LAYOUT` has the shapes. In all but the embeddings, the last row is the bias."""

    #: One row a known feature. Row 0 is for unknown ones and stays zero.
    embeddings: Array
    #: These two are stacked over the context layers.
    gates: Array
    mixers: Array
    roles: Array
    hidden: Array
    output: Array
    #: From an encoder's vectors to the words'. Without an encoder it has no rows.
    projection: Array


class Layer(NamedTuple):
    """What one context layer computed, a row a word."""

    words: Array
    gates: Array
    context: Array
    change: Array


class Activations(NamedTuple):
    layers: list[Layer]
    words: Array
    #: A row a pair: the two rectified layers, and the outputs.
    first: Array
    second: Array
    outputs: Array
    #: The encoder's vectors that came in, a row a word.
    vectors: Array | None


def forward(weights: Weights, inputs: Inputs, vectors: Array | None = None) -> Activations:
    words, layers = summed(weights.embeddings, inputs.word_features), []
    if vectors is not None:
        words += affine(vectors, weights.projection, LINEAR).reshape(words.shape)
    for depth in range(len(weights.gates)):
        gates = affine(words, weights.gates[depth], LINEAR)
        context = _context(words, gates, inputs.heads, inputs.starts)
        layers.append(Layer(words, gates, context, affine(context, weights.mixers[depth], RECTIFIED)))
        words = words + layers[-1].change
    roles = affine(words, weights.roles, LINEAR) if layers else words
    first = _pair_layer(weights.embeddings, roles, *inputs[3:])
    second = affine(first, weights.hidden, RECTIFIED)
    return Activations(layers, words, first, second, output_layer(second, weights.output), vectors)


@compiled
def summed(embeddings: Array, features: Array) -> Array:
    """Sums each bag's embeddings. `features` has shape (bags, features), and the result (bags, WIDTH)."""
    sums, lines = aligned(len(features), int64(WIDTH)), embeddings.reshape(-1, _LINE)
    for bag in range(len(features)):
        _prefetch_bag(lines, features, bag + 1)
        vector = load(embeddings, features[bag, 0], WIDTH)
        for index in range(1, features.shape[1]):
            vector = vector + load(embeddings, features[bag, index], WIDTH)
        store(sums, bag, vector)
    return sums


@inlined
def _prefetch_bag(lines: Array, features: Array, bag: int) -> None:
    """Asks early for the embeddings of a bag, if there is one. `lines` are the embeddings, in rows of _LINE."""
    for index in range(features.shape[1] if bag < len(features) else 0):
        for line in range(WIDTH // _LINE):
            prefetch(lines, int64(features[bag, index]) * (WIDTH // _LINE) + line)


@compiled
def _context(words: Array, gates: Array, heads: Array, starts: Array) -> Array:
    """Squashes the `gates`, and runs the two means over each sentence. They and the result have four WIDTHs a word."""
    context = aligned(len(gates), gates.shape[1])
    tanh_in_place(gates)
    for sentence in range(len(starts) - 1):
        start, end = starts[sentence], starts[sentence + 1]
        for side in range(2):
            mean = load(words, start, WIDTH) * 0
            for step in range(end - start):
                row = 4 * (end - 1 - step if side else start + step) + side
                rate = 0.5 + 0.5 * load(gates, row + RATE, WIDTH)
                mean = mean + rate * (load(gates, row + VALUE, WIDTH) - mean)
                store(context, row, mean)
    for word in range(len(words)):
        store(context, 4 * word + OF_HEAD, load(words, heads[word], WIDTH))
        store(context, 4 * word + OF_ITSELF, load(words, word, WIDTH))
    return context


@inlined
def role_rows(left: int, right: int, quarter: int) -> tuple[int, int]:
    """The rows of the roles that a left and a right word have, IN_PAIR or IN_SIBLINGS."""
    return 4 * left + quarter, 4 * right + quarter + 1


@compiled
def _pair_layer(
    embeddings: Array, roles: Array, sibling_features: Array, sibling_heads: Array, pairs: Array, own: Array
) -> Array:
    """Sums and rectifies, for each pair, its words' roles, its siblings and its own features: shape (pairs, WIDTH)."""
    siblings = summed(embeddings, sibling_features)
    for row in range(len(siblings)):
        if sibling_heads[row]["left"] >= 0:
            for role in role_rows(sibling_heads[row]["left"], sibling_heads[row]["right"], IN_SIBLINGS):
                store(siblings, row, load(siblings, row, WIDTH) + load(roles, role, WIDTH))
    first, lines = aligned(len(pairs), int64(WIDTH)), embeddings.reshape(-1, _LINE)
    for pair in range(len(pairs)):
        _prefetch_bag(lines, own, pair + 2)
        vector = load(siblings, pairs[pair]["siblings"], WIDTH)
        for index in range(OWN_SIZE):
            vector = vector + load(embeddings, own[pair, index], WIDTH)
        for role in role_rows(pairs[pair]["left"], pairs[pair]["right"], IN_PAIR):
            vector = vector + load(roles, role, WIDTH)
        store(first, pair, maximum(vector, 0))
    return first

"""One replica's round of training, on one core: stochastic gradient descent over its share of the sentences."""

from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from latticereorder.ranker.feature_vocabulary import Vocabulary, trainable
from latticereorder.ranker.gradient import Descent, backward
from latticereorder.ranker.layers import aligned_copy, sigmoids
from latticereorder.ranker.loss import output_errors
from latticereorder.ranker.network import Weights, forward
from latticereorder.ranker.network_inputs import Inputs, add_sentence, empty_inputs, rows_of_slots, sibling_rows
from latticereorder.ranker.pair_sampling import subsampled
from latticereorder.ranker.parameters import LAYOUT, context_sizes, projection_sizes
from latticereorder.ranker.word_vectors import as_training_inputs
from latticereorder.rules.kernels.batch import Batch, sentence_of
from latticereorder.rules.kernels.sentence_arrays import UNTAGGED
from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import mix, multiply_add
from latticereorder.runtime.vectors import load, square_root, store

#: A step learns from sentences of about so many words in all.
WORDS_A_STEP = 80
LAYER_RATE, EMBEDDING_RATE = 0.002, 0.3
#: The share of visits that hide the tree, so that one model also serves input with tags alone.
TREE_DROPOUT = 0.04


class State(NamedTuple):
    """Everything that training changes."""

    embeddings: Array
    #: Adagrad's sum of squared gradients, one for each embedding.
    squares: Array
    #: All other weights in rows of 8; then Adam's two running means for them. The shape is (3, rows, 8).
    layers: Array


class Round(NamedTuple):
    start: State
    #: Each a `Batch` as bytes.
    batches: list[list[bytes]]
    #: With an encoder, the rounded vectors of those batches' trainable sentences.
    vectors: bytes
    #: The learning-rate schedule: the share of the full rates at the start and at the end.
    first_rate: float
    last_rate: float
    seed: int


def layer_shapes(has_context: bool, encoder_width: int = 0) -> list[list[int]]:
    """Of one network's `Weights` after the embeddings."""
    sizes = context_sizes(has_context) | projection_sizes(encoder_width, has_context)
    shapes = (LAYOUT[name][1][1:] for name in Weights._fields[1:])
    return [[sizes[size] if isinstance(size, str) else size for size in shape] for shape in shapes]


def as_weights(embeddings: Array, flat: Array, has_context: bool, encoder_width: int) -> Weights:
    """Views of the layers in one row of `State.layers`."""
    shapes = layer_shapes(has_context, encoder_width)
    parts = np.split(flat.ravel(), np.cumsum([np.prod(shape) for shape in shapes[:-1]]))
    return Weights(embeddings, *map(np.reshape, parts, shapes))


class Replica:
    """Trains a copy of the weights, visiting each sentence of its round once in a random order."""

    def __init__(self, vocabulary: Vocabulary, encoder_width: int) -> None:
        self._vocabulary, self._encoder_width = vocabulary, encoder_width

    def __call__(self, work: Round) -> State:
        random, batch = np.random.default_rng(work.seed), Batch.joined(list(map(Batch.from_bytes, work.batches)))
        visits, start = random.permutation(trainable(batch)), work.start
        hides_tree = random.random(len(visits)) < TREE_DROPOUT
        step_of_visit = np.cumsum(np.diff(batch.word_starts)[visits]) // WORDS_A_STEP
        steps = np.split(np.arange(len(visits)), np.flatnonzero(np.diff(step_of_visit)) + 1) if len(visits) else []
        state = State(aligned_copy(start.embeddings), start.squares.copy(), aligned_copy(start.layers))
        layer_gradient, has_context = aligned_copy(state.layers[0]), self._vocabulary.has_context
        weights = as_weights(state.embeddings, state.layers[0], has_context, self._encoder_width)
        gradient = as_weights(state.embeddings, layer_gradient, has_context, self._encoder_width)
        vectors_by_sentence = self._vectors_by_sentence(batch, work.vectors)
        tables = self._vocabulary.link_rates, rows_of_slots(self._vocabulary.slots), has_context
        schedule = np.linspace(work.first_rate, work.last_rate, len(steps), endpoint=False).tolist()
        with threadpool_limits(1):  # Threads could change the order of sums, and these products are too small for them.
            for step, rate, seed in zip(steps, schedule, random.integers(2**62, size=len(steps)).tolist(), strict=True):
                inputs, places, ranks = examples(batch, visits[step], hides_tree[step], *tables)
                for rows in (inputs.word_features, inputs.sibling_features, inputs.pair_features):
                    _drop_features(rows.ravel(), self._vocabulary.keep, seed + len(rows))
                vectors = None
                if vectors_by_sentence:
                    stored = np.concatenate([vectors_by_sentence[sentence] for sentence in visits[step].tolist()])
                    vectors = as_training_inputs(stored, random)
                activations = forward(weights, inputs, vectors)
                chances = sigmoids(activations.outputs)
                errors = output_errors(activations.outputs, chances, inputs.starts, places, ranks)
                sample = inputs, activations, errors
                if has_context:  # A corpus too small for context trains in seconds, and needs every error.
                    sample = subsampled(*sample, seed / 2**62)
                backward(weights, *sample, gradient, Descent(*state[:2], rate * EMBEDDING_RATE))
                _adam(state.layers, layer_gradient, rate * LAYER_RATE)
        return state

    def _vectors_by_sentence(self, batch: Batch, stored: bytes) -> dict[int, Array]:
        if not stored:
            return {}
        sentences, vectors = trainable(batch), np.frombuffer(stored, np.int8).reshape(-1, self._encoder_width)
        ends = np.cumsum(np.diff(batch.word_starts)[sentences])
        return dict(zip(sentences.tolist(), np.split(vectors, ends[:-1]), strict=True))


@compiled
def examples(
    batch: Batch, visits: Array, hides_tree: Array, link_rates: Array, row_of_slot: Array, has_context: bool
) -> tuple[Inputs, Array, Array]:
    """The inputs of the sentences numbered in `visits`, and their words' places and linked ranks."""
    word_count = sibling_count = pair_count = int64(0)
    for visit in range(len(visits)):
        words, children, _ = sentence_of(batch, visits[visit])
        word_count += len(words)
        pair_count += len(words) * (len(words) + 1) // 2
        sibling_count += 1 if hides_tree[visit] else sibling_rows(children)
    inputs = empty_inputs(len(visits), word_count, sibling_count, pair_count, has_context)
    places, ranks = np.empty(word_count, np.int64), np.empty(word_count, np.int64)
    sibling_count = pair_count = int64(0)
    for visit in range(len(visits)):
        words, children, _ = sentence_of(batch, visits[visit])
        words, children = words.copy(), children[: 0 if hides_tree[visit] else len(children)]
        for word in range(len(words)):
            at, stored = inputs.starts[visit] + word, batch.word_starts[visits[visit]] + word
            places[at], ranks[at] = batch.places[stored], batch.linked_ranks[stored]
            if hides_tree[visit]:
                words[word]["universal_tag"] = UNTAGGED
        add_sentence(inputs, visit, sibling_count, pair_count, words, children, link_rates, row_of_slot)
        sibling_count += sibling_rows(children)
        pair_count += len(words) * (len(words) + 1) // 2
    return inputs, places, ranks


@compiled
def _drop_features(features: Array, keep: Array, seed: int) -> None:
    """Replaces some of the flat `features` by row 0. `keep` has each row's chance to stay, in 256ths."""
    bits = 0
    for at in range(len(features)):
        # The top bit of `mix` is always 0, and the product makes all eight bytes even.
        bits = multiply_add(mix(seed, at), 0x2545F4914F6CDD1D, 0) if at & 7 == 0 else bits >> 8
        row = features[at]
        features[at] = row if bits & 0xFF < keep[np.uint32(row)] else 0


@compiled
def _adam(layers: Array, gradient: Array, rate: float) -> None:
    """Moves the layers of a `State`, eight weights at a time. `gradient` has shape (rows, 8)."""
    weights, means, squares = layers[0], layers[1], layers[2]
    for row in range(len(weights)):
        slope, mean, square = load(gradient, row, 8), load(means, row, 8), load(squares, row, 8)
        mean, square = mean + 0.1 * (slope + 1e-12 - mean), square + 0.005 * (slope * slope + 1e-6 - square)
        store(means, row, mean)
        store(squares, row, square)
        store(weights, row, load(weights, row, 8) - rate * mean / square_root(square))

"""The gradients, which are written by hand, against differences of a loss that is written plainly here."""

import random

import numpy as np
import pytest
from helpers import random_sentence

from latticereorder.corpus.reference import oracle_ranks
from latticereorder.ranker.gradient import Descent, backward
from latticereorder.ranker.loss import LINK_LOSS, SWAP_LOSS, TOUCH_LOSS, output_errors, sentence_weight
from latticereorder.ranker.network import Weights, forward
from latticereorder.ranker.pair_sampling import subsampled
from latticereorder.ranker.parameters import LINK_TABLE_SIZE, SLOT_BITS, WIDTH
from latticereorder.ranker.replica import examples, layer_shapes
from latticereorder.ranker.scores import AHEAD, FOLLOW, SWAP, TOUCH, as_matrices
from latticereorder.rules.kernels.batch import Batch

ROWS = 50


def two_sentences(has_context):
    dice = random.Random(4)
    placed = [(each, oracle_ranks(each.words, each.links)) for each in (random_sentence(dice, n) for n in (6, 4))]
    tables = np.zeros((2, LINK_TABLE_SIZE), np.int8), np.arange(2**SLOT_BITS, dtype=np.int32) % (ROWS - 1) + 1
    return examples(Batch.of(placed), np.arange(2), np.zeros(2, bool), *tables, has_context)


def random_weights(generator, has_context, encoder_width=0):
    shapes = (ROWS, WIDTH), *layer_shapes(has_context, encoder_width)
    return Weights(*(0.1 * generator.standard_normal(shape, np.float32) for shape in shapes))


def gradient_of(weights, inputs, activations, errors):
    gradient = Weights(np.zeros_like(weights.embeddings), *map(np.ones_like, weights[1:]))
    # Under sums of squares that dwarf any error, Adagrad's step is a fixed multiple of the gradient.
    descent = Descent(gradient.embeddings, np.full(ROWS, 1e12, np.float32), -1e6)
    backward(weights, inputs, activations, errors.copy(), gradient, descent)
    return gradient


def sentence_loss(scores, places, ranks):
    def logistic(score, is_true):
        return np.logaddexp(0, -score if is_true else score)

    words, linked, order = range(len(places)), np.flatnonzero(ranks >= 0), np.argsort(places)
    swaps = sum(logistic(scores[SWAP, i, j], places[j] < places[i]) for j in words for i in range(j))
    swaps += sum(logistic(scores[SWAP, j, i], places[j] < places[i]) for j in linked for i in linked if i < j) / 2
    links = sum(logistic(scores[SWAP, i, i], i in linked) for i in words)
    touches = sum(
        logistic(scores[TOUCH, i, j], 0 <= ranks[j] - ranks[i] <= 1) for i in linked for j in linked if i != j
    )
    touches += sum(logistic(scores[TOUCH, i, i], ranks[i] == 0) for i in linked)
    touches += sum(logistic(scores[AHEAD, i, i], ranks[i] == ranks.max()) for i in linked)
    reading = 0
    for step in words:
        unread = order[step:]
        odds = [
            scores[FOLLOW, order[step - 1] if step else i, i] + scores[AHEAD, i, unread[unread != i]].sum()
            for i in unread
        ]
        reading += np.logaddexp.reduce(odds) - odds[0]
    return SWAP_LOSS / (len(places) + 4) * swaps + LINK_LOSS * links + TOUCH_LOSS * touches + reading


def test_the_errors_of_the_outputs():
    inputs, places, ranks = two_sentences(True)

    def sentences_of(outputs):
        return [(as_matrices(outputs, 6), slice(0, 6)), (as_matrices(outputs[21:], 4), slice(6, 10))]

    def loss(outputs):
        return np.dot(
            weights, [sentence_loss(own.astype(float), places[at], ranks[at]) for own, at in sentences_of(outputs)]
        )

    outputs = np.random.default_rng(1).standard_normal((len(inputs.pairs), 8), np.float32)
    weights = [sentence_weight(own, places[at]) for own, at in sentences_of(1 / (1 + np.exp(-outputs)))]
    errors = output_errors(outputs, 1 / (1 + np.exp(-outputs)), inputs.starts, places, ranks)
    for cell in np.ndindex(outputs.shape):
        step = np.zeros_like(outputs)
        step[cell] = 0.01
        assert errors[cell] == pytest.approx((loss(outputs + step) - loss(outputs - step)) / 0.02, abs=1e-3)


@pytest.mark.parametrize(
    ("name", "has_context"),
    [(name, True) for name in Weights._fields] + [(name, False) for name in ("embeddings", "hidden", "projection")],
)
def test_the_errors_reach_every_weight(name, has_context):
    inputs, generator = two_sentences(has_context)[0], np.random.default_rng(2)
    weights = random_weights(generator, has_context, encoder_width=5)
    errors = generator.standard_normal((len(inputs.pairs), 8), np.float32)
    vectors = generator.standard_normal((len(inputs.heads), 5), np.float32)
    gradient = gradient_of(weights, inputs, forward(weights, inputs, vectors), errors)
    value, slope = getattr(weights, name), getattr(gradient, name)
    ratios = []
    for _ in range(7):
        # Leaning along the slope lifts the difference above the rounding of 32-bit floats.
        step = 3e-5 * (generator.standard_normal(value.shape, np.float32) + np.sign(slope))
        step[0] *= name != "embeddings"  # Row 0 stands for no feature.
        ends = (forward(weights._replace(**{name: value + sign * step}), inputs, vectors).outputs for sign in (1, -1))
        ratios.append((np.subtract(*ends) * errors).sum() / 2 / (slope * step).sum())
    # A rectifier that switches within a step makes that difference wrong, hence the median.
    assert np.median(ratios) == pytest.approx(1, abs=0.01)


def test_a_sample_of_the_pairs_gives_the_whole_gradient_on_average(monkeypatch):
    monkeypatch.setattr("latticereorder.ranker.pair_sampling.PAIRS_A_WORD", 1)
    inputs, generator = two_sentences(True)[0], np.random.default_rng(3)
    weights = random_weights(generator, True)
    errors = generator.standard_normal((len(inputs.pairs), 8), np.float32) ** 3
    errors[::7] = 0
    whole = inputs, forward(weights, inputs), errors
    samples = [subsampled(*whole, (step + 0.5) / 400) for step in range(400)]
    assert all(0 < len(kept) <= len(inputs.heads) for _, _, kept in samples)
    for due, *sampled in zip(*(gradient_of(weights, *each) for each in (whole, *samples)), strict=True):
        assert np.linalg.norm(np.mean(sampled, axis=0) - due) <= 0.01 * np.linalg.norm(due)


def test_no_pair_is_kept_where_there_is_no_error(monkeypatch):
    monkeypatch.setattr("latticereorder.ranker.pair_sampling.PAIRS_A_WORD", 1)
    inputs, weights = two_sentences(True)[0], random_weights(np.random.default_rng(4), True)
    sample = subsampled(inputs, forward(weights, inputs), np.zeros((len(inputs.pairs), 8), np.float32), 0.5)
    assert not len(sample[2]) and not any(map(np.any, gradient_of(weights, *sample)))


def test_links_that_the_network_disputes_weigh_less():
    monotone = np.zeros((4, 4, 4), np.float32)
    assert (
        sentence_weight(monotone, np.arange(4))
        > 2 * sentence_weight(monotone, np.array([1, 0, 2, 3]))
        > 4 * sentence_weight(monotone, np.arange(4)[::-1].copy())
    )

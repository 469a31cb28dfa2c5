"""Trains the ranker on every sentence, in bounded memory and on any number of workers, always to the same bytes.

Training goes in rounds. In each, a few lanes start from the same weights and learn from different batches, and their
results are averaged. The corpus alone fixes the lanes and their batches, so the number of workers changes nothing.
"""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

import numpy as np

from latticereorder.options import MAX_EPOCHS, MIN_EPOCHS
from latticereorder.ranker.feature_vocabulary import Vocabulary, vocabulary_of
from latticereorder.ranker.network import Weights
from latticereorder.ranker.parameters import LAYOUT, MAX_NETWORKS, WIDTH, Parameters
from latticereorder.ranker.replica import Lane, State, Stretch, as_weights, layer_shapes
from latticereorder.runtime.compiled import Array
from latticereorder.runtime.parallel import Workers
from latticereorder.runtime.progress import with_progress
from latticereorder.runtime.spill import Spool

#: A corpus with this many pairs of words needs only one epoch, and one with a quarter of them two.
ONE_EPOCH_PAIRS = 64_000_000
#: A corpus gets a further network, up to the most, for each time that its pairs fit into this many.
SMALL_CORPUS_PAIRS = 1_250_000
#: With fewer pairs than this, the context layers learn more noise than order. On the dev sets they lose at 300,000
#: pairs, and give the better best order at 480,000.
CONTEXT_PAIRS = 350_000
_ROUNDS, _MOST_BATCHES_A_STRETCH = 13, 8
#: Averaging slows learning, which only a large corpus makes up for.
_FEWEST_BATCHES_FOR_LANES, _BATCHES_A_LANE, _MOST_LANES = 24, 200, 8
#: The spread of each layer's first weights, in units that keep its input's variance.
_GAINS = (1, 0.7, 0.5, 1.4, 0.3)


class Schedule(NamedTuple):
    networks: int
    lanes: int
    #: The numbers of the batches of each round.
    rounds: list[Array]


def _schedule(batches: int, pairs: int, epochs: int | None, random: np.random.Generator) -> Schedule:
    epochs = epochs or min(max(round((ONE_EPOCH_PAIRS / pairs) ** 0.5), MIN_EPOCHS), MAX_EPOCHS)
    networks = min(max(SMALL_CORPUS_PAIRS // pairs, 1), MAX_NETWORKS)
    lanes = (
        1
        if networks > 1 or batches < _FEWEST_BATCHES_FOR_LANES
        else min(2 * ceil(batches / _BATCHES_A_LANE / 2), _MOST_LANES)
    )
    visits = np.concatenate([random.permutation(batches) for _ in range(epochs)])
    size = lanes * min(ceil(len(visits) / _ROUNDS / lanes), batches, _MOST_BATCHES_A_STRETCH)
    return Schedule(networks, lanes, [visits[at : at + size] for at in range(0, len(visits), size)])


def train(batches: Spool, pairs: int, epochs: int | None, seed: int, workers: Workers) -> Parameters:
    """`batches` holds each `Batch` as bytes, and `pairs` is the number of pairs of words in all of them."""
    random, vocabulary = np.random.default_rng(seed), vocabulary_of(batches, pairs >= CONTEXT_PAIRS, workers)
    networks, lanes, rounds = _schedule(len(batches), pairs, epochs, random)
    states, run = [_untrained(vocabulary, random) for _ in range(networks)], workers.mapper(Lane(vocabulary))
    paces = np.linspace(1, 0, len(rounds) + 1).tolist()
    for number, visits in enumerate(with_progress(rounds, "training", "rounds")):
        shares = [[batches[index] for index in visits[lane::lanes]] for lane in range(min(lanes, len(visits)))]
        stretches = [
            Stretch(state, share, paces[number], paces[number + 1], int(random.integers(2**62)))
            for state in states
            for share in shares
        ]
        results = list(run(stretches))
        states = [_averaged(state, results[k * len(shares) : (k + 1) * len(shares)]) for k, state in enumerate(states)]
    # Dropout is over, so each embedding shrinks to its expected value.
    kept = vocabulary.keep[1:, None] / np.float32(256)
    trained = [as_weights(state.embeddings[1:] * kept, state.layers[0], vocabulary.has_context) for state in states]
    # In the file's precision, so that saving the model changes no result.
    stacked = {
        name: np.stack(each).astype(LAYOUT[name][0]) for name, *each in zip(Weights._fields, *trained, strict=True)
    }
    tables = {"slots": vocabulary.slots, "link_rates": vocabulary.link_rates}
    return Parameters(**tables, **stacked, monotone_share=vocabulary.monotone_share, is_version_1=False)


def _untrained(vocabulary: Vocabulary, random: np.random.Generator) -> State:
    # Rare features start near zero: training would never wash their noise out.
    spreads = 0.1 * np.minimum(1, vocabulary.counts / 200).astype(np.float32)
    embeddings = random.standard_normal((len(spreads), WIDTH), np.float32) * spreads[:, None]
    layers = np.zeros((3, sum(map(np.prod, layer_shapes(vocabulary.has_context))) // 8, 8), np.float32)
    weights = as_weights(embeddings, layers[0], vocabulary.has_context)
    for layer, gain in zip(weights[1:], _GAINS, strict=True):
        layer[..., :-1, :] = random.standard_normal(layer[..., :-1, :].shape) * gain / max(layer.shape[-2], 1) ** 0.5
    weights.gates[:, -1, : 2 * WIDTH] = np.tile(np.linspace(-1.5, 1, WIDTH), 2)  # From long memories to short ones.
    weights.hidden[-1], layers[2] = 0.05, 1
    return State(embeddings, np.ones(len(embeddings), np.float32), layers)


def _averaged(start: State, lanes: Sequence[State]) -> State:
    """An embedding follows each lane as far as that learned of it, so what one lane alone saw is not diluted."""
    if len(lanes) == 1:
        return lanes[0]
    learned = np.stack([lane.squares - start.squares for lane in lanes]) + np.float32(1e-12)
    for lane, shares in zip(lanes, learned / learned.sum(axis=0), strict=True):
        np.multiply(lane.embeddings, shares[:, None], out=lane.embeddings)
        if lane is not lanes[0]:
            np.add(lanes[0].embeddings, lane.embeddings, out=lanes[0].embeddings)
    return State(
        lanes[0].embeddings, start.squares + learned.sum(axis=0), np.mean([lane.layers for lane in lanes], axis=0)
    )

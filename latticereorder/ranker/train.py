"""Trains the ranker on every sentence, in bounded memory and on any number of workers, always to the same bytes.

This is local SGD. In each round a few replicas start from the same weights, learn from different batches, and are
averaged. The corpus alone fixes the replicas and their batches, so the number of workers changes nothing.
"""

from collections.abc import Sequence
from math import ceil
from typing import NamedTuple

import numpy as np
from threadpoolctl import threadpool_limits

from latticereorder.options import MAX_EPOCHS, MIN_EPOCHS, MIN_EPOCHS_WITH_ENCODER
from latticereorder.ranker.feature_vocabulary import Vocabulary, vocabulary_of
from latticereorder.ranker.network import Weights
from latticereorder.ranker.parameters import (
    CONTEXT,
    LAYOUT,
    MAX_NETWORKS,
    NO_CONTEXT,
    RANKER_VERSION,
    WIDTH,
    Parameters,
)
from latticereorder.ranker.replica import Replica, Round, State, as_weights, layer_shapes
from latticereorder.ranker.word_vectors import SpilledVectors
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
_ROUNDS, _MOST_BATCHES_A_ROUND = 13, 8
#: Averaging slows learning, which only a large corpus makes up for.
_FEWEST_BATCHES_FOR_REPLICAS, _BATCHES_A_REPLICA, _MOST_REPLICAS = 24, 200, 8
#: The spread of each layer's first weights, in units that keep its input's variance. The projection starts at 0.
_GAINS = (1, 0.7, 0.5, 1.4, 0.3)


class TrainingPlan(NamedTuple):
    networks: int
    replicas: int
    #: The numbers of the batches of each round.
    rounds: list[Array]


def _default_epochs(pairs: int, has_encoder: bool) -> int:
    fewest = MIN_EPOCHS_WITH_ENCODER if has_encoder else MIN_EPOCHS
    return min(max(round((ONE_EPOCH_PAIRS / pairs) ** 0.5), fewest), MAX_EPOCHS)


def _training_plan(batches: int, pairs: int, epochs: int, random: np.random.Generator) -> TrainingPlan:
    networks = min(max(SMALL_CORPUS_PAIRS // pairs, 1), MAX_NETWORKS)
    replicas = min(2 * ceil(batches / _BATCHES_A_REPLICA / 2), _MOST_REPLICAS)
    if networks > 1 or batches < _FEWEST_BATCHES_FOR_REPLICAS:
        replicas = 1
    visits = np.concatenate([random.permutation(batches) for _ in range(epochs)])
    size = replicas * min(ceil(len(visits) / _ROUNDS / replicas), batches, _MOST_BATCHES_A_ROUND)
    return TrainingPlan(networks, replicas, [visits[at : at + size] for at in range(0, len(visits), size)])


def train(
    batches: Spool, pairs: int, epochs: int | None, seed: int, workers: Workers, vectors: SpilledVectors | None = None
) -> Parameters:
    """`batches` holds each `Batch` as bytes, and `pairs` is the number of pairs of words in all of them."""
    random, vocabulary = np.random.default_rng(seed), vocabulary_of(batches, pairs >= CONTEXT_PAIRS, workers)
    epochs = epochs or _default_epochs(pairs, has_encoder=vectors is not None)
    networks, replicas, rounds = _training_plan(len(batches), pairs, epochs, random)
    encoder_width = 0 if vectors is None else len(vectors.means)
    states = [_untrained(vocabulary, encoder_width, random) for _ in range(networks)]
    run, rates = workers.mapper(Replica(vocabulary, encoder_width)), np.linspace(1, 0, len(rounds) + 1).tolist()

    def task(state: State, share: Array, number: int) -> Round:
        stored = b"" if vectors is None else b"".join(vectors.batches[index] for index in share)
        own = [batches[index] for index in share]
        return Round(state, own, stored, rates[number], rates[number + 1], int(random.integers(2**62)))

    for number, visits in enumerate(with_progress(rounds, "training", "rounds")):
        shares = [visits[k::replicas] for k in range(min(replicas, len(visits)))]
        with threadpool_limits(1):  # Or a replica in a thread would lift the limit for the others when it ends.
            results = list(run(task(state, share, number) for state in states for share in shares))
        states = [_averaged(state, results[k * len(shares) : (k + 1) * len(shares)]) for k, state in enumerate(states)]
    # Dropout is over, so each embedding shrinks to its expected value.
    kept = vocabulary.keep[1:, None] / np.float32(256)
    trained = [
        as_weights(state.embeddings[1:] * kept, state.layers[0], vocabulary.has_context, encoder_width)
        for state in states
    ]
    # In the file's precision, so that saving the model changes no result.
    stacked = {
        name: np.stack(each).astype(LAYOUT[name][0]) for name, *each in zip(Weights._fields, *trained, strict=True)
    }
    return Parameters(
        architecture=CONTEXT if vocabulary.has_context else NO_CONTEXT,
        version=RANKER_VERSION,
        slots=vocabulary.slots,
        **stacked,
        vector_means=np.zeros(0, np.float32) if vectors is None else vectors.means,
        vector_spreads=np.zeros(0, np.float32) if vectors is None else vectors.spreads,
        link_rates=vocabulary.link_rates,
        monotone_share=vocabulary.monotone_share,
        encoder=None if vectors is None else vectors.encoder.identity,
    )


def _untrained(vocabulary: Vocabulary, encoder_width: int, random: np.random.Generator) -> State:
    # Rare features start near zero: training would never wash their noise out.
    spreads = 0.1 * np.minimum(1, vocabulary.counts / 200).astype(np.float32)
    embeddings = random.standard_normal((len(spreads), WIDTH), np.float32) * spreads[:, None]
    layers = np.zeros((3, sum(map(np.prod, layer_shapes(vocabulary.has_context, encoder_width))) // 8, 8), np.float32)
    weights = as_weights(embeddings, layers[0], vocabulary.has_context, encoder_width)
    for layer, gain in zip(weights[1:-1], _GAINS, strict=True):
        layer[..., :-1, :] = random.standard_normal(layer[..., :-1, :].shape) * gain / max(layer.shape[-2], 1) ** 0.5
    weights.gates[:, -1, : 2 * WIDTH] = np.tile(np.linspace(-1.5, 1, WIDTH), 2)  # From long memories to short ones.
    weights.hidden[-1], layers[2] = 0.05, 1
    return State(embeddings, np.ones(len(embeddings), np.float32), layers)


def _averaged(start: State, replicas: Sequence[State]) -> State:
    """The mean of the replicas. For an embedding, each is weighted by its squared gradients in this round.

    A plain mean would shrink the update of a rare feature that only one replica saw.
    """
    if len(replicas) == 1:
        return replicas[0]
    learned = np.stack([replica.squares - start.squares for replica in replicas]) + np.float32(1e-12)
    for replica, shares in zip(replicas, learned / learned.sum(axis=0), strict=True):
        np.multiply(replica.embeddings, shares[:, None], out=replica.embeddings)
        if replica is not replicas[0]:
            np.add(replicas[0].embeddings, replica.embeddings, out=replicas[0].embeddings)
    return State(
        replicas[0].embeddings,
        start.squares + learned.sum(axis=0),
        np.mean([replica.layers for replica in replicas], axis=0),
    )

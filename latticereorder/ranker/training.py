"""Trains the ranker: seeded, on one core, so the same input gives the same arrays."""

import numpy as np

from latticereorder.options import MAX_EPOCHS, MIN_EPOCHS
from latticereorder.ranker.encoding import LINKED_RANK, PLACE, TAG, UNIVERSAL_TAG, UNTAGGED, WORD
from latticereorder.ranker.examples import Examples
from latticereorder.ranker.features import pair_features
from latticereorder.ranker.gradient import Trainee, train_step
from latticereorder.ranker.network import Weights
from latticereorder.ranker.parameters import (
    HIDDEN_WIDTH,
    LINK_TABLE_SIZE,
    MAX_NETWORKS,
    OUTPUTS,
    SLOT_BITS,
    WIDTH,
    Array,
    Parameters,
)
from latticereorder.runtime.compiled import compiled
from latticereorder.runtime.progress import with_progress

MIN_FEATURE_COUNT = 3
MAX_FEATURES = 400_000
#: By default, training makes about this many visits to pairs of words, in 2 to 8 epochs. What a small corpus
#: leaves of them goes to further networks.
PAIR_VISITS = 10_000_000
DROPOUT = 0.2
#: A feature seen this often is dropped half the time, so that the network also copes with unseen ones.
RARE_COUNT = 5
#: The share of visits that hide the tree, so that one model also serves input with tags alone.
TREE_DROPOUT = 0.04


def train(examples: Examples, epochs: int | None, seed: int) -> Parameters:
    random = np.random.default_rng(seed)
    starts = np.concatenate([np.zeros((1, 2), np.int64), np.cumsum(examples.sizes, axis=0, dtype=np.int64)])
    link_rates = _link_rates(examples)
    counts = _count_features(examples, starts, link_rates)
    frequent = np.flatnonzero(counts >= MIN_FEATURE_COUNT)
    slots = np.sort(frequent[np.argsort(-counts[frequent], kind="stable")[:MAX_FEATURES]])
    epochs = epochs or min(max(round(PAIR_VISITS / examples.pairs), MIN_EPOCHS), MAX_EPOCHS)
    networks = [
        _trained(_untrained(slots, counts[slots], link_rates, random), examples, starts, epochs, random)
        for _ in range(min(max(PAIR_VISITS // (8 * examples.pairs), 1), MAX_NETWORKS))
    ]
    embeddings, hidden, output = map(np.stack, zip(*networks, strict=True))
    return Parameters(slots.astype(np.int32), embeddings, hidden, output, link_rates, _monotone_share(examples, starts))


def _trained(trainee: Trainee, examples: Examples, starts: Array, epochs: int, random: np.random.Generator) -> Weights:
    visits = np.concatenate([random.permutation(len(examples.sizes)) for _ in range(epochs)])
    paces, seeds = np.linspace(1, 0, len(visits), endpoint=False), random.integers(2**62, size=len(visits))
    hides_tree = random.random(len(visits)) < TREE_DROPOUT
    # Compiled code does not see Ctrl-C, so it gets a short batch at a time.
    for batch in with_progress([slice(at, at + 200) for at in range(0, len(visits), 200)], "training", "batches"):
        _train_batch(trainee, examples, starts, visits[batch], paces[batch], seeds[batch], hides_tree[batch])
    expected = trainee.weights.embeddings[1:] * trainee.keep[1:, None]
    return trainee.weights._replace(embeddings=expected.astype(np.float16))


def _monotone_share(examples: Examples, starts: Array) -> Array:
    positions = np.arange(len(examples.targets)) - np.repeat(starts[:-1, 0], examples.sizes[:, 0])
    moves = np.logical_or.reduceat(examples.targets[:, PLACE] != positions, starts[:-1, 0])
    return np.array(1 - moves.mean(), np.float32)


def _link_rates(examples: Examples) -> Array:
    rates = np.zeros((2, LINK_TABLE_SIZE), np.int8)
    for row, column in enumerate((WORD, TAG)):
        cells = examples.words[:, column] % LINK_TABLE_SIZE
        seen = np.bincount(cells, minlength=LINK_TABLE_SIZE)
        linked = np.bincount(cells[examples.targets[:, LINKED_RANK] >= 0], minlength=LINK_TABLE_SIZE)
        rates[row] = np.where(seen >= 8, 1 + np.minimum(3, 4 * linked // np.maximum(seen, 1)), 0)
    return rates


def _untrained(slots: Array, counts: Array, link_rates: Array, random: np.random.Generator) -> Trainee:
    def normal(rows: int, columns: int, scale: float) -> Array:
        return random.standard_normal((rows, columns), np.float32) * np.float32(scale)

    counts = np.concatenate([[0], counts]).astype(np.float32)
    # Rare features start near zero: training would never wash their noise out.
    embeddings = normal(len(counts), WIDTH, 0.1) * np.minimum(1, counts / 200)[:, None]
    hidden, output = normal(WIDTH + 1, HIDDEN_WIDTH, (2 / WIDTH) ** 0.5), normal(HIDDEN_WIDTH + 1, OUTPUTS, 0.05)
    hidden[-1] = 0.05
    squares = Weights(np.ones(len(counts), np.float32), np.full_like(hidden, 0.1), np.full_like(output, 0.1))
    row_of_slot = np.zeros(2**SLOT_BITS, np.int32)
    row_of_slot[slots] = np.arange(1, len(counts))
    keep = (1 - DROPOUT) * counts / (counts + RARE_COUNT)
    return Trainee(Weights(embeddings, hidden, output), squares, row_of_slot, link_rates, keep)


@compiled
def _sentence(examples: Examples, starts: Array, index: int, hides_tree: bool) -> tuple[Array, Array]:
    words = examples.words[starts[index, 0] : starts[index + 1, 0]].copy()
    if hides_tree:
        for position in range(len(words)):
            words[position, UNIVERSAL_TAG] = UNTAGGED
    return words, examples.children[starts[index, 1] : starts[index + (not hides_tree), 1]]


@compiled
def _count_features(examples: Examples, starts: Array, link_rates: Array) -> Array:
    """The number of sentences in which each feature occurs."""
    counts, last_seen = np.zeros(2**SLOT_BITS, np.int32), np.full(2**SLOT_BITS, -1, np.int32)
    for index in range(len(examples.sizes)):
        words, children = _sentence(examples, starts, index, index % 25 == 24)
        bags, _, own = pair_features(words, children, link_rates)
        for slots in (bags, own):
            for slot in slots.ravel():
                counts[slot] += last_seen[slot] != index
                last_seen[slot] = index
    counts[0] = 0
    return counts


@compiled
def _train_batch(
    trainee: Trainee, examples: Examples, starts: Array, visits: Array, paces: Array, seeds: Array, hides_tree: Array
) -> None:
    for step in range(len(visits)):
        index = visits[step]
        words, children = _sentence(examples, starts, index, hides_tree[step])
        targets = examples.targets[starts[index, 0] : starts[index + 1, 0]]
        train_step(trainee, words, children, targets, paces[step], seeds[step])

"""What training must know before it starts: which features are frequent, and how often each word is linked."""

from functools import partial
from typing import NamedTuple

import numpy as np

from latticereorder.ranker.features import pair_features
from latticereorder.ranker.parameters import LINK_TABLE_SIZE, SLOT_BITS
from latticereorder.rules.batch import Batch, sentence_of
from latticereorder.rules.encoding import TAG, WORD
from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.parallel import Workers
from latticereorder.runtime.spill import Spool

MIN_FEATURE_COUNT, MAX_FEATURES = 3, 60_000
#: Longer sentences cost much and are mostly alignment noise.
MAX_TRAINING_WORDS = 150
DROPOUT = 0.2
#: A feature seen this often is dropped half the time, so that the network also copes with unseen ones.
RARE_COUNT = 5
#: Features are counted on so many batches, spread over the corpus. The commonest are then known well enough.
_SAMPLED_BATCHES = 30


class Vocabulary(NamedTuple):
    #: The hashes of the known features. The next two have a row more, row 0 for unknown features.
    slots: Array
    counts: Array
    #: Each feature's chance to escape dropout, in 256ths.
    keep: Array
    link_rates: Array
    monotone_share: Array


def trainable(batch: Batch) -> Array:
    """The numbers of the sentences that the ranker learns from."""
    lengths = np.diff(batch.word_starts)
    return np.flatnonzero((lengths > 1) & (lengths <= MAX_TRAINING_WORDS))


def pair_count(batch: Batch) -> int:
    lengths = np.diff(batch.word_starts)[trainable(batch)]
    return int((lengths * (lengths + 1) // 2).sum())


def vocabulary_of(batches: Spool, workers: Workers) -> Vocabulary:
    sampled = np.unique(np.linspace(0, len(batches) - 1, _SAMPLED_BATCHES).astype(int)).tolist()
    sample = Batch.joined([Batch.from_bytes(batches[index]) for index in sampled])
    link_rates, counts = _link_rates(sample), np.zeros(2**SLOT_BITS, np.int32)
    for slots, sentences in workers.map(partial(_feature_counts, link_rates), map(batches.__getitem__, sampled)):
        counts[slots] += sentences
    frequent = np.flatnonzero(counts >= MIN_FEATURE_COUNT)
    # The commonest first, so that the rows which most steps touch lie together.
    slots = frequent[np.argsort(-counts[frequent], kind="stable")[:MAX_FEATURES]].astype(np.int32)
    known = np.concatenate([[0], counts[slots]]) * (len(batches) / len(sampled))
    keep = (256 * (1 - DROPOUT) * known / (known + RARE_COUNT)).astype(np.uint8)
    return Vocabulary(slots, known, keep, link_rates, _monotone_share(sample))


def _monotone_share(batch: Batch) -> Array:
    positions = np.arange(len(batch.places)) - np.repeat(batch.word_starts[:-1], np.diff(batch.word_starts))
    moved_words = np.diff(np.concatenate([[0], np.cumsum(batch.places != positions)])[batch.word_starts])[
        trainable(batch)
    ]
    return np.array((moved_words == 0).sum() / max(len(moved_words), 1), np.float32)


def _link_rates(batch: Batch) -> Array:
    rates = np.zeros((2, LINK_TABLE_SIZE), np.int8)
    for row, column in enumerate((WORD, TAG)):
        cells = batch.words[:, column] % LINK_TABLE_SIZE
        seen = np.bincount(cells, minlength=LINK_TABLE_SIZE)
        linked = np.bincount(cells[batch.linked_ranks >= 0], minlength=LINK_TABLE_SIZE)
        rates[row] = np.where(seen >= 8, 1 + np.minimum(3, 4 * linked // np.maximum(seen, 1)), 0)
    return rates


def _feature_counts(link_rates: Array, stored: list[bytes]) -> tuple[Array, Array]:
    batch = Batch.from_bytes(stored)
    counts = _count_features(batch, trainable(batch), link_rates)
    return np.flatnonzero(counts), counts[counts > 0]


@compiled
def _count_features(batch: Batch, sentences: Array, link_rates: Array) -> Array:
    """Counts in how many of the numbered `sentences` each feature occurs. The shape is (2 ** SLOT_BITS,)."""
    counts, last_seen = np.zeros(2**SLOT_BITS, np.int16), np.full(2**SLOT_BITS, -1, np.int16)
    for index in sentences:
        words, children, _ = sentence_of(batch, index)
        # Training hides some trees, so the features of words without one must be known too.
        bags, _, own = pair_features(words, children[: 0 if index % 25 == 24 else len(children)], link_rates, int64(1))
        for slots in (bags, own):
            for slot in slots.ravel():
                counts[slot] += last_seen[slot] != index
                last_seen[slot] = index
    counts[0] = 0
    return counts

"""What training must know before it starts: which features are frequent, and how often each word is linked."""

from functools import partial
from typing import NamedTuple

import numpy as np

from latticereorder.ranker.pair_features import pair_features
from latticereorder.ranker.parameters import LINK_TABLE_SIZE, SLOT_BITS
from latticereorder.rules.kernels.batch import Batch, sentence_of
from latticereorder.runtime.compiled import Array, compiled
from latticereorder.runtime.parallel import Workers
from latticereorder.runtime.progress import with_progress
from latticereorder.runtime.spill import Spool

MIN_FEATURE_COUNT, MAX_FEATURES = 3, 60_000
#: Longer sentences cost much and are mostly alignment noise.
MAX_TRAINING_WORDS = 150
DROPOUT = 0.2
#: A feature seen this often is dropped half the time, so that the network also copes with unseen ones.
RARE_COUNT = 5
#: Features are counted on so many batches, spread over the corpus. The commonest are then known well enough.
_SAMPLED_BATCHES = 30
#: In how many sentences a feature occurs, and the last of them, from 1.
_COUNT = np.dtype([("sentences", np.int16), ("last_seen", np.int16)], align=True)


class Vocabulary(NamedTuple):
    #: The hashes of the known features. The next two have a row more, row 0 for unknown features.
    slots: Array
    counts: Array
    #: Each feature's chance to escape dropout, in 256ths.
    keep: Array
    link_rates: Array
    monotone_share: Array
    #: Whether the features are for a network with context.
    has_context: bool


def is_trainable(length: int) -> bool:
    return 1 < length <= MAX_TRAINING_WORDS


def trainable(batch: Batch) -> Array:
    """The numbers of the sentences that the ranker learns from."""
    return np.flatnonzero([is_trainable(length) for length in np.diff(batch.word_starts).tolist()])


def pair_count(batch: Batch) -> int:
    lengths = np.diff(batch.word_starts)[trainable(batch)]
    return int((lengths * (lengths + 1) // 2).sum())


def vocabulary_of(batches: Spool, has_context: bool, workers: Workers) -> Vocabulary:
    sampled = np.unique(np.linspace(0, len(batches) - 1, _SAMPLED_BATCHES).astype(int)).tolist()
    sample = Batch.joined([Batch.from_bytes(batches[index]) for index in sampled])
    link_rates, counts = _link_rates(sample), np.zeros(2**SLOT_BITS, np.int32)
    counted = partial(_feature_counts, link_rates, 1 if has_context else 2)
    found = workers.map(counted, map(batches.__getitem__, sampled))
    for slots, sentences in with_progress(found, "choosing features", "thousand sentences", len(sampled)):
        counts[slots] += sentences
    frequent = np.flatnonzero(counts >= MIN_FEATURE_COUNT)
    # The commonest first, so that the rows which most steps touch lie together.
    slots = frequent[np.argsort(-counts[frequent], kind="stable")[:MAX_FEATURES]].astype(np.int32)
    known = np.concatenate([[0], counts[slots]]) * (len(batches) / len(sampled))
    keep = (256 * (1 - DROPOUT) * known / (known + RARE_COUNT)).astype(np.uint8)
    return Vocabulary(slots, known, keep, link_rates, _monotone_share(sample), has_context)


def _monotone_share(batch: Batch) -> Array:
    positions = np.arange(len(batch.places)) - np.repeat(batch.word_starts[:-1], np.diff(batch.word_starts))
    moved_words = np.diff(np.concatenate([[0], np.cumsum(batch.places != positions)])[batch.word_starts])[
        trainable(batch)
    ]
    return np.array((moved_words == 0).sum() / max(len(moved_words), 1), np.float32)


def _link_rates(batch: Batch) -> Array:
    rates = np.zeros((2, LINK_TABLE_SIZE), np.int8)
    for row, field in enumerate(("lower", "tag")):
        cells = batch.words[field] % LINK_TABLE_SIZE
        seen = np.bincount(cells, minlength=LINK_TABLE_SIZE)
        linked = np.bincount(cells[batch.linked_ranks >= 0], minlength=LINK_TABLE_SIZE)
        rates[row] = np.where(seen >= 8, 1 + np.minimum(3, 4 * linked // np.maximum(seen, 1)), 0)
    return rates


def _feature_counts(link_rates: Array, sides: int, stored: list[bytes]) -> tuple[Array, Array]:
    batch, counts = Batch.from_bytes(stored), np.full(2**SLOT_BITS, 0, np.int32).view(_COUNT)
    slots = _count_features(batch, trainable(batch), link_rates, sides, counts)
    return slots, counts["sentences"][slots]


@compiled
def _count_features(batch: Batch, sentences: Array, link_rates: Array, sides: int, counts: Array) -> Array:
    """Fills in each feature's _COUNT, over the numbered `sentences`. Returns the features that occur."""
    found, size = np.empty(len(counts), np.int32), 0
    counts[0]["sentences"] = 1  # Slot 0 is no feature, and so is never found.
    for index in sentences:
        words, children, _ = sentence_of(batch, index)
        # Training hides some trees, so the features of words without one must be known too.
        bags, _, own = pair_features(words, children[: 0 if index % 25 == 24 else len(children)], link_rates, sides)
        for slots in (bags.ravel(), own.ravel()):
            for at in range(len(slots)):
                slot = found[np.uint64(size)] = np.uint32(slots[at])
                if counts[slot]["sentences"] == 0:
                    size += 1
                counts[slot]["sentences"] += 0 if counts[slot]["last_seen"] == index + 1 else 1
                counts[slot]["last_seen"] = index + 1
    return found[:size]

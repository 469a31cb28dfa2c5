"""An encoder's vectors as the network reads them: standardised, and rounded to a byte a unit."""

from collections.abc import Iterator, Sequence
from functools import partial
from itertools import chain, islice
from typing import NamedTuple

import numpy as np

from latticereorder.corpus.sentence import Order
from latticereorder.errors import log
from latticereorder.ranker.encoder import Encoder
from latticereorder.ranker.feature_vocabulary import is_trainable
from latticereorder.ranker.layers import aligned
from latticereorder.runtime.compiled import Array, compiled
from latticereorder.runtime.parallel import Workers, chunks
from latticereorder.runtime.progress import with_progress
from latticereorder.runtime.spill import Spool

#: A byte holds a unit's value in such steps of its standard deviation, and so reaches to eight of those.
_STEPS_A_DEVIATION = 16
#: The standard deviation of the network's inputs. Adam's steps have one size, so this sets the projection's rate.
INPUT_SPREAD = 0.5
VECTOR_DROPOUT = 0.2
_SENTENCES_A_TASK = 16

#: A sentence's words in the source order, and its base order if it has one.
Text = tuple[tuple[str, ...], Order | None]


class SpilledVectors(NamedTuple):
    """The rounded vectors of a corpus, on disk."""

    encoder: Encoder
    #: For each batch of sentences, the rows of its words as bytes.
    batches: Spool
    means: Array
    spreads: Array


def vectors_of(encoder: Encoder, words: Sequence[str], base: Order | None) -> Array:
    """A row for each word of the base order. The encoder reads the source order, as it knows no other."""
    vectors = encoder.vectors(words)
    return vectors if base is None else vectors[list(base)]


class CorpusEncoder:
    """Encodes training sentences on workers. With a spool to keep them in, a second training run reuses the vectors."""

    def __init__(self, encoder: Encoder, kept: Spool | None) -> None:
        self.encoder, self._kept = encoder, kept
        self._index_of: dict[Text, int] = {}

    def encoded(self, texts: Spool, workers: Workers) -> Iterator[Array]:
        """The vectors of each trainable sentence. `texts` has a list of `Text` for each batch."""
        known = dict(self._index_of)
        count = sum(1 for text in _trainable(texts) if text not in known)
        log.info("encoding %s sentences with %s", f"{count:,}", self.encoder.identity.name)
        tasks = chunks((text for text in _trainable(texts) if text not in known), _SENTENCES_A_TASK)
        results = chain.from_iterable(workers.map(partial(_encoded, self.encoder), tasks))
        new = iter(with_progress(results, "encoding", "sentences", count))
        for text in _trainable(texts):
            if self._kept is not None and text in known:
                yield np.frombuffer(self._kept[known[text]], np.float32).reshape(len(text[0]), -1)
                continue
            vectors = next(new)
            if self._kept is not None:
                self._index_of[text] = len(self._kept)
                self._kept.append(vectors.tobytes())
            yield vectors
        next(new, None)  # Closes the progress bar.


def _trainable(texts: Spool) -> Iterator[Text]:
    return ((words, base) for batch in texts for words, base in batch if is_trainable(len(words)))


def spill_vectors(encoder: CorpusEncoder, texts: Spool, spool: Spool, workers: Workers) -> SpilledVectors:
    """Fills `spool` from `texts`, batch by batch. The first with any words sets the standard."""
    encoded = encoder.encoded(texts, workers)
    means = spreads = np.zeros(0, np.float32)
    for batch in texts:
        rows = list(islice(encoded, sum(is_trainable(len(words)) for words, _ in batch)))
        if not rows:
            spool.append(b"")
            continue
        vectors = np.concatenate(rows)
        if not len(means):
            means, spreads = vectors.mean(axis=0), vectors.std(axis=0)
            spreads = np.maximum(spreads, max(0.1 * np.median(spreads), 1e-3))
        spool.append(rounded(vectors, means, spreads).tobytes())
    next(encoded, None)  # Lets it finish.
    return SpilledVectors(encoder.encoder, spool, means, spreads)


def _encoded(encoder: Encoder, texts: list[Text]) -> list[Array]:
    return [vectors_of(encoder, words, base) for words, base in texts]


def rounded(vectors: Array, means: Array, spreads: Array) -> Array:
    return np.rint((vectors - means) * (_STEPS_A_DEVIATION / spreads)).clip(-127, 127).astype(np.int8)


def as_inputs(vectors: Array) -> Array:
    """The network's inputs for some `rounded` vectors."""
    return vectors * np.float32(INPUT_SPREAD / _STEPS_A_DEVIATION)


def as_training_inputs(vectors: Array, random: np.random.Generator) -> Array:
    """The same, under dropout."""
    noise = np.frombuffer(random.bytes(vectors.size), np.uint8).reshape(vectors.shape)
    scale = np.float32(INPUT_SPREAD / _STEPS_A_DEVIATION / (1 - VECTOR_DROPOUT))
    return _dropped(vectors, noise, round(256 * VECTOR_DROPOUT), scale)


@compiled
def _dropped(vectors: Array, noise: Array, threshold: int, scale: np.float32) -> Array:
    """Scales `vectors`, of shape (words, units), and clears each unit whose `noise` is below the threshold."""
    inputs = aligned(len(vectors), vectors.shape[1])
    for word in range(len(vectors)):
        for unit in range(vectors.shape[1]):
            value = scale * np.float32(vectors[word, unit])
            inputs[word, unit] = value if noise[word, unit] >= threshold else np.float32(0)
    return inputs

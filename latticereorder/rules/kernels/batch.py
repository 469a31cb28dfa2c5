"""Training sentences packed into a few arrays, which is how they wait on disk and travel to workers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from latticereorder.corpus.reference import UNRANKED, target_spans
from latticereorder.corpus.sentence import Sentence
from latticereorder.rules.kernels.sentence_arrays import CHILD_COLUMNS, WORD_COLUMNS, encode
from latticereorder.runtime.compiled import Array, compiled


class Batch(NamedTuple):
    #: Where each sentence's rows start in the arrays of words and of children, and where the last one's end.
    word_starts: Array
    child_starts: Array
    words: Array
    children: Array
    #: Each word's place in the oracle order, and its rank among the linked words alone or UNRANKED.
    places: Array
    linked_ranks: Array

    @classmethod
    def of(cls, placed: Sequence[tuple[Sentence, Sequence[int]]]) -> "Batch":
        """From sentences, each with its words' places in the target order."""
        encoded = [encode(sentence) for sentence, _ in placed]
        words = [np.zeros((0, WORD_COLUMNS), np.int64), *(each.words for each in encoded)]
        children = [np.zeros((0, CHILD_COLUMNS), np.int64), *(each.children for each in encoded)]
        word_starts, child_starts = (np.cumsum(list(map(len, arrays))) for arrays in (words, children))
        places = np.array([place for _, places in placed for place in places], np.int64)
        ranks = np.array([rank for sentence, _ in placed for rank in _linked_ranks(sentence)], np.int64)
        return cls(word_starts, child_starts, np.concatenate(words), np.concatenate(children), places, ranks)

    @classmethod
    def joined(cls, batches: Sequence["Batch"]) -> "Batch":
        starts = (np.cumsum(np.concatenate([[0], *(np.diff(batch[side]) for batch in batches)])) for side in range(2))
        return cls(
            *starts, *(np.concatenate([batch[part] for batch in batches]) for part in range(2, len(cls._fields)))
        )

    def to_bytes(self) -> list[bytes]:
        """Only the words need all 64 bits."""
        return [array.astype(kind).tobytes() for array, kind in zip(self, _STORED_TYPES, strict=True)]

    @classmethod
    def from_bytes(cls, stored: Sequence[bytes]) -> "Batch":
        flat = cls(
            *(np.frombuffer(data, kind).astype(np.int64) for data, kind in zip(stored, _STORED_TYPES, strict=True))
        )
        return flat._replace(
            words=flat.words.reshape(-1, WORD_COLUMNS), children=flat.children.reshape(-1, CHILD_COLUMNS)
        )


_STORED_TYPES = (np.int32, np.int32, np.int64, np.int32, np.int16, np.int16)


def _linked_ranks(sentence: Sentence) -> list[int]:
    spans = target_spans(len(sentence), sentence.links)
    rank_of = {span: rank for rank, span in enumerate(sorted(filter(None, set(spans))))}
    return [rank_of[span] if span else UNRANKED for span in spans]


@compiled
def sentence_of(batch: Batch, index: int) -> tuple[Array, Array, Array]:
    """One sentence's `words`, `children` and `places`."""
    start, end = batch.word_starts[index], batch.word_starts[index + 1]
    children = batch.children[batch.child_starts[index] : batch.child_starts[index + 1]]
    return batch.words[start:end], children, batch.places[start:end]

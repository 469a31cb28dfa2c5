"""Training sentences packed into a few arrays, which is how they wait on disk and travel to workers."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from latticereorder.corpus.constituent_arrays import CHILD
from latticereorder.corpus.reference import UNRANKED, target_spans
from latticereorder.corpus.sentence import Sentence
from latticereorder.rules.kernels.sentence_arrays import WORD, encode
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place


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
        return cls(
            word_starts=_starts([[len(each.words) for each in encoded]]),
            child_starts=_starts([[len(each.children) for each in encoded]]),
            words=_concatenated((each.words for each in encoded), WORD),
            children=_concatenated((each.children for each in encoded), CHILD),
            places=np.array([place for _, places in placed for place in places], np.int64),
            linked_ranks=np.array([rank for sentence, _ in placed for rank in _linked_ranks(sentence)], np.int64),
        )

    @classmethod
    def joined(cls, batches: Sequence["Batch"]) -> "Batch":
        return cls(
            word_starts=_starts(np.diff(batch.word_starts) for batch in batches),
            child_starts=_starts(np.diff(batch.child_starts) for batch in batches),
            words=_concatenated((batch.words for batch in batches), WORD),
            children=_concatenated((batch.children for batch in batches), CHILD),
            places=np.concatenate([batch.places for batch in batches]),
            linked_ranks=np.concatenate([batch.linked_ranks for batch in batches]),
        )

    def to_bytes(self) -> list[bytes]:
        """Only the words need all 64 bits."""
        return [array.view(np.int64).astype(kind).tobytes() for array, kind in zip(self, _STORED_TYPES, strict=True)]

    @classmethod
    def from_bytes(cls, stored: Sequence[bytes]) -> "Batch":
        flat = cls(
            *(np.frombuffer(data, kind).astype(np.int64) for data, kind in zip(stored, _STORED_TYPES, strict=True))
        )
        return flat._replace(words=flat.words.view(WORD), children=flat.children.view(CHILD))


_STORED_TYPES = (np.int32, np.int32, np.int64, np.int32, np.int16, np.int16)


def _starts(sizes: Iterable[Sequence[int] | Array]) -> Array:
    return np.cumsum(np.concatenate([[0], *sizes]), dtype=np.int64)


def _concatenated(arrays: Iterable[Array], dtype: np.dtype) -> Array:
    """NumPy joins records field by field, which is slow."""
    return np.frombuffer(bytearray().join(array.tobytes() for array in arrays), dtype)


def _linked_ranks(sentence: Sentence) -> list[int]:
    spans = target_spans(len(sentence), sentence.links)
    rank_of = {span: rank for rank, span in enumerate(sorted(filter(None, set(spans))))}
    return [rank_of[span] if span else UNRANKED for span in spans]


@compiled_in_place
def sentence_count(batch: Batch) -> int:
    """How many sentences a batch has."""
    return len(batch.word_starts) - 1


@compiled
def sentence_of(batch: Batch, index: int) -> tuple[Array, Array, Array]:
    """One sentence's `words`, `children` and `places`."""
    start, end = batch.word_starts[index], batch.word_starts[index + 1]
    children = batch.children[batch.child_starts[index] : batch.child_starts[index + 1]]
    return batch.words[start:end], children, batch.places[start:end]

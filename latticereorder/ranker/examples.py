"""Training sentences packed into a few arrays, and a sample of them that bounds the ranker's memory and time."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from latticereorder.corpus.sentence import Sentence
from latticereorder.ranker.encoding import encode, encode_targets
from latticereorder.ranker.parameters import Array

#: Longer sentences cost much and are mostly alignment noise.
MAX_TRAINING_WORDS = 150
MAX_TRAINING_PAIRS = 16_000_000


class Examples(NamedTuple):
    #: For each sentence, its number of rows in `words` and `targets`, and in `children`.
    sizes: Array
    words: Array
    targets: Array
    children: Array

    @classmethod
    def of(cls, sentences: Iterable[tuple[Sentence, Sequence[int]]]) -> "Examples":
        """From sentences, each with its words' places in the target order."""
        parts = []
        for sentence, places in sentences:
            if sentence.links and 1 < len(sentence) <= MAX_TRAINING_WORDS:
                words, children = encode(sentence)
                sizes = np.array([[len(words), len(children)]], np.int32)
                parts.append(cls(sizes, words, encode_targets(sentence, places), children))
        return cls.joined(parts)

    @classmethod
    def joined(cls, parts: Sequence["Examples"]) -> "Examples":
        empty = cls(*(np.zeros((0, columns), np.int32) for columns in _COLUMNS))
        return cls(*(np.concatenate(arrays) for arrays in zip(empty, *parts, strict=True)))

    @classmethod
    def from_bytes(cls, stored: Sequence[bytes]) -> "Examples":
        return cls(*(np.frombuffer(data, np.int32).reshape(-1, n) for data, n in zip(stored, _COLUMNS, strict=True)))

    def to_bytes(self) -> list[bytes]:
        return [array.tobytes() for array in self]

    @property
    def pairs(self) -> int:
        lengths = self.sizes[:, 0].astype(np.int64)
        return int((lengths * (lengths + 1) // 2).sum())

    def chosen(self, mask: Array) -> "Examples":
        of_words, of_children = (np.repeat(mask, self.sizes[:, column]) for column in (0, 1))
        return Examples(self.sizes[mask], self.words[of_words], self.targets[of_words], self.children[of_children])


_COLUMNS = (2, 5, 2, 8)


def bounded_sample(parts: Iterable[Examples], total_pairs: int, seed: int) -> Examples:
    random = np.random.default_rng(seed)
    rate = MAX_TRAINING_PAIRS / max(total_pairs, 1)
    return Examples.joined([part.chosen(random.random(len(part.sizes)) < rate) for part in parts])

"""Words as numbers."""

from collections.abc import Iterable, Sequence

import numpy as np

from latticereorder.corpus.files import split_tokens
from latticereorder.runtime.compiled import Array

#: Separates the fields of a table. No word can be it, since bars are escaped.
BARS = "|||"
FIELDS = f" {BARS} "
#: The number that ends a phrase, and fills its row.
END = 0


class WordNumbers(dict[str, int]):
    """Numbers words as they are first looked up."""

    def __init__(self) -> None:
        super().__init__({BARS: END})

    def __missing__(self, word: str) -> int:
        self[word] = len(self)
        return self[word]

    def numbers(self, words: Iterable[str]) -> Array:
        """Each word's number."""
        return np.fromiter(map(self.__getitem__, words), np.int32)

    def phrases(self, phrases: Sequence[str]) -> Array:
        """The words of all the phrases in one row, each phrase followed by `END`."""
        return self.numbers(split_tokens(FIELDS.join([*phrases, ""])[:-1]))

    def one_word_phrases(self, words: Sequence[str]) -> Array:
        """Like `phrases`, but a word stays one even if it holds a blank."""
        return np.column_stack([self.numbers(words), np.full(len(words), END, np.int32)]).ravel()


def ranks_of(texts: Sequence[str]) -> Array:
    """Where each text stands in sorted order."""
    ranks = np.empty(len(texts), np.int32)
    ranks[sorted(range(len(texts)), key=texts.__getitem__)] = np.arange(len(texts))
    return ranks

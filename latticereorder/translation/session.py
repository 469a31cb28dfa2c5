"""What both decoders return."""

from collections.abc import Iterator, Sequence
from typing import NamedTuple, Protocol

import numpy as np

from latticereorder.corpus.sentence import Order
from latticereorder.runtime.compiled import Array
from latticereorder.translation.moses.ini import Weights
from latticereorder.translation.vocabulary import END


class Decoded(NamedTuple):
    """One sentence's translations, best first."""

    #: The words of all in one row, each translation followed by `END`. They number the session's `spellings`.
    words: Array
    #: By translation and by the session's `columns`.
    features: Array
    scores: Array
    #: The path of the best, where it was asked for.
    order: Order | None

    def texts(self, spellings: Sequence[str]) -> list[str]:
        """The translations, still escaped."""
        translations = np.split(self.words, np.flatnonzero(self.words == END) + 1)[:-1]
        return [" ".join([spellings[word] for word in words[:-1].tolist()]) for words in translations]


class Session(Protocol):
    """A decoder with its models and its input, ready to translate that under any weights."""

    @property
    def spellings(self) -> Sequence[str]:
        """The target words by their numbers. The list may grow, and a word may stand in it only once."""

    @property
    def columns(self) -> dict[str, slice]:
        """Where each feature's values stand, by its name."""

    def __len__(self) -> int:
        """The number of sentences."""

    def translate(self, weights: Weights, n_best: int | None = None, paths: bool = False) -> Iterator[Decoded]:
        """For each sentence, up to `n_best` distinct translations with their features; with None, the best's words."""

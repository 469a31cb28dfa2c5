"""The links that are written for each pair, with their weights and the pair's score."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from latticereorder.alignment.relink import LinkCandidates
from latticereorder.corpus.sentence import Link
from latticereorder.runtime.compiled import Array

#: More digits would only be noise in the output.
_DIGITS = 4
_CHOSEN = np.dtype([("source", np.int32), ("target", np.int32), ("weight", np.float64)])


class ScoredLinks(NamedTuple):
    """Of one pair. The links are sorted."""

    links: tuple[Link, ...]
    weights: tuple[float, ...]
    score: float


class ChosenLinks(NamedTuple):
    """The `ScoredLinks` of a batch, as bytes, which travel and wait on disk cheaply."""

    #: `_CHOSEN` rows, of which pair k has those from `starts[k]` up to `starts[k + 1]`.
    rows: bytes
    starts: list[int]
    scores: list[float]

    @classmethod
    def of(cls, candidates: LinkCandidates, is_chosen: Array, weights: Array) -> "ChosenLinks":
        """The chosen ones of the candidates."""
        rows = np.empty(np.count_nonzero(is_chosen), _CHOSEN)
        rows["source"] = candidates.rows["source"][is_chosen]
        rows["target"] = candidates.rows["target"][is_chosen]
        rows["weight"] = weights[is_chosen].astype(float).round(_DIGITS)
        starts = np.concatenate([[0], is_chosen.cumsum()])[candidates.starts]
        return cls(rows.tobytes(), starts.tolist(), candidates.scores.round(_DIGITS).tolist())

    def pair(self, number: int) -> ScoredLinks:
        """Those of one pair of the batch."""
        rows = np.frombuffer(self.rows, _CHOSEN)[self.starts[number] : self.starts[number + 1]]
        links = tuple(zip(rows["source"].tolist(), rows["target"].tolist(), strict=True))
        return ScoredLinks(links, tuple(rows["weight"].tolist()), self.scores[number])

    def pairs(self) -> Iterator[ScoredLinks]:
        """Those of each pair in turn."""
        return map(self.pair, range(len(self.scores)))

"""What the ranker's searches need to know of walls and zones."""

from collections.abc import Sequence

import numpy as np

from latticereorder.corpus.constraints import Constraints
from latticereorder.ranker.scores import AHEAD, FOLLOW, SWAP
from latticereorder.runtime.compiled import Array

#: For `Constraints.blocking` and `Constraints.segments`, where a sentence has no constraints.
NO_BLOCKING, NO_SEGMENTS = np.zeros((0, 0), np.float32), (np.zeros(0, np.int64), np.zeros(0, np.int64))
#: The log-odds that a tag is linked.
_UNLINKED = -20


def swaps_of_zones(swaps: Array, constraints: Constraints) -> Array:
    """The same expected inversions for every allowed order, up to a constant, but met as early as they are decided.

    Reading an opening mark decides how all words of its zone stand to those outside, so the mark takes over their
    preferences. Pairs whose order is fixed have none. Without this, a beam would see a zone's cost too late.
    """
    margins = swaps - np.float32(0.5)
    for start, end in reversed(constraints.zones):
        incoming, outgoing = margins[:start, start:end].sum(1), margins[start:end, end:].sum(0)
        margins[:start, start:end] = margins[start:end, end - 1 :] = margins[start, start:end] = 0
        margins[:start, start], margins[start, end:] = incoming, outgoing
    for wall in constraints.walls:
        start, end = constraints.around(wall)
        margins[start:wall, wall:end] = 0
    return margins + np.float32(0.5)


def paired_tags(words: Sequence[str], constraints: Constraints | None) -> tuple[list[int], list[int]]:
    """The positions of the tags that open a zone with something in it, and of those that close one."""
    zones = constraints.zones if constraints else ()
    tagged = [(start, end - 1) for start, end in zones if end - start > 2 and words[end - 1].startswith("</")]
    return [start for start, _ in tagged], [last for _, last in tagged]


def scores_with_tags(scores: Array, opening: Sequence[int], closing: Sequence[int]) -> Array:
    """From the scores of a sentence without its markup, those of the sentence with it. The positions are in that.

    A tag is an unlinked word that goes as the word on its inner side does.
    """
    tags = [*opening, *closing]
    is_word = np.ones(scores.shape[1] + len(tags), bool)
    is_word[tags] = False
    previous = (is_word.cumsum() - 1).clip(0)
    inner = previous.copy()
    inner[opening] = is_word.cumsum()[opening]
    full = np.ascontiguousarray(scores[:, inner][:, :, inner])
    full[SWAP, tags, tags] = _UNLINKED
    full[FOLLOW, opening] = scores[FOLLOW, previous[opening]][:, inner]  # What follows it is not yet the inner word.
    full[AHEAD][:, tags] = full[AHEAD, opening, np.flatnonzero(is_word)[inner[opening]]] = 0
    return full

"""Sentence pairs and their links as arrays, a batch at a time."""

from collections.abc import Iterator
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from latticereorder.runtime.compiled import Array, inlined

#: The forms under which a word is counted, most specific first: all of it, and its first or (-) last so many letters.
CUTS = (1000, 5, -4, 3, -2)
FORMS, STEM = len(CUTS), 1
#: The last class is the sentence's edge, and the one before it holds the rare tags.
CLASSES = 64
#: The two sides of a pair.
SOURCE, TARGET = 0, 1

#: A token has the hash of each of its forms. Each pair of neighbouring letters sets one bit of its `letter_pairs`.
TOKEN = np.dtype(
    [("forms", np.int64, FORMS), ("is_punctuation", np.int64), ("letter_pairs", np.int64, 2), ("word_class", np.int64)]
)
LINK = np.dtype([("source", np.int32), ("target", np.int32), ("weight", np.float32)])
#: Where a pair's rows start in each array of its batch.
START = np.dtype([("source", np.int64), ("target", np.int64), ("links", np.int64)])


class CodedPair(NamedTuple):
    """One sentence pair: a `TOKEN` for each word, and a `LINK` for each link."""

    source: Array
    target: Array
    links: Array


class PairBatch(NamedTuple):
    """The rows of many pairs, end to end. Pair k has those from `starts[k]` up to `starts[k + 1]`."""

    source: Array
    target: Array
    links: Array
    starts: Array

    def pairs(self) -> Iterator[CodedPair]:
        """Each pair's rows."""
        for starts, ends in pairwise(self.starts.tolist()):
            yield CodedPair(*(rows[start:end] for rows, start, end in zip(self[:3], starts, ends, strict=True)))


#: A batch as it waits on disk and travels to workers: the distinct rows and each token's row, and then the links.
PackedLinks = tuple[bytes, bytes]
Packed = tuple[list[bytes], PackedLinks]


@inlined
def link_ends(link: Any, side: int) -> tuple[int, int]:
    """A `LINK`'s position on this `side`, and its position on the other."""
    if side == SOURCE:
        return link["source"], link["target"]
    return link["target"], link["source"]


@inlined
def set_link(link: Any, source: int, target: int, weight: float | np.float32) -> None:
    """Fills a `LINK`."""
    link["source"] = source
    link["target"] = target
    link["weight"] = weight


def packed_links(links: Array, starts: Array) -> PackedLinks:
    """The last two arrays of a batch, as bytes. Rows of `links` that no pair uses are left out."""
    return links[: starts[-1]["links"]].tobytes(), starts.tobytes()


def unpacked_links(packed: PackedLinks) -> tuple[Array, Array]:
    """Copies, since read-only arrays would be compiled for a second time."""
    return np.frombuffer(bytearray(packed[0]), LINK), np.frombuffer(bytearray(packed[1]), START)


def unpacked(packed: Packed) -> PairBatch:
    """The batch that a `Coder` packed."""
    tokens, links = packed
    source, target = (
        np.frombuffer(rows, TOKEN).take(np.frombuffer(numbers, np.int32)) for rows, numbers in (tokens[:2], tokens[2:4])
    )
    for tags in tokens[4:]:  # Unlike an induced class, a tag is not the same wherever its word stands.
        source["word_class"] = np.frombuffer(tags, np.uint8)
    return PairBatch(source, target, *unpacked_links(links))

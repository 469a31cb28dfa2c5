"""A sentence as integer arrays, which is all that the compiled code sees."""

from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple
from zlib import crc32

import numpy as np

from latticereorder.corpus.reference import UNRANKED, target_spans
from latticereorder.corpus.sentence import NO_TAG, Sentence
from latticereorder.ranker.parameters import Array

# Columns of `Encoded.words`.
WORD, SUFFIX, SHAPE, TAG, UNIVERSAL_TAG = range(5)
# Columns of `Encoded.children`. ELDEST is the row of the constituent's first child.
ELDEST, SIBLINGS, START, END, LABEL, HEAD_WORD, PARENT_LABEL, HEAD_CHILD = range(8)
# Columns of the training targets.
PLACE, LINKED_RANK = range(2)


class Encoded(NamedTuple):
    words: Array
    #: One row for each child of each constituent, children before their parents.
    children: Array


@lru_cache(maxsize=2**16)
def _symbol(text: str) -> int:
    """A number that is the same in every process, so no vocabulary has to be stored or shared."""
    return crc32(text.encode()) >> 1


UNTAGGED = _symbol(NO_TAG)


@lru_cache(maxsize=2**17)
def _word_symbols(word: str) -> tuple[int, int, int]:
    lower = word.lower()
    shape = 1 + word[:1].isupper() + 2 * word[:1].isdigit() + 4 * (not word[:1].isalnum())
    return crc32(lower.encode()) >> 1, _symbol(lower[-3:] if lower.isascii() else lower[-2:]), shape


def encode(sentence: Sentence) -> Encoded:
    columns = (sentence.words, sentence.tags_or_blanks, sentence.universal_tags or (NO_TAG,) * len(sentence))
    words = [(*_word_symbols(word), _symbol(tag), _symbol(other)) for word, tag, other in zip(*columns, strict=True)]
    children: list[tuple[int, ...]] = []
    for label, labels, bounds, heads, head in sentence.tree:
        eldest, parent = len(children), _symbol(label)
        for index, name in enumerate(labels):
            start, end = bounds[index : index + 2]
            children.append((eldest, len(labels), start, end, _symbol(name), heads[index], parent, head))
    return Encoded(np.array(words, np.int32).reshape(-1, 5), np.array(children, np.int32).reshape(-1, 8))


def encode_targets(sentence: Sentence, places: Sequence[int]) -> Array:
    """Each word's place in the oracle order, and its rank among the linked words alone."""
    spans = target_spans(len(sentence), sentence.links)
    rank_of = {span: rank for rank, span in enumerate(sorted({span for span in spans if span is not None}))}
    linked_ranks = [UNRANKED if span is None else rank_of[span] for span in spans]
    return np.array(list(zip(places, linked_ranks, strict=True)), np.int32)

"""A sentence as integer arrays, which is all that the compiled code of the rules and the ranker sees."""

import struct
from collections.abc import Callable, Sequence
from hashlib import blake2b
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np

from latticereorder.corpus.sentence import NO_TAG, Sentence
from latticereorder.runtime.compiled import Array, compiled

# Columns of `Encoded.words`. WORD is the lower-cased word, and FORM the word as it stands.
WORD, SUFFIX, SHAPE, TAG, UNIVERSAL_TAG, FORM = range(6)
# Columns of `Encoded.children`. ELDEST is the row of the constituent's first child.
ELDEST, SIBLINGS, START, END, LABEL, HEAD_WORD, PARENT_LABEL, HEAD_CHILD = range(8)
WORD_COLUMNS, CHILD_COLUMNS = FORM + 1, HEAD_CHILD + 1
#: Is set in the symbol of a word form, and in no tag's.
FORM_BIT = 2**62
_REMEMBERED = 2**18


class Encoded(NamedTuple):
    words: Array
    #: One row for each child of each constituent, children before their parents.
    children: Array


def label_symbol(text: str) -> int:
    """A number for a tag or label that is the same in every process, so no vocabulary has to be stored or shared."""
    return crc32(text.encode()) >> 1


def form_symbol(word: str) -> int:
    """The same for a word. It is wider, as rules must not confuse any two of a million words."""
    return int.from_bytes(blake2b(word.encode(), digest_size=7).digest(), "little") | FORM_BIT


UNTAGGED, _ROOT = label_symbol(NO_TAG), label_symbol("ROOT")


class Memo(dict[str, Any]):
    """A bounded cache whose hits cost one dictionary lookup."""

    def __init__(self, function: Callable[[str], Any]) -> None:
        self._function = function

    def __missing__(self, key: str) -> Any:
        if len(self) >= _REMEMBERED:
            self.clear()
        return self.setdefault(key, self._function(key))


def _packed_word(word: str) -> bytes:
    lower = word.lower()
    shape = 1 + word[:1].isupper() + 2 * word[:1].isdigit() + 4 * (not word[:1].isalnum())
    suffix = lower[-3:] if lower.isascii() else lower[-2:]
    return struct.pack("4q", label_symbol(lower), label_symbol(suffix), shape, form_symbol(word))


_word_bytes = Memo(_packed_word).__getitem__
_label_bytes = Memo(lambda label: struct.pack("q", label_symbol(label))).__getitem__


def encode(sentence: Sentence) -> Encoded:
    blanks = (NO_TAG,) * len(sentence)
    labels = (*(sentence.tags or blanks), *(sentence.universal_tags or blanks), *(sentence.relations or blanks))
    heads = sentence.heads or ()
    packed = b"".join(
        [*map(_word_bytes, sentence.words), *map(_label_bytes, labels), struct.pack(f"{len(heads)}q", *heads)]
    )
    words, children = _unpacked(np.frombuffer(packed, np.int64), len(sentence))
    return Encoded(words, _bracketed_children(sentence) if sentence.heads is None and sentence.brackets else children)


def _bracketed_children(sentence: Sentence) -> Array:
    rows: list[Sequence[int]] = []
    for label, labels, bounds, heads, head in sentence.tree:
        eldest, parent = len(rows), label_symbol(label)
        for index, name in enumerate(labels):
            rows.append(
                (eldest, len(labels), *bounds[index : index + 2], label_symbol(name), heads[index], parent, head)
            )
    return np.array(rows, np.int64)


@compiled
def _unpacked(packed: Array, length: int) -> tuple[Array, Array]:
    """Makes `words` and `children` from four numbers a word, then all tags, universal tags, relations and heads."""
    words = np.empty((length, WORD_COLUMNS), np.int64)
    for at in range(length):
        words[at, WORD], words[at, SUFFIX], words[at, SHAPE] = packed[4 * at], packed[4 * at + 1], packed[4 * at + 2]
        words[at, FORM] = packed[4 * at + 3]
        words[at, TAG], words[at, UNIVERSAL_TAG] = packed[4 * length + at], packed[5 * length + at]
    return words, _dependency_children(words, packed[6 * length : 7 * length], packed[7 * length :])


@compiled
def _bottom_up(heads: Array) -> Array:
    """Lists the words, each before its head, and then -1 for the root. `heads` has shape (words,)."""
    length = len(heads)
    listed, count = np.full(length + 1, -1, np.int64), 1
    for done in range(length + 1):
        for word in range(length if done < count else 0):
            if heads[word] == listed[length - done]:
                listed[length - count] = word
                count += 1
    return listed[length + 1 - count :]


@compiled
def _dependency_children(words: Array, relations: Array, heads: Array) -> Array:
    """The rows of the constituents that `corpus.tree.dependency_tree` gives. `heads` is empty without a parse."""
    length, count = len(heads), 0
    children = np.empty((2 * length, CHILD_COLUMNS), np.int64)
    # Finished stretches, by first word: their end, their head word, and the word that they wait to hang from.
    ends, tops, waits_for = np.arange(1, length + 1), np.arange(length), np.full(length, -2, np.int64)
    starts = np.arange(-1, length)  # By end.
    for word in _bottom_up(heads):
        first, last = (word, word + 1) if word >= 0 else (0, 0)
        while first > 0 and waits_for[starts[first]] == word:
            first = starts[first]
        while last < length and waits_for[last] == word:
            last = ends[last]
        eldest, head_child, at = count, -1, first
        parent = words[word, TAG] if word >= 0 else _ROOT
        while at < last and ends[first] < last:
            top, row = tops[at], children[count]
            label = words[top, TAG] if top == word or relations[top] == UNTAGGED else relations[top]
            row[ELDEST], row[START], row[END], row[LABEL] = eldest, at, ends[at], label
            row[HEAD_WORD], row[PARENT_LABEL] = top, parent
            head_child = count - eldest if top == word else head_child
            waits_for[at], at, count = -2, ends[at], count + 1
        for child in range(eldest, count):
            children[child, SIBLINGS], children[child, HEAD_CHILD] = count - eldest, head_child
        if word >= 0:
            ends[first], starts[last], tops[first], waits_for[first] = last, first, word, word
            for at in range(length):  # What a crossing arc cuts off is lifted.
                waits_for[at] = heads[word] if waits_for[at] == word else waits_for[at]
    return children[:count]

"""A sentence as integer arrays, which is all that the compiled code of the rules and the ranker sees."""

import struct
from collections.abc import Callable
from hashlib import blake2b
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np

from latticereorder.corpus.constituent_arrays import CHILD, dependency_children
from latticereorder.corpus.sentence import NO_TAG, Sentence
from latticereorder.corpus.spelling import normal_form
from latticereorder.corpus.tree import ROOT_LABEL
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place, int64

#: A word, in its normal form. Each field but `shape` is the symbol of a string.
WORD = np.dtype(
    [
        ("lower", np.int64),  # The word in lower case.
        ("suffix", np.int64),
        ("shape", np.int64),  # From PUNCTUATION_SHAPE on, it starts with neither a letter nor a digit.
        ("form", np.int64),  # The word with its capitals.
        ("tag", np.int64),
        ("universal_tag", np.int64),
    ],
    align=True,
)
PUNCTUATION_SHAPE = 5
#: The symbols of the pattern items that are neither tags nor words.
GAP_SYMBOL, START_SYMBOL, END_SYMBOL = -1, -2, -3
#: Is set in the symbol of a word form, and in no tag's.
FORM_BIT = 2**62
_REMEMBERED = 2**18


class Encoded(NamedTuple):
    """A WORD for each word, and a CHILD for each child of each constituent."""

    words: Array
    children: Array


def label_symbol(text: str) -> int:
    """A number for a tag or label that is the same in every process, so no vocabulary has to be stored or shared."""
    return crc32(text.encode()) >> 1


def form_symbol(word: str) -> int:
    """The same for a word. It is wider, as rules must not confuse any two of a million words."""
    return int.from_bytes(blake2b(normal_form(word).encode(), digest_size=7).digest(), "little") | FORM_BIT


UNTAGGED, _ROOT = label_symbol(NO_TAG), label_symbol(ROOT_LABEL)


class Memo(dict[Any, Any]):
    """A bounded cache whose hits cost one dictionary lookup."""

    def __init__(self, function: Callable[[Any], Any]) -> None:
        self._function = function

    def __missing__(self, key: Any) -> Any:
        if len(self) >= _REMEMBERED:
            self.clear()
        return self.setdefault(key, self._function(key))


def _shape(initial: str) -> int:
    shape = 1 if initial.isalnum() else PUNCTUATION_SHAPE
    if initial.isupper():
        shape += 1
    if initial.isdigit():
        shape += 2
    return shape


def _packed_word(word: str) -> bytes:
    word = normal_form(word)
    lower = word.lower()
    suffix = lower[-3:] if lower.isascii() else lower[-2:]
    return struct.pack("4q", label_symbol(lower), label_symbol(suffix), _shape(word[:1]), form_symbol(word))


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
    rows: list[tuple[int, ...]] = []
    for label, labels, bounds, heads, head in sentence.tree:
        eldest, parent = len(rows), label_symbol(label)
        for index, name in enumerate(labels):
            start, end = bounds[index : index + 2]
            rows.append((eldest, len(labels), start, end, label_symbol(name), heads[index], parent, head))
    return np.array(rows, CHILD)


@compiled
def _unpacked(packed: Array, length: int) -> tuple[Array, Array]:
    """Makes `words` and `children` from four numbers a word, then all tags, universal tags, relations and heads."""
    tags, universal_tags = packed[4 * length : 5 * length], packed[5 * length : 6 * length]
    relations, heads = packed[6 * length : 7 * length], packed[7 * length :]
    words = np.empty(length, WORD)
    for at in range(length):
        word = words[at]
        word["lower"], word["suffix"], word["shape"], word["form"] = packed[4 * at : 4 * at + 4]
        word["tag"], word["universal_tag"] = tags[at], universal_tags[at]
    return words, dependency_children(heads, tags, relations, int64(UNTAGGED), int64(_ROOT))


@compiled_in_place
def has_tags(words: Array) -> bool:
    """Whether any of the WORDs has a tag."""
    for word in words:  # noqa: SIM110 (Numba compiles no generator expression)
        if word["tag"] != UNTAGGED:
            return True
    return False


@compiled
def with_edges(symbols: Array) -> Array:
    """The symbols of a sentence's words or tags as pattern items, between those of its two edges."""
    items = np.empty(len(symbols) + 2, np.int64)
    items[0], items[-1] = START_SYMBOL, END_SYMBOL
    for at, symbol in enumerate(symbols):
        items[at + 1] = symbol
    return items

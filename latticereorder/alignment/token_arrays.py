"""Sentence pairs and their links as arrays, a batch at a time."""

import hashlib
import unicodedata
import zlib
from collections import Counter
from collections.abc import Iterator, Sequence
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from latticereorder.corpus.annotation.class_induction import induce_classes
from latticereorder.corpus.sentence import Sentence
from latticereorder.runtime.compiled import Array

#: The forms under which a word is counted, most specific first: all of it, and its first or (-) last so many letters.
_CUTS = (1000, 5, -4, 3, -2)
FORMS = len(_CUTS)
#: A token's columns after the hashes of its forms. Its letter pairs are the set bits of two columns.
IS_PUNCTUATION, LETTER_PAIRS, CLASS = FORMS, FORMS + 1, FORMS + 3
#: The last class is the sentence's edge, and the one before it holds the rare tags.
CLASSES = 64
_INDUCED_CLASSES, _BITS = 48, 62
#: A link's columns. Its weight is how much it counts as evidence, and its score how much it deserves to be written.
SOURCE, TARGET, WEIGHT, SCORE = range(4)


class Pair(NamedTuple):
    """One sentence pair: a row for each token and for each link."""

    source: Array
    target: Array
    links: Array


class Batch(NamedTuple):
    """Sentence k has the rows from `starts[k]` to `starts[k + 1]` of each array, in the columns of `starts`."""

    source: Array
    target: Array
    links: Array
    starts: Array

    def pairs(self) -> Iterator[Pair]:
        """Each sentence's rows."""
        for starts, ends in pairwise(self.starts.tolist()):
            yield Pair(*(rows[start:end] for rows, start, end in zip(self[:3], starts, ends, strict=True)))

    def reordered(self, orders: Sequence[Sequence[int]]) -> "Batch":
        """The batch with each source sentence in its order, and the links renumbered."""
        firsts = self.starts[:, 0]
        offsets = np.repeat(firsts[:-1], np.diff(firsts))
        rows = offsets + np.array([position for order in orders for position in order], np.int64)
        new_positions = np.empty_like(rows)
        new_positions[rows] = np.arange(len(rows)) - offsets
        links = self.links.copy()
        linked_rows = np.repeat(firsts[:-1], np.diff(self.starts[:, 2])) + links[:, SOURCE].astype(np.int64)
        links[:, SOURCE] = new_positions[linked_rows]
        return self._replace(source=self.source[rows], links=links)


class Coder:
    """Codes sentences with the commonest tags of a sample as source classes, and with induced target classes."""

    def __init__(self, sample: Sequence[Sentence]) -> None:
        tags = Counter(tag for sentence in sample for tag in sentence.tags_or_blanks)
        self._tag_classes = {tag: number for number, (tag, _) in enumerate(tags.most_common(CLASSES - 2))}
        self._word_classes = induce_classes(lambda: (sentence.target or () for sentence in sample), _INDUCED_CLASSES)
        self._columns = lru_cache(1 << 17)(_word_columns)

    def __call__(self, sentences: Sequence[Sentence]) -> Batch:
        tags = [self._tag_classes.get(tag, CLASSES - 2) for each in sentences for tag in each.tags_or_blanks]
        source = self._tokens([word for each in sentences for word in each.words], "source", tags)
        targets = [word for each in sentences for word in each.target or ()]
        target = self._tokens(targets, "target", [int(self._word_classes[word][1:]) for word in targets])
        links = np.array([(*link, 1, 1) for each in sentences for link in each.links], float).reshape(-1, 4)
        sizes = [(len(each), len(each.target or ()), len(each.links)) for each in sentences]
        return Batch(source, target, links, np.cumsum([(0, 0, 0), *sizes], axis=0, dtype=np.int64))

    def _tokens(self, words: Sequence[str], side: str, classes: Sequence[int]) -> Array:
        columns = np.frombuffer(b"".join([self._columns(word, side) for word in words]), np.int64)
        return np.column_stack([columns.reshape(-1, CLASS), np.array(classes, np.int64)])


def _word_columns(word: str, side: str) -> bytes:
    word = word.lower()
    # A Chinese character or a kana says about as much as two letters.
    width = 2 if unicodedata.east_asian_width(word[0]) in "WF" else 1
    forms = [word[: cut // width] if cut > 0 else word[cut // width :] for cut in _CUTS]
    hashes = [_hash(f"{side} {cut} {form}") for cut, form in zip(_CUTS, forms, strict=True)]
    letters = [letter for letter in unicodedata.normalize("NFKD", word) if not unicodedata.combining(letter)]
    bits = sum({1 << zlib.crc32(ascii(pair).encode()) % (2 * _BITS - 1) for pair in pairwise([" ", *letters, " "])})
    is_punctuation = not any(map(str.isalnum, word))
    return np.array([*hashes, is_punctuation, *divmod(bits, 1 << _BITS)], np.int64).tobytes()


def _hash(text: str) -> int:
    digest = hashlib.blake2b(text.encode(errors="surrogatepass"), digest_size=8).digest()
    return int.from_bytes(digest, "little", signed=True)

"""Sentence pairs and their links as arrays, a batch at a time."""

import struct
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from itertools import chain, pairwise, repeat
from typing import NamedTuple
from zlib import crc32

import numpy as np

from latticereorder.corpus.annotation.word_classes import WordClasses
from latticereorder.corpus.sentence import Sentence
from latticereorder.limits import MAX_ALIGNED_WORDS
from latticereorder.runtime.compiled import Array

#: The forms under which a word is counted, most specific first: all of it, and its first or (-) last so many letters.
_CUTS = (1000, 5, -4, 3, -2)
FORMS, STEM = len(_CUTS), 1
#: A token's columns after the hashes of its forms. Its letter pairs are the set bits of two columns.
IS_PUNCTUATION, LETTER_PAIRS, CLASS = FORMS, FORMS + 1, FORMS + 3
#: The last class is the sentence's edge, and the one before it holds the rare tags.
CLASSES = 64
TARGET_CLASSES, _BITS = 48, 62
#: A link's columns.
SOURCE, TARGET, WEIGHT = range(LINK_COLUMNS := 3)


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


#: A batch as it waits on disk and travels to workers: the distinct rows and each token's row, and then the links.
PackedLinks = tuple[bytes, bytes]
Packed = tuple[list[bytes], PackedLinks]


def packed_links(links: Array, starts: Array) -> PackedLinks:
    """The last two arrays of a batch, as bytes."""
    return links.tobytes(), starts.tobytes()


def unpacked_links(packed: PackedLinks) -> tuple[Array, Array]:
    """Copies, since read-only arrays would be compiled for a second time."""
    links, starts = np.frombuffer(packed[0], np.float32), np.frombuffer(packed[1], np.int64)
    return links.reshape(-1, LINK_COLUMNS).copy(), starts.reshape(-1, 3).copy()


def unpacked(packed: Packed) -> Batch:
    """The batch that a `Coder` packed."""
    tokens, links = packed
    source, target = (
        np.frombuffer(rows, np.int64).reshape(-1, CLASS + 1).take(np.frombuffer(numbers, np.int32), axis=0)
        for rows, numbers in (tokens[:2], tokens[2:4])
    )
    for tags in tokens[4:]:  # Unlike an induced class, a tag is not the same wherever its word stands.
        source[:, CLASS] = np.frombuffer(tags, np.uint8)
    return Batch(source, target, *unpacked_links(links))


class Coder:
    """Codes sentences. A source word's class is its place in `tags`, by `source_classes` or else by its own tag."""

    def __init__(self, tags: Sequence[str], source_classes: WordClasses | None, target_classes: WordClasses) -> None:
        self.tags, self.source_classes, self.target_classes = tags, source_classes, target_classes
        self._tag_numbers = {tag: number for number, tag in enumerate(tags)}
        self._rows = [lru_cache(1 << 17)(partial(self._row, side)) for side in (SOURCE, TARGET)]

    def __reduce__(self) -> tuple[type, tuple[object, ...]]:
        return Coder, (self.tags, self.source_classes, self.target_classes)

    def __call__(self, sentences: Sequence[Sentence]) -> Packed:
        """A pair that cannot be aligned is coded as an empty one."""
        pairs = [each if _is_alignable(each) else Sentence(()) for each in sentences]
        tokens = []
        for row, lines in zip(
            self._rows, ([each.words for each in pairs], [each.target or () for each in pairs]), strict=True
        ):
            words = list(chain.from_iterable(lines))
            numbers = {word: number for number, word in enumerate(dict.fromkeys(words))}
            tokens += [b"".join(map(row, numbers)), np.fromiter(map(numbers.get, words), np.int32).tobytes()]
        if self.source_classes is None:
            tags = chain.from_iterable(each.tags_or_blanks for each in pairs)
            tokens.append(bytes(map(self._tag_numbers.get, tags, repeat(CLASSES - 2))))
        links = np.array([(*link, 1) for each in pairs for link in each.links], np.float32)
        sizes = [(len(each), len(each.target or ()), len(each.links)) for each in pairs]
        return tokens, packed_links(links, np.cumsum([(0, 0, 0), *sizes], axis=0, dtype=np.int64))

    def _row(self, side: int, word: str) -> bytes:
        """A word's columns. Stored tables hold these hashes, so they must not change within a version of that file."""
        lower = word.lower()
        # A Chinese character or a kana says about as much as two letters.
        width = 2 if unicodedata.east_asian_width(lower[0]) in "WF" else 1
        forms = [lower[: cut // width] if cut > 0 else lower[cut // width :] for cut in _CUTS]
        kinds = enumerate(forms, 1 + side * FORMS)
        hashes = [crc32(form.encode(errors="surrogatepass"), kind) << 7 | kind for kind, form in kinds]
        if not lower.isascii():
            lower = "".join(each for each in unicodedata.normalize("NFKD", lower) if not unicodedata.combining(each))
        bits = 0
        for first, second in pairwise(map(ord, f" {lower} ")):
            bits |= 1 << ((first * 1009 + second) * 0x9E3779B1 >> 12) % (2 * _BITS - 1)
        if side == TARGET:
            word_class = int(self.target_classes[word][1:])
        else:
            word_class = self._tag_numbers.get(self.source_classes[word], CLASSES - 2) if self.source_classes else 0
        is_punctuation = not any(map(str.isalnum, word))
        return struct.pack(f"{CLASS + 1}q", *hashes, is_punctuation, *divmod(bits, 1 << _BITS), word_class)


def _is_alignable(sentence: Sentence) -> bool:
    """Whether both sides have words, and neither too many."""
    lengths = len(sentence), len(sentence.target or ())
    return min(lengths) > 0 and max(lengths) <= MAX_ALIGNED_WORDS and not sentence.is_placeholder

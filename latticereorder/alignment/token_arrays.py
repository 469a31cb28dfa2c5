"""Sentence pairs and their links as arrays, a batch at a time."""

import struct
import unicodedata
from collections.abc import Iterator, Sequence
from functools import lru_cache, partial
from itertools import chain, pairwise, repeat
from typing import Any, NamedTuple
from zlib import crc32

import numpy as np

from latticereorder.corpus.annotation.word_classes import WordClasses
from latticereorder.corpus.sentence import Sentence
from latticereorder.limits import MAX_ALIGNED_WORDS
from latticereorder.runtime.compiled import Array, inlined

#: The forms under which a word is counted, most specific first: all of it, and its first or (-) last so many letters.
_CUTS = (1000, 5, -4, 3, -2)
FORMS, STEM = len(_CUTS), 1
#: The last class is the sentence's edge, and the one before it holds the rare tags.
CLASSES = 64
TARGET_CLASSES = 48
_RARE_TAG = CLASSES - 2
#: The two sides of a pair.
SOURCE, TARGET = 0, 1
#: Of each of the two sets of letter pairs.
_BITS = 62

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
            tokens.append(bytes(map(self._tag_numbers.get, tags, repeat(_RARE_TAG))))
        links = np.array([(*link, 1) for each in pairs for link in each.links], LINK)
        sizes = [(len(each), len(each.target or ()), len(each.links)) for each in pairs]
        return tokens, packed_links(links, np.cumsum([(0, 0, 0), *sizes], axis=0, dtype=np.int64).view(START)[:, 0])

    def _row(self, side: int, word: str) -> bytes:
        """A word's `TOKEN`. Stored tables hold these hashes, so they must not change within a version of that file."""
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
            word_class = self._tag_numbers.get(self.source_classes[word], _RARE_TAG) if self.source_classes else 0
        is_punctuation = not any(map(str.isalnum, word))
        return struct.pack(f"{TOKEN.itemsize // 8}q", *hashes, is_punctuation, *divmod(bits, 1 << _BITS), word_class)


def _is_alignable(sentence: Sentence) -> bool:
    """Whether both sides have words, and neither too many."""
    lengths = len(sentence), len(sentence.target or ())
    return min(lengths) > 0 and max(lengths) <= MAX_ALIGNED_WORDS and not sentence.is_placeholder

"""Turns sentence pairs into the aligner's arrays: each word's forms, letter pairs and class."""

import unicodedata
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, fields
from functools import cached_property
from itertools import chain, filterfalse, repeat
from typing import Any, cast
from zlib import crc32

import numpy as np

from latticereorder.alignment.token_arrays import (
    CLASSES,
    CUTS,
    FORMS,
    LINK,
    START,
    TARGET,
    TOKEN,
    Packed,
    packed_links,
)
from latticereorder.corpus.annotation.word_classes import WordClasses
from latticereorder.corpus.sentence import Sentence
from latticereorder.corpus.spelling import normal_form
from latticereorder.errors import log
from latticereorder.limits import MAX_ALIGNED_WORDS
from latticereorder.runtime.compiled import Array

#: So many tags have a class of their own. All others share the next one.
MAX_TAGS = CLASSES - 2
#: Of each of a token's two sets of letter pairs.
_BITS = 62
_REMEMBERED_WORDS = 1 << 17


@dataclass(frozen=True)
class Coder:
    """Codes sentences. A source word's class is its place in `tags`, by `source_classes` or else by its own tag."""

    tags: Sequence[str]
    source_classes: WordClasses | None
    target_classes: WordClasses
    #: Stand in for the tags of a sentence that lacks those of training.
    usual_tags: WordClasses | None = None
    #: Whether words are looked up by their `normal_form`. The tables of format version 1 have them as they were typed.
    normalises: bool = True

    def __getstate__(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)}

    def __call__(self, sentences: Sequence[Sentence]) -> Packed:
        """A pair that cannot be aligned is coded as an empty one."""
        pairs = [each if is_alignable(each) else Sentence(()) for each in sentences]
        tokens = []
        for side, lines in enumerate(([each.words for each in pairs], [each.target or () for each in pairs])):
            words = list(chain.from_iterable(lines))
            numbers = {word: number for number, word in enumerate(dict.fromkeys(words))}
            tokens.append(self._token_bytes(side, numbers))
            tokens.append(np.fromiter(map(numbers.get, words), np.int32).tobytes())
        if self.source_classes is None:
            tags = chain.from_iterable(map(self._tags_of, pairs))
            tokens.append(bytes(map(self._tag_numbers.get, tags, repeat(MAX_TAGS))))
        links = np.array([(*link, 1) for each in pairs for link in each.links], LINK)
        sizes = [(len(each), len(each.target or ()), len(each.links)) for each in pairs]
        return tokens, packed_links(links, np.cumsum([(0, 0, 0), *sizes], axis=0, dtype=np.int64).view(START)[:, 0])

    def knows(self, tags: Sequence[str]) -> bool:
        """Whether at least half of these tags are those of training."""
        return 2 * sum(map(self._tag_numbers.__contains__, tags)) >= len(tags)

    def _tags_of(self, sentence: Sentence) -> Sequence[str]:
        if self.usual_tags is None or (sentence.tags and self.knows(sentence.tags)):
            return sentence.tags_or_blanks
        return list(map(self.usual_tags.__getitem__, sentence.words))

    @cached_property
    def _tag_numbers(self) -> dict[str, int]:
        return {tag: number for number, tag in enumerate(self.tags)}

    @cached_property
    def _remembered(self) -> tuple[dict[str, bytes], dict[str, bytes]]:
        """For each side, the `TOKEN` of each word that has come lately."""
        return {}, {}

    def _token_bytes(self, side: int, words: Collection[str]) -> bytes:
        """The `TOKEN` of each of these distinct words."""
        remembered = self._remembered[side]
        found = dict(zip(words, map(remembered.get, words), strict=True))
        if new := [word for word, token in found.items() if token is None]:
            made = dict(zip(new, self._tokens(side, new).view(f"V{TOKEN.itemsize}").tolist(), strict=True))
            if len(remembered) > _REMEMBERED_WORDS:
                remembered.clear()
            remembered.update(made)
            found.update(made)
        return b"".join(cast(Iterable[bytes], found.values()))

    def _tokens(self, side: int, words: list[str]) -> Array:
        """Stored tables hold these hashes, so they must not change within a version of that file."""
        if self.normalises:
            words = list(map(normal_form, words))
        lowered = [word.lower() for word in words]
        # A Chinese character or a kana says about as much as two letters.
        widths = [2 if unicodedata.east_asian_width(word[0]) in "WF" else 1 for word in lowered]
        tokens = np.empty(len(words), TOKEN)
        for form, cut in enumerate(CUTS):
            kind = 1 + side * FORMS + form
            parts = {width: slice(cut // width) if cut > 0 else slice(cut // width, None) for width in (1, 2)}
            forms = [word[parts[width]] for word, width in zip(lowered, widths, strict=True)]
            hashes = [crc32(each.encode("utf-8", "surrogatepass"), kind) for each in forms]
            tokens["forms"][:, form] = np.array(hashes, np.int64) << 7 | kind
        tokens["is_punctuation"] = [not (word[0].isalnum() or any(map(str.isalnum, word))) for word in words]
        tokens["letter_pairs"] = _letter_pairs(lowered)
        tokens["word_class"] = self._classes(side, words)
        return tokens

    def _classes(self, side: int, words: list[str]) -> list[int]:
        if side == TARGET:
            return [int(self.target_classes[word][1:]) for word in words]
        if self.source_classes is None:
            return [0] * len(words)  # Their tags take these places.
        return [self._tag_numbers.get(self.source_classes[word], MAX_TAGS) for word in words]


def _letter_pairs(words: Sequence[str]) -> Array:
    """For each word two sets of bits, in which each pair of neighbouring letters sets one. Accents do not count."""
    spaced = [f" {word if word.isascii() else _without_accents(word)}" for word in words]
    letters = np.frombuffer(f"{''.join(spaced)} ".encode("utf-32-le", "surrogatepass"), np.uint32).astype(np.int64)
    bits = ((letters[:-1] * 1009 + letters[1:]) * 0x9E3779B1 >> 12) % (2 * _BITS - 1)
    sets = np.zeros((len(bits), 2), np.int64)
    sets[np.arange(len(bits)), np.where(bits < _BITS, 1, 0)] = 1 << bits % _BITS
    lengths = np.fromiter(map(len, spaced), np.int64)
    return np.bitwise_or.reduceat(sets, lengths.cumsum() - lengths)


def _without_accents(word: str) -> str:
    return "".join(filterfalse(unicodedata.combining, unicodedata.normalize("NFKD", word)))


def is_alignable(sentence: Sentence) -> bool:
    """Whether both sides have words, and neither too many."""
    return bool(sentence.words and sentence.target) and not (is_too_long(sentence) or sentence.is_placeholder)


def is_too_long(sentence: Sentence) -> bool:
    return max(len(sentence), len(sentence.target or ())) > MAX_ALIGNED_WORDS


def warn_if_too_long(sentence: Sentence) -> None:
    if is_too_long(sentence):
        outcome = "its links are not repaired" if sentence.links else "it gets no links; split it into sentences"
        log.warning("%s: over %s words, so %s", sentence.place, MAX_ALIGNED_WORDS, outcome)

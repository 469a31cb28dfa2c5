"""Turns sentence pairs into the aligner's arrays: each word's forms, letter pairs and class."""

import struct
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property, lru_cache, partial
from itertools import chain, pairwise, repeat
from typing import Any
from zlib import crc32

import numpy as np

from latticereorder.alignment.token_arrays import (
    CLASSES,
    CUTS,
    FORMS,
    LINK,
    SOURCE,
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

#: So many tags have a class of their own. All others share the next one.
MAX_TAGS = CLASSES - 2
#: Of each of a token's two sets of letter pairs.
_BITS = 62
_REMEMBERED_WORDS = 1 << 17
_TOKEN_BYTES = struct.Struct(f"{TOKEN.itemsize // 8}q")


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
            tokens.append(b"".join(map(self._remembered_tokens[side], numbers)))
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
    def _remembered_tokens(self) -> list[Any]:
        return [lru_cache(_REMEMBERED_WORDS)(partial(self._token, side)) for side in (SOURCE, TARGET)]

    def _token(self, side: int, word: str) -> bytes:
        """A word's `TOKEN`. Stored tables hold these hashes, so they must not change within a version of that file."""
        if self.normalises:
            word = normal_form(word)
        lower = word.lower()
        # A Chinese character or a kana says about as much as two letters.
        width = 2 if unicodedata.east_asian_width(lower[0]) in "WF" else 1
        forms = [lower[: cut // width] if cut > 0 else lower[cut // width :] for cut in CUTS]
        kinds = enumerate(forms, 1 + side * FORMS)
        hashes = [crc32(form.encode(errors="surrogatepass"), kind) << 7 | kind for kind, form in kinds]
        is_punctuation = not any(map(str.isalnum, word))
        return _TOKEN_BYTES.pack(*hashes, is_punctuation, *_letter_pairs(lower), self._class_of(side, word))

    def _class_of(self, side: int, word: str) -> int:
        if side == TARGET:
            return int(self.target_classes[word][1:])
        if self.source_classes is None:
            return 0  # Its tag takes this place.
        return self._tag_numbers.get(self.source_classes[word], MAX_TAGS)


def _letter_pairs(word: str) -> tuple[int, int]:
    """Two sets of bits, in which each pair of neighbouring letters sets one. Accents do not count."""
    if not word.isascii():
        word = "".join(each for each in unicodedata.normalize("NFKD", word) if not unicodedata.combining(each))
    bits = 0
    for first, second in pairwise(map(ord, f" {word} ")):
        bits |= 1 << ((first * 1009 + second) * 0x9E3779B1 >> 12) % (2 * _BITS - 1)
    return divmod(bits, 1 << _BITS)


def is_alignable(sentence: Sentence) -> bool:
    """Whether both sides have words, and neither too many."""
    return bool(sentence.words and sentence.target) and not (is_too_long(sentence) or sentence.is_placeholder)


def is_too_long(sentence: Sentence) -> bool:
    return max(len(sentence), len(sentence.target or ())) > MAX_ALIGNED_WORDS


def warn_if_too_long(sentence: Sentence) -> None:
    if is_too_long(sentence):
        outcome = "its links are not repaired" if sentence.links else "it gets no links; split it into sentences"
        log.warning("%s: over %s words, so %s", sentence.place, MAX_ALIGNED_WORDS, outcome)

"""Finds the pairs of a corpus that should teach no order, and says how many there are."""

from array import array
from enum import IntEnum
from math import nan
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from latticereorder.corpus.out_of_step import StepCheck, are_telling, letters_in
from latticereorder.corpus.sentence import Sentence
from latticereorder.corpus.untranslated import is_copy, is_placeholder
from latticereorder.errors import log

#: Below this score, the words of a pair are likelier to have met by chance than to translate each other.
WRONG_SCORE = 0.0
#: Where the median of so many pairs is below this, the aligner has found next to nothing.
_ENOUGH_PAIRS, _UNMATCHED_MEDIAN = 300, 0.2


class Noise(IntEnum):
    NONE = 0
    COPY = 1
    PLACEHOLDER = 2
    WRONG_TRANSLATION = 3
    OUT_OF_STEP = 4

    @property
    def label(self) -> str:
        """As prepared files and verdicts name it."""
        return self.name.lower().replace("_", " ")


#: How a warning names each kind, and from what share of the pairs on. Clean corpora have a few of each.
_WARNINGS = {
    Noise.COPY: ("have a copy of the source for a target", 0.01),
    Noise.PLACEHOLDER: ("have a placeholder, such as <range>, for a side", 0.01),
    Noise.WRONG_TRANSLATION: ("look like wrong translations (`align --scores` shows which)", 0.12),
}


def untranslated(sentence: Sentence) -> Noise:
    """What a pair's words alone show."""
    if not (sentence.words and sentence.target):
        return Noise.NONE
    if is_placeholder(sentence.words) or is_placeholder(sentence.target):
        return Noise.PLACEHOLDER
    return Noise.COPY if is_copy(sentence.words, sentence.target) else Noise.NONE


class PairFacts(NamedTuple):
    """All that is needed of a pair, so that workers can send it in place of the words."""

    source_letters: int = 0
    target_letters: int = 0
    noise: Noise = Noise.NONE

    @classmethod
    def of(cls, sentence: Sentence) -> "PairFacts":
        noise = untranslated(sentence)
        if noise or sentence.is_placeholder or not sentence.target:
            return cls(noise=noise)
        return cls(letters_in(sentence.words), letters_in(sentence.target))


class NoiseCheck:
    """Takes the pairs of the corpus called `name` in turn. It keeps five bytes of each."""

    def __init__(self, name: str) -> None:
        self._name, self._steps = name, StepCheck(name)
        self._noise, self._scores = bytearray(), array("f")

    def add(self, facts: PairFacts, score: float | None = None) -> None:
        """`score` is the aligner's, with the pair left out of its evidence."""
        if facts.noise:
            score = None
        self._steps.add(facts.source_letters, facts.target_letters, score)
        self._noise.append(facts.noise)
        self._scores.append(nan if score is None else score)

    def finish(self, filters: bool) -> NDArray[np.uint8]:
        """Warns of what it found. Returns each pair's `Noise` if the caller `filters`, and else none."""
        noise, scores = np.array(self._noise, np.uint8), np.array(self._scores, np.float32)
        outcome = ", so no order is learned from them" if filters else ""
        if are_telling(scores):
            noise[scores < WRONG_SCORE] = Noise.WRONG_TRANSLATION
        stretches = self._steps.finish(outcome)
        for start, end, _ in stretches:
            noise[start:end][np.isin(noise[start:end], (Noise.NONE, Noise.WRONG_TRANSLATION))] = Noise.OUT_OF_STEP
        for kind, (problem, least_share) in _WARNINGS.items():
            found = np.flatnonzero(noise == kind)
            if len(found) > least_share * len(noise):
                counts = f"{len(found):,} of {len(noise):,}"
                log.warning("%s: %s pairs %s, first in line %s%s", self._name, counts, problem, found[0] + 1, outcome)
        if not stretches:
            warn_if_unmatched(scores, self._name)
        return noise if filters else np.zeros_like(noise)


def warn_if_unmatched(scores: NDArray, name: str) -> None:
    known = scores[~np.isnan(scores)]
    if len(known) >= _ENOUGH_PAIRS and np.median(known) < _UNMATCHED_MEDIAN and not are_telling(known):
        template = "%s: the aligner finds next to no translations, so the sides may not match; %s"
        log.warning(template, name, "check that line k of the target translates line k of the source")

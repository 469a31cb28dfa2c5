"""The commonest words of a model's source text, by which it notices text in another language."""

from collections import Counter
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

from latticereorder.corpus.spelling import normal_form

#: So many of the commonest words are kept. In any language they make up much of any text.
_KEPT_WORDS = 100
#: Training text, and new text, with fewer words than these show too little.
_LEAST_TRAINING_WORDS, _LEAST_NEW_WORDS = 1000, 100
#: Text is in another language if the common words have less than this part of their usual share in it. Between the
#: domains of one language, it is about two thirds or more; between languages, under a fifth.
_LEAST_PART = 0.3


def word_counts(sentences: Iterable[Sequence[str]]) -> Counter[str]:
    """In lower case, and without marks and numbers, which all languages share."""
    counts = Counter[str]()
    for word, count in Counter(word for words in sentences for word in words).items():
        if word[:1].isalpha():
            counts[normal_form(word).lower()] += count
    return counts


class CommonWords(NamedTuple):
    """The commonest words of a text, and their share of it."""

    words: tuple[str, ...]
    share: float

    @classmethod
    def of(cls, counts: Counter[str]) -> "CommonWords | None":
        """None for a text that is too short."""
        if counts.total() < _LEAST_TRAINING_WORDS:
            return None
        words = sorted(counts.keys() - {""}, key=lambda word: (-counts[word], word))[:_KEPT_WORDS]
        return cls(tuple(words), round(sum(counts[word] for word in words) / counts.total(), 4))

    @classmethod
    def from_json(cls, data: Any) -> "CommonWords":
        return cls(tuple(map(str, data["words"])), float(data["share"]))

    def share_in(self, counts: Counter[str]) -> float:
        return sum(counts[word] for word in self.words) / max(counts.total(), 1)

    def are_missing_from(self, counts: Counter[str]) -> bool:
        return counts.total() >= _LEAST_NEW_WORDS and self.share_in(counts) < _LEAST_PART * self.share

"""Puts a parsed source roughly into target order, as a guide for the aligner.

It learns only which of two words under one head comes first, and moves whole subtrees. With so little freedom it draws
the right order from poor links, where a ranker would learn their bias too.
"""

from collections import defaultdict
from collections.abc import Iterable, Sequence
from itertools import accumulate, combinations

from latticereorder.alignment.hmm import MAX_WORDS
from latticereorder.alignment.token_arrays import SCORE, SOURCE, TARGET
from latticereorder.corpus.sentence import NO_TAG, Order, Sentence
from latticereorder.runtime.compiled import Array

_LEAST_SCORE = 0.3
#: The chance of a swap where nothing is known, and for how many examples a coarser estimate counts.
_PRIOR, _PRIOR_WEIGHT = 0.3, 5.0
_Context = tuple[object, ...]


class SiblingOrder:
    """Learned from sentences with their weighted links."""

    def __init__(self, examples: Iterable[tuple[Sentence, Array]]) -> None:
        self._seen, self._swapped = defaultdict[_Context, float](float), defaultdict[_Context, float](float)
        for sentence, links in examples:
            sure = links[links[:, SCORE] > _LEAST_SCORE][:, [SCORE, SOURCE, TARGET]].tolist()
            best = {int(source): (score, target) for score, source, target in sorted(sure)}
            for head, family in _families(sentence).items():
                linked = [word for word in family if word in best and head >= 0]
                for first, second in combinations(linked, 2):
                    (first_score, first_target), (second_score, second_target) = best[first], best[second]
                    weight = first_score * second_score * (first_target != second_target)
                    for context in _contexts(sentence, head, first, second):
                        self._seen[context] += weight
                        self._swapped[context] += weight * (first_target > second_target)

    def __call__(self, sentence: Sentence) -> Order:
        """The sentence's new order; its own if it has no dependency tree."""
        families = _families(sentence)
        if not families:
            return tuple(range(len(sentence)))
        order, pending = [], families.pop(-1)[::-1]
        while pending:
            word = pending.pop()
            if word in families:
                pending += self._arranged(sentence, word, families.pop(word))[::-1]
            else:
                order.append(word)
        return tuple(order)

    def _arranged(self, sentence: Sentence, head: int, family: Sequence[int]) -> list[int]:
        """Inserts the words from the head outwards and punctuation last, each where the fewest pairs are wrong."""
        lead = {}
        for first, second in combinations(family, 2):
            swap = _PRIOR
            for context in _contexts(sentence, head, first, second):
                swap = (self._swapped.get(context, 0) + _PRIOR_WEIGHT * swap) / (
                    self._seen.get(context, 0) + _PRIOR_WEIGHT
                )
            lead[first, second], lead[second, first] = 1 - 2 * swap, 2 * swap - 1
        arranged = [head]
        dependents = [word for word in family if word != head]
        for word in sorted(dependents, key=lambda word: (not sentence.words[word][0].isalnum(), abs(word - head))):
            gains = list(accumulate([lead[earlier, word] for earlier in arranged], initial=0.0))
            arranged.insert(gains.index(max(gains)), word)
        return arranged


def _families(sentence: Sentence) -> dict[int, list[int]]:
    """Each head among its dependents, in source order. The roots stand under -1."""
    heads = sentence.heads if sentence.heads is not None and len(sentence) <= MAX_WORDS else ()
    families: dict[int, list[int]] = {head: [] for head in heads}
    for word, head in enumerate(heads):
        families[head].append(word)
        if word in families:
            families[word].append(word)
    return families


def _contexts(sentence: Sentence, head: int, first: int, second: int) -> list[_Context]:
    """Three descriptions of two words of one family, coarsest first."""
    tags, relations = sentence.tags_or_blanks, sentence.relations or (NO_TAG,) * len(sentence)
    roles = [None if word == head else relations[word] for word in (first, second)]
    coarse = *roles, (first > head) + (second > head)
    return [coarse, (*coarse, tags[head]), (*coarse, tags[head], tags[first], tags[second], relations[head])]

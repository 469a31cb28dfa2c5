"""The lexical weights of Koehn, Och and Marcu 2003."""

import numpy as np

from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.translation.slots import find_slot, pair_key, table_of
from latticereorder.translation.vocabulary import END

#: What an unlinked word is linked to.
_NULL = END
_SENTENCES_IN_MEMORY = 20_000


class Lexicon:
    """Counts linked words, and then weighs phrase pairs."""

    def __init__(self) -> None:
        self._pairs: Array = np.empty(0, np.int64)
        self._counts: Array = np.empty(0)
        self._waiting: list[Array] = []

    def add(self, source: Array, target: Array, links: Array) -> None:
        """Counts the words of one sentence."""
        self._waiting.append(_word_pairs(source, target, links))
        if len(self._waiting) >= _SENTENCES_IN_MEMORY:
            self._merge()

    def _merge(self) -> None:
        new, counts = np.unique(np.concatenate([self._pairs[:0], *self._waiting]), return_counts=True)
        self._pairs, places = np.unique(np.concatenate([self._pairs, new]), return_inverse=True)
        self._counts, self._waiting = np.bincount(places, np.concatenate([self._counts, counts])), []

    def finish(self) -> None:
        """Turns the counts into probabilities."""
        self._merge()
        self._keys, slots = table_of(self._pairs)
        self._probabilities = np.zeros((len(self._keys), 2))
        sources, targets = np.divmod(self._pairs - 1, 2**32)
        for column, given in enumerate((targets, sources)):
            self._probabilities[slots, column] = self._counts / np.bincount(given, self._counts)[given]

    def weights(self, words: Array, patterns: Array) -> Array:
        """For each pair, lex(source | target) and lex(target | source)."""
        return _weights(self._keys, self._probabilities, words, patterns)


@compiled
def _word_pairs(source: Array, target: Array, links: Array) -> Array:
    """A key for each of the `links`, of shape (n, 2), and for each unlinked word of `source` and `target`."""
    pairs = np.empty(len(source) + len(target) + len(links), np.int64)
    for position in range(len(source)):
        pairs[position] = pair_key(int64(source[position]), int64(_NULL))
    for position in range(len(target)):
        pairs[len(source) + position] = pair_key(int64(_NULL), int64(target[position]))
    for link in range(len(links)):
        pairs[len(source) + len(target) + link] = pair_key(int64(source[links[link, 0]]), int64(target[links[link, 1]]))
        pairs[links[link, 0]] = pairs[len(source) + links[link, 1]] = 0
    count = 0
    for key in pairs:
        pairs[count] = key
        count += key != 0
    return pairs[:count]


@compiled
def _weights(keys: Array, probabilities: Array, words: Array, patterns: Array) -> Array:
    """Both weights of each pair. `words` is (pairs, 2 * longest), source first; `patterns` is (pairs, longest)."""
    longest, null = patterns.shape[1], int64(_NULL)
    weights = np.empty((len(words), 2))
    sums, counts = np.zeros(longest), np.zeros(longest)
    for pair in range(len(words)):
        inverse = direct = 1.0
        for place in range(longest):
            word, total, count = int64(words[pair, place]), 0.0, 0
            if word == END:
                break
            for linked in range(longest):
                if patterns[pair, place] >> linked & 1:
                    slot = find_slot(keys, pair_key(word, int64(words[pair, longest + linked])))
                    total, count = total + probabilities[slot, 0], count + 1
                    sums[linked] += probabilities[slot, 1]
                    counts[linked] += 1
            inverse *= total / count if count else probabilities[find_slot(keys, pair_key(word, null)), 0]
        for place in range(longest):
            word = int64(words[pair, longest + place])
            if counts[place]:
                direct *= sums[place] / counts[place]
            elif word != END:
                direct *= probabilities[find_slot(keys, pair_key(null, word)), 1]
            sums[place] = counts[place] = 0
        weights[pair, 0], weights[pair, 1] = inverse, direct
    return weights

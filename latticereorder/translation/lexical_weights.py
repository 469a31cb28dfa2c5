"""The lexical weights of Koehn, Och and Marcu 2003."""

import numpy as np

from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import cell_of, pair_key, table_of
from latticereorder.runtime.spill import summed
from latticereorder.translation.vocabulary import END

#: What an unlinked word is linked to.
_NULL = END
_SENTENCES_IN_MEMORY = 20_000


class Lexicon:
    """Counts linked words, and then weighs phrase pairs."""

    def __init__(self) -> None:
        self._pairs, self._counts = summed([])
        self._waiting: list[Array] = []

    def add(self, source: Array, target: Array, links: Array) -> None:
        """Counts the words of one sentence."""
        self._waiting.append(_word_pairs(source, target, links))
        if len(self._waiting) >= _SENTENCES_IN_MEMORY:
            self._merge()

    def _merge(self) -> None:
        new = np.unique(np.concatenate([self._pairs[:0], *self._waiting]), return_counts=True)
        (self._pairs, self._counts), self._waiting = summed([(self._pairs, self._counts), new]), []

    def finish(self) -> None:
        """Turns the counts into probabilities."""
        self._merge()
        sources, targets = np.divmod(self._pairs, 2**32)
        given = [self._counts / np.bincount(words, self._counts)[words] for words in (targets, sources)]
        self._table = table_of(np.column_stack([_keys(sources, targets), np.column_stack(given).view(np.int64)]))

    def weights(self, words: Array, patterns: Array) -> Array:
        """For each pair, lex(source | target) and lex(target | source)."""
        return _weights(self._table, self._table.view(float), words, patterns)


@compiled
def _word_pairs(source: Array, target: Array, links: Array) -> Array:
    """`source word << 32 | target word` for each of the `links`, (n, 2), and for each unlinked word."""
    pairs = np.empty(len(source) + len(target) + len(links), np.int64)
    for position in range(len(source)):
        pairs[position] = int64(source[position]) << 32 | _NULL
    for position in range(len(target)):
        pairs[len(source) + position] = _NULL << 32 | int64(target[position])
    for link in range(len(links)):
        pairs[len(source) + len(target) + link] = int64(source[links[link, 0]]) << 32 | target[links[link, 1]]
        pairs[links[link, 0]] = pairs[len(source) + links[link, 1]] = 0
    count = 0
    for key in pairs:
        pairs[count] = key
        count += key != 0
    return pairs[:count]


@compiled
def _keys(sources: Array, targets: Array) -> Array:
    """The key of each pair of words."""
    return np.array([pair_key(sources[pair], targets[pair]) for pair in range(len(sources))])


@compiled
def _weights(table: Array, probabilities: Array, words: Array, patterns: Array) -> Array:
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
                    cell = cell_of(table, pair_key(word, int64(words[pair, longest + linked])))
                    total, count = total + probabilities[cell, 1], count + 1
                    sums[linked] += probabilities[cell, 2]
                    counts[linked] += 1
            inverse *= total / count if count else probabilities[cell_of(table, pair_key(word, null)), 1]
        for place in range(longest):
            word = int64(words[pair, longest + place])
            if counts[place]:
                direct *= sums[place] / counts[place]
            elif word != END:
                direct *= probabilities[cell_of(table, pair_key(null, word)), 2]
            sums[place] = counts[place] = 0
        weights[pair, 0], weights[pair, 1] = inverse, direct
    return weights

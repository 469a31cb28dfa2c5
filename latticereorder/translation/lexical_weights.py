"""The lexical weights of Koehn, Och and Marcu 2003."""

import numpy as np

from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import cell_of, pair_key, table_of
from latticereorder.runtime.spill import summed
from latticereorder.translation.vocabulary import END

#: What an unlinked word is linked to.
_NULL = END
_SENTENCES_IN_MEMORY = 20_000
#: A row of the hash table of word pairs: p(source | target) and p(target | source).
_WORD_PAIR = np.dtype([("key", "i8"), ("inverse", "f8"), ("direct", "f8")])


class LexicalWeights:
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
        self._pairs, self._counts = summed([(self._pairs, self._counts), new])
        self._waiting = []

    def finish(self) -> None:
        """Turns the counts into probabilities."""
        self._merge()
        sources, targets = np.divmod(self._pairs, 2**32)
        rows = np.empty(len(sources), _WORD_PAIR)
        rows["key"] = _keys(sources, targets)
        rows["inverse"] = self._counts / np.bincount(targets, self._counts)[targets]
        rows["direct"] = self._counts / np.bincount(sources, self._counts)[sources]
        self._table = table_of(rows.view(np.int64).reshape(len(rows), rows.itemsize // 8))

    def weights(self, sources: Array, targets: Array, patterns: Array) -> tuple[Array, Array]:
        """Each pair's lex(source | target), and each pair's lex(target | source).

        All three are (pairs, longest phrase). A pattern has a bit for each target word that a source word is linked to.
        """
        return _weights(self._table, self._table.view(_WORD_PAIR).ravel(), sources, targets, patterns)


@compiled
def _word_pairs(source: Array, target: Array, links: Array) -> Array:
    """`source word << 32 | target word` for each of the `links`, and for each unlinked word."""
    pairs = np.empty(len(source) + len(target) + len(links), np.int64)
    for position in range(len(source)):
        pairs[position] = int64(source[position]) << 32 | _NULL
    for position in range(len(target)):
        pairs[len(source) + position] = _NULL << 32 | int64(target[position])
    for link in range(len(links)):
        pairs[len(source) + len(target) + link] = (
            int64(source[links[link]["source"]]) << 32 | target[links[link]["target"]]
        )
        pairs[links[link]["source"]] = pairs[len(source) + links[link]["target"]] = 0
    count = 0
    for key in pairs:
        if key != 0:
            pairs[count] = key
            count += 1
    return pairs[:count]


@compiled
def _keys(sources: Array, targets: Array) -> Array:
    """The key of each pair of words."""
    return np.array([pair_key(sources[pair], targets[pair]) for pair in range(len(sources))])


@compiled
def _weights(table: Array, word_pairs: Array, sources: Array, targets: Array, patterns: Array) -> tuple[Array, Array]:
    """`word_pairs` is the hash table itself, seen as `_WORD_PAIR`s."""
    longest, null = patterns.shape[1], int64(_NULL)
    inverses, directs = np.empty(len(sources)), np.empty(len(sources))
    sums, counts = np.zeros(longest), np.zeros(longest)
    for pair in range(len(sources)):
        inverse = direct = 1.0
        for place in range(longest):
            word, total, count = int64(sources[pair, place]), 0.0, 0
            if word == END:
                break
            for linked in range(longest):
                if patterns[pair, place] >> linked & 1:
                    cell = cell_of(table, pair_key(word, int64(targets[pair, linked])))
                    total += word_pairs[cell]["inverse"]
                    count += 1
                    sums[linked] += word_pairs[cell]["direct"]
                    counts[linked] += 1
            inverse *= total / count if count else word_pairs[cell_of(table, pair_key(word, null))]["inverse"]
        for place in range(longest):
            word = int64(targets[pair, place])
            if counts[place]:
                direct *= sums[place] / counts[place]
            elif word != END:
                direct *= word_pairs[cell_of(table, pair_key(null, word))]["direct"]
            sums[place] = counts[place] = 0
        inverses[pair], directs[pair] = inverse, direct
    return inverses, directs

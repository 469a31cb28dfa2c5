"""Which source phrases some input can use. Decoders hold a table in memory, and lattice phrases make it large."""

from collections.abc import Iterable

import numpy as np

from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import mix, table_of
from latticereorder.translation.decoder_input import Graph
from latticereorder.translation.hash_map import has_key
from latticereorder.translation.vocabulary import END, WordNumbers

_NGRAMS_IN_MEMORY, _MOST_NGRAMS_AN_ARC = 2**22, 256
_ANY_CONTEXT = int64(-1)


class TableFilter:
    """Passes every phrase on a path of the inputs, and few others.

    Whole phrases would be too many to hold, so a phrase passes if each n-gram of up to three words in it does.
    """

    def __init__(self, graphs: Iterable[Graph]) -> None:
        self.vocabulary = WordNumbers()
        ngrams, waiting = [np.empty(0, np.int64)], 0
        for graph in graphs:
            ngrams.append(np.unique(_ngrams(self.vocabulary.numbers(graph.words), graph.first_arcs, graph.targets)))
            waiting += len(ngrams[-1])
            if waiting > _NGRAMS_IN_MEMORY:
                ngrams, waiting = [np.unique(np.concatenate(ngrams))], 0
        #: A hash table of the n-grams.
        self.ngrams = table_of(np.unique(np.concatenate(ngrams))[:, None].copy())
        #: The inputs' words.
        self.words = list(self.vocabulary)[1:]

    def passing(self, words: Array) -> Array:
        """For each phrase in this row from `vocabulary.phrases`, whether it passes."""
        return _passing(self.ngrams, words, np.flatnonzero(words == END))


@compiled
def _ngrams(words: Array, first_arcs: Array, targets: Array) -> Array:
    """A hash for each path of one to three arcs. `words` and `targets` are (arcs,), `first_arcs` is (nodes + 1,).

    Where those are too many, each word gets a hash that lets it pass after any others.
    """
    degrees, onward = first_arcs[1:] - first_arcs[:-1], np.zeros(len(first_arcs), np.int64)
    count = len(words)
    for node in range(len(degrees) - 1, -1, -1):
        for arc in range(first_arcs[node], first_arcs[node + 1]):
            onward[node] += 1 + degrees[targets[arc]]
            count += onward[targets[arc]]
    if count > min(_MOST_NGRAMS_AN_ARC * len(words), _NGRAMS_IN_MEMORY):
        return np.array([mix(_ANY_CONTEXT, int64(word)) for word in words])
    ngrams = np.empty(count, np.int64)
    for first in range(len(words)):
        count -= 1
        ngrams[count] = one = mix(int64(0), int64(words[first]))
        for second in range(first_arcs[targets[first]], first_arcs[targets[first] + 1]):
            count -= 1
            ngrams[count] = two = mix(one, int64(words[second]))
            for third in range(first_arcs[targets[second]], first_arcs[targets[second] + 1]):
                count -= 1
                ngrams[count] = mix(two, int64(words[third]))
    return ngrams


@compiled
def has_last_trigram(ngrams: Array, words: Array, start: int, end: int) -> bool:
    """Whether the last three words of `words[start:end]`, or all of fewer, are in the hash table `ngrams`."""
    key = int64(0)
    for place in range(max(start, end - 3), end):
        key = mix(key, int64(words[place]))
    return has_key(ngrams, key) or has_key(ngrams, mix(_ANY_CONTEXT, int64(words[end - 1])))


@compiled
def _passing(ngrams: Array, words: Array, ends: Array) -> Array:
    """For each phrase of `words`, which end at `ends` (phrases,), whether all its n-grams are in `ngrams`."""
    passes = np.empty(len(ends), np.bool_)
    start = int64(0)
    for phrase in range(len(ends)):
        end = start + 1
        while end <= ends[phrase] and has_last_trigram(ngrams, words, start, end):
            end += 1
        passes[phrase] = end > ends[phrase] > start
        start = ends[phrase] + 1
    return passes

"""Which source phrases some input can use. Decoders hold a table in memory, and lattice phrases make it large."""

from collections.abc import Iterable, Sequence

import numpy as np

from latticereorder.lattice.lattice import MIN_PROBABILITY
from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import mix
from latticereorder.translation.decoder_input import Graph
from latticereorder.translation.slots import find_slot, table_of
from latticereorder.translation.vocabulary import END, FIELDS, Vocabulary

_WINDOWS_IN_MEMORY = 2**22


class TableFilter:
    """Passes every phrase on a path of the inputs, and few others.

    Whole phrases would be too many to hold, so a phrase passes if each run of up to three words in it does.
    """

    def __init__(self, graphs: Iterable[Graph]) -> None:
        self.vocabulary = Vocabulary()
        windows, waiting = [np.empty(0, np.int64)], 0
        for graph in graphs:
            windows.append(np.unique(_windows(self.vocabulary.numbers(graph.words), graph.first_arcs, graph.targets)))
            if (waiting := waiting + len(windows[-1])) > _WINDOWS_IN_MEMORY:
                windows, waiting = [np.unique(np.concatenate(windows))], 0
        #: A hash table of the runs of words.
        self.windows = table_of(np.unique(np.concatenate(windows)))[0]
        #: The inputs' words.
        self.words = list(self.vocabulary)[1:]

    def passing(self, phrases: Sequence[str]) -> Array:
        """For each phrase, whether it passes."""
        words = self.vocabulary.phrases(phrases)
        return _passing(self.windows, words, np.flatnonzero(words == END))


def pass_through_line(word: str, score_count: int) -> str:
    """A table's entry that copies a word. Moses ignores an arc's probability where its word has no entry.

    The scores are so low that, as for an unknown word, any longer phrase that holds the word is preferred.
    """
    scores = " ".join([f"{MIN_PROBABILITY:g}"] * score_count)
    return FIELDS.join((word, word, scores, "0-0", "0 0 0"))


@compiled
def _windows(words: Array, first_arcs: Array, targets: Array) -> Array:
    """A hash for each path of one to three arcs. `words` and `targets` are (arcs,), `first_arcs` is (nodes + 1,)."""
    count = len(words)
    for first in range(len(words)):
        for second in range(first_arcs[targets[first]], first_arcs[targets[first] + 1]):
            count += 1 + first_arcs[targets[second] + 1] - first_arcs[targets[second]]
    windows = np.empty(count, np.int64)
    for first in range(len(words)):
        count -= 1
        windows[count] = one = mix(int64(0), int64(words[first]))
        for second in range(first_arcs[targets[first]], first_arcs[targets[first] + 1]):
            count -= 1
            windows[count] = two = mix(one, int64(words[second]))
            for third in range(first_arcs[targets[second]], first_arcs[targets[second] + 1]):
                count -= 1
                windows[count] = mix(two, int64(words[third]))
    return windows


@compiled
def ends_well(windows: Array, words: Array, start: int, end: int) -> bool:
    """Whether the last three words of `words[start:end]`, or all of fewer, are in the hash table `windows`."""
    key = int64(0)
    for place in range(max(start, end - 3), end):
        key = mix(key, int64(words[place]))
    return windows[find_slot(windows, key)] != 0


@compiled
def _passing(windows: Array, words: Array, ends: Array) -> Array:
    """For each phrase of `words`, which end at `ends` (phrases,), whether all its runs are in `windows`."""
    passes = np.empty(len(ends), np.bool_)
    start = int64(0)
    for phrase in range(len(ends)):
        end = start + 1
        while end <= ends[phrase] and ends_well(windows, words, start, end):
            end += 1
        passes[phrase] = end > ends[phrase] > start
        start = ends[phrase] + 1
    return passes

"""Counts where the patterns of rules occur in training sentences, and how far the target agrees with each rule."""

import numpy as np

from latticereorder.rules.kernels.batch import Batch, sentence_count, sentence_of
from latticereorder.rules.kernels.blocks import BOUNDS, Runs, bounds_of, running_sums, swapped_sum, write_blocks
from latticereorder.rules.kernels.matcher import Trie, matches
from latticereorder.runtime.compiled import Array, compiled, int64

#: How often a rule's pattern occurs; at how many of those its agreement was measured; and the sum of the agreements.
#: An agreement is the share of the pairs of words that the rule swaps which the target swaps too.
OCCURRENCES = np.dtype([("count", np.int64), ("measured", np.int64), ("agreement", np.float64)], align=True)
_MEASURING_INTERVAL = 32


def count_occurrences(trie: Trie, runs: Runs, batch: Batch, max_gap: int, all_measured: int) -> Array:
    """Each rule's OCCURRENCES. Its agreement is measured at the first `all_measured`, and then at intervals."""
    found = np.zeros(len(trie.next_rule), OCCURRENCES)
    _count(trie, runs, batch, max_gap, all_measured, found)
    return found


@compiled
def _count(trie: Trie, runs: Runs, batch: Batch, max_gap: int, all_measured: int, found: Array) -> None:
    """Fills `found`. Rules with one pattern share a count, which is kept apart in an array that fits the cache."""
    counts = np.zeros(len(found), np.int32)
    bounds, blocks = np.empty(BOUNDS, np.int64), np.empty((BOUNDS, 2), np.int64)
    for sentence in range(sentence_count(batch)):
        words, children, places = sentence_of(batch, sentence)
        steps, _ = matches(trie.nodes, words, children, max_gap)
        swaps = np.empty((len(places), len(places)), np.float32)
        for i in range(len(places)):
            for j in range(len(places)):
                swaps[i, j] = places[j] < places[i]
        sums = running_sums(swaps)
        for step in range(len(steps)):
            rule = int64(steps[step]["rule"])
            if rule < 0:
                continue
            counts[rule] += 1
            if counts[rule] <= all_measured or counts[rule] % _MEASURING_INTERVAL == 0:
                first, _ = bounds_of(steps, step, bounds)
                while rule >= 0:
                    end = write_blocks(runs, rule, bounds, first, blocks, int64(0))
                    agreed, pairs = swapped_sum(sums, blocks, int64(0), end)
                    found[rule]["measured"] += 1
                    found[rule]["agreement"] += agreed / pairs
                    rule = trie.next_rule[rule]
    for rule in range(len(counts) - 1, -1, -1):  # Only the last rule with a pattern was counted.
        found[rule]["count"] = counts[rule]
        if trie.next_rule[rule] >= 0:
            counts[trie.next_rule[rule]] = counts[rule]

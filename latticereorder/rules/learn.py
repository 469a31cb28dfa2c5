"""Counts rules in three passes: how often each applies, by hash; what the frequent ones are; how often those match."""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import log
from latticereorder.limits import MAX_REORDERED_WORDS
from latticereorder.options import (
    FAMILIES,
    MIN_COUNT,
    MOST_RULES,
    SMALL_CORPUS_MIN_COUNT,
    SMALL_CORPUS_SENTENCES,
    LearnOptions,
)
from latticereorder.rules.kernels.batch import Batch, sentence_of
from latticereorder.rules.kernels.blocks import (
    BOUNDS,
    Runs,
    bounds_of,
    running_sums,
    runs_of,
    swapped_sum,
    write_blocks,
)
from latticereorder.rules.kernels.examples import ITEMS, ORDER, SHORT, TREE, Notebook, padded_items
from latticereorder.rules.kernels.matcher import RULE, Trie, matches, trie_of
from latticereorder.rules.kernels.rule_arrays import MARK_SYMBOLS
from latticereorder.rules.kernels.sentence_arrays import form_symbol, label_symbol
from latticereorder.rules.long import note_long_rules
from latticereorder.rules.rule import WORD_MARK, mark_context, order_text, tag_item
from latticereorder.rules.short import note_short_rules
from latticereorder.rules.tree import note_tree_rules
from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.hash_table import cell_of, new_table
from latticereorder.runtime.spill import KeyCounts, Spool

# Columns of a tally: a rule's matches, how many of them were judged, and the sum of those ones' agreements.
_MATCHES, _JUDGED, _AGREEMENT = range(3)
#: The batches share so many first matches of each pattern, which are all judged. Later ones are judged at intervals.
_ALL_JUDGED, _JUDGING_INTERVAL = 300, 32


def frequent_rules(applications: KeyCounts, sentences: int, min_count: int | None) -> tuple[Array, Array, int]:
    """The hashes of the rules that apply `min_count` times, how often each does, and that threshold or its default."""
    if min_count is not None:
        return *applications.frequent(min_count), min_count
    # The thesis's threshold leaves a small corpus with few rules, so it is lowered there.
    usual = SMALL_CORPUS_MIN_COUNT if sentences < SMALL_CORPUS_SENTENCES else MIN_COUNT
    keys, counts = applications.frequent(usual)
    if len(keys) <= MOST_RULES:
        return keys, counts, usual
    raised = int(np.partition(counts, -MOST_RULES - 1)[-MOST_RULES - 1]) + 1
    template = "%s rules apply %s times or more, so --min-count is raised to %s; give it to keep more"
    log.info(template, f"{len(keys):,}", usual, raised)
    return keys[counts >= raised], counts[counts >= raised], raised


def item_names(sentences: Iterable[Sentence]) -> dict[int, str]:
    """How each symbol of the sentences is written in a pattern."""
    words, labels = set[str](), {"ROOT", "_"}
    for sentence in sentences:
        words.update(sentence.words)
        labels.update(sentence.tags or (), sentence.relations or (), (node.label for node in sentence.brackets or ()))
    names = {label_symbol(label): tag_item(label) for label in sorted(labels)}
    return names | {form_symbol(word): WORD_MARK + word for word in words}


def _notebook(options: LearnOptions, room: int, wanted: Array) -> Notebook:
    shape = 2, options.max_pattern + 2
    table = _numbered(wanted, np.arange(len(wanted))) if len(wanted) else np.zeros((0, 2), np.int64)
    draft, copies = np.zeros(shape, np.int64), np.zeros((len(wanted), *shape), np.int64)
    return Notebook(draft, np.empty(room, np.int64), np.zeros(1, np.int64), table, copies)


def applications_of(batch: Batch, options: LearnOptions) -> tuple[Array, Array]:
    """The hashes of the rules that apply in a batch, sorted, and how often each does."""
    room = 16 * len(batch.words)
    while True:
        notebook = _notebook(options, room, np.zeros(0, np.int64))
        _note_rules(notebook, batch, options.max_pattern, options.max_gap)
        if notebook.offered[0] <= room:
            return np.unique(notebook.keys[: notebook.offered[0]], return_counts=True)
        room = notebook.offered[0]


class FrequentRules:
    """The rules behind some hashes. Calling it with a batch's bytes counts where their patterns match, moved or not."""

    def __init__(self, keys: Array, batches: Spool, names_by_batch: Spool, options: LearnOptions) -> None:
        notebook, self._options = _notebook(options, 0, keys), options
        copies, self._names = notebook.copies, {symbol: mark for mark, symbol in MARK_SYMBOLS.items()}
        missing = np.arange(len(keys))
        for batch, names in zip(map(Batch.from_bytes, batches), names_by_batch, strict=True):
            if not len(missing):
                break
            _note_rules(notebook, batch, options.max_pattern, options.max_gap)
            is_found = copies[missing, ITEMS, -1] > 0
            found, missing = missing[is_found], missing[~is_found]
            if 0 < 16 * len(missing) < len(notebook.wanted):  # A table of the few that are left stays in the cache.
                notebook = notebook._replace(wanted=_numbered(keys, missing))
            symbols = np.unique(copies[found, ITEMS, :-1]).tolist()
            self._names.update({symbol: names[symbol] for symbol in symbols if symbol in names})
        self._all_judged = max(_ALL_JUDGED // max(len(batches), 1), 2)
        sizes = copies[:, ITEMS, -1]
        is_item = np.arange(copies.shape[2]) < sizes[:, None]
        self._starts, self._families = np.concatenate([[0], np.cumsum(sizes)]), copies[:, ORDER, -1].copy()
        self._items, self._orders = copies[:, ITEMS][is_item], copies[:, ORDER][is_item]

    @cached_property
    def _trie(self) -> Trie:
        return trie_of(self._starts, self._items, self._families, np.arange(len(self._families)))

    @cached_property
    def _runs(self) -> Runs:
        return runs_of(self._starts, self._orders, self._families)

    def __getstate__(self) -> dict[str, Any]:
        """A worker needs only the rules, and indexes them faster than the index would travel."""
        return {name: value for name, value in vars(self).items() if name not in ("_trie", "_runs", "_names")}

    def __call__(self, batch: list[bytes]) -> tuple[Array, Array]:
        """The rules that match, and their rows of a tally."""
        tally = _tally(self._trie, self._runs, Batch.from_bytes(batch), self._options.max_gap, self._all_judged)
        matched = np.flatnonzero(tally[:, _MATCHES])
        return matched, tally[matched]

    def lines(self, applied: Array, tallies: Iterable[tuple[Array, Array]]) -> Iterator[str]:
        """Each rule's line of text, from its applications and from the results of the calls."""
        totals = np.zeros((len(applied), _AGREEMENT + 1))
        for matched, tally in tallies:
            totals[matched] += tally
        occurrences = totals[:, _MATCHES].astype(np.int64).tolist()
        agreements = (totals[:, _AGREEMENT] / np.maximum(totals[:, _JUDGED], 1)).tolist()
        items, orders = list(map(self._names.__getitem__, self._items.tolist())), self._orders.tolist()
        starts, max_gap = self._starts.tolist(), self._options.max_gap
        rules = zip(
            self._families.tolist(), starts, starts[1:], applied.tolist(), occurrences, agreements, strict=False
        )
        for family, start, end, count, total, agreement in rules:
            pattern, order = " ".join(items[start:end]), tuple(orders[start:end])
            if family >= TREE:
                order = tuple([item - 1 for item in order[1:]])
            elif family == SHORT:
                pattern = mark_context(pattern, order)
            notes = f"{count}/{total}\tagrees={min(agreement, 0.999):.3f}"
            name, probability = FAMILIES[family].partition("-")[0], count / max(total, count)
            gap = f"\tmax-gap={max_gap}" if name == "long" and max_gap < MAX_REORDERED_WORDS else ""
            if probability >= self._options.min_probability:
                yield f"{name}\t{pattern}\t{order_text(order)}\t{probability:.9g}\t{notes}{gap}\n"


@compiled
def _numbered(keys: Array, indices: Array) -> Array:
    """A hash table from the `keys` at `indices` to their index."""
    table = new_table(2 * len(indices), int64(2))  # Most lookups miss, and a sparse table ends those soon.
    for index in indices:
        cell = cell_of(table, keys[index])
        table[cell, 0], table[cell, 1] = keys[index], index
    return table


@compiled
def _note_rules(notebook: Notebook, batch: Batch, longest: int, max_gap: int) -> None:
    """Notes every application of a rule of any family in a batch."""
    for index in range(len(batch.word_starts) - 1):
        words, children, places = sentence_of(batch, index)
        items = padded_items(words)
        note_short_rules(notebook, items, places, longest)
        if len(items) == 2:
            note_long_rules(notebook, items[1], places, longest, max_gap)
        note_tree_rules(notebook, children, places, longest)


@compiled
def _tally(trie: Trie, runs: Runs, batch: Batch, max_gap: int, all_judged: int) -> Array:
    """Counts each rule's matches in a batch, and how far the target agrees with them. The shape is (rules, 3)."""
    counts, tally = np.zeros(len(trie.next_rule), np.int32), np.zeros((len(trie.next_rule), _AGREEMENT + 1))
    bounds, blocks = np.empty(BOUNDS, np.int64), np.empty((BOUNDS, 2), np.int64)
    for index in range(len(batch.word_starts) - 1):
        words, children, places = sentence_of(batch, index)
        steps, _ = matches(trie.nodes, words, children, max_gap)
        swaps = np.empty((len(places), len(places)), np.float32)
        for i in range(len(places)):
            for j in range(len(places)):
                swaps[i, j] = places[j] < places[i]
        sums = running_sums(swaps)
        for step in range(len(steps)):
            rule = int64(steps[step, RULE])
            if rule < 0:
                continue
            counts[rule] += 1
            if counts[rule] <= all_judged or counts[rule] % _JUDGING_INTERVAL == 0:
                first, _ = bounds_of(steps, step, bounds)
                while rule >= 0:
                    end = write_blocks(runs, rule, bounds, first, blocks, int64(0))
                    agreed, pairs = swapped_sum(sums, blocks, int64(0), end)
                    tally[rule, _JUDGED] += 1
                    tally[rule, _AGREEMENT] += agreed / pairs
                    rule = trie.next_rule[rule]
    for rule in range(len(counts) - 1, -1, -1):  # Only the last rule with a pattern was counted.
        tally[rule, _MATCHES] = counts[rule]
        if trie.next_rule[rule] >= 0:
            counts[trie.next_rule[rule]] = counts[rule]
    return tally

"""Learning reordering rules (Herrmann et al. 3.2, thesis 4.4.1).

1. Wherever links cross, each family extracts rules that put the words in the target order: `count_extractions`.
2. A rule is kept if it was extracted often enough: `frequent_rules`, and `FrequentRules` to spell those out.
3. Its probability is how often it was extracted, over how often its pattern occurs: `FrequentRules.lines`.

Each step is a pass over the corpus, a batch at a time, so memory does not grow with the corpus.
"""

from collections.abc import Iterable, Iterator
from functools import cached_property
from typing import Any

import numpy as np

from latticereorder.corpus.sentence import Sentence
from latticereorder.corpus.spelling import normal_form
from latticereorder.errors import log
from latticereorder.limits import MAX_REORDERED_WORDS
from latticereorder.options import MIN_COUNT, MOST_RULES, SMALL_CORPUS_MIN_COUNT, SMALL_CORPUS_SENTENCES, LearnOptions
from latticereorder.rules.family import families
from latticereorder.rules.kernels.batch import Batch
from latticereorder.rules.kernels.blocks import Runs, runs_of
from latticereorder.rules.kernels.extraction import Extraction, hashing_extraction, looking_for, spelling_extraction
from latticereorder.rules.kernels.matcher import Trie, trie_of
from latticereorder.rules.kernels.occurrences import OCCURRENCES, count_occurrences
from latticereorder.rules.kernels.rule_arrays import MARK_SYMBOLS
from latticereorder.rules.kernels.sentence_arrays import form_symbol, label_symbol
from latticereorder.rules.rule import (
    CONTINUOUS,
    DISCONTINUOUS,
    OVER_TREES,
    WORD_MARK,
    mark_context,
    order_text,
    tag_item,
)
from latticereorder.runtime.compiled import Array
from latticereorder.runtime.spill import KeyCounts, Spool

#: A rule's agreement with the target is measured at so many first occurrences of its pattern, and then at intervals.
_ALL_MEASURED = 300


def extract_rules(batch: Batch, options: LearnOptions, rules: Extraction) -> None:
    for number, family in enumerate(families().values()):
        rules.header["family"] = number
        family.extract(batch, options, rules)


def count_extractions(batch: Batch, options: LearnOptions) -> tuple[Array, Array]:
    """The hashes of the rules that a batch gives, sorted, and how often it gives each."""
    room = 16 * len(batch.words)
    while True:
        rules = hashing_extraction(options.max_pattern, room)
        extract_rules(batch, options, rules)
        if rules.total[0] <= room:
            return np.unique(rules.hashes[: rules.total[0]], return_counts=True)
        room = rules.total[0]


def frequent_rules(extractions: KeyCounts, sentences: int, min_count: int | None) -> tuple[Array, Array, int]:
    """The hashes of the rules that were extracted `min_count` times, how often, and that threshold or its default."""
    if min_count is not None:
        return *extractions.frequent(min_count), min_count
    # The thesis's threshold of five leaves a small corpus with few rules, so it is lowered there.
    usual = SMALL_CORPUS_MIN_COUNT if sentences < SMALL_CORPUS_SENTENCES else MIN_COUNT
    hashes, counts = extractions.frequent(usual)
    if len(hashes) <= MOST_RULES:
        return hashes, counts, usual
    raised = int(np.partition(counts, -MOST_RULES - 1)[-MOST_RULES - 1]) + 1
    template = "%s rules apply %s times or more, so --min-count is raised to %s; give it to keep more"
    log.info(template, f"{len(hashes):,}", usual, raised)
    return hashes[counts >= raised], counts[counts >= raised], raised


def item_names(sentences: Iterable[Sentence]) -> dict[int, str]:
    """How each symbol of the sentences is written in a pattern."""
    words: set[str] = set()
    labels = {"ROOT", "_"}
    for sentence in sentences:
        words.update(sentence.words)
        labels.update(sentence.tags or (), sentence.relations or (), (node.label for node in sentence.brackets or ()))
    names = {label_symbol(label): tag_item(label) for label in sorted(labels)}
    return names | {form_symbol(word): WORD_MARK + normal_form(word) for word in words}


class FrequentRules:
    """The rules behind some hashes. Calling it with a batch's bytes counts where their patterns occur, moved or not."""

    def __init__(self, hashes: Array, batches: Spool, names_by_batch: Spool, options: LearnOptions) -> None:
        self._options = options
        self._all_measured = max(_ALL_MEASURED // max(len(batches), 1), 2)
        headers, items, self._names = _spelled_out(hashes, batches, names_by_batch, options)
        # As in a `RuleTable`: rule k has the symbols and orders from `starts[k]` up to `starts[k + 1]`.
        self._starts = np.concatenate([[0], np.cumsum(headers["size"])])
        self._symbols, self._orders = items["symbol"].copy(), items["order"].copy()
        self._families = headers["family"].copy()
        self._pattern_types = np.array([family.pattern_type for family in families().values()])[self._families]

    def __call__(self, batch: list[bytes]) -> tuple[Array, Array]:
        """The numbers of the rules whose patterns occur in a batch, and their OCCURRENCES."""
        sentences = Batch.from_bytes(batch)
        found = count_occurrences(self._trie, self._runs, sentences, self._options.max_gap, self._all_measured)
        rules = np.flatnonzero(found["count"])
        return rules, found.take(rules)

    def lines(self, extractions: Array, by_batch: Iterable[tuple[Array, Array]]) -> Iterator[str]:
        """Each rule's line of text, from how often it was extracted and from the results of the calls."""
        totals = np.zeros(len(extractions), OCCURRENCES)
        for rules, found in by_batch:
            for field in ("count", "measured", "agreement"):
                totals[field][rules] += found[field]
        agreements = totals["agreement"] / np.maximum(totals["measured"], 1)
        evidence = zip(extractions.tolist(), totals["count"].tolist(), agreements.tolist(), strict=True)
        for (rule, limit), (extracted, occurred, agreement) in zip(self._texts(), evidence, strict=True):
            probability = extracted / max(occurred, extracted)
            if probability >= self._options.min_probability:
                yield f"{rule}\t{probability:.9g}\t{extracted}/{occurred}\tagrees={min(agreement, 0.999):.3f}{limit}\n"

    def _texts(self) -> Iterator[tuple[str, str]]:
        """Each rule's family, pattern and order as text; and the column that limits its gap, if it needs one."""
        items = [self._names[symbol] for symbol in self._symbols.tolist()]
        orders, starts, named = self._orders.tolist(), self._starts.tolist(), list(families().items())
        for rule, number in enumerate(self._families.tolist()):
            name, family = named[number]
            pattern = items[starts[rule] : starts[rule + 1]]
            order = tuple(orders[starts[rule] : starts[rule + 1]])
            limit = ""
            if family.pattern_type in OVER_TREES:  # In text, the parent's label has no index.
                order = tuple([index - 1 for index in order[1:]])
            elif family.pattern_type == CONTINUOUS:
                pattern = mark_context(pattern, order)
            elif family.pattern_type == DISCONTINUOUS and self._options.max_gap < MAX_REORDERED_WORDS:
                limit = f"\tmax-gap={self._options.max_gap}"
            yield f"{name}\t{' '.join(pattern)}\t{order_text(order)}", limit

    @cached_property
    def _trie(self) -> Trie:
        return trie_of(self._starts, self._symbols, self._pattern_types, np.arange(len(self._families)))

    @cached_property
    def _runs(self) -> Runs:
        return runs_of(self._starts, self._orders, self._pattern_types)

    def __getstate__(self) -> dict[str, Any]:
        """A worker needs only the rules, and indexes them faster than the index would travel."""
        return {name: value for name, value in vars(self).items() if name not in ("_trie", "_runs", "_names")}


def _spelled_out(
    hashes: Array, batches: Spool, names_by_batch: Spool, options: LearnOptions
) -> tuple[Array, Array, dict[int, str]]:
    """Extracts until each hash has turned up. Returns those rules' headers, all their items, and the items' names."""
    rules = spelling_extraction(options.max_pattern, hashes)
    names = {symbol: mark for mark, symbol in MARK_SYMBOLS.items()}
    missing = np.arange(len(hashes))
    for batch, own_names in zip(batches, names_by_batch, strict=True):
        if len(missing) == 0:
            break
        extract_rules(Batch.from_bytes(batch), options, rules)
        is_found = rules.wanted_headers["size"][missing] > 0
        found, missing = missing[is_found], missing[~is_found]
        symbols = np.unique(rules.wanted_items["symbol"][found]).tolist()
        names.update({symbol: own_names[symbol] for symbol in symbols if symbol in own_names})
        if 0 < 16 * len(missing) < len(rules.wanted):  # A table of the few that are left stays in the cache.
            rules = looking_for(rules, hashes, missing)
    is_item = np.arange(len(rules.items)) < rules.wanted_headers["size"][:, None]
    return rules.wanted_headers, rules.wanted_items[is_item], names

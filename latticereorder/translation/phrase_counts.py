"""Counts phrase pairs and scores them, by sorting rows of numbers on disk."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from heapq import merge
from itertools import chain
from typing import Any, NamedTuple

import numpy as np

from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.errors import ReorderError
from latticereorder.formats.escape import escape_words
from latticereorder.lattice.lattice import Lattice
from latticereorder.runtime.compiled import Array
from latticereorder.runtime.printing import INTEGER, NOTHING, NUMBER, Printer
from latticereorder.runtime.progress import with_progress
from latticereorder.runtime.sorting import RowSorter, group_starts, group_totals, spread
from latticereorder.translation.lexical_weights import LexicalWeights
from latticereorder.translation.phrases import FORWARD, LINK, PATH_ARC, PairBuffer, add_pairs
from latticereorder.translation.record_rows import as_integers, as_records
from latticereorder.translation.table_file import pass_through_lines
from latticereorder.translation.table_filter import TableFilter
from latticereorder.translation.vocabulary import END, WordNumbers, ranks_of

PHRASE_SCORES = 4
_BUFFERED_PAIRS, _PRINTED_PAIRS = 2**16, 2**13
#: Added to the count of each orientation, as in Moses's training.
_ORIENTATION_SMOOTHING = 0.5


def target_of(sentence: Sentence) -> Sequence[str]:
    """The sentence's translation, which must be there."""
    if sentence.target is None:
        raise ReorderError(f"{sentence.place}: the target sentences are needed; pass --target")
    return sentence.target


class Example(NamedTuple):
    """What phrases are taken from. It is small, since it travels from the workers."""

    source: Sequence[str]
    target: Sequence[str]
    #: Of `LINK`.
    links: Array
    #: Of `PATH_ARC`, for all the paths.
    arcs: Array

    @classmethod
    def of(cls, sentence: Sentence, paths: Iterable[Lattice | Order | range], escape: str) -> "Example":
        """`paths` are the lattices and the orders to read the sentence in. They are not used if it has no link."""
        parts, states = [np.empty(0, PATH_ARC)], 0
        for path in paths if sentence.links else ():
            if isinstance(path, Lattice):
                starts, ends, positions = path.arrays[0]
            else:
                starts, ends, positions = np.arange(len(path)), np.arange(1, len(path) + 1), path
            arcs = np.empty(len(starts), PATH_ARC)
            arcs["start"], arcs["end"], arcs["position"] = starts + states, ends + states, positions
            parts.append(arcs)
            states += ends[-1] + 1
        source, target = escape_words(sentence.words, escape), escape_words(target_of(sentence), escape)
        links = np.fromiter(chain.from_iterable(sorted(sentence.links)), np.int32).view(LINK)
        return cls(source, target, links, np.concatenate(parts, dtype=PATH_ARC))


class TableBlock(NamedTuple):
    """A block of the phrase table, and the same pairs' lines of the reordering table if that was asked for."""

    phrases: list[str]
    orientations: list[str]


class PhraseCounts(ExitStack):
    """`add` every sentence, then read `lines` once."""

    def __init__(self, max_length: int, usable: TableFilter | None, with_orientations: bool = False) -> None:
        super().__init__()
        self._longest, self._usable, self._with_orientations = max_length, usable, with_orientations
        self._vocabulary = usable.vocabulary if usable else WordNumbers()
        self._ngrams = usable.ngrams if usable else np.empty((0, 1), np.int64)
        self._buffer, self._used = PairBuffer.of_size(_BUFFERED_PAIRS, max_length), 0
        self._lexical_weights = LexicalWeights()
        #: The distinct patterns of links inside a pair: their numbers by their hashes, and their bits.
        self._pattern_numbers: dict[int, int] = {}
        self._patterns = [np.empty((0, max_length), np.int32)]
        # The sorters take rows of plain integers, which these name. Each sorts by the first fields.
        source, target = ("source", "i4", (max_length,)), ("target", "i4", (max_length,))
        self._occurrence = np.dtype([target, source, ("pattern", "i4"), ("count", "i4"), ("orientations", "i4")])
        counts: list[Any] = [("count", "i4"), ("target_count", "i4")]
        if with_orientations:
            counts.append(("orientations", "i4", (2 * FORWARD,)))
        self._pair = np.dtype([source, target, ("pattern", "i4"), *counts])
        self._by_target = self.enter_context(RowSorter(2 * max_length + 1, max_length))
        self._by_source = self.enter_context(RowSorter(2 * max_length, max_length))

    def add(self, example: Example) -> None:
        """Counts one sentence's pairs."""
        if not len(example.links):
            return
        sentence = self._vocabulary.numbers(example.source), self._vocabulary.numbers(example.target), example.links
        self._lexical_weights.add(*sentence)
        while (used := add_pairs(*sentence, example.arcs, self._ngrams, self._buffer, self._used)) is None:
            if not self._used:
                self._buffer = PairBuffer.of_size(2 * len(self._buffer.pairs), self._longest)
            self._flush()
        self._used = used

    def _flush(self) -> None:
        pairs, numbers = self._buffer.pairs[: self._used], self._pattern_numbers
        rows = np.zeros(self._used, self._occurrence)
        rows["target"] = self._buffer.targets[: self._used]
        rows["source"] = self._buffer.sources[: self._used]
        rows["count"] = pairs["count"]
        rows["orientations"] = FORWARD * pairs["backward"] + pairs["forward"]
        whole = np.flatnonzero(rows["source"][:, 0] != END)
        keys, places = np.unique(pairs["pattern_key"][whole], return_inverse=True)
        holders = np.empty(len(keys), np.int64)
        holders[places] = whole
        known = len(numbers)
        numbered = np.array([numbers.setdefault(key, len(numbers)) for key in keys.tolist()], np.int32)
        self._patterns.append(self._buffer.patterns[holders[numbered >= known]])
        rows["pattern"][whole] = numbered[places]
        self._by_target.add(as_integers(rows))
        self._used = 0

    def lines(self, pass_through: bool = False) -> Iterator[TableBlock]:
        """The table, sorted as text. With `pass_through`, each word of the filter that has no phrase gets one."""
        self._flush()
        self._lexical_weights.finish()
        # From here on, words and patterns are numbered in the order of their text.
        words, patterns = [word + " " for word in self._vocabulary], np.concatenate(self._patterns)
        links = _spelled_patterns(patterns)
        word_ranks, pattern_ranks = ranks_of(words), ranks_of(links)
        has_phrase = np.zeros(len(words), bool)
        for block in with_progress(self._by_target.blocks(), "sorting", "blocks"):
            pairs = self._merged(block, pattern_ranks)
            is_one_word = (pairs["source"][:, 1:] == END).all(axis=1)
            has_phrase[pairs["source"][is_one_word, 0]] = True
            pairs["source"], pairs["target"] = word_ranks[pairs["source"]], word_ranks[pairs["target"]]
            self._by_source.add(as_integers(pairs))
        unknown = self._usable.words if self._usable and pass_through else ()
        copies = pass_through_lines((word for word in unknown if not has_phrase[self._vocabulary[word]]), PHRASE_SCORES)
        printer = Printer([*words, *(text + " " for text in sorted(links))])
        for lines in self._scored(printer, np.argsort(word_ranks), patterns[np.argsort(pattern_ranks)]):
            if due := [line for line in copies if line < lines.phrases[-1]]:
                lines, copies = lines._replace(phrases=list(merge(lines.phrases, due))), copies[len(due) :]
            yield lines
        yield TableBlock(copies, [])

    def _merged(self, block: Array, pattern_ranks: Array) -> Array:
        """From sorted occurrences to distinct pairs, each with its commonest pattern of links."""
        longest, pattern_count = self._longest, len(pattern_ranks)
        rows = as_records(block, self._occurrence)
        target_counts = group_totals(rows["count"], group_starts(block, longest))
        is_whole = rows["source"][:, 0] != END
        if not is_whole.all():
            block, target_counts = block[is_whole], target_counts[is_whole]
        # A variant is a pair with one pattern.
        variant_starts = group_starts(block, 2 * longest + 1)
        variants, variant_counts = block.take(variant_starts, axis=0), np.diff(variant_starts, append=len(block))
        starts = group_starts(variants, 2 * longest)
        pairs = np.empty(len(starts), self._pair)
        if not len(pairs):
            return pairs
        firsts = as_records(variants.take(starts, axis=0), self._occurrence)
        pairs["source"], pairs["target"] = firsts["source"], firsts["target"]
        # Of equally common patterns, the first as text.
        ranks = pattern_ranks[as_records(variants, self._occurrence)["pattern"]]
        preferences = variant_counts * pattern_count + (pattern_count - 1 - ranks)
        pairs["pattern"] = pattern_count - 1 - np.maximum.reduceat(preferences, starts) % pattern_count
        pairs["count"] = np.add.reduceat(variant_counts, starts)
        pairs["target_count"] = target_counts[variant_starts[starts]]
        if self._with_orientations:
            width = 2 * FORWARD
            cells = width * spread(np.arange(len(pairs)), variant_starts[starts], len(block))
            backward, forward = np.divmod(as_records(block, self._occurrence)["orientations"], FORWARD)
            seen = np.concatenate([cells + backward, cells + FORWARD + forward])
            pairs["orientations"] = np.bincount(seen, minlength=width * len(pairs)).reshape(-1, width)
        return pairs

    def _scored(self, printer: Printer, words_by_rank: Array, patterns: Array) -> Iterator[TableBlock]:
        words_by_rank = words_by_rank.astype(np.int32)
        for block in with_progress(self._by_source.blocks(), "scoring", "blocks"):
            pairs = as_records(block, self._pair)
            source_counts = group_totals(pairs["count"], group_starts(block, self._longest))
            for start in range(0, len(block), _PRINTED_PAIRS):
                rows = slice(start, start + _PRINTED_PAIRS)
                yield self._printed(printer, pairs[rows], source_counts[rows], words_by_rank, patterns)

    def _printed(
        self, printer: Printer, pairs: Array, source_counts: Array, words_by_rank: Array, patterns: Array
    ) -> TableBlock:
        space, newline = printer.space, printer.newline
        bars = END  # As a word, it is the bars between fields.
        sources, targets = words_by_rank.take(pairs["source"]), words_by_rank.take(pairs["target"])
        counts, target_counts = pairs["count"], pairs["target_count"]
        inverse, direct = self._lexical_weights.weights(sources, targets, patterns.take(pairs["pattern"], axis=0))
        scores = np.column_stack([counts / target_counts, inverse, counts / source_counts, direct])
        sources[sources == END] = NOTHING
        targets[targets == END] = NOTHING
        phrases: list[Any] = [sources, bars, targets, bars]
        pieces = [*phrases, *[NUMBER, space] * PHRASE_SCORES, bars, len(words_by_rank) + pairs["pattern"], bars]
        pieces += [INTEGER, space, INTEGER, space, INTEGER, newline]
        lines = printer.lines(pieces, scores, 6, np.column_stack([target_counts, source_counts, counts]))
        if not self._with_orientations:
            return TableBlock(lines, [])
        shares = (pairs["orientations"] + _ORIENTATION_SMOOTHING) / (counts[:, None] + 3 * _ORIENTATION_SMOOTHING)
        return TableBlock(lines, printer.lines([*phrases, *[NUMBER, space] * 5, NUMBER, newline], shares, 4))


def _spelled_patterns(patterns: Array) -> list[str]:
    """Each row of bits as links, `0-0 1-2`."""
    longest = patterns.shape[1]
    names = [f"{place}-{linked} " for place in range(longest) for linked in range(longest)]
    printer, links = Printer(names), []
    for start in range(0, len(patterns), _PRINTED_PAIRS):
        bits = patterns[start : start + _PRINTED_PAIRS, :, None] >> np.arange(longest) & 1
        pieces = np.where(bits.reshape(len(bits), -1), np.arange(len(names)), NOTHING)
        links += [line[:-1] for line in printer.lines([pieces, printer.newline])]
    return links

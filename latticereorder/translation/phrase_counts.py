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
from latticereorder.translation.lexical_weights import Lexicon
from latticereorder.translation.phrases import COUNT, ORIENTATIONS, PATTERN, PairBuffer, add_pairs
from latticereorder.translation.table_file import pass_through_lines
from latticereorder.translation.table_filter import TableFilter
from latticereorder.translation.vocabulary import END, Vocabulary, ranks_of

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
    links: Array
    #: From, to and position, of all the paths.
    arcs: Array

    @classmethod
    def of(cls, sentence: Sentence, paths: Iterable[Lattice | Order | range], escape: str) -> "Example":
        """`paths` are the lattices and the orders to read the sentence in. They are not used if it has no link."""
        parts, states = [np.empty((0, 3), np.int32)], 0
        for path in paths if sentence.links else ():
            if isinstance(path, Lattice):
                arcs = path.arrays[0].T.copy()
            else:
                arcs = np.array([range(len(path)), range(1, len(path) + 1), path], np.int32).T
            arcs[:, :2] += states
            parts.append(arcs)
            states = arcs[-1, 1] + 1
        source, target = escape_words(sentence.words, escape), escape_words(target_of(sentence), escape)
        links = np.fromiter(chain.from_iterable(sorted(sentence.links)), np.int32).reshape(-1, 2)
        return cls(source, target, links, np.ascontiguousarray(np.concatenate(parts)))


class Lines(NamedTuple):
    """A block of the phrase table, and the same pairs' lines of the reordering table if that was asked for."""

    phrases: list[str]
    orientations: list[str]


class PhraseCounts(ExitStack):
    """`add` every sentence, then read `lines` once."""

    def __init__(self, max_length: int, usable: TableFilter | None, with_orientations: bool = False) -> None:
        super().__init__()
        self._longest, self._usable, self._with_orientations = max_length, usable, with_orientations
        self._vocabulary = usable.vocabulary if usable else Vocabulary()
        self._ngrams = usable.ngrams if usable else np.empty((0, 1), np.int64)
        self._buffer, self._used = PairBuffer.of_size(_BUFFERED_PAIRS, max_length), 0
        self._lexicon = Lexicon()
        #: The distinct patterns of links inside a pair: their numbers by their hashes, and their bits.
        self._pattern_numbers: dict[int, int] = {}
        self._patterns = [np.empty((0, max_length), np.int32)]
        self._by_target = self.enter_context(RowSorter(2 * max_length + 1, max_length))
        self._by_source = self.enter_context(RowSorter(2 * max_length, max_length))

    def add(self, example: Example) -> None:
        """Counts one sentence's pairs."""
        if not len(example.links):
            return
        sentence = self._vocabulary.numbers(example.source), self._vocabulary.numbers(example.target), example.links
        self._lexicon.add(*sentence)
        while (used := add_pairs(*sentence, example.arcs, self._ngrams, self._buffer, self._used)) < 0:
            if not self._used:
                self._buffer = PairBuffer.of_size(2 * len(self._buffer.rows), self._longest)
            self._flush()
        self._used = used

    def _flush(self) -> None:
        rows, numbers = self._buffer.rows[: self._used].copy(), self._pattern_numbers
        whole = np.flatnonzero(rows[:, self._longest] != END)
        keys, places = np.unique(self._buffer.pattern_keys[whole], return_inverse=True)
        holders = np.empty(len(keys), np.int64)
        holders[places] = whole
        known = len(numbers)
        numbered = np.array([numbers.setdefault(key, len(numbers)) for key in keys.tolist()], np.int32)
        self._patterns.append(self._buffer.patterns[holders[numbered >= known]])
        rows[whole, PATTERN] = numbered[places]
        self._by_target.add(rows)
        self._used = 0

    def lines(self, pass_through: bool = False) -> Iterator[Lines]:
        """The table, sorted as text. With `pass_through`, each word of the filter that has no phrase gets one."""
        self._flush()
        self._lexicon.finish()
        # From here on, words and patterns are numbered in the order of their text.
        words, patterns = [word + " " for word in self._vocabulary], np.concatenate(self._patterns)
        links = _spelled_patterns(patterns)
        word_ranks, pattern_ranks = ranks_of(words), ranks_of(links)
        has_phrase = np.zeros(len(words), bool)
        for block in with_progress(self._by_target.blocks(), "sorting", "blocks"):
            pairs = self._merged(block, pattern_ranks)
            has_phrase[pairs[(pairs[:, 1 : self._longest] == END).all(axis=1), 0]] = True
            pairs[:, : 2 * self._longest] = word_ranks[pairs[:, : 2 * self._longest]]
            self._by_source.add(pairs)
        unknown = self._usable.words if self._usable and pass_through else ()
        copies = pass_through_lines((word for word in unknown if not has_phrase[self._vocabulary[word]]), PHRASE_SCORES)
        printer = Printer([*words, *(text + " " for text in sorted(links))])
        for lines in self._scored(printer, np.argsort(word_ranks), patterns[np.argsort(pattern_ranks)]):
            if due := [line for line in copies if line < lines.phrases[-1]]:
                lines, copies = lines._replace(phrases=list(merge(lines.phrases, due))), copies[len(due) :]
            yield lines
        yield Lines(copies, [])

    def _merged(self, block: Array, pattern_ranks: Array) -> Array:
        """A row a pair: source, target, commonest pattern, count, the target's count and any orientations' counts."""
        longest, pattern_count = self._longest, len(pattern_ranks)
        target_counts = group_totals(block[:, COUNT], group_starts(block, longest))
        is_whole = block[:, longest] != END
        if not is_whole.all():
            block, target_counts = block[is_whole], target_counts[is_whole]
        variant_starts = group_starts(block, 2 * longest + 1)
        variants, variant_counts = block.take(variant_starts, axis=0), np.diff(variant_starts, append=len(block))
        starts = group_starts(variants, 2 * longest)
        # Of equally common patterns, the first as text.
        preferences = variant_counts * pattern_count + (pattern_count - 1 - pattern_ranks[variants[:, PATTERN]])
        pairs = np.empty((len(starts), 2 * longest + 3 + 6 * self._with_orientations), np.int32)
        if not len(pairs):
            return pairs
        firsts = variants.take(starts, axis=0)
        pairs[:, :longest], pairs[:, longest : 2 * longest] = firsts[:, longest : 2 * longest], firsts[:, :longest]
        pairs[:, 2 * longest] = pattern_count - 1 - np.maximum.reduceat(preferences, starts) % pattern_count
        pairs[:, 2 * longest + 1] = np.add.reduceat(variant_counts, starts)
        pairs[:, 2 * longest + 2] = target_counts[variant_starts[starts]]
        if self._with_orientations:
            cells = 6 * spread(np.arange(len(pairs)), variant_starts[starts], len(block))
            backward, forward = np.divmod(block[:, ORIENTATIONS], 3)
            counts = np.bincount(np.concatenate([cells + backward, cells + 3 + forward]), minlength=6 * len(pairs))
            pairs[:, -6:] = counts.reshape(-1, 6)
        return pairs

    def _scored(self, printer: Printer, words_by_rank: Array, patterns: Array) -> Iterator[Lines]:
        longest, words_by_rank = self._longest, words_by_rank.astype(np.int32)
        space, newline = printer.space, printer.newline
        bars = END  # As a word, it is the bars between fields.
        for block in with_progress(self._by_source.blocks(), "scoring", "blocks"):
            source_counts = group_totals(block[:, 2 * longest + 1], group_starts(block, longest))
            for start in range(0, len(block), _PRINTED_PAIRS):
                pairs, source_count = (rows[start : start + _PRINTED_PAIRS] for rows in (block, source_counts))
                words = words_by_rank.take(pairs[:, : 2 * longest])
                pattern, count, target_count = pairs[:, 2 * longest : 2 * longest + 3].T
                inverse, direct = self._lexicon.weights(words, patterns.take(pattern, axis=0)).T
                scores = np.column_stack([count / target_count, inverse, count / source_count, direct])
                words[words == END] = NOTHING
                phrases: list[Any] = [words[:, :longest], bars, words[:, longest:], bars]
                pieces = [*phrases, *[NUMBER, space] * PHRASE_SCORES, bars, len(words_by_rank) + pattern, bars]
                pieces += [INTEGER, space, INTEGER, space, INTEGER, newline]
                lines = printer.lines(pieces, scores, 6, np.column_stack([target_count, source_count, count]))
                orientations = []
                if self._with_orientations:
                    shares = (pairs[:, -6:] + _ORIENTATION_SMOOTHING) / (count[:, None] + 3 * _ORIENTATION_SMOOTHING)
                    orientations = printer.lines([*phrases, *[NUMBER, space] * 5, NUMBER, newline], shares, 4)
                yield Lines(lines, orientations)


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

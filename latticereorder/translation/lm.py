"""`lm`: an interpolated modified Kneser-Ney model (Chen and Goodman 1998), estimated by sorting on disk."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import ExitStack
from itertools import chain

import numpy as np

from latticereorder.corpus.files import FilePath, display_name, split_tokens
from latticereorder.corpus.readers.text_files import read_text
from latticereorder.errors import ReorderError, log
from latticereorder.formats.escape import escape_words
from latticereorder.options import ENCODING, LmOptions
from latticereorder.runtime.compiled import Array
from latticereorder.runtime.parallel import chunks
from latticereorder.runtime.printing import NUMBER, Printer
from latticereorder.runtime.progress import with_progress
from latticereorder.runtime.sorting import RowSorter, group_starts, group_totals, spread
from latticereorder.runtime.spill import RowSpool
from latticereorder.translation.record_rows import as_integers, as_records
from latticereorder.translation.vocabulary import WordNumbers

UNKNOWN, SENTENCE_START, SENTENCE_END = MARKERS = "<unk>", "<s>", "</s>"
#: KenLM takes this for <unk> too.
OTHER_UNKNOWN = "<UNK>"
_UNKNOWN, _START, _END = 1, 2, 3
_SENTENCES_AT_ONCE, _PRINTED_NGRAMS = 4096, 2**14
#: For counts of 1, 2 and more, where the text is too small to estimate them.
_FALLBACK_DISCOUNTS = (0.5, 1.0, 1.5)
#: What a row of a join says of its n-gram: its probability, its back-off weight, or that a longer one ends in it.
_PROBABILITY, _BACKOFF, _LONGER = range(3)
_NEVER = 1e-99


def lm(
    target: FilePath, options: LmOptions | None = None, *, encoding: str = ENCODING, raw: bool = False
) -> Iterator[str]:
    """The lines of an ARPA language model. `raw` tokenises the text. Only the vocabulary has to fit into memory."""
    sentences = (split_tokens(line) for _, line in read_text(target, "target", encoding, raw))
    return arpa_lines(sentences, options or LmOptions(), display_name(target))


def arpa_lines(sentences: Iterable[Sequence[str]], options: LmOptions, name: str) -> Iterator[str]:
    """As `lm`, from the sentences' words."""
    vocabulary = WordNumbers()
    vocabulary.numbers(MARKERS)
    with ExitStack() as stack:
        # Lists hold the unigrams' entry first.
        sorters = [stack.enter_context(RowSorter(size, size - 1)) for size in range(1, options.order + 1)]
        for chunk in chunks(with_progress(sentences, "counting"), _SENTENCES_AT_ONCE):
            _count(_marked(chunk, vocabulary, options.escape, name), sorters)
        if len(vocabulary) == _END + 1:
            raise ReorderError(f"{name}: there is no word to learn from; check --target")
        files = [stack.enter_context(RowSpool()) for _ in sorters]
        discounts = _adjust_counts(sorters, files, len(vocabulary))
        files = [file for file in files if file.row_count]
        yield "\\data\\"
        yield from (f"ngram {size}={file.row_count}" for size, file in enumerate(files, 1))
        yield from _sections(files, discounts, vocabulary, stack)
        yield from ("", "\\end\\")


def _marked(sentences: list[Sequence[str]], vocabulary: WordNumbers, escape: str, name: str) -> Array:
    """The sentences' words in one row, each sentence between its markers."""
    escaped = [escape_words(words, escape) for words in sentences]
    escaped = [[UNKNOWN if w == OTHER_UNKNOWN else w for w in s] if OTHER_UNKNOWN in s else s for s in escaped]
    words = vocabulary.numbers(chain.from_iterable((UNKNOWN, *words, UNKNOWN) for words in escaped))
    if (is_marker := (words == _START) | (words == _END)).any():
        log.warning("%s: <s> and </s> in the text count as <unk>; the model adds its own", name)
        words[is_marker] = _UNKNOWN
    ends = np.cumsum([len(words) + 2 for words in escaped])
    words[0], words[ends[:-1]], words[ends - 1] = _START, _START, _END
    return words


def _count(words: Array, sorters: list[RowSorter]) -> None:
    """Adds every longest n-gram, and the shorter ones that start a sentence, which no longer one ends in."""
    sentence_numbers = np.cumsum(words == _START)
    for size in range(2, min(len(sorters), len(words)) + 1):
        ngrams = np.lib.stride_tricks.sliding_window_view(words, size)
        is_counted = sentence_numbers[size - 1 :] == sentence_numbers[: len(ngrams)]
        sorters[size - 1].add(ngrams[is_counted if size == len(sorters) else is_counted & (ngrams[:, 0] == _START)])


def _adjust_counts(sorters: list[RowSorter], files: list[RowSpool], word_count: int) -> list[Array]:
    """Writes each size's n-grams with their counts, which below the longest are of the distinct words before them."""
    discounts, unigram_counts = [], np.zeros(word_count, np.int64)
    for size in range(len(sorters), 1, -1):
        frequencies = np.zeros(6, np.int64)
        for block in with_progress(sorters[size - 1].blocks(), f"sorting the {size}-grams", "blocks"):
            starts = group_starts(block, size)
            ngrams, counts = block.take(starts, axis=0), np.diff(starts, append=len(block))
            files[size - 1].append(np.column_stack([ngrams, counts]))
            frequencies += np.bincount(np.minimum(counts, 5), minlength=6)
            if size > 2:
                sorters[size - 2].add(ngrams[:, 1:])
            else:
                unigram_counts += np.bincount(ngrams[:, 1], minlength=word_count)
        discounts.append(_discounts(frequencies, size))
    files[0].append(np.column_stack([np.arange(word_count), unigram_counts])[1:])
    return [_discounts(np.bincount(np.minimum(unigram_counts, 5), minlength=6), 1), *reversed(discounts)]


def _discounts(frequencies: Array, size: int) -> Array:
    """What is taken from a count of 0, 1, 2 and more, given how many n-grams have each count: their equation 26."""
    if frequencies[1:4].all():
        counts, ratio = np.arange(1, 4), frequencies[1] / (frequencies[1] + 2 * frequencies[2])
        discounts = counts - (counts + 1) * ratio * frequencies[2:5] / frequencies[1:4]
        if (discounts > 0).all():
            return np.array([0, *discounts])
    log.info("too few %s-grams to estimate their discounts, so they are %s, %s and %s", size, *_FALLBACK_DISCOUNTS)
    return np.array([0, *_FALLBACK_DISCOUNTS])


def _discounted(block: Array, discounts: Array) -> tuple[Array, Array, Array]:
    """Each n-gram's discounted probability and its context's back-off weight, and where the contexts start."""
    counts, starts = block[:, -1].astype(float), group_starts(block, block.shape[1] - 2)
    taken, totals = discounts[np.minimum(block[:, -1], 3)], group_totals(counts, starts)
    return (counts - taken) / totals, group_totals(taken, starts) / totals, starts


def _join_row(size: int) -> np.dtype:
    """A row that says one of three things of an n-gram of this size, by its `kind`.

    Under `_LONGER`, `first_word` starts the longer n-gram, `value` is that one's discounted probability, and `weight`
    the back-off weight of its context.
    """
    return np.dtype([("ngram", "i4", (size,)), ("kind", "i4"), ("first_word", "i4"), ("value", "f4"), ("weight", "f4")])


def _join_rows(ngrams: Array, kind: int, first_words: Array | int, value: Array, weight: Array | float = 0) -> Array:
    rows = np.empty(len(ngrams), _join_row(ngrams.shape[1]))
    rows["ngram"], rows["kind"], rows["first_word"] = ngrams, kind, first_words
    rows["value"], rows["weight"] = value, weight
    return as_integers(rows)


def _sections(
    files: list[RowSpool], discounts: list[Array], vocabulary: WordNumbers, stack: ExitStack
) -> Iterator[str]:
    """Interpolates from the unigrams up. One sort brings an n-gram together with the longer ones that need it."""
    joins = [stack.enter_context(RowSorter(size + 1, size)) for size in range(1, len(files) + 1)]
    printer = Printer(vocabulary)
    (unigrams,) = files[0]
    own, backoff, _ = _discounted(unigrams, discounts[0])
    joins[0].add(_join_rows(unigrams[:, :1], _PROBABILITY, 0, own + backoff / (len(unigrams) - 1)))
    for size, join in enumerate(joins, 1):
        is_longest = size == len(files)
        for block in () if is_longest else with_progress(files[size], f"discounting the {size + 1}-grams", "blocks"):
            own, backoff, starts = _discounted(block, discounts[size])
            join.add(_join_rows(block[starts, :size], _BACKOFF, 0, backoff[starts]))
            join.add(_join_rows(block[:, 1:-1], _LONGER, block[:, 0], own, backoff))
        yield from ("", f"\\{size}-grams:")
        for block in with_progress(join.blocks(), f"writing the {size}-grams", "blocks"):
            rows = as_records(block, _join_row(size))
            kinds, values, weights = rows["kind"], rows["value"], rows["weight"]
            starts, longer = np.flatnonzero(kinds == _PROBABILITY), np.flatnonzero(kinds == _LONGER)
            backoffs = np.ones(len(starts))
            backoffs[np.searchsorted(starts, np.flatnonzero(kinds == _BACKOFF)) - 1] = values[kinds == _BACKOFF]
            yield from _printed(printer, rows["ngram"][starts], values[starts], None if is_longest else backoffs)
            if not is_longest:
                interpolated = values[longer] + weights[longer] * spread(values[starts], starts, len(block))[longer]
                ngrams = np.column_stack([rows["first_word"][longer], rows["ngram"][longer]])
                joins[size].add(_join_rows(ngrams, _PROBABILITY, 0, interpolated))


def _printed(printer: Printer, ngrams: Array, probabilities: Array, backoffs: Array | None) -> Iterator[str]:
    probabilities = np.where(ngrams[:, -1] == _START, _NEVER, probabilities.astype(float))
    values = np.log10(np.column_stack([probabilities, *([] if backoffs is None else [backoffs])]))
    ending = [printer.newline] if backoffs is None else [printer.tab, NUMBER, printer.newline]
    for start in range(0, len(ngrams), _PRINTED_NGRAMS):
        rows = slice(start, start + _PRINTED_NGRAMS)
        words = [piece for column in ngrams[rows].T for piece in (printer.space, column)]
        yield from printer.lines([NUMBER, printer.tab, *words[1:], *ending], values[rows], 7)

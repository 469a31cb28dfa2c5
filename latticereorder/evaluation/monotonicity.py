"""`monotonicity`: how far each pair is from a translation from left to right, and the pairs that are nearest."""

import os
from bisect import bisect_left
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from itertools import chain, islice
from logging import INFO, WARNING
from typing import NamedTuple

from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import COMPRESSED_SUFFIXES, FilePath
from latticereorder.corpus.input_options import FILES, InputOptions
from latticereorder.corpus.output import Output, Outputs, refuse_overwriting, require_prefix
from latticereorder.corpus.readers.links import format_links
from latticereorder.corpus.records import Record
from latticereorder.corpus.reference import inversions, kendall_distance, oracle_ranks
from latticereorder.corpus.sentence import Sentence
from latticereorder.corpus.subwords import grouped, owners, subword_mark
from latticereorder.corpus.untranslated import is_copy, is_placeholder
from latticereorder.errors import ReorderError, log
from latticereorder.options import JOBS, ORACLE_POLICIES, POLICY, WAITS, require_choice, require_range
from latticereorder.reordering.model_tags import Tagging, classes_bytes, with_tagger_comment
from latticereorder.runtime.parallel import CHUNK_SIZE, Jobs, chunks
from latticereorder.runtime.spill import Spool
from latticereorder.runtime.stream import Stream

#: Pairs are selected by the values that the table shows, so a column of shares has at most 10,001 to count.
_DIGITS = 4
_USUAL_UNTRANSLATED = 0.01
_SOURCE_SUFFIXES = {"conll": "conllu", "tree": "tree"}
_SIDE_SUFFIXES = {"target": "tgt", "keep_spans": "spans"}


class PairMonotonicity(NamedTuple):
    #: Of the source. None where its parse failed and its words are unknown.
    words: int | None
    #: The share of source words that have a link.
    linked: float
    #: The square-root Kendall distance from the source order to the oracle order. None without links.
    distance: float | None
    #: For each wait k, the share of target words j that are linked to a source word i >= j + k. None without links.
    anticipation: dict[int, float | None]


class _Row(NamedTuple):
    #: A value for each column, and the same as the table shows them.
    values: tuple[float | None, ...]
    text: str
    #: What each of the corpus's files has for the pair, if it may be kept.
    entries: list[str] | None
    #: Whether its target is a copy of its source, or a side is a placeholder. Only known where pairs are kept.
    is_untranslated: bool


@dataclass(frozen=True)
class Monotonicity:
    """What `monotonicity` returns. Iterating streams each pair's values, and `write` makes a table of them."""

    corpus: Corpus
    waits: tuple[int, ...]
    policy: str
    jobs: Jobs

    def __iter__(self) -> Iterator[PairMonotonicity]:
        task = partial(_measured_record, self.waits, self.policy)
        return Stream(task, self.corpus.records(), self.jobs, "measuring")

    def write(
        self,
        path: FilePath | None = None,
        *,
        keep: float | None = None,
        by: str | None = None,
        keep_out: FilePath | None = None,
    ) -> dict[str, float]:
        """Writes the table to `path` or standard output, and returns the mean of each column that has values.

        The share `keep` of the pairs that is best `by` a column, or else by distance, goes to files whose names start
        with `keep_out`. A pair without links is never among them, nor is one that is not translated.
        """
        columns = ["words", "linked", "distance", *(f"anticipation_{wait}" for wait in self.waits)]
        if (keep is None) != (keep_out is None) or (by is not None and keep is None):
            raise ReorderError("selecting pairs needs a share and a place for it; give both --keep and --keep-out")
        require_range("--keep", keep or 0, 0, 1)
        require_choice("--by", by := by or "distance", columns)
        records = self.corpus.records()
        head = list(islice(records, 1))  # It shows the source's format, which a pipe tells only once.
        first = head[0] if head else None
        names, classes_name, tagging = [], None, Tagging()
        if keep_out is not None:
            stem, packing = _stem_and_packing(keep_out)
            names = [f"{stem}.{suffix}{packing}" for suffix in _kept_suffixes(self.corpus, first)]
            # A model of the kept pairs needs the word classes that tagged them.
            if first and first.source_format == "conll":
                tagging = Tagging.of(first)
                classes_name = None if tagging.classes is None else f"{stem}.classes"
        refuse_overwriting(self.corpus.paths, filter(None, [path, *names, classes_name]))
        task = partial(_row, self.waits, self.policy, keep is not None)
        sums, counts, number = [0.0] * len(columns), [0] * len(columns), 0
        with Outputs() as outputs, _Selection(columns.index(by), is_higher_better=by == "linked") as selection:
            table, files = outputs.open(path), [outputs.open(name) for name in names]
            if tagging.classes is not None:
                outputs.open(classes_name).write(classes_bytes(tagging.classes))
            table.write_line("\t".join(["line", *columns]))
            rows = Stream(task, chain(head, records), self.jobs, "measuring")
            for batch in chunks(rows, CHUNK_SIZE):
                table.write("".join([f"{line}\t{row.text}\n" for line, row in enumerate(batch, number + 1)]).encode())
                selection.add(enumerate(batch, number + 1))
                number += len(batch)
                for at, column in enumerate(zip(*(row.values for row in batch), strict=True)):
                    known = [value for value in column if value is not None]
                    sums[at], counts[at] = sums[at] + sum(known), counts[at] + len(known)
            kept = selection.write(files, int((keep or 0) * number + 0.5), tagging)
        means = {column: total / count for column, total, count in zip(columns, sums, counts, strict=True) if count}
        shown = ", ".join(f"{column} {mean:.{_DIGITS}f}" for column, mean in means.items()) or "none"
        unlinked = number - counts[columns.index("distance")]
        log.info("%s pairs, %s of them without links; means: %s", f"{number:,}", f"{unlinked:,}", shown)
        if names:
            log.info("kept %s pairs by %s in %s", f"{kept:,}", by, ", ".join(names))
        return means


def monotonicity(
    corpus: Corpus, *, wait: Sequence[int] = WAITS, policy: str = POLICY, jobs: Jobs = JOBS
) -> Monotonicity:
    """Each pair's length, share of linked words, distance from the target's order, and anticipation rates."""
    require_choice("--policy", policy, ORACLE_POLICIES)
    for each in wait:
        require_range("--wait", each, 1)
    corpus.require_links()
    # Tags play no part, and the pieces are needed to write the links as they were counted.
    return Monotonicity(replace(corpus, tagger=None, whole_words=False), tuple(dict.fromkeys(wait)), policy, jobs)


def _measured_record(waits: Sequence[int], policy: str, record: Record) -> PairMonotonicity:
    return _measured(record.parse(), record.corpus, waits, policy)


def _measured(sentence: Sentence, corpus: InputOptions, waits: Sequence[int], policy: str) -> PairMonotonicity:
    links, target, length = sentence.links, sentence.target, len(sentence.words)
    if not links:
        return PairMonotonicity(None if sentence.is_placeholder else length, 0.0, None, dict.fromkeys(waits))
    if target is None:
        raise ReorderError(f"{sentence.place}: the anticipation rate is a share of the target's words; pass --target")
    target_length = len(target)
    # The corpus has joined the source's pieces, and a lag in words needs the target's joined too.
    if corpus.subwords and not corpus.word_links and (mark := subword_mark([" ".join(target)])):
        word_of = owners(grouped(target, mark))
        links, target_length = tuple((i, word_of[j]) for i, j in links), word_of[-1] + 1
    last_needed = {j: i for i, j in links}  # Links are sorted by source position.
    lags = sorted([i - j for j, i in last_needed.items()])
    return PairMonotonicity(
        length,
        len(dict(links)) / length,
        kendall_distance(inversions(oracle_ranks(sentence.words, sentence.links, policy)), length),
        {wait: (len(lags) - bisect_left(lags, wait)) / target_length for wait in waits},
    )


def _row(waits: Sequence[int], policy: str, with_entries: bool, record: Record) -> _Row:
    sentence = record.parse()
    words, linked, distance, anticipation = _measured(sentence, record.corpus, waits, policy)
    shares = linked, distance, *anticipation.values()
    cells = ["" if words is None else str(words), *("" if each is None else f"{each:.{_DIGITS}f}" for each in shares)]
    may_be_kept = with_entries and bool(sentence.links)
    source, target = sentence.words, sentence.target or ()
    # A copy is as monotone as can be, and so would crowd out the translations.
    is_untranslated = may_be_kept and (is_copy(source, target) or is_placeholder(source) or is_placeholder(target))
    entries = _entries(record, sentence) if may_be_kept and not is_untranslated else None
    return _Row((words, *shares), "\t".join(cells), entries, is_untranslated)


def _kept_fields(corpus: InputOptions, record: Record | None) -> list[str]:
    """The files beside the source. A target that names the source's own file is one of its columns."""
    fields = {field for field in FILES[1:] if getattr(corpus, field) not in (None, corpus.source)}
    if record and "align" in record.sides and not record.layout.reader.has_links:  # An aligner may have made them.
        fields.add("align")
    return [field for field in FILES if field in fields]


def _stem_and_packing(prefix: FilePath) -> tuple[str, str]:
    stem, packing = os.path.splitext(prefix)
    if packing.lower() not in COMPRESSED_SUFFIXES:
        stem, packing = os.fspath(prefix), ""
    return require_prefix(stem, "--keep-out"), packing


def _kept_suffixes(corpus: Corpus, first: Record | None) -> list[str]:
    """Of the file of line numbers, and then of one for each of a pair's entries."""
    source = _SOURCE_SUFFIXES.get(first.source_format if first else "", "src")
    return ["lines", source, *(_SIDE_SUFFIXES.get(field, field) for field in _kept_fields(corpus, first))]


def _entries(record: Record, sentence: Sentence) -> list[str]:
    """As the files have them. Links in a layout with sentence numbers or further text become plain pairs."""
    sides = {field: record.sides[field][1] for field in _kept_fields(record.corpus, record)}
    if "align" in sides and record.layout.descriptions["align"] != "pairs":
        sides["align"] = format_links(
            sentence.links if record.corpus.word_links else sentence.piece_links or sentence.links
        )
    source = record.source[1]
    if record.source_format in ("conll", "words"):  # A blank line ends each sentence.
        source += "\n"
    return [source, *sides.values()]


class _Selection(Spool):
    """Pairs wait on disk until all values are known. Memory holds only how often each value occurs."""

    def __init__(self, column: int, is_higher_better: bool) -> None:
        super().__init__()
        self._column = column
        self._sign = -1 if is_higher_better else 1
        self._counts = Counter[float]()
        self._untranslated = 0

    def add(self, rows: Iterable[tuple[int, _Row]]) -> None:
        """Takes each row with its line number."""
        rows = list(rows)
        self._untranslated += sum(row.is_untranslated for _, row in rows)
        batch = [
            (self._sign * round(row.values[self._column] or 0, _DIGITS), [str(line), *row.entries])
            for line, row in rows
            if row.entries
        ]
        if batch:
            self._counts.update(value for value, _ in batch)
            self.append(batch)

    def write(self, files: Sequence[Output], wanted: int, tagging: Tagging) -> int:
        """Writes the best pairs in their own order, and returns how many there were. The first names the `tagging`."""
        available = self._counts.total()
        if self._untranslated:
            # Every large corpus has a few, such as quotations.
            level = WARNING if self._untranslated > available * _USUAL_UNTRANSLATED else INFO
            template = "%s pairs are untranslated copies or placeholders, so they are not kept"
            log.log(level, template, f"{self._untranslated:,}")
        if wanted > available:
            needs = "have links and a translation" if self._untranslated else "have links"
            log.warning("--keep asks for %s pairs, but only %s %s", f"{wanted:,}", f"{available:,}", needs)
        is_kept = _lowest(self._counts, wanted)
        for batch in self:
            kept = [entries for value, entries in batch if is_kept(value)]
            if kept and any(tagging):
                line, source, *sides = kept[0]
                kept[0] = [line, with_tagger_comment(source, tagging), *sides]
                tagging = Tagging()
            for at, file in enumerate(files):
                file.write("".join([entries[at] + "\n" for entries in kept]).encode())
        return min(wanted, available)


def _lowest(counts: Counter[float], wanted: int) -> Callable[[float], bool]:
    """Says of each counted value in turn whether it is among the `wanted` lowest.

    Values that tie at the limit are taken at even steps: many pairs tie at 0, and the first of them would all come
    from one part of the corpus.
    """
    limit, seen = float("inf"), 0
    for value in sorted(counts):
        if counts[value] >= wanted:
            limit = value
            break
        wanted -= counts[value]

    def is_kept(value: float) -> bool:
        nonlocal seen
        if value != limit:
            return value < limit
        seen += 1
        return (seen - 1) * wanted % counts[limit] < wanted

    return is_kept

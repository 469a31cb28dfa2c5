"""`learn`: from aligned corpora to a model."""

import marshal
import zlib
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, NamedTuple

from latticereorder.corpus.reader import Corpus, Record
from latticereorder.corpus.reference import oracle_order
from latticereorder.corpus.sentence import inverse
from latticereorder.errors import ReorderError, log
from latticereorder.limits import MAX_REORDERED_WORDS
from latticereorder.options import JOBS, LearnOptions
from latticereorder.reordering.model import Model
from latticereorder.rules import counting, subject
from latticereorder.rules.syntax import Base
from latticereorder.runtime.parallel import Jobs, Workers, chunks
from latticereorder.runtime.progress import with_progress
from latticereorder.runtime.spill import SortedCounter, Spool
from latticereorder.runtime.streams import counts_checked_first

if TYPE_CHECKING:
    from latticereorder.ranker.parameters import Parameters

_SHARD_SIZE = 1_000


@dataclass
class _Totals:
    sentences: int = 0
    linked_sentences: int = 0
    ranker_pairs: int = 0
    tags: set[str] = field(default_factory=set)
    subject_kinds: Counter[str] = field(default_factory=Counter)

    def add(self, other: "_Totals") -> None:
        self.sentences += other.sentences
        self.linked_sentences += other.linked_sentences
        self.ranker_pairs += other.ranker_pairs
        self.tags |= other.tags
        self.subject_kinds += other.subject_kinds


class _Shard(NamedTuple):
    """What the first pass makes of some sentences. The later ones read this, so input may be a pipe."""

    applications: dict[str, int]
    outlines: bytes
    ranker_examples: list[bytes]
    totals: _Totals


def learn(corpora: Corpus | Sequence[Corpus], options: LearnOptions | None = None, *, jobs: Jobs = JOBS) -> Model:
    """Counts rules of every family that the input allows, and trains the ranker. `jobs` changes no byte."""
    options = options or LearnOptions()
    corpora = [corpora] if isinstance(corpora, Corpus) else corpora
    for corpus in corpora:
        corpus.require_links()
    base, totals = Base.of(options), _Totals()
    with Workers(jobs) as workers, Spool() as outlines, Spool() as examples:
        with SortedCounter() as applications:
            for shard in with_progress(_shards(corpora, options, base, workers), "reading", "thousand sentences"):
                applications.update(shard.applications)
                outlines.append(shard.outlines)
                examples.append(shard.ranker_examples)
                totals.add(shard.totals)
            _check_totals(totals, corpora)
            ranker = _start_training(examples, totals, options, workers)
            min_count = options.min_count or counting.default_min_count(totals.sentences)
            candidates = list(applications.items(min_count))
        counter, occurrences = counting.OccurrenceCounter(candidates, options), Counter[int]()
        counted = workers.map(partial(_count_occurrences, counter), outlines)
        for counts in with_progress(counted, "counting", "thousand sentences"):
            occurrences.update(counts)
        lines = [line + "\n" for line in counter.rule_lines(occurrences)]
        kinds = subject.kind_probabilities(totals.subject_kinds)
        model = Model("".join(lines), ranker(), tuple(sorted(totals.tags)), base, kinds)
    families = Counter(line[: line.index("\t")] for line in lines)
    summary = ", ".join(f"{families[family]:,} {family}" for family in ("short", "long", "tree", "partial"))
    log.info(
        "learned from %s sentences: %s rules%s", f"{totals.sentences:,}", summary, ", and a ranker" * bool(model.ranker)
    )
    if not lines:
        log.warning("no rule applies %s times; add data, or lower --min-count", min_count)
    return model


def _shards(corpora: Iterable[Corpus], options: LearnOptions, base: Base, workers: Workers) -> Iterator[_Shard]:
    for corpus in corpora:
        records = corpus.records()
        with counts_checked_first(records):
            yield from workers.map(partial(_read_shard, options, base), chunks(records, _SHARD_SIZE))


def _read_shard(options: LearnOptions, base: Base, records: list[Record]) -> _Shard:
    totals, applications = _Totals(), Counter[str]()
    outlines, placed = [], []
    for sentence in map(Record.parse, records):
        if len(sentence) > MAX_REORDERED_WORDS:
            log.warning("%s: over %s words, so nothing is learned from it", sentence.place, MAX_REORDERED_WORDS)
        if len(sentence) > MAX_REORDERED_WORDS or sentence.is_placeholder:
            continue
        # The reference comes from the source order, where unaligned words stand beside their true neighbours.
        places = inverse(oracle_order(sentence.words, sentence.links, options.policy))
        sentence, order = base.apply(sentence)
        if order is not None:
            places = [places[position] for position in order] if sentence.links else list(range(len(order)))
        outlines.append(counting.outline(sentence))
        applications.update(counting.examples(outlines[-1], places, options))
        placed.append((sentence, places))
        totals.sentences += 1
        totals.tags.update(sentence.tags or ())
        if sentence.links:
            totals.linked_sentences += 1
            totals.subject_kinds.update(subject.closest_kinds(sentence, places, options))
    packed = []
    if options.ranker != "none":
        from latticereorder.ranker.examples import Examples

        examples = Examples.of(placed)
        packed, totals.ranker_pairs = examples.to_bytes(), examples.pairs
    return _Shard(dict(applications), zlib.compress(marshal.dumps(outlines), 1), packed, totals)


def _count_occurrences(counter: counting.OccurrenceCounter, outlines: bytes) -> dict[int, int]:
    return dict(counter(marshal.loads(zlib.decompress(outlines))))


def _check_totals(totals: _Totals, corpora: Sequence[Corpus]) -> None:
    names = ", ".join(corpus.name for corpus in corpora)
    if not totals.sentences:
        raise ReorderError(f"{names}: there is no sentence to learn from; check --source")
    if not totals.linked_sentences:
        log.warning("%s: no sentence has a link, so the model will reorder nothing; check --align", names)
    if not totals.tags:
        log.warning(
            "%s: there are no tags, so rules are over words alone; add --tags or --tagger, or run `prepare`", names
        )


def _start_training(
    spooled: Spool, totals: _Totals, options: LearnOptions, workers: Workers
) -> Callable[[], "Parameters | None"]:
    """With several jobs, one trains while the others count."""
    if not totals.ranker_pairs:
        return lambda: None
    from latticereorder.ranker.examples import Examples, bounded_sample
    from latticereorder.ranker.training import train

    sample = bounded_sample(map(Examples.from_bytes, spooled), totals.ranker_pairs, options.seed)
    return workers.start(partial(train, epochs=options.epochs, seed=options.seed), sample)

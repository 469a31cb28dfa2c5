"""`learn`: from aligned corpora to a model."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from latticereorder.corpus.corpus import Corpus, Record, sentences_of
from latticereorder.corpus.reference import oracle_order
from latticereorder.corpus.sentence import inverse
from latticereorder.errors import ReorderError, counts_checked_first, log
from latticereorder.limits import MAX_REORDERED_WORDS
from latticereorder.options import JOBS, LearnOptions
from latticereorder.ranker.feature_vocabulary import pair_count
from latticereorder.ranker.training import train
from latticereorder.reordering.model import Model
from latticereorder.reordering.plan import needs_dependencies
from latticereorder.rules import counting, subject
from latticereorder.rules.batch import Batch
from latticereorder.rules.syntax import Base
from latticereorder.runtime.compiled import Array
from latticereorder.runtime.parallel import Jobs, Workers, chunks
from latticereorder.runtime.progress import with_progress
from latticereorder.runtime.spill import KeyCounts, Spool

_SHARD_SIZE = 1_000


@dataclass
class _Totals:
    sentences: int = 0
    linked_sentences: int = 0
    parsed_sentences: int = 0
    ranker_pairs: int = 0
    tags: set[str] = field(default_factory=set)
    subject_kinds: Counter[str] = field(default_factory=Counter)

    def add(self, other: "_Totals") -> None:
        self.sentences += other.sentences
        self.linked_sentences += other.linked_sentences
        self.parsed_sentences += other.parsed_sentences
        self.ranker_pairs += other.ranker_pairs
        self.tags |= other.tags
        self.subject_kinds += other.subject_kinds


class _Shard(NamedTuple):
    """What the first pass makes of some sentences. The later ones read this, so input may be a pipe."""

    batch: list[bytes]
    item_names: dict[int, str]
    applications: tuple[Array, Array]
    totals: _Totals


def learn(corpora: Corpus | Sequence[Corpus], options: LearnOptions | None = None, *, jobs: Jobs = JOBS) -> Model:
    """Counts rules of every family that the input allows, and trains the ranker. `jobs` changes no byte."""
    options = options or LearnOptions()
    corpora = [corpora] if isinstance(corpora, Corpus) else corpora
    for corpus in corpora:
        corpus.require_links()
    base, totals = Base.of(options), _Totals()
    with Workers(jobs) as workers, Spool() as batches, Spool() as names, KeyCounts() as applications:
        for shard in with_progress(_shards(corpora, options, base, workers), "reading", "thousand sentences"):
            totals.add(shard.totals)
            if shard.totals.linked_sentences:
                applications.add(*shard.applications)
                batches.append(shard.batch)
                names.append(shard.item_names)
        _check_totals(totals, corpora, base)
        counted = workers.meanwhile(partial(_rule_lines, applications, batches, names, totals, options, workers))
        trains = options.ranker != "none" and totals.ranker_pairs
        ranker = train(batches, totals.ranker_pairs, options.epochs, options.seed, workers) if trains else None
        lines = counted()
    families = Counter(line[: line.index("\t")] for line in lines)
    summary = ", ".join(f"{families[family]:,} {family}" for family in ("short", "long", "tree", "partial"))
    log.info(
        "learned from %s sentences: %s rules%s",
        f"{totals.linked_sentences:,}",
        summary,
        ", and a ranker" * bool(ranker),
    )
    return Model(
        "".join(lines), ranker, tuple(sorted(totals.tags)), base, subject.kind_probabilities(totals.subject_kinds)
    )


def _shards(corpora: Iterable[Corpus], options: LearnOptions, base: Base, workers: Workers) -> Iterator[_Shard]:
    records = (record for corpus in corpora for record in corpus.records())
    with counts_checked_first(records):
        yield from workers.map(partial(_read_shard, options, base), chunks(records, _SHARD_SIZE))


def _read_shard(options: LearnOptions, base: Base, records: list[Record]) -> _Shard:
    totals, placed = _Totals(), []
    for sentence in sentences_of(records):
        if len(sentence) > MAX_REORDERED_WORDS:
            log.warning("%s: over %s words, so nothing is learned from it", sentence.place, MAX_REORDERED_WORDS)
        if len(sentence) > MAX_REORDERED_WORDS or sentence.is_placeholder:
            continue
        totals.sentences += 1
        totals.parsed_sentences += sentence.heads is not None
        totals.tags.update(sentence.tags or ())
        if not sentence.links:  # It says nothing of the order, so it is no evidence for the source's.
            continue
        # The reference comes from the source order, where unaligned words stand beside their true neighbours.
        places = inverse(oracle_order(sentence.words, sentence.links, options.policy))
        sentence, order = base.apply(sentence)
        if order is not None:
            places = [places[position] for position in order]
        placed.append((sentence, places))
        totals.subject_kinds.update(subject.closest_kinds(sentence, places, options))
    batch, names = Batch.of(placed), counting.item_names(sentence for sentence, _ in placed)
    totals.linked_sentences, totals.ranker_pairs = len(placed), pair_count(batch)
    return _Shard(batch.to_bytes(), names, counting.applications(batch, options), totals)


def _rule_lines(
    applications: KeyCounts, batches: Spool, names: Spool, totals: _Totals, options: LearnOptions, workers: Workers
) -> list[str]:
    with applications:  # Its files are large, and are not needed after this.
        keys, applied, min_count = counting.frequent_rules(applications, totals.linked_sentences, options.min_count)
    if not len(keys):
        log.warning("no rule applies %s times; add data, or lower --min-count", min_count)
        return []
    rules = counting.FrequentRules(keys, batches, names, options)
    lines = sorted(rules.lines(applied, with_progress(workers.map(rules, batches), "counting", "thousand sentences")))
    if not lines:
        log.warning("no rule has a probability of %s or more; lower --min-probability", options.min_probability)
    return lines


def _check_totals(totals: _Totals, corpora: Sequence[Corpus], base: Base) -> None:
    names = ", ".join(corpus.name for corpus in corpora)
    if not totals.sentences:
        raise ReorderError(f"{names}: there is no sentence to learn from; check --source")
    if needs_dependencies(base) and not totals.parsed_sentences:
        raise ReorderError(f"{names}: --subject and --precedence need dependency trees; give CoNLL-U or a --tagger")
    if not totals.linked_sentences:
        log.warning("%s: no sentence has a link, so the model will reorder nothing; check --align", names)
    if not totals.tags:
        log.warning(
            "%s: there are no tags, so rules are over words alone; add --tags or --tagger, or run `prepare`", names
        )

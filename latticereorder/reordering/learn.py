"""`learn`: from parallel text, with or without links, to a model."""

from collections import Counter
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from typing import NamedTuple

from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.records import Record, sentences_of
from latticereorder.corpus.reference import oracle_order
from latticereorder.corpus.sentence import inverse
from latticereorder.errors import ReorderError, counts_checked_first, log
from latticereorder.limits import MAX_REORDERED_WORDS
from latticereorder.options import JOBS, LearnOptions
from latticereorder.ranker.encoder import Encoder
from latticereorder.ranker.feature_vocabulary import pair_count
from latticereorder.ranker.train import train
from latticereorder.ranker.word_vectors import Text, spill_vectors
from latticereorder.reordering.model import Model
from latticereorder.reordering.model_tags import Tagging, first_sentences
from latticereorder.reordering.plan import needs_dependencies
from latticereorder.reordering.prepare import prepare_for_learning
from latticereorder.rules.family import families
from latticereorder.rules.kernels.batch import Batch
from latticereorder.rules.learn import FrequentRules, count_extractions, frequent_rules, item_names
from latticereorder.runtime.compiled import Array
from latticereorder.runtime.parallel import Jobs, Workers, chunks
from latticereorder.runtime.progress import with_progress
from latticereorder.runtime.spill import KeyCounts, Spool, scratch_folder
from latticereorder.syntax import subject
from latticereorder.syntax.base import Base

_SHARD_SIZE = 1_000
_NEEDS_TREES = "--subject and --precedence need dependency trees; give CoNLL-U or a --tagger"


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
    #: For an encoder, and else empty.
    texts: list[Text]


def learn(corpora: Corpus | Sequence[Corpus], options: LearnOptions | None = None, *, jobs: Jobs = JOBS) -> Model:
    """Counts rules of every family that the input allows, and trains the ranker. `jobs` changes no byte.

    A corpus with a target and no links is first tagged and aligned, as by `prepare`.
    """
    options, corpora = options or LearnOptions(), [corpora] if isinstance(corpora, Corpus) else corpora
    linked, unlinked = ([each for each in corpora if each.has_links == wanted] for wanted in (True, False))
    base, name = Base.of(options), ", ".join(corpus.name for corpus in corpora)
    encoder = None if options.encoder is None else Encoder.named(options.encoder, options.encoder_layer, options.device)
    if not unlinked:
        return _learned(linked, name, options, base, encoder, jobs)
    for corpus in unlinked:
        _check_unlinked(corpus, base)
    for corpus in linked:
        first_sentences(corpus)  # Fails now, not after aligning.
    with scratch_folder() as folder:
        text = prepare_for_learning(unlinked, folder, jobs)
        return _learned([text.corpus, *linked], name, options, base, encoder, jobs)


def _check_unlinked(corpus: Corpus, base: Base) -> None:
    """Fails now, not after aligning."""
    first = first_sentences(corpus)
    is_parallel = corpus.source_format == "parallel" or "target" in (corpus.columns or ())
    if not (corpus.target or is_parallel or any(sentence.target is not None for sentence in first)):
        raise ReorderError(f"{corpus.name}: a translation or word links are needed; pass --target or --align")
    if needs_dependencies(base) and first and not any(sentence.heads for sentence in first):
        raise ReorderError(f"{corpus.name}: {_NEEDS_TREES}")


def _learned(
    corpora: Sequence[Corpus], name: str, options: LearnOptions, base: Base, encoder: Encoder | None, jobs: Jobs
) -> Model:
    totals, (tagging, records) = _Totals(), _records(corpora)
    log.info("learning rules" if options.ranker == "none" else "learning rules and a ranker")
    with Workers(jobs) as workers, Spool() as batches, Spool() as names, Spool() as texts, KeyCounts() as applications:
        shards = _shards(records, partial(_read_shard, options, base, tagging), workers)
        for shard in with_progress(shards, "reading", "thousand sentences"):
            totals.add(shard.totals)
            if shard.totals.linked_sentences:
                applications.add(*shard.applications)
                batches.append(shard.batch)
                names.append(shard.item_names)
                texts.append(shard.texts)
        _check_totals(totals, name, base)
        counted = workers.meanwhile(partial(_rule_lines, applications, batches, names, totals, options, workers))
        ranker = None
        if options.ranker != "none" and totals.ranker_pairs:
            with Spool() as spool:
                vectors = None if encoder is None else spill_vectors(encoder, texts, spool, workers)
                ranker = train(batches, totals.ranker_pairs, options.epochs, options.seed, workers, vectors)
        lines = counted()
    kept = Counter(line[: line.index("\t")] for line in lines)
    summary = ", ".join(f"{kept[family]:,} {family}" for family in families())
    log.info(
        "learned from %s sentences: %s rules%s",
        f"{totals.linked_sentences:,}",
        summary,
        ", and a ranker" if ranker else "",
    )
    tags, kinds = tuple(sorted(totals.tags)), subject.kind_probabilities(totals.subject_kinds)
    return Model("".join(lines), ranker, tags, base, kinds, classes=tagging.classes, tagger=tagging.tagger)


def _records(corpora: Sequence[Corpus]) -> tuple[Tagging, Iterator[Record]]:
    """What tagged the first corpus that says so, and the records of all. Each is read once, so it may be a pipe."""
    tagging, streams = Tagging(), []
    for corpus in corpora:
        records = corpus.records()
        streams.append(records)
        own, sentences = Tagging.for_learning(corpus, records), records.first_sentences
        if not any(tagging):
            tagging = own
        elif not tagging.fits(sentences) or own.tagger not in (None, tagging.tagger):
            log.warning("%s is tagged otherwise than the corpus before it; prepare all as one, or --from", corpus.name)
    return tagging, chain.from_iterable(streams)


def _shards(records: Iterator[Record], read: Callable[[list[Record]], _Shard], workers: Workers) -> Iterator[_Shard]:
    with counts_checked_first(records):
        yield from workers.map(read, chunks(records, _SHARD_SIZE))


def _read_shard(options: LearnOptions, base: Base, tagging: Tagging, records: list[Record]) -> _Shard:
    totals, placed, texts = _Totals(), [], []
    for sentence in Tagging(tagging.classes).apply(sentences_of(records), ()):
        if len(sentence) > MAX_REORDERED_WORDS:
            log.warning("%s: over %s words, so nothing is learned from it", sentence.place, MAX_REORDERED_WORDS)
        if len(sentence) > MAX_REORDERED_WORDS or sentence.is_placeholder:
            continue
        totals.sentences += 1
        if sentence.heads is not None:
            totals.parsed_sentences += 1
        totals.tags.update(sentence.tags or ())
        if not sentence.links:  # It says nothing of the order, so it is no evidence for the source's.
            continue
        # The reference comes from the source order, where unaligned words stand beside their true neighbours.
        places = inverse(oracle_order(sentence.words, sentence.links, options.policy))
        source_words = sentence.words
        sentence, order = base.apply(sentence)
        if options.encoder is not None:
            texts.append((source_words, order))
        if order is not None:
            places = [places[position] for position in order]
        placed.append((sentence, places))
        totals.subject_kinds.update(subject.closest_kinds(sentence, places, options))
    batch, names = Batch.of(placed), item_names(sentence for sentence, _ in placed)
    totals.linked_sentences, totals.ranker_pairs = len(placed), pair_count(batch)
    return _Shard(batch.to_bytes(), names, count_extractions(batch, options), totals, texts)


def _rule_lines(
    applications: KeyCounts, batches: Spool, names: Spool, totals: _Totals, options: LearnOptions, workers: Workers
) -> list[str]:
    with applications:  # Its files are large, and are not needed after this.
        keys, applied, min_count = frequent_rules(applications, totals.linked_sentences, options.min_count)
    if not len(keys):
        log.warning("no rule applies %s times; add data, or lower --min-count", min_count)
        return []
    rules = FrequentRules(keys, batches, names, options)
    lines = sorted(
        rules.lines(applied, with_progress(workers.map(rules, batches), "counting", "thousand sentences", len(batches)))
    )
    if not lines:
        log.warning("no rule has a probability of %s or more; lower --min-probability", options.min_probability)
    return lines


def _check_totals(totals: _Totals, names: str, base: Base) -> None:
    if not totals.sentences:
        raise ReorderError(f"{names}: there is no sentence to learn from; check --source")
    if needs_dependencies(base) and not totals.parsed_sentences:
        raise ReorderError(f"{names}: {_NEEDS_TREES}")
    if not totals.linked_sentences:
        log.warning("%s: no sentence has a link, so the model will reorder nothing; check --align", names)
    if not totals.tags:
        log.warning(
            "%s: there are no tags, so rules are over words alone; add --tags or --tagger, or run `prepare`", names
        )

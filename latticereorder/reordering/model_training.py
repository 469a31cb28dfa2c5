"""The second pass of `learn`: from the sentences that were read to rules and a ranker."""

from collections import Counter
from collections.abc import Collection
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

from latticereorder.corpus.reference import oracle_order
from latticereorder.corpus.sentence import Sentence, inverse
from latticereorder.errors import log
from latticereorder.options import LearnOptions
from latticereorder.ranker.feature_vocabulary import pair_count
from latticereorder.ranker.parameters import Parameters
from latticereorder.ranker.train import train
from latticereorder.ranker.word_vectors import CorpusEncoder, Text, spill_vectors
from latticereorder.reordering.training_text import Shard, TrainingText
from latticereorder.rules.kernels.batch import Batch
from latticereorder.rules.learn import FrequentRules, count_extractions, frequent_rules, item_names
from latticereorder.runtime.compiled import Array
from latticereorder.runtime.parallel import Workers
from latticereorder.runtime.progress import with_progress
from latticereorder.runtime.spill import KeyCounts, Spool
from latticereorder.syntax import subject
from latticereorder.syntax.base import Base


@dataclass
class LinkedCounts:
    """Of the sentences that teach."""

    sentences: int = 0
    words: int = 0
    linked_words: int = 0
    ranker_pairs: int = 0
    subject_kinds: Counter[str] = field(default_factory=Counter)

    def add(self, other: "LinkedCounts") -> None:
        self.sentences += other.sentences
        self.words += other.words
        self.linked_words += other.linked_words
        self.ranker_pairs += other.ranker_pairs
        self.subject_kinds += other.subject_kinds


class _EncodedShard(NamedTuple):
    batch: list[bytes]
    item_names: dict[int, str]
    applications: tuple[Array, Array]
    counts: LinkedCounts
    #: A sentence for each of the held-out keys that the shard has.
    held_out: dict[int, Sentence]
    #: For an encoder, and else empty.
    texts: list[Text]


class ModelTraining(ExitStack):
    """One training run, on all usable pairs of a text but those with the `held_out` keys."""

    def __init__(self, options: LearnOptions, base: Base, held_out: Collection[int], workers: Workers) -> None:
        super().__init__()
        self._options, self._base, self._held_out_keys, self._workers = options, base, held_out, workers
        self._batches, self._names = self.enter_context(Spool()), self.enter_context(Spool())
        self._texts = self.enter_context(Spool())
        self._applications = self.enter_context(KeyCounts())
        self.counts = LinkedCounts()
        #: The first sentence with each of those keys.
        self.held_out: dict[int, Sentence] = {}

    def read(self, text: TrainingText) -> None:
        encoded = self._workers.map(partial(_encoded, self._options, self._base, self._held_out_keys), text.shards())
        for shard in with_progress(encoded, "extracting", "thousand sentences", len(text)):
            self.counts.add(shard.counts)
            self.held_out = shard.held_out | self.held_out
            if shard.counts.sentences:
                self._applications.add(*shard.applications)
                self._batches.append(shard.batch)
                self._names.append(shard.item_names)
                self._texts.append(shard.texts)

    def rule_lines(self) -> list[str]:
        options = self._options
        with self._applications:  # Its files are large, and are not needed after this.
            keys, applied, min_count = frequent_rules(self._applications, self.counts.sentences, options.min_count)
        if not len(keys):
            log.warning("no rule applies %s times; add data, or lower --min-count", min_count)
            return []
        rules = FrequentRules(keys, self._batches, self._names, options)
        counted = self._workers.map(rules, self._batches)
        lines = sorted(
            rules.lines(applied, with_progress(counted, "counting", "thousand sentences", len(self._batches)))
        )
        if not lines:
            log.warning("no rule has a probability of %s or more; lower --min-probability", options.min_probability)
        return lines

    def ranker(self, encoder: CorpusEncoder | None) -> Parameters | None:
        options = self._options
        if options.ranker == "none" or not self.counts.ranker_pairs:
            return None
        with Spool() as spool:
            vectors = None if encoder is None else spill_vectors(encoder, self._texts, spool, self._workers)
            return train(self._batches, self.counts.ranker_pairs, options.epochs, options.seed, self._workers, vectors)


def _encoded(options: LearnOptions, base: Base, held_out_keys: Collection[int], shard: Shard) -> _EncodedShard:
    counts, placed, texts, held_out = LinkedCounts(), [], [], dict[int, Sentence]()
    for key, sentence in shard.usable():
        if key in held_out_keys:
            held_out.setdefault(key, sentence)
            continue
        counts.words += len(sentence)
        counts.linked_words += len({source for source, _ in sentence.links})
        # The reference comes from the source order, where unaligned words stand beside their true neighbours.
        places = inverse(oracle_order(sentence.words, sentence.links, options.policy))
        source_words = sentence.words
        sentence, order = base.apply(sentence)
        if options.encoder is not None:
            texts.append((source_words, order))
        if order is not None:
            places = [places[position] for position in order]
        placed.append((sentence, places))
        counts.subject_kinds.update(subject.closest_kinds(sentence, places, options))
    batch, names = Batch.of(placed), item_names(sentence for sentence, _ in placed)
    counts.sentences, counts.ranker_pairs = len(placed), pair_count(batch)
    return _EncodedShard(batch.to_bytes(), names, count_extractions(batch, options), counts, held_out, texts)

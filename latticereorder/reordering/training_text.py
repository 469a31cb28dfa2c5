"""The first pass of `learn`: reads its corpora once onto disk, and notes which pairs may teach the order."""

import pickle
from collections import Counter
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import partial
from itertools import chain
from typing import NamedTuple

from latticereorder.alignment.prepared_run import comment_in
from latticereorder.corpus.annotation.raw_text import RawText
from latticereorder.corpus.annotation.sentence_ends import StopCounts
from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.noise import Noise, NoiseCheck, PairFacts
from latticereorder.corpus.records import Record, Records, sentences_of
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import counts_checked_first, log
from latticereorder.limits import MAX_REORDERED_WORDS
from latticereorder.reordering.common_words import word_counts
from latticereorder.reordering.held_out import twin_key
from latticereorder.reordering.model_tags import Tagging
from latticereorder.reordering.prepare import LEFT_OUT, TOKENISER
from latticereorder.runtime.parallel import Jobs, Workers, chunks, jobs_for_stream
from latticereorder.runtime.progress import with_progress
from latticereorder.runtime.spill import Spool

SHARD_SIZE = 1_000
#: Only the commonest words are wanted, so the rarer half is forgotten when there are so many.
_MOST_WORDS = 200_000
NO_LINKS, _TOO_LONG = "without links", "too long"
_LABELS = {kind.label for kind in Noise if kind}


@dataclass
class TextCounts:
    """Of the source text, whatever became of its pairs."""

    sentences: int = 0
    parsed_sentences: int = 0
    tags: set[str] = field(default_factory=set)
    stops: StopCounts = field(default_factory=StopCounts)
    words: Counter[str] = field(default_factory=Counter)

    def add(self, other: "TextCounts") -> None:
        self.sentences += other.sentences
        self.parsed_sentences += other.parsed_sentences
        self.tags |= other.tags
        self.stops.update(other.stops)
        self.words.update(other.words)
        if len(self.words) > _MOST_WORDS:
            total, self.words = self.words.total(), Counter(dict(self.words.most_common(_MOST_WORDS // 2)))
            self.words[""] += total - self.words.total()


class Shard(NamedTuple):
    """Some sentences, pickled; and the `twin_key` of each, or 0 if it is left out."""

    sentences: bytes
    keys: list[int]

    def usable(self) -> Iterator[tuple[int, Sentence]]:
        return ((key, each) for key, each in zip(self.keys, pickle.loads(self.sentences), strict=True) if key)


class _Read(NamedTuple):
    sentences: bytes
    keys: list[int]
    #: For each sentence, why it is left out, if its own lines show that.
    reasons: list[str | None]
    facts: list[PairFacts]
    #: Of each sentence's corpus.
    names: list[str]
    counts: TextCounts


class TrainingText(ExitStack):
    """Later passes read this, so an input may be a pipe. With `filters`, noisy pairs are left out."""

    def __init__(self, corpora: Sequence[Corpus], filters: bool, jobs: Jobs) -> None:
        super().__init__()
        self._filters = filters
        self._sentences, self._keys = self.enter_context(Spool()), self.enter_context(Spool())
        self._streams = [(corpus, corpus.records()) for corpus in corpora]
        #: What tagged the first corpus that says so.
        self.tagging = _tagging_of(self._streams)
        #: What tokenised the first corpus that was raw.
        self.raw = next(filter(None, (_raw_text(*stream) for stream in self._streams)), None)
        self.counts, self.pairs, self.left_out = TextCounts(), 0, Counter[str]()
        records = chain.from_iterable(records for _, records in self._streams)
        with counts_checked_first(records):
            processes, self._records = jobs_for_stream(jobs, records)
        #: One pool for this pass and the later ones. A small corpus has threads instead, for the ranker's networks.
        self.workers = self.enter_context(Workers(processes, threads=jobs if isinstance(jobs, int) else 1))

    def read(self) -> None:
        """The corpora are cut into shards as if they were one, but each is checked for noise by itself."""
        records, workers = self._records, self.workers
        task = partial(_read_shard, Tagging(self.tagging.classes), self._filters)
        checks: dict[str, NoiseCheck] = {}
        with Spool() as noted, counts_checked_first(records):
            for shard in with_progress(workers.map(task, chunks(records, SHARD_SIZE)), "reading", "thousand sentences"):
                self._sentences.append(shard.sentences)
                self.counts.add(shard.counts)
                noted.append((shard.keys, shard.reasons, shard.names))
                for name, facts in zip(shard.names, shard.facts, strict=True):
                    if name not in checks:
                        checks[name] = NoiseCheck(name)
                    checks[name].add(facts)
            noise = {name: iter(check.finish(self._filters).tobytes()) for name, check in checks.items()}
            for keys, reasons, names in noted:
                kinds = [Noise(next(noise[name])) for name in names]
                self._note(keys, [kind.label if kind else own for kind, own in zip(kinds, reasons, strict=True)])

    def _note(self, keys: list[int], reasons: list[str | None]) -> None:
        self._keys.append([0 if reason else key for key, reason in zip(keys, reasons, strict=True)])
        self.pairs += len(keys)
        self.left_out.update(filter(None, reasons))

    @property
    def usable_pairs(self) -> int:
        return self.pairs - self.left_out.total()

    def twin_keys(self) -> Iterator[int]:
        """Of the usable pairs."""
        return (key for keys in self._keys for key in keys if key)

    def shards(self) -> Iterator[Shard]:
        return map(Shard, self._sentences, self._keys)

    def __len__(self) -> int:
        return len(self._keys)


def _tagging_of(streams: Sequence[tuple[Corpus, Records]]) -> Tagging:
    tagging = Tagging()
    for corpus, records in streams:
        own, sentences = Tagging.for_learning(corpus, records), records.first_sentences
        if not any(tagging):
            tagging = own
        elif not tagging.fits(sentences) or own.tagger not in (None, tagging.tagger):
            log.warning("%s is tagged otherwise than the corpus before it; prepare all as one, or --from", corpus.name)
    return tagging


def _raw_text(corpus: Corpus, records: Records) -> RawText | None:
    if records.first and records.first[0].source_format == "conll":
        return RawText.from_text(comment_in(records.first[0].source[1], TOKENISER))
    return RawText.here() if corpus.raw else None


def _read_shard(tagging: Tagging, filters: bool, records: list[Record]) -> _Read:
    sentences = list(tagging.apply(sentences_of(records), ()))
    reasons = [_reason(sentence, filters) for sentence in sentences]
    counts = TextCounts(words=word_counts(sentence.words for sentence in sentences))
    for sentence in sentences:
        if len(sentence) <= MAX_REORDERED_WORDS and not sentence.is_placeholder:
            counts.sentences += 1
            if sentence.heads is not None:
                counts.parsed_sentences += 1
            counts.tags.update(sentence.tags or ())
            counts.stops.add(sentence.words)
    facts = list(map(PairFacts.of, sentences))
    for sentence in sentences:
        sentence.source_text = sentence.target = None
    keys = [twin_key(each.words) for each in sentences]
    # A name may be a subclass of str, which the spool cannot hold.
    names = [str(record.corpus.name) for record in records]
    return _Read(pickle.dumps(sentences), keys, reasons, facts, names, counts)


def _reason(sentence: Sentence, filters: bool) -> str | None:
    if len(sentence) > MAX_REORDERED_WORDS:
        log.warning("%s: over %s words, so nothing is learned from it", sentence.place, MAX_REORDERED_WORDS)
        return _TOO_LONG
    if filters and LEFT_OUT in (sentence.source_text or ""):
        marked = comment_in(sentence.source_text or "", LEFT_OUT)
        if marked in _LABELS:
            return marked
    # A sentence without links says nothing of the order, so it is no evidence for the source's.
    return NO_LINKS if sentence.is_placeholder or not sentence.links else None

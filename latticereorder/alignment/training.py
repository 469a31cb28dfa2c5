"""The aligner's rounds. Each streams the corpus from disk, so memory does not grow with it."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import chain, pairwise
from typing import TypeVar

import numpy as np

from latticereorder.alignment.chooser import CHOOSER
from latticereorder.alignment.coder import MAX_TAGS, Coder, is_alignable, warn_if_too_long
from latticereorder.alignment.jumps import Jumps
from latticereorder.alignment.lexicon import LinkCounts
from latticereorder.alignment.model1 import first_links
from latticereorder.alignment.relink import AlignerTables, LinkCandidates, agreed_links
from latticereorder.alignment.repeats import numbered_pairs
from latticereorder.alignment.scored_links import ChosenLinks, ScoredLinks
from latticereorder.alignment.token_arrays import SOURCE, TARGET, Packed, PackedLinks, unpacked, unpacked_links
from latticereorder.alignment.trained import TrainedAligner, chosen_links
from latticereorder.alignment.usual_tags import usual_tags
from latticereorder.corpus.annotation.class_induction import classes_of_lines
from latticereorder.corpus.annotation.raw_text import RawText
from latticereorder.corpus.annotation.word_classes import WordClasses
from latticereorder.corpus.sentence import Sentence
from latticereorder.corpus.stored_sentences import BATCH_SIZE, StoredSentences, unpacked_sentences
from latticereorder.errors import ReorderError, log
from latticereorder.options import PrepareOptions
from latticereorder.runtime.parallel import Jobs, Workers, chunks, jobs_for
from latticereorder.runtime.progress import with_progress
from latticereorder.runtime.spill import Spool

T = TypeVar("T")
_ROUNDS = 5
_TARGET_CLASSES = 48
#: The most batches that the classes of each side are induced from, and that show which tags are common.
SOURCE_SAMPLE, _TARGET_SAMPLE, _TAG_SAMPLE = 1000, 100, 8
#: Model 1 is trained apart on each run of at most so many batches, which bounds its table and lets workers share it.
_SEED_BATCHES = 64
#: In each round the jumps learn from so many batches, with a step after so many sentences.
_JUMP_BATCHES, _SENTENCES_A_STEP = 8, 32
#: Of a link of model 1 that is written as it is.
_LIKELY = 0.5


class AlignerTraining(ExitStack):
    """Holds a corpus's distinct pairs and their latest links on disk. Nothing in it is random, or depends on `jobs`.

    Call `read`, `code`, `train` and `links` in turn.
    """

    def __init__(self, jobs: Jobs) -> None:
        super().__init__()
        self._jobs = jobs
        self._pool: Workers | None = None
        self._pairs = self.enter_context(StoredSentences())
        #: For each sentence of the corpus, the number of its pair among the distinct ones.
        self._numbers = self.enter_context(Spool())
        self._tokens = self.enter_context(Spool())
        self._links = self.enter_context(Spool())
        self._has_tags = False
        self._has_pairs = False

    def workers_for(self, sentences: int) -> Workers:
        """One pool for all steps and rounds. The first call says how large the corpus is."""
        if self._pool is None:
            self._pool = self.enter_context(Workers(jobs_for(self._jobs, sentences)))
        return self._pool

    @property
    def _workers(self) -> Workers:
        return self.workers_for(self._pairs.sentence_count)

    def read(self, sentences: Iterable[Sentence], name: str) -> None:
        """Takes the whole corpus, whose `name` is for messages."""
        waiting: list[Sentence] = []
        count = 0
        for batch in chunks(numbered_pairs(sentences), BATCH_SIZE):
            self._numbers.append([number for number, _ in batch])
            count += len(batch)
            for number, sentence in batch:
                warn_if_too_long(sentence)
                if number == self._pairs.sentence_count + len(waiting):
                    waiting.append(
                        Sentence(sentence.words, sentence.tags, links=sentence.links, target=sentence.target)
                    )
                    self._has_pairs = self._has_pairs or is_alignable(sentence)
                    self._has_tags = self._has_tags or bool(sentence.tags)
                if len(waiting) == BATCH_SIZE:
                    self._pairs.append(waiting)
                    waiting = []
        if waiting:
            self._pairs.append(waiting)
        if count and not self._has_pairs:
            log.warning("%s: no pair has words on both sides, so there are no links; check --target", name)
        repeats = count - self._pairs.sentence_count
        log.info("aligning %s sentences%s", f"{count:,}", f", of which {repeats:,} are repeats" if repeats else "")

    def require_pairs(self, name: str) -> None:
        """Raises if there is nothing to learn from, for an aligner that is to be kept."""
        if not self._has_pairs:
            raise ReorderError(f"{name}: there is no sentence pair to learn from; check --source and --target")

    def code(self, classes: WordClasses | None = None, class_count: int = PrepareOptions.classes) -> Coder:
        """Turns the pairs into arrays. The source goes by `classes`, else by its tags, else by induced classes."""
        induces = classes is None and not self._has_tags
        sides = [([" ".join(each.target or ()) for each in self._pairs.spread(_TARGET_SAMPLE)], _TARGET_CLASSES)]
        if induces:
            sides.append(([" ".join(each.words) for each in self._pairs.spread(SOURCE_SAMPLE)], class_count))
        induced = list(
            with_progress(self._workers.map(classes_of_lines, sides), "inducing classes", "sides", len(sides))
        )
        classes = induced[1] if induces else classes
        sample = self._pairs.spread(_TAG_SAMPLE)
        tags = Counter(
            tag for each in (map(classes.tagged, sample) if classes else sample) for tag in each.tags_or_blanks
        )
        coder = Coder([tag for tag, _ in tags.most_common(MAX_TAGS)], classes, induced[0])
        coded = self._workers.map(partial(_coded, coder), self._pairs.packed())
        for tokens, links in with_progress(coded, "coding", "batches", len(self._pairs)):
            self._tokens.append(tokens)
            self._links.append(links)
        if classes is None:
            return replace(coder, usual_tags=usual_tags(self._pairs.spread(_TARGET_SAMPLE)))
        return coder

    def train(self, coder: Coder, *, is_raw: bool, repairs: bool = False) -> TrainedAligner:
        """Learns from links and replaces them, in turn: from model 1's, unless it `repairs` the pairs' own."""
        jumps = Jumps.uniform(), Jumps.uniform()
        links = iter(self._links) if repairs else self._seeds()
        for number in range(_ROUNDS):
            counts = LinkCounts()
            # Workers link the later batches while this process learns from the earlier ones.
            learned = self._learning(counts, jumps, number, links)
            activity = f"aligning, round {number + 1} of {_ROUNDS}"
            self._replace_links(with_progress(learned, activity, "batches", len(self._tokens)))
            tables = AlignerTables(counts.lexicon(), jumps[SOURCE].factors.copy(), jumps[TARGET].factors.copy())
            links = self._passed(partial(agreed_links, tables))
        return TrainedAligner(tables, coder, CHOOSER, RawText.here() if is_raw else None)

    def links(self, tables: AlignerTables, chooser: dict[str, float] | None) -> Iterator[ScoredLinks]:
        """For each sentence that was read, by the tables of `train`. Each pair is left out of its own evidence."""
        chosen = self._passed(partial(chosen_links, tables, chooser, True))
        return self._with_repeats(with_progress(chosen, "choosing the links", "batches", len(self._tokens)))

    def model1_links(self) -> Iterator[ScoredLinks]:
        """In place of `train` and `links`: the likely links of model 1, which gives every pair the score 0."""
        return self._with_repeats(map(_likely, self._seeds()))

    def _seeds(self) -> Iterator[PackedLinks]:
        runs = -(-len(self._tokens) // _SEED_BATCHES)
        ends = [len(self._tokens) * run // max(runs, 1) for run in range(runs + 1)]
        groups = ([(self._tokens[at], self._links[at]) for at in range(*span)] for span in pairwise(ends))
        for group in with_progress(self._workers.map(first_links, groups), "finding first links", "parts", runs):
            yield from group

    def _replace_links(self, links: Iterable[PackedLinks]) -> None:
        new = self.enter_context(Spool())
        for batch in links:
            new.append(batch)
        self._links.__exit__()
        self._links = new

    def _learning(
        self, counts: LinkCounts, jumps: tuple[Jumps, Jumps], number: int, links: Iterator[PackedLinks]
    ) -> Iterator[PackedLinks]:
        """Passes the links on. The jumps see other batches in each round, and a small corpus several times."""
        step = max(len(self._tokens) // _JUMP_BATCHES, 1)
        times = max(_JUMP_BATCHES // max(len(self._tokens), 1), 1)
        for index, (packed, tokens) in enumerate(zip(links, self._tokens, strict=True)):
            batch = unpacked((tokens, packed))
            counts.add(batch)
            if index % step == number % step:
                for group in list(chunks(batch.pairs(), _SENTENCES_A_STEP)) * times:
                    jumps[SOURCE].step(group, SOURCE)
                    jumps[TARGET].step(group, TARGET)
            yield packed

    def _passed(self, task: Callable[[Packed], T]) -> Iterator[T]:
        batches = zip(self._tokens, self._links, strict=True)
        # This process compiles what is not yet cached, so that the workers need not each do so.
        if first := next(batches, None):
            yield task(first)
        yield from self._workers.map(task, batches)

    def _with_repeats(self, batches: Iterable[ChosenLinks]) -> Iterator[ScoredLinks]:
        """From the links of the distinct pairs to those of all sentences."""
        batches = iter(batches)
        with Spool() as done:
            for number in chain.from_iterable(self._numbers):
                index, place = divmod(number, BATCH_SIZE)
                if index == len(done):
                    latest = next(batches)
                    done.append(tuple(latest))
                yield (latest if index == len(done) - 1 else ChosenLinks(*done[index])).pair(place)
        next(batches, None)  # Ends the pass, so that its tables are let go.


def _coded(coder: Coder, batch: bytes) -> Packed:
    return coder(unpacked_sentences(batch))


def _likely(packed: PackedLinks) -> ChosenLinks:
    links, starts = unpacked_links(packed)
    candidates = LinkCandidates(links, starts["links"], np.zeros(len(starts) - 1))
    return ChosenLinks.of(candidates, links["weight"] > _LIKELY, links["weight"])

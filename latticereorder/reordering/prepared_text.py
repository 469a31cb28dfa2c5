"""The steps of `prepare`: a corpus is read once onto disk, tagged, and linked."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from itertools import chain, islice
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from latticereorder.alignment import eflomal
from latticereorder.alignment.coder import is_alignable
from latticereorder.alignment.load_aligner import aligner_path, load_aligner
from latticereorder.alignment.scored_links import ScoredLinks
from latticereorder.alignment.symmetrise import symmetrise
from latticereorder.alignment.text_fit import check_text
from latticereorder.alignment.trained import TrainedAligner
from latticereorder.alignment.training import SOURCE_SAMPLE, AlignerTraining
from latticereorder.corpus.annotation.class_induction import classes_of_lines
from latticereorder.corpus.annotation.taggers import load_tagger, tagged
from latticereorder.corpus.annotation.word_classes import WordClasses
from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import display_name
from latticereorder.corpus.in_step import in_step
from latticereorder.corpus.noise import NoiseCheck, PairFacts, untranslated
from latticereorder.corpus.output import Output
from latticereorder.corpus.readers.links import format_links
from latticereorder.corpus.records import Record, sentences_of
from latticereorder.corpus.sentence import Sentence
from latticereorder.corpus.stored_sentences import BATCH_SIZE, StoredSentences, unpacked_sentences
from latticereorder.errors import ReorderError, counts_checked_first, log
from latticereorder.options import PrepareOptions, require_range
from latticereorder.reordering.model_tags import Tagging, classes_of_run
from latticereorder.runtime.parallel import Jobs, chunks
from latticereorder.runtime.precompile import compiling_ahead
from latticereorder.runtime.progress import with_progress
from latticereorder.runtime.spill import scratch_folder

T = TypeVar("T")
#: So many batches show whether the text has an earlier run's tags.
_TAG_SAMPLE = 8


class PreparedText(ExitStack):
    """Call `read`, after which the properties say what will be made; then `learn`, `write_links` and `batches`.

    Links come from the corpus, else from the two files in the options, else from the aligner. Tags come from the
    corpus's tagger, else from the source, else from induced classes.
    """

    def __init__(self, corpus: Corpus, options: PrepareOptions, jobs: Jobs) -> None:
        super().__init__()
        require_range("--jobs", jobs if isinstance(jobs, int) else 1, 1, 1024)
        if corpus.tagger is not None:
            load_tagger(corpus.tagger)  # Fails now, not after reading.
        self._corpus = corpus
        self._options = options
        self._jobs = jobs
        self._stored = self.enter_context(StoredSentences())
        self._training = self.enter_context(AlignerTraining(jobs))
        self._brings_links = corpus.has_links or options.forward is not None
        #: The name of each corpus that was read, and its number of sentences.
        self._sizes: list[tuple[str, int]] = []
        self._has_tags = False
        self._uses_model1 = False
        self.has_target = False
        #: What made the tags, as far as that is known. Induced classes are there after `learn`.
        self.tagging = Tagging()
        #: What `learn` trained or loaded; None if the links are not the aligner's.
        self.aligner: TrainedAligner | None = None

    @property
    def needs_classes(self) -> bool:
        """Whether word classes stand in for tags."""
        return self._corpus.tagger is None and not self._has_tags

    @property
    def has_links(self) -> bool:
        """Whether the sentences will have links."""
        return self.has_target or self._brings_links

    @property
    def realigns(self) -> bool:
        """Whether the builtin aligner makes the links, from the start or by repairing others."""
        repair = self._options.repair
        return self.has_target and (not self._brings_links if repair is None else repair)

    def read(self, *more: Corpus, replaced: Callable[[Sentence], Sentence] | None = None) -> None:
        """Stores the corpus and any `more` after it, untagged. Each sentence is first `replaced`, if that is given."""
        records = replace(self._corpus, tagger=None).records()
        if records.first:
            own = Tagging.of(records.first[0]._replace(corpus=self._corpus))
            if self._corpus.tagger is not None or (not more and own.fits(records.first_sentences)):
                self.tagging = own
        others = (self._counted(corpus, replace(corpus, tagger=None)) for corpus in more)
        sentences = chain(self._counted(self._corpus, _sentences(records)), *others)
        for batch in chunks(with_progress(sentences, "reading"), BATCH_SIZE):
            self._stored.append(batch if replaced is None else list(map(replaced, batch)))
            self._has_tags = self._has_tags or any(sentence.tags for sentence in batch)
            self.has_target = batch[0].target is not None
            if len(self._stored) == 1 and self.realigns:
                task = "align" if self._options.from_prefix is None else "saved aligner"
                self.enter_context(compiling_ahead(self._jobs, task))
            if self._options.repair and not self.has_target:
                raise ReorderError(f"{self._corpus.name}: repairing links needs the target words; pass --target")

    def _counted(self, corpus: Corpus, sentences: Iterable[Sentence]) -> Iterator[Sentence]:
        count = 0
        for sentence in sentences:
            count += 1
            yield sentence
        self._sizes.append((corpus.name, count))

    def learn(self) -> None:
        """Tags the text, and trains the aligner or loads that of an earlier run."""
        corpus, options = self._corpus, self._options
        program = eflomal.chosen_program(options) if self.has_target and not self._brings_links else None
        if options.from_prefix is not None:
            self._load(options.from_prefix)
        if program or (options.forward is not None and not corpus.has_links):
            self._store(chunks(self._with_joined_links(program), BATCH_SIZE))
        if corpus.tagger is not None:
            tag = partial(_tagged, corpus.tagger, corpus.tag_column)
            self._store(self._mapped(tag, self._stored.packed(), "tagging"))
        has_first_links = self._brings_links or program is not None
        self._uses_model1 = self.has_target and not (has_first_links or self.realigns)
        if options.from_prefix is not None:
            self._check_fit(options.from_prefix)
        elif self.realigns or self._uses_model1:
            self._train(has_first_links)
        elif self.needs_classes:
            lines = [" ".join(sentence.words) for sentence in self._stored.spread(SOURCE_SAMPLE)]
            self.tagging = Tagging(classes_of_lines((lines, options.classes)))

    def batches(self, task: Callable[[int, list[Sentence]], T]) -> Iterator[T]:
        """`task` of each batch of tagged sentences, with the number of those before it. It runs in the workers."""
        classes = self.tagging.classes if self.needs_classes else None
        return self._mapped(partial(_of_batch, task, classes), enumerate(self._stored.packed()), "writing")

    def write_links(self, output: Output) -> NDArray[np.uint8]:
        """Writes each sentence's final links, and warns of noise. Returns the `Noise` to mark each pair with."""
        linked, noise = self._linked(), []
        for name, size in self._sizes:
            check = NoiseCheck(name)
            for sentence, score in islice(linked, size):
                output.write_line(format_links(sentence.links))
                check.add(PairFacts.of(sentence), score)
            noise.append(check.finish(self._options.filter))
        next(linked, None)  # Ends the workers.
        return np.concatenate(noise)

    def _linked(self) -> Iterator[tuple[Sentence, float | None]]:
        """Each sentence with its final links and its place in the user's file, but not with any induced classes.

        Beside it is the pair's score; None where the builtin aligner did not align it.
        """
        if self.aligner is None and not self._uses_model1:
            yield from ((sentence, None) for sentence in self._stored.sentences())
            return
        for found, sentence in zip(self._found(), self._stored.sentences(), strict=True):
            if is_alignable(sentence):
                sentence.links = found.links
                yield sentence, None if self._uses_model1 else found.score
            else:
                yield sentence, None

    def _found(self) -> Iterator[ScoredLinks]:
        if self.aligner is None:
            return self._training.model1_links()
        if self._options.from_prefix is None:
            return self._training.links(self.aligner.tables, None)
        # The links are for learning an order from, so they are not those of the chooser.
        task = partial(_links_of, replace(self.aligner, chooser=None))
        return chain.from_iterable(self._mapped(task, self._stored.packed(), "aligning"))

    def _train(self, repairs: bool) -> None:
        sentences = self._stored.sentences()
        self._training.read(map(_translated, sentences) if self._options.filter else sentences, self._corpus.name)
        coder = self._training.code(None if self.needs_classes else self.tagging.classes, self._options.classes)
        if self.needs_classes:
            self.tagging = Tagging(coder.source_classes)
        if self.realigns:
            self.aligner = self._training.train(coder, is_raw=self._corpus.raw, repairs=repairs)

    def _load(self, earlier: str) -> None:
        if self.realigns or (self.needs_classes and aligner_path(earlier) == earlier):
            aligner = load_aligner(earlier).trained
            self.aligner = aligner if self.realigns else None
            classes = aligner.coder.source_classes
            if self.needs_classes and classes is None:
                raise self._lacks_tags(earlier, aligner)
        elif self.needs_classes:
            classes = classes_of_run(earlier)
        if self.needs_classes:
            self.tagging = Tagging(classes)

    def _check_fit(self, earlier: str) -> None:
        if self.aligner is None:
            return
        sample = list(self._stored.spread(_TAG_SAMPLE))
        coder = self.aligner.coder
        if coder.source_classes is None and not coder.knows([tag for each in sample for tag in each.tags_or_blanks]):
            raise self._lacks_tags(earlier, self.aligner)
        check_text(self.aligner, sample[:BATCH_SIZE], self._corpus.name, self._corpus.raw)
        log.info("aligning %s sentences", f"{self._stored.sentence_count:,}")

    def _lacks_tags(self, earlier: str, aligner: TrainedAligner) -> ReorderError:
        problem = f"it lacks the tags that {earlier} was prepared with, such as {' '.join(aligner.coder.tags[:3])}"
        return ReorderError(f"{self._corpus.name}: {problem}; give it the same --tagger or --tag-column")

    def _with_joined_links(self, program: str | None) -> Iterator[Sentence]:
        """The sentences with the links of both directions: eflomal's if `program` is given, else the options'."""
        corpus, options = self._corpus, self._options
        with scratch_folder() as folder:
            if program is None:
                joined = symmetrise(options, **vars(corpus.link_format), encoding=corpus.encoding)
            else:
                threads = self._jobs if isinstance(self._jobs, int) else 1
                sentences = self._stored.sentences()
                forward, reverse = eflomal.align(program, sentences, folder, threads, rough=self.realigns)
                joined = symmetrise(replace(options, forward=str(forward), reverse=str(reverse), swap_reverse=False))
            links_name = display_name(options.forward or "eflomal's links")
            for sentence, links in in_step([(corpus.name, self._stored.sentences()), (links_name, joined)]):
                target_length = len(sentence.target) if sentence.target is not None else 10**9
                if any(source >= len(sentence) or target >= target_length for source, target in links):
                    raise ReorderError(
                        f"{sentence.place}: a link of {options.forward} or {options.reverse} is outside the sentence; "
                        "pass --swap-reverse if the reverse file is written target first, or --one-based"
                    )
                yield replace(sentence, links=tuple(links))

    def _store(self, batches: Iterable[list[Sentence]]) -> None:
        """In place of the sentences so far, from which `batches` may be made."""
        new = self.enter_context(StoredSentences())
        for batch in batches:
            new.append(batch)
        self._stored.close()
        self._stored = new

    def _mapped(self, task: Callable[[Any], T], items: Iterable[Any], activity: str) -> Iterator[T]:
        workers = self._training.workers_for(self._stored.sentence_count)
        yield from with_progress(workers.map(task, items), activity, "batches", len(self._stored))


def _translated(sentence: Sentence) -> Sentence:
    """A copy would teach the aligner that nothing moves, so it gets no target. Its source still teaches classes."""
    return replace(sentence, target=(), links=()) if untranslated(sentence) else sentence


def _sentences(records: Iterator[Record]) -> Iterator[Sentence]:
    with counts_checked_first(records):
        yield from sentences_of(records)


def _tagged(tagger: str, tag_column: str | None, batch: bytes) -> list[Sentence]:
    return tagged(unpacked_sentences(batch), tagger, tag_column)


def _links_of(aligner: TrainedAligner, batch: bytes) -> list[ScoredLinks]:
    return aligner.links(unpacked_sentences(batch))


def _of_batch(task: Callable[[int, list[Sentence]], T], classes: WordClasses | None, batch: tuple[int, bytes]) -> T:
    index, sentences = batch[0], unpacked_sentences(batch[1])
    return task(index * BATCH_SIZE, sentences if classes is None else list(map(classes.tagged, sentences)))

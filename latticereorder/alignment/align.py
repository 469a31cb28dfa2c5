"""`align`: the word links of parallel text, by an aligner that learns from that text or by a saved one."""

import json
from collections.abc import Generator, Iterator
from contextlib import closing
from dataclasses import replace
from functools import cache, partial
from itertools import chain

from latticereorder.alignment.aligner import Aligner
from latticereorder.alignment.alignment import Alignment
from latticereorder.alignment.linked_corpus import read_as_trained
from latticereorder.alignment.load_aligner import load_aligner
from latticereorder.alignment.pair_texts import PairText, pair_text, require_corpus, unlinked_sentences
from latticereorder.alignment.piped_pairs import PipedLines
from latticereorder.alignment.text_fit import check_text
from latticereorder.alignment.trained import TrainedAligner
from latticereorder.alignment.training import AlignerTraining
from latticereorder.corpus.agreement import warn_if_untokenised
from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import FilePath
from latticereorder.corpus.out_of_step import StepCheck, letters_in
from latticereorder.corpus.output import Outputs
from latticereorder.corpus.readers.links import format_links
from latticereorder.corpus.records import Record, sentences_ahead
from latticereorder.corpus.sample import Sample
from latticereorder.corpus.sentence import Sentence
from latticereorder.corpus.stored_sentences import BATCH_SIZE
from latticereorder.errors import counts_checked_first
from latticereorder.options import JOBS, require_choice
from latticereorder.runtime.parallel import Jobs, Workers, chunks, jobs_for
from latticereorder.runtime.precompile import compiling_ahead
from latticereorder.runtime.progress import with_progress
from latticereorder.runtime.spill import Spool

#: Some readers of JSON Lines would end a line at these.
_LINE_ENDS = {code: f"\\u{code:04x}" for code in (0x85, 0x2028, 0x2029)}


def align(
    corpus: Corpus, aligner: Aligner | FilePath | None = None, *, raw: bool | None = None, jobs: Jobs = JOBS
) -> "Alignments":
    """An `Alignment` for each pair of the corpus. `jobs` changes no byte.

    With no `aligner`, one first learns from the whole corpus. With one, or its file, the corpus streams; its text is
    then taken for raw if the aligner's was, unless `raw` says otherwise.
    """
    require_corpus(corpus)
    if aligner is None:
        return Alignments(corpus if raw is None else replace(corpus, raw=raw), None, jobs)
    if not isinstance(aligner, Aligner):
        aligner = load_aligner(aligner)
    return Alignments(read_as_trained(corpus, aligner.trained, raw), aligner, jobs)


class Alignments(Iterator[Alignment]):
    """What `align` returns. Iterate over the alignments, or `write` them."""

    def __init__(self, corpus: Corpus, aligner: Aligner | None, jobs: Jobs) -> None:
        self._corpus = corpus
        self._aligner = aligner
        self._jobs = jobs
        self._must_learn = False
        self._batches = _checked(self._learned() if aligner is None else self._streamed(aligner.trained), corpus.name)
        self._left: Iterator[Alignment] = iter(())

    def __next__(self) -> Alignment:
        while (alignment := next(self._left, None)) is None:
            self._left = iter(next(self._batches))
        return alignment

    def close(self) -> None:
        """Ends the workers, and removes temporary files, before the stream is used up."""
        self._batches.close()

    def write(
        self,
        path: FilePath | None = None,
        *,
        format: str = "links",
        scores: FilePath | None = None,
        save: FilePath | None = None,
    ) -> None:
        """Writes a line a pair, of `links` or of `json`; and if asked, the pairs' scores and the aligner."""
        require_choice("--format", format, ("links", "json"))
        self._must_learn = save is not None
        with Outputs(self._corpus.paths) as outputs, closing(self._batches):
            output = outputs.open(path)  # All are opened first, so that a bad path costs no training time.
            score_file = None if scores is None else outputs.open(scores)
            aligner_file = None if save is None else outputs.open(save)
            for batch in chain([list(self._left)], self._batches):
                output.write("".join(_line(alignment, format) for alignment in batch).encode())
                output.flush()
                if score_file is not None:
                    score_file.write("".join(f"{alignment.score:.4f}\n" for alignment in batch).encode())
                    score_file.flush()
            if aligner_file is not None and self._aligner is not None:
                aligner_file.write(self._aligner.to_bytes())

    def _learned(self) -> Generator[list[Alignment], None, None]:
        corpus = self._corpus
        with compiling_ahead(self._jobs, "align"), AlignerTraining(self._jobs) as training, Spool() as texts:
            training.read(with_progress(_noting_texts(corpus, texts), "reading"), corpus.name)
            if self._must_learn:
                training.require_pairs(corpus.name)
            trained = training.train(training.code(), is_raw=corpus.raw)
            self._aligner = Aligner(trained)
            noted: Iterator[PairText] = chain.from_iterable(texts)
            pairs = zip(noted, training.links(trained.tables, trained.chooser), strict=True)
            yield from chunks((Alignment(*text, *links) for text, links in pairs), BATCH_SIZE)

    def _streamed(self, trained: TrainedAligner) -> Generator[list[Alignment], None, None]:
        corpus, pipe = self._corpus, PipedLines.of(self._corpus)
        records = iter(with_progress(corpus.records(), "aligning")) if pipe is None else pipe.records(corpus)
        task = partial(_aligned, trained)
        with (
            compiling_ahead(self._jobs, "saved aligner"),
            counts_checked_first(records),
            Workers(self._jobs) as workers,
        ):
            mapped, done = cache(partial(workers.mapper, task)), 0
            for record in records:  # This waits for the line that ends a pause.
                batches = _batches_until_pause(chain([record], records), pipe)
                # Workers that start after the first batch inherit the compiled code.
                while (not done or jobs_for(self._jobs, done + 1) == 1) and (batch := next(batches, None)):
                    if not done:
                        _check_first(batch, trained, corpus, is_piped=pipe is not None)
                    yield task(batch)
                    done += len(batch)
                if batch := next(batches, None):
                    yield from mapped()(chain([batch], batches))


def _check_first(batch: list[Record], trained: TrainedAligner, corpus: Corpus, is_piped: bool) -> None:
    sentences = sentences_ahead(batch)
    check_text(trained, sentences, corpus.name, corpus.raw)
    if is_piped and not corpus.raw:
        _warn_if_raw(sentences, corpus.name)


def _checked(batches: Generator[list[Alignment], None, None], name: str) -> Generator[list[Alignment], None, None]:
    """Passes the batches on, and at their end warns of lines that are out of step."""
    check = StepCheck(name)
    with closing(batches):
        for batch in batches:
            yield batch
            for pair in batch:
                source, target = letters_in(pair.source_tokens), letters_in(pair.target_tokens)
                check.add(source, target, pair.score if source and target else None)
    check.finish()


def _noting_texts(corpus: Corpus, texts: Spool) -> Iterator[Sentence]:
    for batch in chunks(unlinked_sentences(corpus.records()), BATCH_SIZE):
        texts.append([pair_text(record, sentence) for record, sentence in batch])
        yield from (sentence for _, sentence in batch)


def _batches_until_pause(records: Iterator[Record], pipe: PipedLines | None) -> Iterator[list[Record]]:
    """Workers are handed batches ahead of their answers. So at a pause the batches end, and all are answered."""
    batch = []
    for record in records:
        batch.append(record)
        if pipe is not None and pipe.pauses_after(record):
            break
        if len(batch) == BATCH_SIZE:
            yield batch
            batch = []
    if batch:
        yield batch


def _aligned(trained: TrainedAligner, records: list[Record]) -> list[Alignment]:
    pairs = list(unlinked_sentences(iter(records)))
    found = trained.links([sentence for _, sentence in pairs])
    return [Alignment(*pair_text(*pair), *links) for pair, links in zip(pairs, found, strict=True)]


def _warn_if_raw(sentences: list[Sentence], name: str) -> None:
    sides = [each.words for each in sentences], [each.target or () for each in sentences]
    warn_if_untokenised((Sample(name, [" ".join(words) for words in side]) for side in sides), "pass --raw")


def _line(alignment: Alignment, style: str) -> str:
    if style == "json":
        return json.dumps(alignment.to_json(), ensure_ascii=False).translate(_LINE_ENDS) + "\n"
    return format_links(alignment.links) + "\n"

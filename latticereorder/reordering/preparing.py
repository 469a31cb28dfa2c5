"""`prepare`: from tokenised parallel text to the CoNLL-U and the links that `learn` reads."""

import os
from collections.abc import Iterator, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial
from pathlib import Path

from latticereorder.alignment import eflomal
from latticereorder.alignment.symmetrisation import symmetrise
from latticereorder.corpus.annotation.taggers import load_tagger, tagged
from latticereorder.corpus.corpus import FILES, Corpus
from latticereorder.corpus.files import FilePath, display_name
from latticereorder.corpus.in_step import in_step
from latticereorder.corpus.output import Output, Outputs, refuse_overwriting
from latticereorder.corpus.readers.conll import format_conll
from latticereorder.corpus.readers.links import format_links
from latticereorder.corpus.sentence import Link, Sentence
from latticereorder.corpus.stored_sentences import BATCH_SIZE, StoredSentences
from latticereorder.errors import ReorderError, log
from latticereorder.options import JOBS, PrepareOptions, require_range
from latticereorder.runtime.parallel import Jobs, Workers, chunks
from latticereorder.runtime.progress import with_progress
from latticereorder.runtime.spill import scratch_folder


def prepare(corpus: Corpus, prefix: FilePath, options: PrepareOptions | None = None, *, jobs: Jobs = JOBS) -> list[str]:
    """Writes PREFIX.conllu, PREFIX.align and, if it induces classes, PREFIX.classes. Returns the names written.

    Links come from the corpus, else from the two files in the options, else from eflomal; with none of these and no
    target there are no links. Only eflomal's are repaired, unless the options say otherwise. Tags come from the
    corpus's tagger, else from the source, else from induced classes.
    """
    options = options or PrepareOptions()
    if corpus.tagger is not None:
        load_tagger(corpus.tagger)  # Fails now, not after aligning.
    brings_links = corpus.has_links or options.forward is not None
    threads = jobs if isinstance(jobs, int) else 1
    require_range("--jobs", threads, 1, 1024)
    with ExitStack() as stack:
        stored, linked, annotated = (stack.enter_context(StoredSentences()) for _ in range(3))
        folder, outputs = stack.enter_context(scratch_folder()), stack.enter_context(Outputs())
        has_tags, has_target = _read(corpus, stored, needs_target=bool(options.repair))
        wanted = {"conllu": True, "align": has_target or brings_links}
        wanted["classes"] = corpus.tagger is None and not has_tags
        names = {kind: f"{os.fspath(prefix)}.{kind}" for kind in wanted if wanted[kind]}
        inputs = *(getattr(corpus, field) for field in FILES), options.forward, options.reverse
        refuse_overwriting(filter(None, inputs), names.values())
        files = {kind: outputs.open(name) for kind, name in names.items()}
        if "align" in files and not corpus.has_links:
            for batch in chunks(_linked(corpus, stored, options, folder, threads), BATCH_SIZE):
                linked.append(batch)
            stored = linked
        tagger = _induced(stored, options, files["classes"], folder) if "classes" in files else corpus.tagger
        repairs = has_target and (not brings_links if options.repair is None else options.repair)
        with Workers(jobs) as workers:
            batches = workers.map(partial(_annotated, tagger, corpus.tag_column), enumerate(stored))
            for text, batch in with_progress(batches, "tagging", "batches"):
                files["conllu"].write(text.encode())
                if repairs:
                    annotated.append(replace(sentence, source_text=None) for sentence in batch)
        if "align" in files:
            for links in _repaired(annotated, threads) if repairs else (each.links for each in stored.sentences()):
                files["align"].write_line(format_links(links))
    log.info("wrote %s", ", ".join(names.values()))
    if "classes" in names:
        log.info("give `build` and `reorder` raw text with --tagger classes:%s", names["classes"])
    return list(names.values())


def _read(corpus: Corpus, stored: StoredSentences, needs_target: bool) -> tuple[bool, bool]:
    """Stores the corpus untagged. Returns whether it has tags, and whether it has a target."""
    has_tags = has_target = False
    for batch in chunks(with_progress(replace(corpus, tagger=None), "reading"), BATCH_SIZE):
        stored.append(batch)
        has_tags = has_tags or any(sentence.tags for sentence in batch)
        has_target = batch[0].target is not None
        if needs_target and not has_target:
            raise ReorderError(f"{corpus.name}: repairing links needs the target words; pass --target")
    return has_tags, has_target


def _linked(
    corpus: Corpus, stored: StoredSentences, options: PrepareOptions, folder: Path, threads: int
) -> Iterator[Sentence]:
    """The sentences with the joined links of both directions, which eflomal makes unless the options name them."""
    if options.forward is None:
        program, will_repair = eflomal.find_eflomal(), options.repair is not False
        forward, reverse = map(str, eflomal.align(program, stored.sentences(), folder, threads, rough=will_repair))
        joined = symmetrise(replace(options, forward=forward, reverse=reverse, swap_reverse=False))
    else:
        joined = symmetrise(options, **vars(corpus.link_format), encoding=corpus.encoding)
    streams = [(corpus.name, stored.sentences()), (display_name(options.forward or "eflomal's links"), joined)]
    for sentence, links in in_step(streams):
        target_length = len(sentence.target) if sentence.target is not None else 10**9
        if any(source >= len(sentence) or target >= target_length for source, target in links):
            raise ReorderError(
                f"{sentence.place}: a link of {options.forward} or {options.reverse} is outside the sentence; "
                "pass --swap-reverse if the reverse file is written target first, or --one-based"
            )
        yield replace(sentence, links=tuple(links))


def _repaired(stored: StoredSentences, threads: int) -> Iterator[Sequence[Link]]:
    from latticereorder.alignment.repair import repaired_links

    return repaired_links(stored, threads)


def _induced(stored: StoredSentences, options: PrepareOptions, output: Output, folder: Path) -> str:
    """Writes the classes, and returns the tagger that applies them."""
    from latticereorder.corpus.annotation.class_induction import induce_classes

    classes = induce_classes(lambda: (sentence.words for sentence in stored.sentences()), options.classes)
    with Outputs() as early:
        for file in (output, early.open(folder / "classes")):
            file.write("".join(line + "\n" for line in classes.lines()).encode())
    return f"classes:{folder / 'classes'}"


def _annotated(
    tagger: str | None, tag_column: str | None, numbered: tuple[int, list[Sentence]]
) -> tuple[str, list[Sentence]]:
    """A numbered batch, tagged: as CoNLL-U, and as sentences."""
    index, sentences = numbered
    sentences = sentences if tagger is None else tagged(sentences, tagger, tag_column)
    numbers = enumerate(sentences, index * BATCH_SIZE + 1)
    return "".join(format_conll(sentence, number) + "\n" for number, sentence in numbers), sentences

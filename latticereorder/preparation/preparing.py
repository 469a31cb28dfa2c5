"""`prepare`: from tokenised parallel text to the CoNLL-U and the links that `learn` reads."""

import os
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path

from latticereorder.corpus.conll import format_conll
from latticereorder.corpus.files import FilePath, display_name
from latticereorder.corpus.links import format_links
from latticereorder.corpus.output import Output, Outputs, refuse_overwriting
from latticereorder.corpus.reader import Corpus
from latticereorder.corpus.sentence import Link, Sentence
from latticereorder.corpus.taggers import load_tagger, tagged
from latticereorder.errors import ReorderError, log
from latticereorder.options import JOBS, PrepareOptions
from latticereorder.preparation import aligner
from latticereorder.preparation.symmetrise import symmetrise
from latticereorder.runtime.parallel import Jobs, Workers, chunks
from latticereorder.runtime.progress import with_progress
from latticereorder.runtime.spill import Spool, scratch_folder
from latticereorder.runtime.streams import in_step

_BATCH_SIZE = 256


def prepare(corpus: Corpus, prefix: FilePath, options: PrepareOptions | None = None, *, jobs: Jobs = JOBS) -> list[str]:
    """Writes PREFIX.conllu, PREFIX.align and, if it induces classes, PREFIX.classes. Returns the names written.

    Links come from the corpus, else from the two files in the options, else from eflomal; with none of these and no
    target there are no links. Tags come from the corpus's tagger, else from the source, else from induced classes.
    """
    options = options or PrepareOptions()
    if corpus.tagger is not None:
        load_tagger(corpus.tagger)  # Fails now, not after aligning.
    with Spool() as spool, scratch_folder() as folder, Outputs() as outputs:
        has_tags = has_target = False
        for batch in chunks(with_progress(replace(corpus, tagger=None), "reading"), _BATCH_SIZE):
            spool.append([tuple(vars(replace(sentence, brackets=None)).values()) for sentence in batch])
            has_tags = has_tags or any(sentence.tags for sentence in batch)
            has_target = has_target or batch[0].target is not None
        wanted = {"conllu": True, "align": has_target or bool(corpus.align or options.forward)}
        wanted["classes"] = corpus.tagger is None and not has_tags
        names = {kind: f"{os.fspath(prefix)}.{kind}" for kind in wanted if wanted[kind]}
        inputs = (
            corpus.source,
            corpus.align,
            corpus.target,
            corpus.tags,
            corpus.words,
            options.forward,
            options.reverse,
        )
        refuse_overwriting(filter(None, inputs), names.values())
        files = {kind: outputs.open(name) for kind, name in names.items()}
        if "align" in files:
            for links in _links(corpus, spool, options, folder):
                files["align"].write_line(format_links(links))
        tagger = _induced(spool, options, files["classes"], folder) if "classes" in files else corpus.tagger
        with Workers(jobs) as workers:
            batches = workers.map(partial(_conll_of, tagger, corpus.tag_column), enumerate(spool))
            for text in with_progress(batches, "tagging", "batches"):
                files["conllu"].write(text.encode())
    log.info("wrote %s", ", ".join(names.values()))
    if "classes" in names:
        log.info("give `build` and `reorder` raw text with --tagger classes:%s", names["classes"])
    return list(names.values())


def _sentences(spool: Spool) -> Iterator[Sentence]:
    return (Sentence(*fields) for batch in spool for fields in batch)


def _links(corpus: Corpus, spool: Spool, options: PrepareOptions, folder: Path) -> Iterator[list[Link]]:
    if corpus.align is not None:
        yield from (list(sentence.links) for sentence in _sentences(spool))
        return
    if options.forward is None:
        forward, reverse = map(str, aligner.align(aligner.find_eflomal(), _sentences(spool), folder))
        yield from symmetrise(replace(options, forward=forward, reverse=reverse, swap_reverse=False))
        return
    joined = symmetrise(options, **vars(corpus.link_format), encoding=corpus.encoding)
    for sentence, links in in_step([(corpus.name, _sentences(spool)), (display_name(options.forward), joined)]):
        target_length = len(sentence.target) if sentence.target is not None else 10**9
        if any(source >= len(sentence) or target >= target_length for source, target in links):
            raise ReorderError(
                f"{sentence.place}: a link of {options.forward} or {options.reverse} is outside the sentence; "
                "pass --swap-reverse if the reverse file is written target first, or --one-based"
            )
        yield links


def _induced(spool: Spool, options: PrepareOptions, output: Output, folder: Path) -> str:
    """Writes the classes, and returns the tagger that applies them."""
    from latticereorder.preparation.clustering import induce_classes

    classes = induce_classes(lambda: (sentence.words for sentence in _sentences(spool)), options.classes)
    with Outputs() as early:
        for file in (output, early.open(folder / "classes")):
            file.write("".join(line + "\n" for line in classes.lines()).encode())
    return f"classes:{folder / 'classes'}"


def _conll_of(tagger: str | None, tag_column: str | None, numbered: tuple[int, list[tuple]]) -> str:
    index, sentences = numbered[0], [Sentence(*fields) for fields in numbered[1]]
    sentences = sentences if tagger is None else tagged(sentences, tagger, tag_column)
    return "".join(
        format_conll(sentence, number) + "\n" for number, sentence in enumerate(sentences, index * _BATCH_SIZE + 1)
    )

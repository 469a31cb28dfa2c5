"""The train, dev and test parts of an experiment: found by their prefix or held out, then tagged and aligned."""

import hashlib
import heapq
import os
from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from latticereorder.analysis.ladder.workspace import Workspace
from latticereorder.corpus.annotation.taggers import load_tagger
from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import COMPRESSED_SUFFIXES, FilePath
from latticereorder.corpus.output import Outputs
from latticereorder.corpus.readers.conll import format_conll
from latticereorder.corpus.readers.links import format_links
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import ReorderError, log
from latticereorder.options import ENCODING, PrepareOptions
from latticereorder.reordering.model_tags import Tagging, classes_bytes, with_tagger_comment
from latticereorder.reordering.prepare import SOURCE_TOKENS, TABLES, TARGET_TOKENS, write_prepared
from latticereorder.runtime.parallel import Jobs
from latticereorder.runtime.progress import with_progress
from latticereorder.translation.phrase_counts import target_of

PARTS = ("train", "dev", "test")
#: A part that is held out takes at most one sentence in so many.
_HELD_OUT_SHARE = 10


def corpus_of(part: Corpus | FilePath, reading: Mapping[str, Any]) -> Corpus:
    """A prefix names a source and a target file, and may name links."""
    if isinstance(part, Corpus):
        return part

    def found(*suffixes: str, is_needed: bool = True) -> str | None:
        names = [os.fspath(part) + suffix for suffix in suffixes]
        path = next(filter(os.path.isfile, (name + end for name in names for end in ("", *COMPRESSED_SUFFIXES))), None)
        if path is None and is_needed:
            raise ReorderError(f"{' or '.join(names)}: no such file; give the prefix of a part's files, as in data/dev")
        return path

    links = found(".align", is_needed=False)
    if tokens := found(f".{TARGET_TOKENS}", is_needed=False):  # `prepare` wrote this part.
        return Corpus(found(".conllu"), links, tokens, **{**reading, "raw": False, "encoding": ENCODING})
    sources = (".src",) if reading.get("raw") else (".conllu", ".tree", ".src")
    return Corpus(found(*sources), links, found(".tgt"), **reading)


def checked_sentences(corpus: Corpus) -> list[Sentence]:
    sentences = list(corpus)
    if not any(list(map(target_of, sentences))):
        raise ReorderError(f"{corpus.name}: there is no sentence with a translation; check the files of this part")
    return sentences


def held_out(workspace: Workspace, given: Mapping[str, Corpus], size: int) -> dict[str, Corpus]:
    """All three parts: those that are not given are taken out of `train`, with up to `size` sentences each."""
    train, missing = given["train"], [part for part in PARTS if part not in given]
    if not missing:
        return dict(given)
    if train.keep_spans is not None:
        raise ReorderError(f"{train.name}: parts cannot be held out beside keep_spans; give the dev and test parts")
    kinds = ("conllu", "tgt", "align") if train.has_links else ("conllu", "tgt")
    untagged = replace(train, tagger=None)
    files = [f"parts/{part}.{kind}" for part in ("train", *missing) for kind in kinds]
    if (step := workspace.step("held-out parts", [untagged, missing, size], files)).is_due:
        with step as paths, Outputs() as outputs:
            opened = iter(map(outputs.open, paths))
            writers = {part: [next(opened) for _ in kinds] for part in ("train", *missing)}
            part_of = _chosen(untagged, missing, size)
            # The parts keep the word classes that tagged the corpus, as its model needs them.
            tagging = Tagging.of(untagged.records().first[0])
            uncommented = set(writers) if any(tagging) else set()
            if tagging.classes is not None:
                classes = workspace.folder / "parts" / "train.classes"
                workspace.protect_inputs([classes])
                outputs.open(classes).write(classes_bytes(tagging.classes))
                step.note_further([str(classes)])
            sources, targets = ({pair[side] for pair in part_of} for side in range(2))
            for number, sentence in enumerate(with_progress(untagged, "dividing"), 1):
                source, target = sentence.words, tuple(target_of(sentence))
                # A pair that repeats either side of a held-out one would give the answer away.
                part = part_of.pop((source, target), None) if source in sources or target in targets else "train"
                block = format_conll(sentence, number)
                if part in uncommented:
                    block = with_tagger_comment(block, tagging)
                    uncommented.remove(part)
                lines = block, " ".join(target), format_links(sentence.links)
                for writer, line in zip(writers[part] if part else (), lines, strict=False):
                    writer.write_line(line)
    reading = {"tagger": train.tagger, "tag_column": train.tag_column}
    made = {part: corpus_of(workspace.folder / "parts" / part, reading) for part in ("train", *missing)}
    made = {part: corpus if train.has_links else replace(corpus, align=None) for part, corpus in made.items()}
    return {part: made.get(part) or given[part] for part in PARTS}


def _chosen(corpus: Corpus, parts: list[str], size: int) -> dict[tuple[tuple[str, ...], ...], str]:
    """The part of each held-out pair. They are the pairs of lowest hash, which needs no seed and little memory."""
    count, wanted, lowest = 0, size * (len(parts) + 1), dict[bytes, tuple[tuple[str, ...], ...]]()
    for sentence in with_progress(corpus, "choosing the held-out sentences"):
        if sentence.words and (target := target_of(sentence)) and not sentence.is_placeholder:
            count += 1
            lowest.setdefault(hashlib.sha256(repr(sentence.words).encode()).digest(), (sentence.words, tuple(target)))
            if len(lowest) > 2 * wanted:
                lowest = dict(heapq.nsmallest(wanted, lowest.items()))
    size = min(size, count // _HELD_OUT_SHARE, len(lowest) // (len(parts) + 1))
    if not size:
        raise ReorderError(f"{corpus.name}: too few different sentences to hold any out; give --dev and --test")
    log.info("holding out %s sentences for %s", f"{size:,}", " and as many for ".join(parts))
    pairs = heapq.nsmallest(size * len(parts), lowest.items())
    return {pair: parts[index % len(parts)] for index, (_, pair) in enumerate(pairs)}


def prepared(
    workspace: Workspace, corpora: Mapping[str, Corpus], has_model: bool, filters: bool, jobs: Jobs
) -> dict[str, Corpus]:
    """The parts with tags and links. The aligner and the word classes learn from the training part alone."""
    train, lacks_links = corpora["train"], not all(corpus.has_links for corpus in corpora.values())
    if not (lacks_links or train.tagger):
        return dict(corpora)
    if train.tagger:
        load_tagger(train.tagger)
    steps, earlier, done = dict(corpora), None, {}
    if lacks_links and train.has_links:
        steps = {"aligner": replace(train, align=None)} | steps
    for name, corpus in steps.items():
        prefix, options = workspace.folder / "prepared" / name, PrepareOptions(from_prefix=earlier, filter=filters)
        files = [f"prepared/{name}.{kind}" for kind in ("conllu", SOURCE_TOKENS, "align", TARGET_TOKENS)]
        learns = lacks_links and earlier is None
        if (step := workspace.step(f"tags and links of {name}", [corpus, train, learns, filters], files)).is_due:
            with step:
                # Only running it shows which further files of this prefix it writes or removes.
                workspace.protect_inputs(prefix.parent.glob(f"{name}.*"))
                further = (SOURCE_TOKENS, TARGET_TOKENS, TABLES) if learns else (SOURCE_TOKENS, TARGET_TOKENS)
                step.note_further(list(write_prepared(corpus, prefix, options, jobs, further).values()))
        earlier = str(prefix) if learns else earlier
        conllu, text, links, target = step.outputs
        # A model that was learned elsewhere has classes of its own, with which it tags the text.
        is_plain = has_model and not train.tagger and not next(iter(corpus), Sentence(())).tags
        source, source_format = (text, "text") if is_plain else (conllu, None)
        part = Corpus(source, links, target, keep_spans=corpus.keep_spans, tag_column=train.tag_column)
        done[name] = replace(part, source_format=source_format)
    return {part: done[part] for part in PARTS}

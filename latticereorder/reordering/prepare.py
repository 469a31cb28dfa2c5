"""`prepare`: from parallel text to the CoNLL-U and the links that `learn` reads."""

import os
import shlex
from collections import Counter
from collections.abc import Collection, Mapping, Sequence
from functools import partial
from itertools import chain, repeat
from pathlib import Path
from typing import NamedTuple

from latticereorder.alignment.aligner import Aligner
from latticereorder.alignment.aligner_file import aligner_bytes
from latticereorder.alignment.load_aligner import aligner_path
from latticereorder.alignment.prepared_run import NO_FILE, checksum, comment_in, with_comment
from latticereorder.corpus.annotation.raw_text import RawText
from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import FilePath
from latticereorder.corpus.noise import Noise
from latticereorder.corpus.output import Output, Outputs, require_prefix
from latticereorder.corpus.readers.conll import format_conll
from latticereorder.corpus.sentence import Sentence
from latticereorder.corpus.stored_sentences import BATCH_SIZE
from latticereorder.errors import log
from latticereorder.limits import MAX_REORDERED_WORDS
from latticereorder.options import JOBS, PrepareOptions
from latticereorder.reordering.model_tags import classes_bytes, with_tagger_comment
from latticereorder.reordering.prepared_text import PreparedText
from latticereorder.runtime.parallel import Jobs

#: The suffixes of further files: the aligner's tables, and each side's tokens. `.tgt` would often be a user's file.
TABLES, SOURCE_TOKENS, TARGET_TOKENS = "aligner", "src-tokens", "tgt-tokens"
#: The keys of comments in PREFIX.conllu: why `learn` should leave a pair out, and what tokenised raw text.
LEFT_OUT, TOKENISER = "left_out", "tokens"
_ALL_KINDS = ("conllu", "align", "classes", TABLES, SOURCE_TOKENS, TARGET_TOKENS)


def prepare(corpus: Corpus, prefix: FilePath, options: PrepareOptions | None = None, *, jobs: Jobs = JOBS) -> list[str]:
    """Writes PREFIX.conllu, PREFIX.align and, if word classes tag it, PREFIX.classes. Returns those names.

    Links come from the corpus, else from the two files in the options, else from the aligner; with none of these and
    no target there are no links. Tags come from the corpus's tagger, else from the source, else from induced classes.
    The aligner's tables go to PREFIX.aligner, and the target's tokens to PREFIX.tgt-tokens.
    """
    options = options or PrepareOptions()
    further = (TABLES, TARGET_TOKENS, SOURCE_TOKENS) if corpus.raw else (TABLES, TARGET_TOKENS)
    names = write_prepared(corpus, prefix, options, jobs, further)
    log.info("wrote %s", ", ".join(names.values()))
    if stale := _left_over(prefix, names, _inputs(corpus, options)):
        template = "%s: left from an earlier run, and not to be used with %s; remove what you no longer need"
        log.warning(template, ", ".join(stale.values()), names["conllu"])
    if "align" in names:
        command = "latticereorder", "learn", "--source", names["conllu"], "--align", names["align"], "-o", "MODEL"
        log.info("to learn from them: %s", shlex.join(command))
    return [name for kind, name in names.items() if kind not in further]


def write_prepared(
    corpus: Corpus, prefix: FilePath, options: PrepareOptions, jobs: Jobs, further: Collection[str] = ()
) -> dict[str, str]:
    """Writes the files of `prepare`, and those of the `further` kinds that there are. Returns their names by kind."""
    require_prefix(prefix, "-o")
    inputs = _inputs(corpus, options)
    with PreparedText(corpus, options, jobs) as text, Outputs(inputs) as outputs:
        text.read()
        names = {kind: f"{os.fspath(prefix)}.{kind}" for kind in _kinds(text, options, further)}
        if "classes" in names and not text.needs_classes and _is_among(names["classes"], inputs):
            del names["classes"]  # It is the tagger's own file.
        files = {kind: outputs.open(name) for kind, name in names.items()}
        text.learn()
        _write(text, files, corpus.raw, has_stale_aligner=TABLES in _left_over(prefix, names, inputs))
    return names


class LearningText(NamedTuple):
    """Parallel text as `learn` needs it."""

    corpus: Corpus
    aligner: Aligner | None


def prepare_for_learning(corpora: Sequence[Corpus], folder: Path, filters: bool, jobs: Jobs) -> LearningText:
    """As one corpus in `folder`, so that all get the same word classes, and the aligner learns from all."""
    with PreparedText(corpora[0], PrepareOptions(filter=filters), jobs) as text, Outputs() as outputs:
        text.read(*corpora[1:], replaced=_learnable)
        text.learn()
        files = {kind: outputs.open(folder / f"corpus.{kind}") for kind in {*_kinds(text, PrepareOptions()), "align"}}
        _write(text, files, corpora[0].raw)
    corpus = Corpus(folder / "corpus.conllu", folder / "corpus.align", tag_column=corpora[0].tag_column)
    return LearningText(corpus, None if text.aligner is None else Aligner(text.aligner))


def _learnable(sentence: Sentence) -> Sentence:
    """Empties a sentence that `learn` would warn of: only here is it known by the user's file and line."""
    if len(sentence) > MAX_REORDERED_WORDS:
        log.warning("%s: over %s words, so nothing is learned from it", sentence.place, MAX_REORDERED_WORDS)
    elif not sentence.is_placeholder:
        return sentence
    return Sentence((), target=(), place=sentence.place)


def _kinds(text: PreparedText, options: PrepareOptions, further: Collection[str] = ()) -> list[str]:
    """The suffixes of the files to write."""
    is_made = {
        "conllu": True,
        "align": text.has_links,
        "classes": text.needs_classes or text.tagging.classes is not None,
        TABLES: text.realigns and options.from_prefix is None,
        SOURCE_TOKENS: True,
        TARGET_TOKENS: text.has_target,
    }
    return [kind for kind in ("conllu", "align", "classes", *further) if is_made[kind]]


def _inputs(corpus: Corpus, options: PrepareOptions) -> list[FilePath]:
    paths = [*corpus.paths, options.forward, options.reverse]
    if options.from_prefix is not None:
        paths += [f"{options.from_prefix}.conllu", aligner_path(options.from_prefix)]
    return [path for path in paths if path]


def _is_among(name: str, paths: Collection[FilePath]) -> bool:
    return os.path.exists(name) and any(os.path.exists(path) and os.path.samefile(name, path) for path in paths)


def _left_over(prefix: FilePath, names: Mapping[str, str], inputs: Collection[FilePath]) -> dict[str, str]:
    """By kind, the files under this prefix that this run neither reads nor writes."""
    others = {kind: f"{os.fspath(prefix)}.{kind}" for kind in _ALL_KINDS if kind not in names}
    return {kind: name for kind, name in others.items() if os.path.exists(name) and not _is_among(name, inputs)}


def _write(text: PreparedText, files: Mapping[str, Output], is_raw: bool, has_stale_aligner: bool = False) -> None:
    noise = text.write_links(files["align"]).tolist() if "align" in files else []
    if counts := Counter(Noise(kind).label for kind in noise if kind):
        log.info("pairs for `learn` to leave out: %s", ", ".join(f"{counts[kind]:,} {kind}" for kind in sorted(counts)))
    aligner_note = NO_FILE if has_stale_aligner else None
    if TABLES in files and text.aligner is not None:
        files[TABLES].write(data := aligner_bytes(text.aligner))
        aligner_note = checksum(data)
    if "classes" in files and text.tagging.classes is not None:
        files["classes"].write(classes_bytes(text.tagging.classes))
    for index, texts in enumerate(text.batches(partial(_texts, tuple(files)))):
        texts["conllu"] = _marked(texts["conllu"], noise[index * BATCH_SIZE : (index + 1) * BATCH_SIZE])
        if index == 0 and is_raw and comment_in(texts["conllu"].partition("\n\n")[0], TOKENISER) is None:
            texts["conllu"] = with_comment(texts["conllu"], TOKENISER, str(RawText.here()))
        if index == 0:
            texts["conllu"] = with_comment(with_tagger_comment(texts["conllu"], text.tagging), "aligner", aligner_note)
        for kind, lines in texts.items():
            files[kind].write(lines.encode())


def _marked(conllu: str, noise: Sequence[int]) -> str:
    """Each noisy pair's sentence gets a comment that says so. Those of an earlier run, for other links, are dropped."""
    if not any(noise) and f"# {LEFT_OUT} = " not in conllu:
        return conllu
    blocks = conllu.split("\n\n")
    kinds = chain(map(Noise, noise), repeat(Noise.NONE))
    return "\n\n".join(
        with_comment(block, LEFT_OUT, kind.label if kind else None) for block, kind in zip(blocks, kinds, strict=False)
    )


def _texts(kinds: Collection[str], before: int, sentences: list[Sentence]) -> dict[str, str]:
    """A batch's text in each of these kinds of file."""
    lines = {
        "conllu": (format_conll(each, number) for number, each in enumerate(sentences, before + 1)),
        SOURCE_TOKENS: (" ".join(each.words) for each in sentences),
        TARGET_TOKENS: (" ".join(each.target or ()) for each in sentences),
    }
    return {kind: "\n".join([*lines[kind], ""]) for kind in lines if kind in kinds}

"""`prepare`: from parallel text to the CoNLL-U and the links that `learn` reads."""

import os
import shlex
from collections import Counter
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import replace
from functools import partial

from latticereorder.alignment import eflomal
from latticereorder.alignment.aligner import Aligner
from latticereorder.alignment.symmetrise import symmetrise
from latticereorder.alignment.token_arrays import CLASSES, TARGET_CLASSES, Coder, Packed
from latticereorder.alignment.trained import TrainedAligner, aligner_bytes, load_aligner
from latticereorder.corpus.annotation.class_induction import classes_of_lines
from latticereorder.corpus.annotation.taggers import load_tagger, tagged
from latticereorder.corpus.annotation.word_classes import WordClasses
from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import FilePath, display_name
from latticereorder.corpus.in_step import in_step
from latticereorder.corpus.input_options import FILES
from latticereorder.corpus.output import Output, Outputs, refuse_overwriting
from latticereorder.corpus.readers.conll import format_conll
from latticereorder.corpus.readers.links import format_links
from latticereorder.corpus.sentence import Link, Sentence
from latticereorder.corpus.stored_sentences import BATCH_SIZE, StoredSentences, unpacked_sentences
from latticereorder.errors import ReorderError, collected_messages, log
from latticereorder.limits import MAX_ALIGNED_WORDS
from latticereorder.options import JOBS, PrepareOptions, require_range
from latticereorder.reordering.model_tags import with_tagger_comment
from latticereorder.runtime.parallel import Jobs, Workers, chunks
from latticereorder.runtime.progress import with_progress
from latticereorder.runtime.spill import scratch_folder

#: The suffixes of further files: the aligner's tables, and each side's tokens. `.tgt` would often be a user's file.
TABLES, SOURCE_TOKENS, TARGET_TOKENS = "aligner", "src-tokens", "tgt-tokens"
#: The most batches that the classes of each side are induced from, and that show which tags are common.
_SOURCE_SAMPLE, _TARGET_SAMPLE, _TAG_SAMPLE = 1000, 100, 8


def prepare(corpus: Corpus, prefix: FilePath, options: PrepareOptions | None = None, *, jobs: Jobs = JOBS) -> list[str]:
    """Writes PREFIX.conllu, PREFIX.align and, if it induces classes, PREFIX.classes. Returns those names.

    Links come from the corpus, else from the two files in the options, else from the aligner; with none of these and
    no target there are no links. Tags come from the corpus's tagger, else from the source, else from induced classes.
    The aligner's tables go to PREFIX.aligner, and the target's tokens to PREFIX.tgt-tokens.
    """
    further = (TABLES, TARGET_TOKENS, SOURCE_TOKENS) if corpus.raw else (TABLES, TARGET_TOKENS)
    names = write_prepared(corpus, prefix, options or PrepareOptions(), jobs, further)
    log.info("wrote %s", ", ".join(names.values()))
    if "align" in names:
        command = "latticereorder", "learn", "--source", names["conllu"], "--align", names["align"], "-o", "MODEL"
        log.info("to learn from them: %s", shlex.join(command))
    return [name for kind, name in names.items() if kind not in further]


def write_prepared(
    corpus: Corpus, prefix: FilePath, options: PrepareOptions, jobs: Jobs, further: Collection[str] = ()
) -> dict[str, str]:
    """Writes the files of `prepare`, and those of the `further` kinds that there are. Returns their names by kind."""
    require_range("--jobs", jobs if isinstance(jobs, int) else 1, 1, 1024)
    if corpus.tagger is not None:
        load_tagger(corpus.tagger)  # Fails now, not after aligning.
    brings_links, earlier = corpus.has_links or options.forward is not None, options.from_prefix
    with ExitStack() as stack:
        stored, linked = stack.enter_context(StoredSentences()), stack.enter_context(StoredSentences())
        outputs, aligner = stack.enter_context(Outputs()), stack.enter_context(Aligner(jobs))
        has_tags, has_target = _read(corpus, stored, needs_target=bool(options.repair))
        realigns = has_target and (not brings_links if options.repair is None else options.repair)
        program = eflomal.chosen_program(options) if has_target and not brings_links else None
        seeds = has_target and not (brings_links or program or earlier)
        needs_classes = corpus.tagger is None and not has_tags
        wanted = {"conllu": True, "align": has_target or brings_links, "classes": needs_classes}
        extras = {TABLES: realigns and not earlier, SOURCE_TOKENS: True, TARGET_TOKENS: has_target}
        wanted |= {kind: extras[kind] for kind in further}
        names = {kind: f"{os.fspath(prefix)}.{kind}" for kind in wanted if wanted[kind]}
        inputs = *(getattr(corpus, field) for field in FILES), options.forward, options.reverse
        refuse_overwriting(filter(None, [*inputs, earlier and f"{earlier}.conllu"]), names.values())
        files = {kind: outputs.open(name) for kind, name in names.items()}
        if program or (options.forward is not None and not corpus.has_links):
            for batch in chunks(_linked(corpus, stored, options, program, jobs), BATCH_SIZE):
                linked.append(batch)
            stored = linked
        trained = None
        if earlier:
            classes, coder, trained = _earlier(earlier, corpus, stored, needs_classes, realigns)
        else:
            classes, coder = _induced(corpus, stored, options, needs_classes, realigns or seeds, jobs)
        _write_tagged(corpus, stored, classes, coder, files, aligner, jobs)
        links: Iterable[Sequence[Link]] = (sentence.links for sentence in stored.sentences())
        if coder is not None:
            log.info("aligning %s sentences", f"{stored.sentence_count:,}")
            tables = files.get(TABLES)
            found = _realigned(aligner, trained, coder, tables, seeds) if realigns else aligner.seeded_links()
            links = (_written(*each) for each in zip(found, stored.sentences(), strict=True))
        for each in links if "align" in files else ():
            files["align"].write_line(format_links(each))
    return names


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
    corpus: Corpus, stored: StoredSentences, options: PrepareOptions, program: str | None, jobs: Jobs
) -> Iterator[Sentence]:
    """The sentences with the joined links of both directions: eflomal's if `program` is given, else the options'."""
    with scratch_folder() as folder:
        if program is None:
            joined = symmetrise(options, **vars(corpus.link_format), encoding=corpus.encoding)
        else:
            threads, will_repair = jobs if isinstance(jobs, int) else 1, options.repair is not False
            forward, reverse = map(str, eflomal.align(program, stored.sentences(), folder, threads, rough=will_repair))
            joined = symmetrise(replace(options, forward=forward, reverse=reverse, swap_reverse=False))
        streams = [(corpus.name, stored.sentences()), (display_name(options.forward or "eflomal's links"), joined)]
        for sentence, links in in_step(streams):
            target_length = len(sentence.target) if sentence.target is not None else 10**9
            if any(source >= len(sentence) or target >= target_length for source, target in links):
                raise ReorderError(
                    f"{sentence.place}: a link of {options.forward} or {options.reverse} is outside the sentence; "
                    "pass --swap-reverse if the reverse file is written target first, or --one-based"
                )
            yield replace(sentence, links=tuple(links))


def _induced(
    corpus: Corpus, stored: StoredSentences, options: PrepareOptions, needs_classes: bool, aligns: bool, jobs: Jobs
) -> tuple[WordClasses | None, Coder | None]:
    """The source's classes and the aligner's coder, as far as they are needed."""
    sides = []
    if needs_classes:
        sides.append(([" ".join(each.words) for each in stored.spread(_SOURCE_SAMPLE)], options.classes))
    if aligns:
        sides.append(([" ".join(each.target or ()) for each in stored.spread(_TARGET_SAMPLE)], TARGET_CLASSES))
    with Workers(jobs) as workers:
        induced = list(with_progress(workers.map(classes_of_lines, sides), "inducing classes", "languages", len(sides)))
    classes = induced[0] if needs_classes else None
    if not aligns:
        return classes, None
    tags = [tag for tag, _ in _sampled_tags(corpus, stored, classes).most_common(CLASSES - 2)]
    return classes, Coder(tags, classes, induced[-1])


def _earlier(
    prefix: str, corpus: Corpus, stored: StoredSentences, needs_classes: bool, aligns: bool
) -> tuple[WordClasses | None, Coder | None, TrainedAligner | None]:
    """`_induced` from the files of an earlier run, and its aligner."""
    if not aligns:
        return WordClasses.load(f"{prefix}.classes") if needs_classes else None, None, None
    trained, coder = load_aligner(f"{prefix}.{TABLES}")
    if coder.source_classes is None:
        tags = _sampled_tags(corpus, stored, None)
        if needs_classes or 2 * sum(tags[tag] for tag in coder.tags) < tags.total():
            problem = f"it lacks the tags that {prefix} was prepared with, such as {' '.join(coder.tags[:3])}"
            raise ReorderError(f"{corpus.name}: {problem}; give it the same --tagger or --tag-column")
    return coder.source_classes if needs_classes else None, coder, trained


def _sampled_tags(corpus: Corpus, stored: StoredSentences, classes: WordClasses | None) -> Counter[str]:
    with collected_messages():  # These sentences are tagged again.
        sample = _tagged(list(stored.spread(_TAG_SAMPLE)), corpus.tagger, corpus.tag_column, classes)
    return Counter(tag for sentence in sample for tag in sentence.tags_or_blanks)


def _write_tagged(
    corpus: Corpus,
    stored: StoredSentences,
    classes: WordClasses | None,
    coder: Coder | None,
    files: Mapping[str, Output],
    aligner: Aligner,
    jobs: Jobs,
) -> None:
    """Writes the classes, the CoNLL-U and the tokens, and hands the aligner its batches."""
    tagger = corpus.tagger
    if classes is not None:
        files["classes"].write("".join(line + "\n" for line in classes.lines()).encode())
        tagger = f"classes:{files['classes'].name}"
    task = partial(_annotated, corpus.tagger, corpus.tag_column, classes, coder, tuple(files))
    with Workers(jobs) as workers:
        batches = with_progress(workers.map(task, enumerate(stored.packed())), "tagging", "batches", len(stored))
        for index, (texts, coded) in enumerate(batches):
            if tagger and not index:
                texts["conllu"] = with_tagger_comment(texts["conllu"], tagger, files["conllu"].name)
            for kind, text in texts.items():
                files[kind].write(text.encode())
            if coded is not None:
                aligner.append(coded)


def _tagged(
    sentences: list[Sentence], tagger: str | None, tag_column: str | None, classes: WordClasses | None
) -> list[Sentence]:
    if classes is not None:
        return list(map(classes.tagged, sentences))
    return tagged(sentences, tagger, tag_column)


def _annotated(
    tagger: str | None,
    tag_column: str | None,
    classes: WordClasses | None,
    coder: Coder | None,
    kinds: Collection[str],
    numbered: tuple[int, bytes],
) -> tuple[dict[str, str], Packed | None]:
    """A numbered batch, tagged: its text in each of the files, and its arrays for the aligner."""
    sentences = _tagged(unpacked_sentences(numbered[1]), tagger, tag_column, classes)
    lines = {
        "conllu": (format_conll(each, number) for number, each in enumerate(sentences, numbered[0] * BATCH_SIZE + 1)),
        SOURCE_TOKENS: (" ".join(each.words) for each in sentences),
        TARGET_TOKENS: (" ".join(each.target or ()) for each in sentences),
    }
    return {kind: "\n".join([*lines[kind], ""]) for kind in lines if kind in kinds}, coder(sentences) if coder else None


def _realigned(
    aligner: Aligner, trained: TrainedAligner | None, coder: Coder, tables: Output | None, needs_seeds: bool
) -> Iterator[list[Link]]:
    if trained is not None:
        return aligner.chosen_links(trained, is_counted=False)
    trained = aligner.train(needs_seeds)
    if tables is not None:
        tables.write(aligner_bytes(trained, coder))
    return aligner.chosen_links(trained, is_counted=True)


def _written(links: list[Link], sentence: Sentence) -> Sequence[Link]:
    if max(len(sentence), len(sentence.target or ())) <= MAX_ALIGNED_WORDS:
        return sentence.links if sentence.is_placeholder else links
    outcome = "its links are not repaired" if sentence.links else "it gets no links; split it into sentences"
    log.warning("%s: over %s words, so %s", sentence.place, MAX_ALIGNED_WORDS, outcome)
    return sentence.links

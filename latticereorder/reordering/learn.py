"""`learn`: from parallel text, with or without links, to a model and a verdict on it."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace

from latticereorder.corpus.annotation.sentence_ends import SentenceEnds
from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import FilePath
from latticereorder.corpus.output import Outputs
from latticereorder.errors import ReorderError, collected_messages, log
from latticereorder.lattice.fst import INSTALL_PYNINI, has_pynini
from latticereorder.options import JOBS, LearnOptions
from latticereorder.ranker.encoder import Encoder
from latticereorder.ranker.word_vectors import CorpusEncoder
from latticereorder.reordering.common_words import CommonWords
from latticereorder.reordering.held_out import AFFORDABLE_SHARE, distances_on, held_out_keys
from latticereorder.reordering.model import Model
from latticereorder.reordering.model_tags import first_sentences
from latticereorder.reordering.model_training import ModelTraining
from latticereorder.reordering.plan import needs_dependencies
from latticereorder.reordering.prepare import prepare_for_learning
from latticereorder.reordering.training_text import NO_LINKS, TrainingText
from latticereorder.reordering.verdict import Verdict
from latticereorder.rules.family import families
from latticereorder.runtime.parallel import Jobs, Workers
from latticereorder.runtime.precompile import compiling_ahead
from latticereorder.runtime.spill import Spool, scratch_folder
from latticereorder.syntax import subject
from latticereorder.syntax.base import Base

_NEEDS_TREES = "--subject and --precedence need dependency trees; give CoNLL-U or a --tagger"


def learn(
    corpora: Corpus | Sequence[Corpus],
    options: LearnOptions | None = None,
    *,
    save_aligner: FilePath | None = None,
    jobs: Jobs = JOBS,
) -> Model:
    """Counts rules of every family that the input allows, and trains the ranker. `jobs` changes no byte.

    A corpus with a target and no links is first tagged and aligned, as by `prepare`; `save_aligner` keeps that aligner.
    The model's `verdict` says how it did on held-out pairs.
    """
    options, corpora = options or LearnOptions(), [corpora] if isinstance(corpora, Corpus) else corpora
    linked, unlinked = ([each for each in corpora if each.has_links == wanted] for wanted in (True, False))
    base, name = Base.of(options), ", ".join(corpus.name for corpus in corpora)
    encoder = None if options.encoder is None else Encoder.named(options.encoder, options.encoder_layer, options.device)
    if not unlinked:
        if save_aligner is not None:
            raise ReorderError("with links given, no aligner is trained; drop --save-aligner, or --align")
        with compiling_ahead(jobs, learning_task(corpora, options)):
            return _learned(linked, name, options, base, encoder, jobs, "--align")
    for corpus in unlinked:
        _check_unlinked(corpus, base)
    for corpus in linked:
        first_sentences(corpus)  # Fails now, not after aligning.
    with scratch_folder() as folder, Outputs([path for corpus in corpora for path in corpus.paths]) as outputs:
        aligner_file = None if save_aligner is None else outputs.open(save_aligner)
        with compiling_ahead(jobs, "align", learning_task(corpora, options)):
            text = prepare_for_learning(unlinked, folder, options.filter, jobs)
            if aligner_file is not None:
                if text.aligner is None:
                    raise ReorderError(f"{name}: there is no pair to train an aligner on; check --source and --target")
                aligner_file.write(text.aligner.to_bytes())
            return _learned([text.corpus, *linked], name, options, base, encoder, jobs, "--target")


def learning_task(corpora: Sequence[Corpus], options: LearnOptions) -> str:
    """Its name in `kernel_signatures`."""
    has_trees = any(each.tree for corpus in corpora for each in first_sentences(replace(corpus, tagger=None)))
    return ("learn rules" if options.ranker == "none" else "learn") + (" from trees" if has_trees else "")


def _check_unlinked(corpus: Corpus, base: Base) -> None:
    """Fails now, not after aligning."""
    first = first_sentences(corpus)
    is_parallel = corpus.source_format == "parallel" or "target" in (corpus.columns or ())
    if not (corpus.target or is_parallel or any(sentence.target is not None for sentence in first)):
        raise ReorderError(f"{corpus.name}: a translation or word links are needed; pass --target or --align")
    if needs_dependencies(base) and first and not any(sentence.heads for sentence in first):
        raise ReorderError(f"{corpus.name}: {_NEEDS_TREES}")


def _learned(
    corpora: Sequence[Corpus],
    name: str,
    options: LearnOptions,
    base: Base,
    encoder: Encoder | None,
    jobs: Jobs,
    origin_of_links: str,
) -> Model:
    with TrainingText(corpora, options.filter, jobs) as text, Spool() as vectors:
        workers = text.workers
        log.info("learning rules" if options.ranker == "none" else "learning rules and a ranker")
        text.read()
        _check_text(text, name, base, origin_of_links)
        can_judge = options.ranker != "none" or has_pynini()
        keys = held_out_keys(text.twin_keys(), text.usable_pairs) if can_judge else frozenset()
        # Where the held-out pairs would be missed, a trial model is judged, and the real one learns from all.
        is_trial = sum(key in keys for key in text.twin_keys()) > AFFORDABLE_SHARE * text.usable_pairs
        encoding = None if encoder is None else CorpusEncoder(encoder, vectors if is_trial else None)
        with ModelTraining(options, base, keys, workers) as training:
            training.read(text)
            if is_trial:
                model = _trial_model(training, text, base, encoding)
            else:
                model = _model(training, text, base, encoding, workers)
            held_out = list(training.held_out.values())
        distances = distances_on(held_out, model, options)
        if is_trial:
            with ModelTraining(options, base, (), workers) as training:
                training.read(text)
                model = _model(training, text, base, encoding, workers)
    counts = training.counts
    unlinked_share = round(1 - counts.linked_words / max(counts.words, 1), 4)
    left_out = dict(sorted(text.left_out.items()))
    verdict = Verdict(text.pairs, left_out, counts.sentences, unlinked_share, len(held_out), *distances)
    _report_size(model, counts.sentences)
    if not can_judge:
        log.warning("there is no verdict, as reordering with no ranker needs pynini; %s", INSTALL_PYNINI)
        return model
    for line in verdict.lines():
        log.info("%s", line)
    if warning := verdict.warning(model.ranker is not None):
        log.warning("%s: %s", name, warning)
    return replace(model, verdict=verdict)


def _model(
    training: ModelTraining, text: TrainingText, base: Base, encoder: CorpusEncoder | None, workers: Workers
) -> Model:
    rule_lines = workers.meanwhile(training.rule_lines)
    ranker = training.ranker(encoder)
    return replace(_untrained(training, text, base), rule_text="".join(rule_lines()), ranker=ranker)


def _trial_model(training: ModelTraining, text: TrainingText, base: Base, encoder: CorpusEncoder | None) -> Model:
    """Only what the best order needs: the ranker, or else the rules."""
    ranker = training.ranker(encoder)
    with collected_messages():  # The real model's rules may have something to say, but these do not.
        rule_lines = training.rule_lines() if ranker is None else []
    return replace(_untrained(training, text, base), rule_text="".join(rule_lines), ranker=ranker)


def _untrained(training: ModelTraining, text: TrainingText, base: Base) -> Model:
    return Model(
        tags=tuple(sorted(text.counts.tags)),
        base=base,
        subject_kinds=subject.kind_probabilities(training.counts.subject_kinds),
        classes=text.tagging.classes,
        tagger=text.tagging.tagger,
        sentence_ends=SentenceEnds.learn(text.counts.stops),
        raw=text.raw,
        common_words=CommonWords.of(text.counts.words),
    )


def _check_text(text: TrainingText, name: str, base: Base, origin_of_links: str) -> None:
    if not text.counts.sentences:
        raise ReorderError(f"{name}: there is no sentence to learn from; check --source")
    if needs_dependencies(base) and not text.counts.parsed_sentences:
        raise ReorderError(f"{name}: {_NEEDS_TREES}")
    if text.left_out[NO_LINKS] == text.pairs:
        log.warning("%s: no sentence has a link, so the model will reorder nothing; check %s", name, origin_of_links)
    if not text.counts.tags:
        log.warning(
            "%s: there are no tags, so rules are over words alone; add --tags or --tagger, or run `prepare`", name
        )


def _report_size(model: Model, sentences: int) -> None:
    kept = Counter(line.partition("\t")[0] for line in model.rule_text.split("\n"))
    rules = ", ".join(f"{kept[family]:,} {family}" for family in families())
    ranker = ", and a ranker" if model.ranker else ""
    log.info("learned from %s sentences: %s rules%s", f"{sentences:,}", rules, ranker)

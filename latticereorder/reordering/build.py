"""`build` and `reorder` over whole corpora."""

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from functools import partial
from itertools import chain, islice, tee
from operator import itemgetter
from typing import Any, TypeVar

from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import Lines
from latticereorder.corpus.in_step import in_step
from latticereorder.corpus.records import Record, sentences_of
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import MismatchError, ReorderError, collected_messages, log
from latticereorder.formats.reordered_text import Ordered, Orders
from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.pieces import lattice_in_pieces
from latticereorder.options import JOBS, BuildOptions, require_range
from latticereorder.reordering.format_constraints import Fitter
from latticereorder.reordering.model import Model
from latticereorder.reordering.model_tags import Tagging
from latticereorder.reordering.pipeline import Pipeline
from latticereorder.reordering.plan import Plan
from latticereorder.reordering.written_rules import Compliance
from latticereorder.runtime.parallel import Jobs, Stream
from latticereorder.syntax.base import check_labels

R = TypeVar("R")
#: One corpus, several parses of the same sentences, or the sentences themselves as tokenised text.
Parses = Corpus | Sequence[Corpus] | Sequence[str]
_PREVIEWED_SENTENCES = 50
#: With no budget, lattices of so many arcs a word are vast. The first ones are measured, up to so many arcs.
_VAST, _PREVIEWED_ARCS = 100, 20_000


def build(
    model: Model | None, corpus: Parses, options: BuildOptions | None = None, *, jobs: Jobs = JOBS
) -> Iterator[Lattice]:
    """One lattice for each sentence. Given several parses of the corpus, each lattice is the union over them."""
    return _stream(_lattice, Plan(model, options), corpus, jobs, "building")


def _lattice(pipeline: Pipeline, parses: Sequence[Sentence]) -> Lattice:
    return lattice_in_pieces(pipeline.scored_lattice(), parses[0].pieces)


def reorder(
    model: Model | None,
    corpus: Parses,
    options: BuildOptions | None = None,
    *,
    n_best: int | None = None,
    jobs: Jobs = JOBS,
) -> Orders:
    """The best order of each sentence; with `n_best`, a list of that many orders, each with its probability."""
    if n_best is not None:
        require_range("--n-best", n_best, 1, 100_000)
    plan, corpora = Plan(model, options), _listed(corpus)
    builds = n_best is not None or not plan.recipe.by_ranker
    return Orders(
        _stream(partial(_ordered, n_best), plan, corpora, jobs, "reordering", builds), corpora[0], Fitter(plan)
    )


def _ordered(n_best: int | None, pipeline: Pipeline, parses: Sequence[Sentence]) -> Ordered:
    if n_best is None:
        return Ordered(parses[0], pipeline.explained_order(), other_parses=tuple(parses[1:]))
    entries = pipeline.n_best(n_best)
    return Ordered(parses[0], entries[0][0], entries)


def _stream(
    task: Callable[[Pipeline, Sequence[Sentence]], R],
    plan: Plan,
    corpus: Parses,
    jobs: Jobs,
    activity: str,
    builds: bool = True,
) -> Stream[R]:
    """It ends by saying what became of any written rules."""
    stream = map_parses(partial(_noted, task, plan), plan, corpus, jobs, activity, builds=builds)
    return stream.tallied(Compliance(plan.written_rules)) if plan.written_rules else stream


def _noted(task: Callable[[Pipeline, Sequence[Sentence]], Any], plan: Plan, *parses: Sentence) -> Any:
    result = task(pipeline := Pipeline(plan, *parses), parses)
    if not plan.written_rules:
        return result
    return result, pipeline.proposals.outcome(result.order if isinstance(result, Ordered) else pipeline.order())


def map_parses(
    task: Callable[..., R],
    plan: Plan | None,
    corpus: Parses,
    jobs: Jobs,
    activity: str,
    keep_failed: bool = False,
    builds: bool = True,
) -> Stream[R]:
    """Calls `task` with the parses of each sentence, once the first few have shown that they suit the model.

    If the task `builds` lattices, those also show whether they will be vast.
    """
    corpora = _listed(corpus)
    task, read = partial(_with_parses, task, keep_failed), partial(_parses_of, plan, len(corpora))
    return Stream(task, _previewed(plan, corpora, builds), jobs, activity, read)


def _listed(corpus: Parses) -> Sequence[Corpus]:
    if isinstance(corpus, str | os.PathLike):
        raise ReorderError("give a Corpus, or a list of sentences; for one sentence, use a Reorderer")
    items: list[Any] = [corpus] if isinstance(corpus, Corpus) else list(corpus)
    return items if items and isinstance(items[0], Corpus) else [Corpus(Lines("<source>", items), source_format="text")]


def _previewed(plan: Plan | None, corpora: Sequence[Corpus], builds: bool) -> Iterator[tuple[Record, ...]]:
    rows = in_step([(parse.name, parse.records()) for parse in corpora])
    first_rows = list(islice(rows, _PREVIEWED_SENTENCES))
    if plan is not None:
        _check_fit(plan, [row[0] for row in first_rows], corpora[0].name, builds)
    yield from chain(first_rows, rows)


def _parses_of(plan: Plan | None, count: int, rows: Iterable[Sequence[Record]]) -> Iterator[tuple[Sentence, ...]]:
    columns = [map(itemgetter(index), copy) for index, copy in enumerate(tee(rows, count))]
    return zip(*(plan.tagged(each) if plan else each for each in map(sentences_of, columns)), strict=True)


def _with_parses(task: Callable[..., R], keep_failed: bool, parses: Sequence[Sentence]) -> R:
    if len(parses) == 1:
        return task(parses[0])
    first, *others = [parse for parse in parses if not parse.is_placeholder] or parses[:1]
    for other in others:
        if other.words != first.words:
            raise MismatchError(f"{other.place}: its words differ from those at {first.place}; parse the same tokens")
    return task(*parses) if keep_failed else task(first, *others)


def _check_fit(plan: Plan, records: list[Record], name: str, builds: bool) -> None:
    try:
        with collected_messages():
            sentences = [s for s in plan.tagged(sentences_of(records)) if len(s) > 1]
            own = Tagging.of(records[0]) if records and plan.model.tagger else Tagging()
    except ReorderError:
        return  # The run itself reports it, with its true cause.
    if not sentences:
        return
    if plan.needs_dependencies and not any(sentence.heads for sentence in sentences):
        if (
            all(record.source_format not in ("conll", "words") for record in records)
            and records[0].corpus.tagger is None
        ):
            raise ReorderError(
                f"{name}: --subject, --precedence and treebank models need dependency trees; give CoNLL-U or a --tagger"
            )
        log.warning(
            "%s: the first sentences have no heads, so what needs a dependency tree leaves them as they are", name
        )
    if builds and not plan.options.max_arcs_per_word:
        _warn_if_vast(plan, sentences, name)
    check_labels(plan.base, plan.offered, sentences, name)
    known, tags = set(plan.model.tags), [tag for sentence in sentences for tag in sentence.tags or ()]
    if mismatch := plan.tagging.mismatch(records[0].corpus, sentences, own):
        log.warning("%s: %s", name, mismatch)
    elif known and not tags:
        log.warning("%s has no tags, but the model was learned with them; pass --tags or --tagger", name)
    elif known and 2 * sum(tag in known for tag in tags) < len(tags):
        log.warning(
            "%s: few of its tags (%s) are known to the model (%s); try --tag-column, or the tagger used in training",
            *(name, " ".join(list(dict.fromkeys(tags))[:4]), " ".join(sorted(known)[len(known) // 2 :][:4])),
        )
    elif set(plan.options.rules or ()) & {"tree", "partial"} and not any(sentence.tree for sentence in sentences):
        log.warning("%s has no trees, so tree rules do not apply; give CoNLL-U with heads, or bracketed trees", name)


def _warn_if_vast(plan: Plan, sentences: Sequence[Sentence], name: str) -> None:
    arcs = words = 0
    with collected_messages():
        for sentence in sentences:
            arcs, words = arcs + Pipeline(plan, sentence).lattice().arc_count, words + len(sentence)
            if arcs > _PREVIEWED_ARCS:
                break
    if arcs > _VAST * words:
        log.warning(
            "%s: with no budget its first lattices have %s arcs a word, so this run will be vast and slow; "
            "give --max-arcs-per-word, or `learn` a --min-probability",
            *(name, f"{arcs // words:,}"),
        )

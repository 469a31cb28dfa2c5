"""Walks a corpus, or several parses of it in step, for the commands that apply a model."""

import os
from collections.abc import Callable, Generator, Iterable, Iterator, Sequence
from contextlib import closing
from functools import partial
from itertools import tee
from operator import itemgetter
from typing import Any, TypeVar

from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import Lines
from latticereorder.corpus.in_step import in_step
from latticereorder.corpus.records import Record, sentences_of
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import MismatchError, ReorderError
from latticereorder.formats.reordered_text import Ordered
from latticereorder.lattice.fst import load_pynini
from latticereorder.reordering.model_fit import check_fit
from latticereorder.reordering.pipeline import Pipeline
from latticereorder.reordering.plan import Plan
from latticereorder.reordering.written_rules import Compliance, Outcome
from latticereorder.runtime.parallel import Jobs
from latticereorder.runtime.precompile import compiling_ahead
from latticereorder.runtime.stream import ResultStream, Stream

R = TypeVar("R")
#: One corpus, several parses of the same sentences, or the sentences themselves as tokenised text.
Parses = Corpus | Sequence[Corpus] | Sequence[str]


def map_pipelines(
    task: Callable[[Pipeline, Sequence[Sentence]], R],
    plan: Plan,
    corpus: Parses,
    jobs: Jobs,
    activity: str,
    builds: bool = True,
) -> ResultStream[R]:
    """Calls `task` with each sentence's pipeline and parses. It ends by saying what became of any written rules."""
    corpora = corpora_of(corpus)
    if len(corpora) > 1:
        load_pynini("uniting several parses")
    if not plan.written_rules:
        return map_parses(partial(_in_pipeline, task, plan), plan, corpora, jobs, activity, builds=builds)
    results = map_parses(partial(_with_outcome, task, plan), plan, corpora, jobs, activity, builds=builds)
    return _reporting(results, Compliance(plan.written_rules))


def _in_pipeline(task: Callable[[Pipeline, Sequence[Sentence]], R], plan: Plan, *parses: Sentence) -> R:
    return task(Pipeline(plan, *parses), parses)


def _with_outcome(
    task: Callable[[Pipeline, Sequence[Sentence]], R], plan: Plan, *parses: Sentence
) -> tuple[R, Outcome]:
    pipeline = Pipeline(plan, *parses)
    result = task(pipeline, parses)
    return result, pipeline.outcome(result.order if isinstance(result, Ordered) else pipeline.order())


def _reporting(results: Stream[tuple[R, Outcome]], compliance: Compliance) -> Generator[R, None, None]:
    with closing(results):
        for result, outcome in results:
            compliance.add(outcome)
            yield result
    compliance.report()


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
    corpora = corpora_of(corpus)
    if plan is not None:
        plan.require_pynini()
    task, read = partial(_with_parses, task, keep_failed), partial(_parses_of, plan, len(corpora))
    compiling = partial(compiling_ahead, jobs, *(plan.compiled_tasks(builds) if plan else ()))
    return Stream(task, _checked_rows(plan, corpora, builds), jobs, activity, read, compiling)


def corpora_of(corpus: Parses) -> Sequence[Corpus]:
    if isinstance(corpus, str | os.PathLike):
        raise ReorderError("give a Corpus, or a list of sentences; for one sentence, use a Reorderer")
    items: list[Any] = [corpus] if isinstance(corpus, Corpus) else list(corpus)
    return items if items and isinstance(items[0], Corpus) else [Corpus(Lines("<source>", items), source_format="text")]


def _checked_rows(plan: Plan | None, corpora: Sequence[Corpus], builds: bool) -> Iterator[tuple[Record, ...]]:
    streams = [parse.records() for parse in corpora]
    if plan is not None:
        check_fit(plan, streams[0], corpora[0].name, builds)
    yield from in_step([(parse.name, records) for parse, records in zip(corpora, streams, strict=True)])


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

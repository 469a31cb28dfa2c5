"""`reorder`: the best order of each sentence of a corpus."""

from collections.abc import Sequence
from functools import partial

from latticereorder.corpus.sentence import Sentence
from latticereorder.formats.reordered_text import Ordered, Orders
from latticereorder.lattice.fst import load_pynini
from latticereorder.options import JOBS, BuildOptions, require_range
from latticereorder.reordering.corpus_walk import Parses, corpora_of, map_pipelines
from latticereorder.reordering.format_constraints import constrained_by_format
from latticereorder.reordering.model import Model
from latticereorder.reordering.pipeline import Pipeline
from latticereorder.reordering.plan import Plan
from latticereorder.runtime.parallel import Jobs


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
        if n_best > 1:
            load_pynini("--n-best")
    plan, corpora = Plan(model, options), corpora_of(corpus)
    builds = n_best is not None or not plan.recipe.by_ranker
    stream = map_pipelines(partial(_ordered, n_best), plan, corpora, jobs, "reordering", builds)
    return Orders(stream, corpora[0], partial(constrained_by_format, plan))


def _ordered(n_best: int | None, pipeline: Pipeline, parses: Sequence[Sentence]) -> Ordered:
    if n_best is None:
        return Ordered(parses[0], pipeline.explained_order(), other_parses=tuple(parses[1:]))
    entries = pipeline.n_best(n_best)
    return Ordered(parses[0], entries[0][0], entries)

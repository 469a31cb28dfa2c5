"""`build`: a lattice for each sentence of a corpus."""

from collections.abc import Iterator, Sequence

from latticereorder.corpus.sentence import Sentence
from latticereorder.lattice.lattice import Lattice
from latticereorder.lattice.pieces import lattice_in_pieces
from latticereorder.options import JOBS, BuildOptions
from latticereorder.reordering.corpus_walk import Parses, map_pipelines
from latticereorder.reordering.model import Model
from latticereorder.reordering.pipeline import Pipeline
from latticereorder.reordering.plan import Plan
from latticereorder.runtime.parallel import Jobs


def build(
    model: Model | None, corpus: Parses, options: BuildOptions | None = None, *, jobs: Jobs = JOBS
) -> Iterator[Lattice]:
    """One lattice for each sentence. Given several parses of the corpus, each lattice is the union over them."""
    return map_pipelines(_lattice, Plan(model, options), corpus, jobs, "building")


def _lattice(pipeline: Pipeline, parses: Sequence[Sentence]) -> Lattice:
    return lattice_in_pieces(pipeline.scored_lattice(), parses[0].pieces)

"""`extract`: a Moses phrase table, and a lexicalised reordering table beside it."""

from collections.abc import Iterable, Iterator, Sequence
from functools import partial

from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import FilePath
from latticereorder.corpus.output import Outputs
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import ReorderError
from latticereorder.formats.lattice_file import LatticeFile
from latticereorder.options import JOBS, BuildOptions, ExtractOptions
from latticereorder.reordering.corpus_walk import map_parses
from latticereorder.reordering.model import Model
from latticereorder.reordering.reorderer import Reorderer
from latticereorder.runtime.parallel import Jobs
from latticereorder.runtime.progress import with_progress
from latticereorder.translation.decoder_input import graphs_in
from latticereorder.translation.phrase_counts import Example, PhraseCounts
from latticereorder.translation.table_filter import TableFilter


def extract(
    model: Model | None,
    corpus: Corpus,
    options: ExtractOptions | None = None,
    build_options: BuildOptions | None = None,
    *,
    filter_for: Sequence[LatticeFile] = (),
    reordering_table: FilePath | None = None,
    jobs: Jobs = JOBS,
) -> Iterator[str]:
    """The table's lines, sorted as Moses's binarisers want them. A plain table needs no model.

    With `filter_for`, phrases that those lattices or texts cannot use are left out, and no score changes.
    `reordering_table` is written as the lines are read.
    """
    options = options or ExtractOptions()
    corpus.require_links()
    if reordering_table and not options.plain:
        raise ReorderError("--reordering-table is for plain text, which the decoder reorders itself; add --plain")
    if options.pass_through and not filter_for:
        raise ReorderError("--pass-through needs the lattices whose words it passes; add --filter-for")
    reorderer = None if options.plain else Reorderer(model, build_options)
    plan = None if reorderer is None else reorderer.plan
    graphs = (graph for file in filter_for for graph in graphs_in(file, options.escape, corpus.encoding, corpus.raw))
    usable = TableFilter(with_progress(graphs, "reading the filter", "lines")) if filter_for else None
    examples = map_parses(partial(_example_of, reorderer, options.escape), plan, corpus, jobs, "extracting")
    counts = PhraseCounts(options.max_length, usable, bool(reordering_table))
    return _table(examples, counts, options.pass_through, reordering_table)


def _example_of(reorderer: Reorderer | None, escape: str, sentence: Sentence) -> Example:
    lattices = [reorderer.lattice(sentence)] if reorderer and sentence.links else []
    return Example.of(sentence, [range(len(sentence)), *lattices], escape)


def _table(
    examples: Iterable[Example], counts: PhraseCounts, pass_through: bool, reordering_table: FilePath | None
) -> Iterator[str]:
    with counts, Outputs() as outputs:
        beside = outputs.open(reordering_table) if reordering_table else None
        for example in examples:
            counts.add(example)
        for lines in counts.lines(pass_through):
            if beside and lines.orientations:
                beside.write_line("\n".join(lines.orientations))
            yield from lines.phrases

"""The steps of an experiment before any decoding: each row's input and the phrase tables."""

import json
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cache, cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

from latticereorder.analysis.analyze import measured_corpus
from latticereorder.analysis.ladder.systems import (
    BEST_ORDER,
    FIXED_ROWS,
    ORACLE,
    UNLEARNED_ROWS,
    LadderSystem,
    systems_among,
)
from latticereorder.analysis.ladder.workspace import Step, Workspace
from latticereorder.analysis.measurements import Measured
from latticereorder.analysis.translator import file_input
from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import FilePath, display_name
from latticereorder.corpus.in_step import in_step
from latticereorder.corpus.output import Outputs, write_lines
from latticereorder.corpus.readers.orders import format_order, order_lines
from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.errors import log
from latticereorder.formats.jsonl import to_json
from latticereorder.options import (
    ESCAPE,
    POLICY,
    BootstrapOptions,
    BuildOptions,
    ExperimentOptions,
    ExtractOptions,
)
from latticereorder.reordering.corpus_walk import map_parses
from latticereorder.reordering.oracle import oracle_of
from latticereorder.reordering.pipeline import Pipeline
from latticereorder.reordering.plan import Plan, Recipe
from latticereorder.runtime.parallel import Jobs
from latticereorder.runtime.progress import with_progress
from latticereorder.translation.decoder import DecoderInput
from latticereorder.translation.phrase_counts import Example, PhraseCounts
from latticereorder.translation.table_filter import TableFilter


def table_file(name: str) -> str:
    """The phrase table that is made for a row."""
    return f"models/{name}.table"


def reordering_file(name: str) -> str:
    """The lexicalised reordering model beside that table."""
    return f"models/{name}.reordering"


def ties_file(name: str) -> str:
    """The lattices of a row's oracle paths on the test part."""
    return f"inputs/{name}.ties.jsonl"


def order_file(name: str, part: str) -> str:
    """The orders of a row that is given text."""
    return f"inputs/{name}.{part}.order"


class _PendingTable(NamedTuple):
    """A table that has yet to be made."""

    system: LadderSystem
    step: Step
    counts: PhraseCounts


@dataclass
class Training:
    """What an experiment is given, and the files that it makes of that."""

    workspace: Workspace
    #: By part.
    corpora: Mapping[str, Corpus]
    #: By row and part.
    outside_orders: Mapping[str, Mapping[str, FilePath]]
    plan: Plan | None
    systems: Sequence[LadderSystem]
    options: ExperimentOptions
    jobs: Jobs
    input_of: Callable[[Path], DecoderInput] = field(default_factory=lambda: cache(file_input))

    def path(self, name: str) -> Path:
        """A file of the workspace."""
        return self.workspace.folder / name

    def inputs_of(self, table: str) -> list[Path]:
        """The input files that are translated with a table."""
        systems = [system for system in self.systems if system.table == table]
        dev = [system.input("dev") for system in systems if system.weights == system.name]
        return list(map(self.path, dict.fromkeys([*dev, *(system.input("test") for system in systems)])))

    @cached_property
    def _model_key(self) -> str | None:
        return self.workspace.contents.key([self.plan.model, self.plan.options]) if self.plan else None

    def _key(self, name: str, part: str) -> list[object]:
        """What a row's reading of a part depends on."""
        if name in self.outside_orders:
            return [self.corpora[part], self.outside_orders[name][part]]
        return [self.corpora[part], None if name in UNLEARNED_ROWS else self._model_key]

    def has_reordering_table(self, table: str) -> bool:
        """Whether a row needs a lexicalised reordering model beside this table."""
        return any(system.table == table and system.has_distortion for system in self.systems)

    def make_inputs(self) -> None:
        """The text of the rows that have one order, and the dev lattices of the rows that are tuned."""
        for system in {system.reads: system for system in self.systems}.values():
            if system.recipe is None:
                self._make_text(system, "dev")
                self._make_text(system, "test")
            elif self.plan and system.weights == system.name:
                key = [*self._key(system.name, "dev"), system.recipe]
                step = self.workspace.step(f"dev lattices of {system.name}", key, [system.input("dev")])
                if step.is_due:
                    with step as (path,):
                        task = partial(_lattice_line, self.plan, system.recipe)
                        write_lines(path, map_parses(task, self.plan, self.corpora["dev"], self.jobs, "building"))

    def _make_text(self, system: LadderSystem, part: str) -> None:
        name = system.reads
        files = [system.input(part), order_file(name, part)]
        step = self.workspace.step(f"{part} text of {name}", self._key(name, part), files)
        if step.is_due:
            with step as paths, Outputs() as outputs:
                text, orders = map(outputs.open, paths)
                for sentence, order in self._ordered(name, part):
                    text.write_line(" ".join([sentence.words[position] for position in order]))
                    orders.write_line(format_order(order))

    def _ordered(self, name: str, part: str) -> Iterator[tuple[Sentence, Order]]:
        corpus, plan = self.corpora[part], None if name in UNLEARNED_ROWS else self.plan
        if name in FIXED_ROWS:
            yield from map_parses(partial(_with_order, plan, name), plan, corpus, self.jobs, "reordering")
            return
        path = self.outside_orders[name][part]
        streams = [(corpus.name, corpus.records()), (display_name(path), order_lines(path, corpus.encoding))]
        for record, line in with_progress(in_step(streams), "reading the orders"):
            sentence = record.parse()
            yield sentence, line.parse(sentence)

    def analysis(self, bootstrap: BootstrapOptions) -> tuple[dict[str, Any], list[str]]:
        """The result of `analyze` on the test part, and its browser's entries. Also writes that part's lattices."""
        rows, selected = systems_among(self.systems)
        with_lattices = [system for system in self.systems if system.recipe]
        files = [name for each in with_lattices for name in (each.input("test"), ties_file(each.name))]
        key = [self.corpora["test"], self._model_key, rows, selected, bootstrap]
        step = self.workspace.step("test lattices", key, ["steps/analysis", *files])
        if step.is_due:
            with step as paths, Outputs() as outputs:
                summary, *lattices = map(outputs.open, paths)

                def keep(measured: Measured) -> None:
                    for file, line in zip(lattices, sum(measured.for_decoder[1:], ()), strict=True):
                        file.write_line(line)

                plan = self.plan or Plan(None, BuildOptions(precedence="none"))
                test = self.corpora["test"]
                summary.write_line(
                    json.dumps(measured_corpus(plan, rows, selected, test, None, bootstrap, True, self.jobs, keep))
                )
        result, browsed = json.loads(step.outputs[0].read_bytes())
        return result, browsed

    def make_tables(self) -> None:
        """Each filtered for the inputs that it will translate. One pass over the training part serves them all."""
        with ExitStack() as stack:
            tables = []
            # A table goes by the name of the row that it is made for, which need not be run itself.
            recipes = {system.name: system.recipe for system in self.systems}
            for name in dict.fromkeys(system.table for system in self.systems):
                system = LadderSystem(name, recipes.get(name), name, name)
                step = self._table_step(system)
                if step.is_due:
                    inputs = map(self.input_of, self.inputs_of(system.name))
                    usable = TableFilter(graph for each in inputs for graph in each.graphs)
                    counts = PhraseCounts(ExtractOptions.max_length, usable, with_orientations=len(step.outputs) > 1)
                    tables.append(_PendingTable(system, step, stack.enter_context(counts)))
            self._count_phrases([table for table in tables if table.system.name not in self.outside_orders])
            for system, step, counts in tables:
                with step as paths, Outputs() as outputs:
                    if system.name in self.outside_orders:
                        for sentence, order in self._ordered(system.name, "train"):
                            counts.add(Example.of(sentence, [order], ESCAPE))
                    files = list(map(outputs.open, paths))
                    for block in counts.lines():
                        for file, lines in zip(files, block, strict=False):
                            file.write("\n".join([*lines, ""]).encode())

    def _table_step(self, system: LadderSystem) -> Step:
        key = [*self._key(system.name, "train"), *self.inputs_of(system.name), system.recipe]
        if system.recipe:
            key.append(self.options.phrases)
        files = [table_file(system.name)]
        if self.has_reordering_table(system.name):
            files.append(reordering_file(system.name))
        return self.workspace.step(f"phrases of {system.name}", key, files)

    def _count_phrases(self, tables: Sequence[_PendingTable]) -> None:
        if not tables:
            return
        log.info("counting the phrases of %s ...", ", ".join(table.system.name for table in tables))
        plan = None if all(table.system.name in UNLEARNED_ROWS for table in tables) else self.plan
        task = partial(_examples, plan, [table.system for table in tables], self.options.phrases)
        for examples in map_parses(task, plan, self.corpora["train"], self.jobs, "extracting"):
            for table, example in zip(tables, examples, strict=True):
                table.counts.add(example)


def _lattice_line(plan: Plan, recipe: Recipe, sentence: Sentence) -> str:
    return to_json(Pipeline(plan, sentence).lattice(recipe))


def _order(name: str, pipeline: Pipeline | None, sentence: Sentence) -> Order:
    if name == BEST_ORDER and pipeline:
        return pipeline.order()
    return oracle_of(POLICY, sentence).order if name == ORACLE else tuple(range(len(sentence)))


def _with_order(plan: Plan | None, name: str, sentence: Sentence) -> tuple[Sentence, Order]:
    return sentence, _order(name, Pipeline(plan, sentence) if plan else None, sentence)


def _examples(plan: Plan | None, systems: Sequence[LadderSystem], phrases: str, sentence: Sentence) -> list[Example]:
    pipeline, examples = Pipeline(plan, sentence) if plan else None, []
    for system in systems:
        if system.recipe is None or pipeline is None:
            examples.append(Example.of(sentence, [_order(system.name, pipeline, sentence)], ESCAPE))
        else:
            order = BEST_ORDER if phrases == "best" and system.recipe.by_ranker else ORACLE
            other = pipeline.lattice(system.recipe) if phrases == "lattices" else _order(order, pipeline, sentence)
            examples.append(Example.of(sentence, [range(len(sentence)), other], ESCAPE))
    return examples

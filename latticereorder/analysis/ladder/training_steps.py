"""The steps of an experiment before any decoding: the language model, each row's input, and the phrase tables."""

import json
from collections.abc import Iterator, Mapping, Sequence
from contextlib import ExitStack
from dataclasses import dataclass, field
from functools import cached_property, partial
from pathlib import Path
from typing import Any, NamedTuple

from latticereorder.analysis.analyzing import measured_corpus
from latticereorder.analysis.ladder.ladder_systems import (
    DISTORTION,
    FIXED_ROWS,
    MONOTONE,
    UNLEARNED_ROWS,
    Readings,
    Rung,
    systems_among,
)
from latticereorder.analysis.ladder.workspace import Step, Workspace
from latticereorder.analysis.measuring import Measured
from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import FilePath, display_name, read_lines, split_tokens
from latticereorder.corpus.in_step import in_step
from latticereorder.corpus.output import Outputs, write_lines
from latticereorder.corpus.readers.orders import format_order, order_lines
from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.errors import log
from latticereorder.formats.jsonl import from_json, to_json
from latticereorder.options import ESCAPE, BootstrapOptions, BuildOptions, ExperimentOptions, ExtractOptions, LmOptions
from latticereorder.reordering.building import map_parses
from latticereorder.reordering.plan import Plan, Recipe
from latticereorder.runtime.parallel import chunks
from latticereorder.runtime.progress import with_progress
from latticereorder.translation.decoder_input import Graph
from latticereorder.translation.kneser_ney import arpa_lines
from latticereorder.translation.phrase_counts import Example, PhraseCounts, target_of
from latticereorder.translation.table_filter import TableFilter

PARTS = ("train", "dev", "test")
LANGUAGE_MODEL, REORDERING_TABLE = "models/target.arpa", "models/monotone.reordering"


def table_file(name: str) -> str:
    """The phrase table that is made for a row."""
    return f"models/{name}.table"


def ties_file(name: str) -> str:
    """The lattices of a row's oracle paths on the test part."""
    return f"inputs/{name}.ties.jsonl"


def order_file(name: str, part: str) -> str:
    """The orders of a row that is given text."""
    return f"inputs/{name}.{part}.order"


class _Table(NamedTuple):
    """A table that has yet to be made."""

    rung: Rung
    step: Step
    counts: PhraseCounts


@dataclass
class Materials:
    """What an experiment is given, and the files that it makes of that."""

    workspace: Workspace
    #: By part.
    corpora: Mapping[str, Corpus]
    #: By row and part.
    outside_orders: Mapping[str, Mapping[str, FilePath]]
    plan: Plan | None
    rungs: Sequence[Rung]
    options: ExperimentOptions
    jobs: int
    _graphs: dict[str, list[Graph]] = field(default_factory=dict)

    def path(self, name: str) -> Path:
        """A file of the workspace."""
        return self.workspace.folder / name

    def graphs(self, name: str) -> list[Graph]:
        """What the decoder is given of an input file."""
        if name not in self._graphs:
            lines = read_lines(self.path(name))
            self._graphs[name] = [
                Graph.of_text(split_tokens(line))
                if name.endswith(".txt")
                else Graph.of_lattice(from_json(line, f"{name}:{at}"))
                for at, line in lines
            ]
        return self._graphs[name]

    def inputs_of(self, table: str) -> list[str]:
        """The input files that are translated with a table."""
        rungs = [rung for rung in self.rungs if rung.table == table]
        dev = [rung.input("dev") for rung in rungs if rung.weights == rung.name]
        return list(dict.fromkeys([*dev, *(rung.input("test") for rung in rungs)]))

    @cached_property
    def _model_key(self) -> object:
        if self.plan is None:
            return None
        options = self.plan.options
        files = [path for path in (options.precedence, options.extra_rules) if path and Path(path).is_file()]
        return self.plan.model.fingerprint(), options, list(map(self.workspace.digest, files))

    def _key(self, name: str, part: str) -> list[object]:
        """What a row's reading of a part depends on."""
        if name in self.outside_orders:
            return [self.corpora[part], self.workspace.digest(self.outside_orders[name][part])]
        return [self.corpora[part], None if name in UNLEARNED_ROWS else self._model_key]

    def make_language_model(self) -> None:
        """From the training part's target."""
        train, options = self.corpora["train"], LmOptions(order=self.options.lm_order)
        if (step := self.workspace.step("language model", [train, options], [LANGUAGE_MODEL])).is_due:
            with step as (path,):
                lines = arpa_lines(map(target_of, train), options, train.name)
                write_lines(path, map("\n".join, chunks(lines, 4096)))

    def make_inputs(self) -> None:
        """The text of the rows that have one order, and the dev lattices of the rows that are tuned."""
        for rung in self.rungs:
            if rung.recipe is None and rung.reads == rung.name:
                self._make_text(rung, "dev")
                self._make_text(rung, "test")
            elif rung.recipe and rung.weights == rung.name:
                step = self.workspace.step(
                    f"dev lattices of {rung.name}", self._key(rung.name, "dev"), [rung.input("dev")]
                )
                if step.is_due:
                    with step as (path,):
                        task = partial(_lattice_line, self.plan, rung.recipe)
                        write_lines(path, map_parses(task, self.plan, self.corpora["dev"], self.jobs, "building"))

    def _make_text(self, rung: Rung, part: str) -> None:
        files = [rung.input(part), order_file(rung.name, part)]
        if (step := self.workspace.step(f"{part} text of {rung.name}", self._key(rung.name, part), files)).is_due:
            with step as paths, Outputs() as outputs:
                text, orders = map(outputs.open, paths)
                for sentence, order in self._ordered(rung.name, part):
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
        systems, selected = systems_among(self.rungs)
        files = [name for rung in self.rungs if rung.recipe for name in (rung.input("test"), ties_file(rung.name))]
        key = [self.corpora["test"], self._model_key, [each.name for each in (*systems, *selected)], bootstrap]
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
                    json.dumps(measured_corpus(plan, systems, selected, test, None, bootstrap, True, self.jobs, keep))
                )
        result, browsed = json.loads(step.outputs[0].read_bytes())
        return result, browsed

    def make_tables(self) -> None:
        """Each filtered for the inputs that it will translate. One pass over the training part serves them all."""
        with ExitStack() as stack:
            tables = []
            for rung in self.rungs:
                if rung.table == rung.name and (step := self._table_step(rung)).is_due:
                    usable = TableFilter(graph for name in self.inputs_of(rung.name) for graph in self.graphs(name))
                    counts = PhraseCounts(ExtractOptions.max_length, usable, with_orientations=len(step.outputs) > 1)
                    tables.append(_Table(rung, step, stack.enter_context(counts)))
            self._count_phrases([table for table in tables if table.rung.name not in self.outside_orders])
            for rung, step, counts in tables:
                with step as paths, Outputs() as outputs:
                    for sentence, order in (
                        self._ordered(rung.name, "train") if rung.name in self.outside_orders else ()
                    ):
                        counts.add(Example.of(sentence, [order], ESCAPE))
                    files = list(map(outputs.open, paths))
                    for block in counts.lines():
                        for file, lines in zip(files, block, strict=False):
                            file.write("\n".join([*lines, ""]).encode())

    def _table_step(self, rung: Rung) -> Step:
        reorders = rung.name == MONOTONE and any(other.name == DISTORTION for other in self.rungs)
        key = [
            *self._key(rung.name, "train"),
            *map(self.path, self.inputs_of(rung.name)),
            rung.recipe and self.options.phrases,
        ]
        return self.workspace.step(
            f"phrases of {rung.name}", key, [table_file(rung.name), *[REORDERING_TABLE] * reorders]
        )

    def _count_phrases(self, tables: Sequence[_Table]) -> None:
        if not tables:
            return
        log.info("counting the phrases of %s ...", ", ".join(table.rung.name for table in tables))
        plan = None if all(table.rung.name in UNLEARNED_ROWS for table in tables) else self.plan
        task = partial(_examples, plan, [table.rung for table in tables], self.options.phrases)
        for examples in map_parses(task, plan, self.corpora["train"], self.jobs, "extracting"):
            for table, example in zip(tables, examples, strict=True):
                table.counts.add(example)


def _lattice_line(plan: Plan | None, recipe: Recipe, sentence: Sentence) -> str:
    return to_json(Readings(plan, sentence).lattice(recipe))


def _with_order(plan: Plan | None, name: str, sentence: Sentence) -> tuple[Sentence, Order]:
    return sentence, Readings(plan, sentence).order(name)


def _examples(plan: Plan | None, rungs: Sequence[Rung], phrases: str, sentence: Sentence) -> list[Example]:
    readings, examples = Readings(plan, sentence), []
    for rung in rungs:
        if rung.recipe is None:
            examples.append(Example.of(sentence, [readings.order(rung.name)], ESCAPE))
        else:
            other = readings.lattice(rung.recipe) if phrases == "lattices" else readings.order(phrases)
            examples.append(Example.of(sentence, [readings.order(MONOTONE), other], ESCAPE))
    return examples

"""`experiment`: runs the steps, and gathers the ladder."""

import json
import os
from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from latticereorder.analysis.analyze import Analysis
from latticereorder.analysis.findings import headline
from latticereorder.analysis.html_report import with_translations
from latticereorder.analysis.ladder.decoding_steps import Decoding
from latticereorder.analysis.ladder.language_model_step import FurtherText, make_language_model
from latticereorder.analysis.ladder.overlap import overlap_warnings
from latticereorder.analysis.ladder.parts import PARTS, checked_sentences, corpus_of, held_out, prepared
from latticereorder.analysis.ladder.rows import LadderRows
from latticereorder.analysis.ladder.systems import (
    BEST_ORDER,
    BEST_ORDER_DISTORTION,
    UNLEARNED_ROWS,
    check_names,
    ladder_systems,
)
from latticereorder.analysis.ladder.training_steps import Training
from latticereorder.analysis.ladder.workspace import Workspace
from latticereorder.analysis.report_tables import ladder_tables, notes
from latticereorder.analysis.systems import has_trees, without_pynini
from latticereorder.corpus.annotation.tokeniser import tokeniser_setting
from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import FilePath
from latticereorder.corpus.output import Outputs
from latticereorder.errors import ReorderError, log
from latticereorder.evaluation.tables import render
from latticereorder.lattice.fst import INSTALL_PYNINI, has_pynini
from latticereorder.options import (
    JOBS,
    REPORT_STYLE,
    BootstrapOptions,
    BuildOptions,
    ExperimentOptions,
    LearnOptions,
    TuneOptions,
    require_range,
)
from latticereorder.reordering.learn import learn, learning_task
from latticereorder.reordering.load_model import load_model
from latticereorder.reordering.model import Model
from latticereorder.reordering.plan import Plan
from latticereorder.runtime.parallel import Jobs
from latticereorder.runtime.precompile import compiling_ahead
from latticereorder.translation.phrase_counts import target_of


@dataclass(frozen=True)
class Experiment(Analysis):
    """What `experiment` returns: an `Analysis` whose rows have BLEU, and whose text is the ladder."""

    def to_text(self, style: str = REPORT_STYLE) -> str:
        """The ladder. `style` is text, markdown or latex."""
        return render(ladder_tables(self._result), [*headline(self._result), *notes(self._result)], style)


_REPORTS: dict[str, Callable[[Experiment], str]] = {
    "ladder.txt": Experiment.to_text,
    "ladder.tex": lambda ladder: ladder.to_text("latex"),
    "ladder.json": lambda ladder: json.dumps(ladder.to_json(), ensure_ascii=False, indent=1),
    "report.html": Experiment.to_html,
}


def experiment(
    train: Corpus | FilePath,
    dev: Corpus | FilePath | None,
    test: Corpus | FilePath | None,
    folder: FilePath,
    options: ExperimentOptions | None = None,
    *,
    model: Model | None = None,
    orders: Mapping[str, Sequence[FilePath]] | None = None,
    learn_options: LearnOptions | None = None,
    build_options: BuildOptions | None = None,
    tune_options: TuneOptions | None = None,
    bootstrap: BootstrapOptions | None = None,
    reading: Mapping[str, Any] | None = None,
    jobs: Jobs = JOBS,
) -> Experiment:
    """Trains, tunes and tests a translation system for each way of reordering. Finished steps in `folder` are kept.

    A part is a corpus, or the prefix of its files, which are then read with the `Corpus` settings in `reading`. A dev
    or test part that is None is held out of `train`, and parts without links are aligned. Without a `model`, one is
    learned. `orders` adds a row for each name, from its order files for the three parts. A `Cluster` aligns, learns and
    builds; decoding stays in this process.
    """
    options, tuning = options or ExperimentOptions(), tune_options or TuneOptions()
    learn_options, build_options = learn_options or LearnOptions(), build_options or BuildOptions()
    bootstrap = bootstrap or BootstrapOptions()
    if isinstance(jobs, int):
        require_range("--jobs", jobs, 1, 1024)
    parts = zip(PARTS, (train, dev, test), strict=True)
    given = {part: corpus_of(each, reading or {}) for part, each in parts if each is not None}
    outside = _outside_orders(orders or {}, given)
    is_raw = any(corpus.raw for corpus in given.values())
    further = _further_text(options, given["train"], reading or {})
    # What can be wrong with the small parts and the names shows now, not after the training.
    for part in sorted(given.keys() - {"train"}):
        checked_sentences(replace(given[part], tagger=None))
    check_names(options, outside, build_options)
    has_ranker = (model.ranker is not None) if model else learn_options.ranker != "none"
    needs_model, left_out = _needs_model(options, outside, has_ranker and build_options.weights in (None, "ranker"))
    tasks = _compiled_tasks(given, needs_model, None if model else learn_options, has_ranker)
    with (
        Workspace(folder, [given, outside, further, model, learn_options, build_options]) as workspace,
        compiling_ahead(jobs, *tasks),
    ):
        workspace.protect_inputs(workspace.folder / name for name in _REPORTS)
        warnings = overlap_warnings(workspace, given)
        for warning in warnings:
            log.warning("%s", warning)
        unprepared = held_out(workspace, given, options.held_out)
        corpora = prepared(workspace, unprepared, model is not None, learn_options.filter, jobs)
        plan = None
        if needs_model:
            plan = Plan(model or _learned(workspace, corpora["train"], learn_options, jobs), build_options)
        # Rows that are asked for by name are run in any case.
        with_trees = plan is None or options.rows is not None or has_trees(plan, corpora["test"], left_out)
        systems = ladder_systems(plan, options, outside, with_trees)
        training = Training(workspace, corpora, outside, plan, systems, options, jobs)
        result, browsed = _run(training, further, tuning, bootstrap)
        result["signature"] += _settings(training, further, tuning, is_raw)
        result["left_out"] = left_out + result["left_out"]
        result["warnings"] = warnings
        ladder = Experiment(result, browsed)
        with Outputs() as outputs:
            for name, text_of in _REPORTS.items():
                outputs.open(workspace.folder / name).write_line(text_of(ladder))
        return ladder


def _outside_orders(
    orders: Mapping[str, Sequence[FilePath]], given: Mapping[str, Corpus]
) -> dict[str, dict[str, FilePath]]:
    """By row and part."""
    if any(len(paths) != len(PARTS) or len(given) < len(PARTS) for paths in orders.values()):
        raise ReorderError("--order needs a file for each part; give those of train, dev and test, and the parts")
    return {
        name: {part: Path(path) if isinstance(path, str) else path for part, path in zip(PARTS, paths, strict=True)}
        for name, paths in orders.items()
    }


def _further_text(options: ExperimentOptions, train: Corpus, reading: Mapping[str, Any]) -> FurtherText:
    """A part that `prepare` wrote is tokenised UTF-8 whatever `reading` says, but the further text is as it says."""
    paths = [options.lm_text] if isinstance(options.lm_text, str | os.PathLike) else options.lm_text
    encoding = reading.get("encoding") or train.encoding
    return FurtherText(list(map(Path, paths)), encoding, bool(reading.get("raw") or train.raw))


def _needs_model(options: ExperimentOptions, outside: Collection[str], by_ranker: bool) -> tuple[bool, list[str]]:
    """Whether a row needs a model; and why rows are left out, if pynini is missing."""
    named = [name for name in options.rows or () if name not in (*UNLEARNED_ROWS, *outside)]
    if options.rows is not None:
        by_rules = [name for name in named if not (by_ranker and name in (BEST_ORDER, BEST_ORDER_DISTORTION, "ranker"))]
        if by_rules and not has_pynini():
            raise ReorderError(f"the row {by_rules[0]} needs pynini; {INSTALL_PYNINI}")
        return bool(named), []
    if by_ranker:
        return True, without_pynini("the rows of rules and the row paper")
    return has_pynini(), without_pynini("all rows of a model without a ranker")


def _compiled_tasks(
    parts: Mapping[str, Corpus], needs_model: bool, learning: LearnOptions | None, has_ranker: bool
) -> list[str]:
    """Those of `kernel_signatures`, in the order in which they run."""
    tasks = [] if all(part.has_links for part in parts.values()) else ["align"]
    if needs_model and learning is not None:
        tasks.append(learning_task([parts["train"]], learning))
    if needs_model and has_ranker:
        tasks.append("ranker lattices")
    if needs_model and has_pynini():
        tasks.append("rules lattices")
    return [*tasks, "phrases", "tune"]


def _learned(workspace: Workspace, train: Corpus, options: LearnOptions, jobs: Jobs) -> Model:
    step = workspace.step("reordering model", [train, options], ["models/reordering.model"])
    if step.is_due:
        with step as (path,):
            learn(train, options, jobs=jobs).save(path)
    return load_model(step.outputs[0])


def _run(
    training: Training, further: FurtherText, tuning: TuneOptions, bootstrap: BootstrapOptions
) -> tuple[dict[str, Any], list[str]]:
    """The result, and the entries of the page's browser."""
    sentences = checked_sentences(training.corpora["test"])
    training.make_inputs()
    analysis, browsed = training.analysis(bootstrap)
    make_language_model(training.workspace, training.corpora, training.options.lm_order, further)
    training.make_tables()
    Decoding(training, tuning, list(map(target_of, sentences))).run()
    rows = LadderRows(training, sentences)
    return rows.completed(analysis, bootstrap), with_translations(browsed, rows.translations())


def _settings(training: Training, further: FurtherText, tuning: TuneOptions, is_raw: bool) -> str:
    """What an experiment adds to the signature of its analysis."""
    options = training.options
    settings = {"decoder": "builtin", "beam": options.beam, "phrases": options.phrases, "lm": options.lm_order}
    if further.paths:
        settings["lm_text"] = ",".join(training.workspace.contents.digest(path)[:8] for path in further.paths)
    settings["distortion"] = options.distortion_limit
    settings["tuning"] = f"{tuning.rounds}x{tuning.n_best},seed={tuning.seed}"
    settings["runs"] = options.runs
    if not training.corpora["test"].raw:  # Else the analysis names the tokeniser.
        settings |= tokeniser_setting(is_raw)
    return "".join(f"|{name}:{value}" for name, value in settings.items())

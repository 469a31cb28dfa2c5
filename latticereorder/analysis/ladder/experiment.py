"""`experiment`: runs the steps, and gathers the ladder."""

import json
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from itertools import combinations
from typing import Any

from latticereorder.analysis.analyze import Analysis
from latticereorder.analysis.comparison import Comparison, path_scores
from latticereorder.analysis.html_report import with_translations
from latticereorder.analysis.ladder.decoding_steps import Decoding, path_file, translation_file
from latticereorder.analysis.ladder.parts import PARTS, checked_sentences, corpus_of, held_out, prepared
from latticereorder.analysis.ladder.systems import UNLEARNED_ROWS, check_names, ladder_systems
from latticereorder.analysis.ladder.training_steps import Training, order_file
from latticereorder.analysis.ladder.workspace import Workspace
from latticereorder.analysis.measurements import PATH_METRICS
from latticereorder.analysis.report_tables import ladder_table, notes
from latticereorder.analysis.systems import has_trees
from latticereorder.corpus.annotation.tokeniser import tokeniser_setting
from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import FilePath, read_lines
from latticereorder.corpus.output import Outputs
from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.errors import ReorderError
from latticereorder.evaluation.permutation import OrderScorer
from latticereorder.evaluation.tables import render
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
from latticereorder.reordering.learn import learn
from latticereorder.reordering.load_model import load_model
from latticereorder.reordering.model import Model
from latticereorder.reordering.plan import Plan
from latticereorder.translation.phrase_counts import target_of


@dataclass(frozen=True)
class Experiment(Analysis):
    """What `experiment` returns: an `Analysis` whose rows have BLEU, and whose text is the ladder."""

    def to_text(self, style: str = REPORT_STYLE) -> str:
        """The ladder. `style` is text, markdown or latex."""
        return render([ladder_table(self._result)], notes(self._result), style)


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
    jobs: int = JOBS,
) -> Experiment:
    """Trains, tunes and tests a translation system for each way of reordering. Finished steps in `folder` are kept.

    A part is a corpus, or the prefix of its files, which are then read with the `Corpus` settings in `reading`. A dev
    or test part that is None is held out of `train`, and parts without links are aligned. Without a `model`, one is
    learned. `orders` adds a row for each name, from its order files for the three parts.
    """
    options, tuning = options or ExperimentOptions(), tune_options or TuneOptions()
    require_range("--jobs", jobs, 1, 1024)
    parts = zip(PARTS, (train, dev, test), strict=True)
    corpora = {part: corpus_of(each, reading or {}) for part, each in parts if each is not None}
    if any(len(paths) != len(PARTS) or len(corpora) < len(PARTS) for paths in (orders or {}).values()):
        raise ReorderError("--order needs a file for each part; give those of train, dev and test, and the parts")
    outside = {name: dict(zip(PARTS, paths, strict=True)) for name, paths in (orders or {}).items()}
    # What can be wrong with the small parts and the names shows now, not after the training.
    for part in sorted(corpora.keys() - {"train"}):
        checked_sentences(replace(corpora[part], tagger=None))
    check_names(options, outside, build_options or BuildOptions())
    with Workspace(folder) as workspace:
        for path in (path for paths in outside.values() for path in paths.values()):
            workspace.digest(path)
        is_raw = any(corpus.raw for corpus in corpora.values())
        corpora = prepared(workspace, held_out(workspace, corpora, options.held_out), model is not None, jobs)
        plan, left_out = None, list[str]()
        if options.rows is None or not set(options.rows) <= {*UNLEARNED_ROWS, *outside}:
            model = model or _learned(workspace, corpora["train"], learn_options or LearnOptions(), jobs)
            plan = Plan(model, build_options)
        # Rows that are asked for by name are run in any case.
        with_trees = plan is None or options.rows is not None or has_trees(plan, corpora["test"], left_out)
        systems = ladder_systems(plan, options, outside, with_trees)
        training = Training(workspace, corpora, outside, plan, systems, options, jobs)
        return _run(training, tuning, bootstrap or BootstrapOptions(), left_out, is_raw)


def _run(
    training: Training, tuning: TuneOptions, bootstrap: BootstrapOptions, left_out: list[str], is_raw: bool
) -> Experiment:
    options, sentences = training.options, checked_sentences(training.corpora["test"])
    training.make_inputs()
    result, browsed = training.analysis(bootstrap)
    training.make_language_model()
    training.make_tables()
    Decoding(training, tuning, list(map(target_of, sentences))).run()
    translations = _complete(result, training, sentences, bootstrap)
    settings = {"decoder": "builtin", "beam": options.beam, "phrases": options.phrases, "lm": options.lm_order}
    settings["distortion"] = options.distortion_limit
    settings["tuning"] = f"{tuning.rounds}x{tuning.n_best},seed={tuning.seed}"
    settings |= {} if training.corpora["test"].raw else tokeniser_setting(is_raw)  # Else the analysis names it.
    result["signature"] += "".join(f"|{name}:{value}" for name, value in settings.items())
    result["left_out"] = left_out + result["left_out"]
    ladder = Experiment(result, with_translations(browsed, translations))
    texts = {"ladder.txt": ladder.to_text(), "ladder.tex": ladder.to_text("latex"), "report.html": ladder.to_html()}
    with Outputs() as outputs:
        for name, text in (texts | {"ladder.json": json.dumps(result, ensure_ascii=False, indent=1)}).items():
            outputs.open(training.path(name)).write_line(text)
    return ladder


def _learned(workspace: Workspace, train: Corpus, options: LearnOptions, jobs: int) -> Model:
    key = [train, options, workspace.files_named_by(options)]
    if (step := workspace.step("reordering model", key, ["models/reordering.model"])).is_due:
        with step as (path,):
            learn(train, options, jobs=jobs).save(path)
    return load_model(step.outputs[0])


def _complete(
    result: dict[str, Any], training: Training, sentences: Sequence[Sentence], bootstrap: BootstrapOptions
) -> list[list[str]]:
    """Adds the rows that are given text to the analysis, and the translation columns. Returns each row's texts."""

    def lines(name: str) -> list[str]:
        return [line for _, line in read_lines(training.path(name))]

    def orders(name: str) -> list[Order]:
        return [tuple(map(int, line.split())) for line in lines(name)]

    systems, measured = training.systems, {row["name"]: row for row in result["rows"]}
    scorers = [OrderScorer(sentence, PATH_METRICS) for sentence in sentences]
    with_ties = [system.name for system in systems if system.recipe]
    files = [translation_file(system.name) for system in systems] + [translation_file(name, True) for name in with_ties]
    texts = list(map(lines, files))
    comparison = Comparison(list(map(target_of, sentences)), texts, bootstrap)
    result["rows"] = []
    for index, system in enumerate(systems):
        row, paths = measured.get(system.name) or {"name": system.name}, orders(path_file(system.name))
        if system.recipe is None:
            given = orders(order_file(system.reads, "test"))
            paths = [tuple(order[place] for place in path) for order, path in zip(given, paths, strict=True)]
        if system.name not in measured:
            row |= {key: result["rows"][0][key] for key in ("arcs", "arcs_per_word", "paths", "ranking_misses")}
            row |= path_scores(scorers, given, "best", "oracle")
            row["lattice_lacks"] = row["oracle_distance"]
        row |= path_scores(scorers, paths, "decoder") | {"table": system.table, "weights": system.weights}
        comparison.fill(row, index)
        if system.recipe:
            comparison.fill(row, len(systems) + with_ties.index(system.name), "oracle_")
        result["rows"].append(row)
    result["pairs"] = [
        {"first": systems[first].name, "second": systems[second].name, **comparison.difference(first, second)}
        for first, second in combinations(range(len(systems)), 2)
    ]
    return texts[: len(systems)]

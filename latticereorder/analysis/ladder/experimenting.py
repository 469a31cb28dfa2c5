"""`experiment`: runs the steps, and gathers the ladder."""

import json
import os
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from latticereorder.analysis.analyzing import Analysis
from latticereorder.analysis.comparison import Comparison, path_scores
from latticereorder.analysis.ladder.decoding_steps import Decoding, path_file, translation_file
from latticereorder.analysis.ladder.ladder_systems import UNLEARNED_ROWS, ladder_systems
from latticereorder.analysis.ladder.training_steps import PARTS, Training, order_file
from latticereorder.analysis.ladder.workspace import Workspace
from latticereorder.analysis.measuring import PATH_METRICS
from latticereorder.analysis.report_tables import ladder_table
from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import COMPRESSED_SUFFIXES, FilePath, read_lines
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
from latticereorder.reordering.learning import learn
from latticereorder.reordering.model import Model, load_model
from latticereorder.reordering.plan import Plan
from latticereorder.translation.phrase_counts import target_of

_SUFFIXES = {"source": (".conllu", ".tree", ".src"), "align": (".align",), "target": (".tgt",)}


@dataclass(frozen=True)
class Experiment(Analysis):
    """What `experiment` returns: an `Analysis` whose rows have BLEU, and whose text is the ladder."""

    def to_text(self, style: str = REPORT_STYLE) -> str:
        """The ladder. `style` is text, markdown or latex."""
        return render([ladder_table(self._result)], [f"Signature: {self._result['signature']}"], style)


def experiment(
    train: Corpus | FilePath,
    dev: Corpus | FilePath,
    test: Corpus | FilePath,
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

    A part is a corpus, or the prefix of its files, which are then read with the `Corpus` settings in `reading`. Without
    a `model`, one is learned. `orders` adds a row for each name, from its order files for the three parts.
    """
    options, bootstrap, tuning = (
        options or ExperimentOptions(),
        bootstrap or BootstrapOptions(),
        tune_options or TuneOptions(),
    )
    require_range("--jobs", jobs, 1, 1024)
    corpora = {part: _corpus_of(each, reading or {}) for part, each in zip(PARTS, (train, dev, test), strict=True)}
    if any(len(paths) != len(PARTS) for paths in (orders or {}).values()):
        raise ReorderError("--order needs a file for each part; give those of train, dev and test")
    outside = {name: dict(zip(PARTS, paths, strict=True)) for name, paths in (orders or {}).items()}
    # What can be wrong with the small parts shows now, not after the training.
    _, sentences = (_checked_sentences(corpora[part]) for part in PARTS[1:])
    workspace, plan = Workspace(folder), None
    for path in (path for paths in outside.values() for path in paths.values()):
        workspace.digest(path)
    if options.rows is None or not set(options.rows) <= {*UNLEARNED_ROWS, *outside}:
        plan = Plan(
            model or _learned(workspace, corpora["train"], learn_options or LearnOptions(), jobs), build_options
        )
    training = Training(workspace, corpora, outside, plan, ladder_systems(plan, options, outside), options, jobs)
    training.make_inputs()
    result, browsed = training.analysis(bootstrap)
    training.make_language_model()
    training.make_tables()
    Decoding(training, tuning, list(map(target_of, sentences))).run()
    _complete(result, training, sentences, bootstrap)
    settings = {"decoder": "builtin", "beam": options.beam, "phrases": options.phrases, "lm": options.lm_order}
    settings |= {
        "distortion": options.distortion_limit,
        "tuning": f"{tuning.rounds}x{tuning.n_best},seed={tuning.seed}",
    }
    result["signature"] += "".join(f"|{name}:{value}" for name, value in settings.items())
    ladder = Experiment(result, browsed)
    texts = {"ladder.txt": ladder.to_text(), "ladder.tex": ladder.to_text("latex"), "report.html": ladder.to_html()}
    with Outputs() as outputs:
        for name, text in (texts | {"ladder.json": json.dumps(result, ensure_ascii=False, indent=1)}).items():
            outputs.open(workspace.folder / name).write_line(text)
    return ladder


def _corpus_of(part: Corpus | FilePath, reading: Mapping[str, Any]) -> Corpus:
    if isinstance(part, Corpus):
        part.require_links()
        return part
    files = []
    for suffixes in _SUFFIXES.values():
        names = [os.fspath(part) + suffix for suffix in suffixes]
        candidates = (name + packing for name in names for packing in ("", *COMPRESSED_SUFFIXES))
        if not (found := next(filter(os.path.isfile, candidates), None)):
            raise ReorderError(f"{' or '.join(names)}: no such file; give the prefix of a part's files, as in data/dev")
        files.append(found)
    return Corpus(*files, **reading)


def _checked_sentences(corpus: Corpus) -> list[Sentence]:
    sentences = list(corpus)
    if not any(list(map(target_of, sentences))):
        raise ReorderError(f"{corpus.name}: there is no sentence with a translation; check the files of this part")
    return sentences


def _learned(workspace: Workspace, train: Corpus, options: LearnOptions, jobs: int) -> Model:
    if (step := workspace.step("reordering model", [train, options], ["models/reordering.model"])).is_due:
        with step as (path,):
            learn(train, options, jobs=jobs).save(path)
    return load_model(step.outputs[0])


def _complete(
    result: dict[str, Any], training: Training, sentences: Sequence[Sentence], bootstrap: BootstrapOptions
) -> None:
    """Adds the rows that are given text to the analysis, and the translation columns to all."""

    def lines(name: str) -> list[str]:
        return [line for _, line in read_lines(training.path(name))]

    def orders(name: str) -> list[Order]:
        return [tuple(map(int, line.split())) for line in lines(name)]

    systems, measured = training.systems, {row["name"]: row for row in result["rows"]}
    scorers = [OrderScorer(sentence, PATH_METRICS) for sentence in sentences]
    with_ties = [system.name for system in systems if system.recipe]
    files = [translation_file(system.name) for system in systems] + [translation_file(name, True) for name in with_ties]
    comparison = Comparison(list(map(target_of, sentences)), list(map(lines, files)), bootstrap)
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

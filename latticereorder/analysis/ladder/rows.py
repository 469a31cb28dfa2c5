"""Scores the translations of an experiment, and adds them to the analysis of its test part."""

from collections.abc import Sequence
from functools import cache
from itertools import combinations
from statistics import fmean, stdev
from typing import Any

from latticereorder.analysis.comparison import Comparison, path_scores
from latticereorder.analysis.ladder.decoding_steps import oracle_path_file, path_file, translation_file
from latticereorder.analysis.ladder.systems import DISTORTION, MONOTONE, LadderSystem
from latticereorder.analysis.ladder.training_steps import Training, order_file
from latticereorder.analysis.measurements import PATH_METRICS
from latticereorder.corpus.files import read_lines
from latticereorder.corpus.sentence import Order, Sentence
from latticereorder.evaluation.permutation import OrderScorer
from latticereorder.options import BootstrapOptions
from latticereorder.translation.phrase_counts import target_of

#: What a row that is given text has in common with `monotone`.
_OF_ONE_PATH = ("arcs", "arcs_per_word", "paths", "ranking_misses")


class LadderRows:
    """Reads what the steps have written."""

    def __init__(self, training: Training, sentences: Sequence[Sentence]) -> None:
        """`sentences` are those of the test part."""
        self._training, self._sentences = training, sentences
        self._runs = range(1, training.options.runs + 1)
        # Most paths recur in several rows and runs.
        self._scorers = [cache(OrderScorer(sentence, PATH_METRICS)) for sentence in sentences]

    def translations(self) -> list[list[str]]:
        """Each row's, in the first run."""
        return [self._lines(translation_file(system.name, 1)) for system in self._training.systems]

    def completed(self, analysis: dict[str, Any], bootstrap: BootstrapOptions) -> dict[str, Any]:
        """The analysis with all the rows and their translation columns, with `pairs` and with `baseline`."""
        systems = self._training.systems
        with_lattices = [system for system in systems if system.recipe]
        files = [translation_file(system.name, run) for system in systems for run in self._runs]
        files += [oracle_path_file(system.name, run) for system in with_lattices for run in self._runs]
        references = list(map(target_of, self._sentences))
        comparison = Comparison(references, list(map(self._lines, files)), bootstrap, len(self._runs))
        measured = {row["name"]: row for row in analysis["rows"]}
        rows = []
        for index, system in enumerate(systems):
            row = measured.get(system.name) or self._text_row(system, measured[MONOTONE])
            row |= self._decoder_path_scores(system)
            row |= {"table": system.table, "weights": system.weights}
            comparison.fill(row, index)
            row["runs"] = comparison.bleu_of_runs(index)
            row["spread"] = stdev(row["runs"]) if len(self._runs) > 1 else None
            if system.recipe:
                comparison.fill(row, len(systems) + with_lattices.index(system), "oracle_")
            rows.append(row)
        pairs = [
            {"first": systems[first].name, "second": systems[second].name, **comparison.difference(first, second)}
            for first, second in combinations(range(len(systems)), 2)
        ]
        baseline = max((row for row in rows if row["name"] in (MONOTONE, DISTORTION)), key=lambda row: row["bleu"])
        return analysis | {"rows": rows, "pairs": pairs, "baseline": baseline["name"]}

    def _text_row(self, system: LadderSystem, monotone: dict[str, Any]) -> dict[str, Any]:
        """Its one order is its best path and its oracle path."""
        row = {"name": system.name} | {key: monotone[key] for key in _OF_ONE_PATH}
        row |= path_scores(self._scorers, self._orders(order_file(system.reads, "test")), "best", "oracle")
        return row | {"lattice_lacks": row["oracle_distance"]}

    def _decoder_path_scores(self, system: LadderSystem) -> dict[str, float | None]:
        """The means of the runs."""
        scores = []
        for run in self._runs:
            paths = self._orders(path_file(system.name, run))
            if system.recipe is None:  # These paths count the words of the reordered text.
                given = self._orders(order_file(system.reads, "test"))
                paths = [tuple(order[place] for place in path) for order, path in zip(given, paths, strict=True)]
            scores.append(path_scores(self._scorers, paths, "decoder"))
        known = {name: [value for each in scores if (value := each[name]) is not None] for name in scores[0]}
        return {name: fmean(values) if values else None for name, values in known.items()}

    def _lines(self, name: str) -> list[str]:
        return [line for _, line in read_lines(self._training.path(name))]

    def _orders(self, name: str) -> list[Order]:
        return [tuple(map(int, line.split())) for line in self._lines(name)]

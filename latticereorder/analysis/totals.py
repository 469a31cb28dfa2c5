"""Adds up the sentences' measurements."""

import heapq
from array import array
from collections import Counter
from collections.abc import Sequence
from statistics import median_low
from typing import Any

import numpy as np

from latticereorder.analysis.measurements import MEASURES, Measured
from latticereorder.analysis.systems import CURVE_BUDGETS, System
from latticereorder.evaluation.bootstrap import ratios
from latticereorder.evaluation.results import Results, known
from latticereorder.options import BootstrapOptions

LISTED = 20
_NO_VERBS = "the table of final verbs, as no reference order ends in one of --verb-tags (word classes mark no verbs)"
_NO_TAGS = "the table of misplaced tags, as the source has no tags"
_LENGTH_BUCKETS = ((0, 5), (6, 10), (11, 20), (21, 30), (31, 50), (51, None))
_BEST, _ORACLE = 2 * MEASURES.index("best_distance"), 2 * MEASURES.index("oracle_distance")
#: Only sentences whose reference ends in a verb count in this denominator.
_ENDS_IN_VERB = 2 * MEASURES.index("verb_final_best_path") + 1


class AnalysisTotals:
    def __init__(self, systems: Sequence[System], selected: Sequence[System]) -> None:
        self._systems, self._selected, self._main = systems, selected, systems.index(selected[-1])
        self._cells, self._lengths = array("d"), array("l")
        self._path_counts: list[list[int]] = [[] for _ in systems]
        self._curves = np.zeros((len(selected), len(CURVE_BUDGETS), 2))
        self._worst: list[tuple[float, int, dict[str, Any]]] = []
        self._seen = {"words": Counter[str](), "tags": Counter[str]()}
        self._misplaced = {"words": Counter[str](), "tags": Counter[str]()}
        self._effects: Counter[tuple[str, int]] = Counter()

    def add(self, measured: Measured) -> None:
        sentence = measured.sentence
        self._lengths.append(len(sentence))
        for counts, statistics, paths in zip(self._path_counts, measured.statistics, measured.path_counts, strict=True):
            self._cells.extend(statistics)
            counts.append(paths)
        self._curves += measured.curves
        self._effects.update(measured.rule_effects)
        for kind, items in (("words", sentence.words), ("tags", sentence.tags)):
            self._seen[kind].update(items or ())
            self._misplaced[kind].update(items[position] for position in measured.misplaced if items)
        distance, number = measured.statistics[self._main][_BEST], len(self._lengths)
        if distance > 0 and (len(self._worst) < LISTED or distance > self._worst[0][0]):
            orders = {"source": range(len(sentence)), "best": measured.best, "reference": measured.reference}
            entry = {
                "sentence": number,
                "distance": distance,
                "oracle_distance": measured.statistics[self._main][_ORACLE],
            }
            texts = {name: " ".join(sentence.words[position] for position in order) for name, order in orders.items()}
            heapq.heappush(self._worst, (distance, -number, entry | texts))
            if len(self._worst) > LISTED:
                heapq.heappop(self._worst)

    def result(self, signature: str, bootstrap: BootstrapOptions) -> dict[str, Any]:
        statistics = np.asarray(self._cells).reshape(-1, len(self._systems), 2 * len(MEASURES))
        names = [system.name for system in self._systems]
        rows = Results(signature, names, MEASURES, statistics, ratios, bootstrap).systems
        for row, counts in zip(rows, self._path_counts, strict=True):
            row["paths"] = median_low(counts) if counts else None
            row["lattice_lacks"] = row["oracle_distance"]
            row["ranking_misses"] = row["best_distance"] and row["best_distance"] - row["oracle_distance"]
        verb_final_sentences = int(statistics[:, 0, _ENDS_IN_VERB].sum())
        left_out = []
        if not verb_final_sentences:
            left_out.append(_NO_VERBS)
        if not self._seen["tags"]:
            left_out.append(_NO_TAGS)
        return {
            "signature": signature,
            "sentence_count": len(statistics),
            "verb_final_sentences": verb_final_sentences,
            "system": names[self._main],
            "rows": rows,
            "curves": self._curve_points(statistics[:, 0].sum(axis=0)),
            "by_length": self._by_length(statistics),
            "worst_sentences": [entry for _, _, entry in sorted(self._worst, reverse=True)],
            **{f"misplaced_{kind}": self._most_misplaced(kind) for kind in self._seen},
            "rules": self._rules(),
            "left_out": left_out,
        }

    def _curve_points(self, monotone: Any) -> dict[str, list[dict[str, float]]]:
        words, scored = max(sum(self._lengths), 1), max(monotone[_BEST + 1], 1)
        return {
            system.name: [
                {"budget": budget, "arcs_per_word": arcs / words, "oracle_distance": distances / scored}
                for budget, (arcs, distances) in zip(CURVE_BUDGETS, points.tolist(), strict=True)
            ]
            for system, points in zip(self._selected, self._curves, strict=True)
        }

    def _by_length(self, statistics: Any) -> list[dict[str, Any]]:
        lengths, buckets = np.asarray(self._lengths), []
        for shortest, longest in _LENGTH_BUCKETS:
            chosen = statistics[(lengths >= shortest) & (lengths <= (longest or np.inf))]
            if len(chosen):
                values = ratios(chosen.sum(axis=0))
                buckets.append({
                    "words": f"{shortest}-{longest}" if longest else f"{shortest}+",
                    "sentences": len(chosen),
                    "monotone_distance": known(values[0, _BEST // 2]),
                    "best_distance": known(values[self._main, _BEST // 2]),
                    "oracle_distance": known(values[self._main, _ORACLE // 2]),
                })  # fmt: skip
        return buckets

    def _most_misplaced(self, kind: str) -> list[dict[str, Any]]:
        common = self._misplaced[kind].most_common(LISTED)
        return [{kind[:-1]: item, "misplaced": count, "seen": self._seen[kind][item]} for item, count in common]

    def _rules(self) -> list[dict[str, Any]]:
        fires = Counter[str]()
        for (rule, _), count in self._effects.items():
            fires[rule] += count
        return [
            {"rule": rule, "fires": count, "helps": self._effects[rule, -1], "hurts": self._effects[rule, 1]}
            for rule, count in sorted(fires.items(), key=lambda item: (-item[1], item[0]))
        ]

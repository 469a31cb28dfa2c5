"""Compares translation systems: BLEU and RIBES with the intervals of their differences, and the decoder's paths."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from latticereorder.analysis.measurements import PATH_METRICS
from latticereorder.corpus.files import split_tokens
from latticereorder.corpus.sentence import Order
from latticereorder.evaluation.bleu import BLEU_STATISTICS, bleu_scores
from latticereorder.evaluation.bootstrap import Estimates, ratios
from latticereorder.evaluation.permutation import OrderScorer
from latticereorder.evaluation.results import known
from latticereorder.evaluation.ribes import ribes
from latticereorder.options import BootstrapOptions
from latticereorder.runtime.compiled import Array
from latticereorder.runtime.progress import with_progress
from latticereorder.translation.bleu import in_sacrebleus_layout, statistics_of
from latticereorder.translation.vocabulary import END, WordNumbers

_METRICS = ("bleu", "ribes")


class Comparison:
    """Gives the values of `score`, whose other metrics would take longer than the decoding. Systems go by index."""

    def __init__(
        self, references: Sequence[Sequence[str]], systems: Sequence[Sequence[str]], bootstrap: BootstrapOptions
    ) -> None:
        rows = with_progress(zip(references, *systems, strict=True), "scoring")
        statistics = np.array([_statistics(reference, texts) for reference, *texts in rows])
        self._estimates = Estimates(statistics, _combined, bootstrap)

    def values(self, system: int) -> dict[str, float]:
        """By metric."""
        return dict(zip(_METRICS, self._estimates.values[system].tolist(), strict=True))

    def fill(self, row: dict[str, Any], system: int, prefix: str = "") -> None:
        """Gives a row a system's values, their intervals, and their tests against the first system."""
        for index, (metric, value) in enumerate(self.values(system).items()):
            row[prefix + metric] = value
            if self._estimates.is_resampled:
                row.setdefault("intervals", {})[prefix + metric] = self._estimates.interval(system, index)
                if system:
                    row.setdefault("p_values", {})[prefix + metric] = self.difference(0, system, index)["p_value"]

    def difference(self, first: int, second: int, metric: int = 0) -> dict[str, Any]:
        """How much higher the second system's BLEU is, with a 95% interval and the paired bootstrap's p."""
        return self._estimates.difference(first, second, metric)._asdict()


def path_scores(scorers: Sequence[OrderScorer], orders: Sequence[Order], *prefixes: str) -> dict[str, float | None]:
    """The corpus's `PATH_METRICS` of an order for each sentence, under each of the prefixes."""
    totals = np.sum([scorer(order) for scorer, order in zip(scorers, orders, strict=True)], axis=0, dtype=float)
    values = list(zip(PATH_METRICS, map(known, ratios(totals.ravel())), strict=True))
    return {f"{prefix}_{metric}": value for prefix in prefixes for metric, value in values}


def _statistics(reference: Sequence[str], texts: Sequence[str]) -> Array:
    """For each system, BLEU's statistics, RIBES, and whether that is defined."""
    distinct, vocabulary = {text: index for index, text in enumerate(dict.fromkeys(texts))}, WordNumbers()

    def numbered(lines: Sequence[str]) -> Array:  # sacrebleu splits at every kind of space.
        return np.concatenate(
            [np.append(vocabulary.numbers(f" {word}" for word in line.split()), np.int32(END)) for line in lines]
        )

    bleu = statistics_of(numbered(list(distinct)), numbered([" ".join(reference)]))
    orders = [(ribes(split_tokens(text), reference), 1) if reference else (0, 0) for text in distinct]
    return np.column_stack([in_sacrebleus_layout(bleu), orders])[[distinct[text] for text in texts]]


def _combined(totals: Array) -> Array:
    ribes_sums, defined = totals[..., -2], totals[..., -1]
    return np.stack([bleu_scores(totals[..., :BLEU_STATISTICS]), ribes_sums / np.maximum(defined, 1)], axis=-1)

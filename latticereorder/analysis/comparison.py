"""Compares translation systems: BLEU, chrF and RIBES with their differences, and the decoder's paths."""

from collections.abc import Callable, Sequence
from typing import Any

import numpy as np

from latticereorder.analysis.measurements import PATH_METRICS
from latticereorder.corpus.files import split_tokens
from latticereorder.corpus.sentence import Order
from latticereorder.evaluation.bleu import BLEU_STATISTICS, bleu_scores
from latticereorder.evaluation.bootstrap import Estimates, ratios
from latticereorder.evaluation.chrf import CHRF_STATISTICS, chrf_scores, chrf_statistics
from latticereorder.evaluation.permutation import Ratio
from latticereorder.evaluation.results import known
from latticereorder.evaluation.ribes import ribes
from latticereorder.options import BootstrapOptions
from latticereorder.runtime.compiled import Array
from latticereorder.runtime.progress import with_progress
from latticereorder.translation.bleu import in_sacrebleus_layout, statistics_of
from latticereorder.translation.vocabulary import END, WordNumbers

_METRICS = ("bleu", "chrf", "ribes")
_FIRST_OF_RIBES = BLEU_STATISTICS + CHRF_STATISTICS


class Comparison:
    """Gives the values of `score`, whose other metrics would take longer than the decoding. Systems go by index."""

    def __init__(
        self,
        references: Sequence[Sequence[str]],
        systems: Sequence[Sequence[str]],
        bootstrap: BootstrapOptions,
        runs: int = 1,
    ) -> None:
        """`systems` holds the translations of each run of the first system, then those of the second, and so on."""
        rows = with_progress(zip(references, *systems, strict=True), "scoring")
        statistics = np.array([_statistics(reference, texts) for reference, *texts in rows])
        self._estimates = Estimates(
            statistics.reshape(len(references), -1, runs, statistics.shape[-1]), _combined, bootstrap
        )

    def values(self, system: int) -> dict[str, float]:
        """By metric, as the mean of the runs."""
        return dict(zip(_METRICS, self._estimates.values[system].tolist(), strict=True))

    def bleu_of_runs(self, system: int) -> list[float]:
        return self._estimates.runs[system, :, _METRICS.index("bleu")].tolist()

    def fill(self, row: dict[str, Any], system: int, prefix: str = "") -> None:
        """Gives a row a system's values, their intervals, and their tests against the first system."""
        for index, (metric, value) in enumerate(self.values(system).items()):
            row[prefix + metric] = value
            if not self._estimates.is_resampled:
                continue
            row.setdefault("intervals", {})[prefix + metric] = self._estimates.interval(system, index)
            if system:
                difference = self.difference(0, system, index)
                row.setdefault("p_values", {})[prefix + metric] = difference.pop("p_value")
                row.setdefault("differences", {})[prefix + metric] = difference

    def difference(self, first: int, second: int, metric: int = 0) -> dict[str, Any]:
        """How much higher the second system's BLEU is, with a 95% interval and the paired bootstrap's p."""
        return self._estimates.difference(first, second, metric)._asdict()


def path_scores(
    scorers: Sequence[Callable[[Order], list[Ratio]]], orders: Sequence[Order], *prefixes: str
) -> dict[str, float | None]:
    """The corpus's `PATH_METRICS` of an order for each sentence, under each of the prefixes."""
    totals = np.sum([scorer(order) for scorer, order in zip(scorers, orders, strict=True)], axis=0, dtype=float)
    values = list(zip(PATH_METRICS, map(known, ratios(totals.ravel())), strict=True))
    return {f"{prefix}_{metric}": value for prefix in prefixes for metric, value in values}


def _statistics(reference: Sequence[str], texts: Sequence[str]) -> Array:
    """For each system, the statistics of BLEU and chrF, RIBES, and whether that is defined."""
    distinct, vocabulary = {text: index for index, text in enumerate(dict.fromkeys(texts))}, WordNumbers()

    def numbered(lines: Sequence[str]) -> Array:  # sacrebleu splits at every kind of space.
        return np.concatenate(
            [np.append(vocabulary.numbers(f" {word}" for word in line.split()), np.int32(END)) for line in lines]
        )

    bleu = statistics_of(numbered(list(distinct)), numbered([" ".join(reference)]))
    chrf = chrf_statistics(list(distinct), [" ".join(reference)])
    orders = [(ribes(split_tokens(text), reference), 1) if reference else (0, 0) for text in distinct]
    return np.column_stack([in_sacrebleus_layout(bleu), chrf, orders])[[distinct[text] for text in texts]]


def _combined(totals: Array) -> Array:
    bleus = bleu_scores(totals[..., :BLEU_STATISTICS])
    chrfs = chrf_scores(totals[..., BLEU_STATISTICS:_FIRST_OF_RIBES])
    ribes_sums, defined = totals[..., _FIRST_OF_RIBES], totals[..., _FIRST_OF_RIBES + 1]
    return np.stack([bleus, chrfs, ribes_sums / np.maximum(defined, 1)], axis=-1)

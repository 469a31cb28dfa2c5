"""Several systems' scores on one corpus, with intervals and tests: what `evaluate` and `score` return."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import Any

from latticereorder.corpus.files import FilePath
from latticereorder.evaluation.bootstrap import Array, Combine, Difference, Estimates
from latticereorder.evaluation.correlation import correlations
from latticereorder.evaluation.permutation import METRICS
from latticereorder.evaluation.tables import Table, number, render
from latticereorder.options import ENCODING, REPORT_STYLE, BootstrapOptions
from latticereorder.version import VERSION

_LOWER_IS_BETTER = {"aer", *(name for name, metric in METRICS.items() if not metric.higher_is_better)}
#: These run from 0 to 100, and all others from 0 to 1.
_PERCENTAGES = ("bleu", "chrf")


def signature(**settings: object) -> str:
    """Everything beside the input that a score depends on."""
    return "|".join(f"{name}:{value}" for name, value in {"latticereorder": VERSION, **settings}.items())


def known(value: float) -> float | None:
    return None if math.isnan(value) else float(value)


@dataclass(eq=False)
class Results:
    """Several systems' scores on one corpus, with intervals and paired tests.

    `systems` holds each system's name and values; a value is None where no sentence could be scored.
    """

    signature: str
    names: Sequence[str]
    metrics: Sequence[str]
    #: By sentence, system and statistic.
    _statistics: Array = field(repr=False)
    _combine: Combine = field(repr=False)
    _bootstrap: BootstrapOptions = field(repr=False)
    #: For a metric whose value on one sentence is not its corpus formula.
    _combine_sentence: Combine | None = field(default=None, repr=False)
    #: For each metric that skips sentences, how many it skipped.
    skipped: dict[str, int] = field(default_factory=dict)
    correlations: list[dict[str, Any]] = field(default_factory=list)
    #: The few that the tables lead with. By default all.
    main_metrics: Sequence[str] = ()

    @cached_property
    def _estimates(self) -> Estimates:
        return Estimates(self._statistics, self._combine, self._bootstrap)

    @cached_property
    def _by_sentence(self) -> Array:
        return (self._combine_sentence or self._combine)(self._statistics)

    @cached_property
    def systems(self) -> list[dict[str, Any]]:
        """With the bootstrap, also `intervals`; and against the first system, `p_values` and their `differences`."""
        systems = []
        for index, name in enumerate(self.names):
            system: dict[str, Any] = {"name": name, **self._named(self._estimates.values[index])}
            if self._estimates.is_resampled:
                system["intervals"] = {
                    name: self._estimates.interval(index, at) for at, name in enumerate(self.metrics)
                }
                if index:
                    system |= self._compared(0, index)
            systems.append(system)
        return systems

    def p_values(self, first: int, second: int) -> dict[str, float | None]:
        """The paired bootstrap test between two systems, given by their indices."""
        return {metric: self._estimates.difference(first, second, at).p_value for at, metric in enumerate(self.metrics)}

    def _compared(self, first: int, second: int) -> dict[str, Any]:
        differences = {}
        for at, metric in enumerate(self.metrics):
            gain, interval, _ = self._estimates.difference(first, second, at)
            differences[metric] = {"gain": gain, "interval": interval}
        return {"p_values": self.p_values(first, second), "differences": differences}

    def sentences(self, system: int = 0) -> Iterator[dict[str, float | None]]:
        """Streams each sentence's values for one system, given by its index."""
        return map(self._named, self._by_sentence[:, system])

    def correlate(self, human_scores: FilePath, encoding: str = ENCODING) -> list[dict[str, Any]]:
        """Pearson and Spearman correlation of each metric with a file of scores. Reports then include them."""
        arguments = self.names, self.metrics, self._estimates.values, self._by_sentence
        self.correlations = correlations(human_scores, encoding, *arguments)
        return self.correlations

    def to_json(self, per_sentence: bool = False) -> dict[str, Any]:
        """The results as plain values; docs/formats.md lists the fields."""
        systems = [
            system | ({"sentences": list(self.sentences(index))} if per_sentence else {})
            for index, system in enumerate(self.systems)
        ]
        pairs = [
            {"first": self.names[first], "second": self.names[second], **self._compared(first, second)}
            for first, second in combinations(range(len(systems) if self._estimates.is_resampled else 0), 2)
        ]
        better = {metric: _better(metric) for metric in self.metrics}
        extras = {"better": better, "skipped": self.skipped, "pairs": pairs, "correlations": self.correlations}
        return {"signature": self.signature, "sentence_count": len(self._statistics), "systems": systems, **extras}

    def to_text(self, style: str = REPORT_STYLE, per_sentence: bool = False) -> str:
        """The results as tables. `style` is text, markdown or latex."""
        main = [metric for metric in self.metrics if metric in (self.main_metrics or self.metrics)]
        tables = [self._table(f"{len(self._statistics):,} sentences", main, style)]
        if further := [metric for metric in self.metrics if metric not in main]:
            tables.append(self._table("Further metrics", further, style))
        if self.correlations:
            rows = [
                [row["level"], row["metric"], number(row["pearson"]), number(row["spearman"]), str(row["points"])]
                for row in self.correlations
            ]
            tables.append(
                Table("Correlation with human scores", ["level", "metric", "Pearson", "Spearman", "points"], rows)
            )
        for index, name in enumerate(self.names if per_sentence else ()):
            rows = [[str(k), *map(number, values.values())] for k, values in enumerate(self.sentences(index), 1)]
            tables.append(Table(name, ["sentence", *self.metrics], rows))
        return render(tables, self._notes(), style)

    def _table(self, title: str, metrics: Sequence[str], style: str) -> Table:
        """A p-value stands beside the interval of the difference that it tests, and not beside a system's own."""
        rows = []
        for index, system in enumerate(self.systems):
            rows.append([system["name"], *(_cell(system, metric) for metric in metrics)])
            if "differences" in system:
                gains = (self._difference(index, metric).to_text(_digits(metric)) for metric in metrics)
                rows.append([f"{system['name']}: difference", *gains])
        header = [f"{metric} ({_better(metric)} is better)" for metric in metrics]
        if style == "text" and len(metrics) > len(rows):  # A terminal has more lines than columns.
            header, *rows = map(list, zip(["metric", *header], *rows, strict=True))
            return Table(title, header, rows)
        return Table(title, ["system", *header], rows)

    def _difference(self, system: int, metric: str) -> Difference:
        return self._estimates.difference(0, system, self.metrics.index(metric))

    def _notes(self) -> Iterator[str]:
        if self._estimates.is_resampled:
            test = " Differences are from the first system; p by the paired bootstrap." if len(self.names) > 1 else ""
            yield f"In brackets: 95% intervals.{test}"
        if self.skipped:
            yield "Sentences skipped: " + ", ".join(f"{metric} {count:,}" for metric, count in self.skipped.items())
        yield f"Signature: {self.signature}"

    def _named(self, values: Array) -> dict[str, float | None]:
        return dict(zip(self.metrics, map(known, values.tolist()), strict=True))


def _better(metric: str) -> str:
    return "lower" if metric in _LOWER_IS_BETTER else "higher"


def _digits(metric: str) -> int:
    return 1 if metric in _PERCENTAGES else 3


def _cell(system: dict[str, Any], metric: str) -> str:
    digits = _digits(metric)
    text = number(system[metric], digits)
    if bounds := system.get("intervals", {}).get(metric):
        text += f" [{number(bounds[0], digits)}, {number(bounds[1], digits)}]"
    return text

"""Several systems' scores on one corpus, with intervals and tests: what `evaluate` and `score` return."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations
from typing import Any

from latticereorder.corpus.files import FilePath
from latticereorder.evaluation.bootstrap import Array, Combine, Estimates
from latticereorder.evaluation.correlation import correlations
from latticereorder.evaluation.tables import Table, number, render
from latticereorder.options import ENCODING, REPORT_STYLE, BootstrapOptions
from latticereorder.version import VERSION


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

    @cached_property
    def _estimates(self) -> Estimates:
        return Estimates(self._statistics, self._combine, self._bootstrap)

    @cached_property
    def _by_sentence(self) -> Array:
        return (self._combine_sentence or self._combine)(self._statistics)

    @cached_property
    def systems(self) -> list[dict[str, Any]]:
        """With the bootstrap, also `intervals`, and `p_values` against the first system."""
        systems = []
        for index, name in enumerate(self.names):
            system: dict[str, Any] = {"name": name, **self._named(self._estimates.values[index])}
            if self._estimates.is_resampled:
                system["intervals"] = {
                    name: self._estimates.interval(index, at) for at, name in enumerate(self.metrics)
                }
                if index:
                    system["p_values"] = self.p_values(0, index)
            systems.append(system)
        return systems

    def p_values(self, first: int, second: int) -> dict[str, float | None]:
        """The paired bootstrap test between two systems, given by their indices."""
        return {metric: self._estimates.difference(first, second, at).p_value for at, metric in enumerate(self.metrics)}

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
            {"first": self.names[first], "second": self.names[second], "p_values": self.p_values(first, second)}
            for first, second in combinations(range(len(systems) if self._estimates.is_resampled else 0), 2)
        ]
        extras = {"skipped": self.skipped, "pairs": pairs, "correlations": self.correlations}
        return {"signature": self.signature, "sentence_count": len(self._statistics), "systems": systems, **extras}

    def to_text(self, style: str = REPORT_STYLE, per_sentence: bool = False) -> str:
        """The results as tables. `style` is text, markdown or latex."""
        rows = [[system["name"], *(_cell(system, metric) for metric in self.metrics)] for system in self.systems]
        header = ["system", *self.metrics]
        if style == "text":  # A terminal has more lines than columns.
            header, *rows = map(list, zip(["metric", *self.metrics], *rows, strict=True))
        tables = [Table(f"{len(self._statistics):,} sentences", header, rows)]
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

    def _notes(self) -> Iterator[str]:
        if self._estimates.is_resampled:
            test = " p: paired bootstrap against the first system." if len(self.names) > 1 else ""
            yield f"In brackets: 95% intervals.{test}"
        if self.skipped:
            yield "Sentences skipped: " + ", ".join(f"{metric} {count:,}" for metric, count in self.skipped.items())
        yield f"Signature: {self.signature}"

    def _named(self, values: Array) -> dict[str, float | None]:
        return dict(zip(self.metrics, map(known, values.tolist()), strict=True))


def _cell(system: dict[str, Any], metric: str) -> str:
    digits = 1 if metric == "bleu" else 3
    text = number(system[metric], digits)
    if bounds := system.get("intervals", {}).get(metric):
        text += f" [{number(bounds[0], digits)}, {number(bounds[1], digits)}]"
    if p := system.get("p_values", {}).get(metric):
        text += f" p={p:.3f}"
    return text

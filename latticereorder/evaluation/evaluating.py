"""`evaluate`: scores word orders against the order that the links give."""

from array import array
from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from latticereorder.corpus.files import FilePath, display_name
from latticereorder.corpus.orders import order_lines
from latticereorder.corpus.reader import Corpus
from latticereorder.evaluation.bootstrap import ratios
from latticereorder.evaluation.permutation import METRICS, OrderScorer
from latticereorder.evaluation.results import Results, signature
from latticereorder.options import JOBS, POLICIES, BootstrapOptions, require_choice
from latticereorder.runtime.parallel import Jobs, Stream
from latticereorder.runtime.streams import in_step


def evaluate(
    corpus: Corpus,
    orders: Sequence[FilePath],
    *,
    monotone: bool = False,
    policy: str | None = None,
    metrics: Sequence[str] | None = None,
    order_format: str | None = None,
    bootstrap: BootstrapOptions | None = None,
    jobs: Jobs = JOBS,
) -> Results:
    """Each file of `orders` is one system. With `monotone`, or with no file, the source order comes first."""
    metrics, bootstrap, monotone = list(metrics or METRICS), bootstrap or BootstrapOptions(), monotone or not orders
    for metric in metrics:
        require_choice("--metrics", metric, METRICS)
    require_choice("--policy", policy, (None, *POLICIES))
    require_choice("--order-format", order_format, (None, "order", "text"))
    corpus.require_links()
    streams = [(display_name(path), order_lines(path, corpus.encoding, order_format)) for path in orders]
    rows, cells = in_step([(corpus.name, corpus.records()), *streams]), array("d")
    for sentence in Stream(partial(_statistics, metrics, policy, monotone), rows, jobs, "evaluating"):
        cells.extend(sentence)
    names = ["monotone"] * monotone + [name for name, _ in streams]
    statistics = np.asarray(cells).reshape(-1, len(names), 2 * len(metrics))
    skips = (statistics[:, 0, 1::2] == 0).sum(axis=0).tolist()
    # Where counts are summed, a sentence with nothing to count is not skipped.
    skipped = {name: n for name, n in zip(metrics, skips, strict=True) if n and name not in ("tau", "chunk")}
    settings = signature(policy=policy or "per-metric", links=corpus.link_format, bootstrap=bootstrap)
    return Results(settings, names, metrics, statistics, ratios, bootstrap, skipped=skipped)


def _statistics(metrics: Sequence[str], policy: str | None, monotone: bool, row: tuple[Any, ...]) -> list[float]:
    sentence = row[0].parse()
    scorer = OrderScorer(sentence, metrics, policy)
    orders = [range(len(sentence))] * monotone + [line.parse(sentence) for line in row[1:]]
    return [part for order in orders for ratio in scorer(order) for part in ratio]

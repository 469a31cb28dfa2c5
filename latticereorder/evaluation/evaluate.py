"""`evaluate`: scores word orders against the order that the links give."""

from array import array
from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from functools import partial
from itertools import tee
from typing import Any

import numpy as np

from latticereorder.corpus.annotation.tokeniser import tokeniser_setting
from latticereorder.corpus.corpus import Corpus
from latticereorder.corpus.files import display_name
from latticereorder.corpus.in_step import in_step
from latticereorder.corpus.readers.orders import order_lines
from latticereorder.corpus.records import sentences_of
from latticereorder.corpus.sentence import Sentence
from latticereorder.errors import ReorderError, log
from latticereorder.evaluation.arguments import Systems, as_files
from latticereorder.evaluation.bootstrap import ratios
from latticereorder.evaluation.permutation import METRICS, OrderScorer
from latticereorder.evaluation.results import Results, signature
from latticereorder.options import JOBS, POLICIES, BootstrapOptions, require_choice
from latticereorder.runtime.parallel import Jobs
from latticereorder.runtime.stream import Stream

_MAIN_METRICS = ("distance", "tau", "fuzzy")


def evaluate(
    corpus: Corpus | Iterable[Sentence],
    orders: Systems,
    *,
    monotone: bool = False,
    policy: str | None = None,
    metrics: Sequence[str] | None = None,
    order_format: str | None = None,
    bootstrap: BootstrapOptions | None = None,
    jobs: Jobs = JOBS,
) -> Results:
    """Scores word orders against the order that the corpus's links give.

    Each file or list of `orders` is one system. With `monotone`, or with none, the source order comes first.
    """
    orders = as_files(orders, "system")
    main_metrics = () if metrics else _MAIN_METRICS
    metrics = list(metrics or METRICS)
    bootstrap = bootstrap or BootstrapOptions()
    monotone = monotone or not orders
    for metric in metrics:
        require_choice("--metrics", metric, METRICS)
    require_choice("--policy", policy, (None, *POLICIES))
    require_choice("--order-format", order_format, (None, "order", "text"))
    if isinstance(corpus, Corpus):
        corpus.require_links()
    files = corpus if isinstance(corpus, Corpus) else Corpus(None)
    sources = corpus.records() if isinstance(corpus, Corpus) else iter(corpus)
    streams = [(display_name(path), order_lines(path, files.encoding, order_format, files.raw)) for path in orders]
    rows, cells = in_step([(files.name, sources), *streams]), array("d")
    read = _with_sentences if isinstance(corpus, Corpus) else iter
    task, ambiguous = partial(_statistics, metrics, policy, monotone), Counter[int]()
    for sentence, systems in Stream(task, rows, jobs, "evaluating", read):
        cells.extend(sentence)
        for system in systems:
            ambiguous[system] += 1
    for system, count in sorted(ambiguous.items()):
        template = "%s: repeated words leave the order of %s sentences open, so copies are taken from left to right; %s"
        log.warning(template, streams[system][0], f"{count:,}", "write it with --format order for exact scores")
    names = [name for name, _ in streams]
    if monotone:
        names.insert(0, "monotone")
    statistics = np.asarray(cells).reshape(-1, len(names), 2 * len(metrics))
    skips = (statistics[:, 0, 1::2] == 0).sum(axis=0).tolist()
    # Where counts are summed, a sentence with nothing to count is not skipped.
    skipped = {name: n for name, n in zip(metrics, skips, strict=True) if n and name not in ("tau", "chunk")}
    reading = {"links": files.link_format, **tokeniser_setting(files.raw)}
    settings = signature(policy=policy or "per-metric", **reading, bootstrap=bootstrap)
    return Results(settings, names, metrics, statistics, ratios, bootstrap, skipped=skipped, main_metrics=main_metrics)


def _with_sentences(rows: Iterable[tuple[Any, ...]]) -> Iterator[tuple[Any, ...]]:
    rows, ahead = tee(rows)
    return ((sentence, *row[1:]) for sentence, row in zip(sentences_of(row[0] for row in ahead), rows, strict=True))


def _statistics(
    metrics: Sequence[str], policy: str | None, monotone: bool, row: tuple[Any, ...]
) -> tuple[list[float], list[int]]:
    """One sentence's, and the systems whose text could stand for several orders."""
    if not isinstance(sentence := row[0], Sentence):
        raise ReorderError("sentences need their links; give Corpus(sentences, links), each a file or a list of lines")
    scorer = OrderScorer(sentence, metrics, policy)
    source_order, orders = tuple(range(len(sentence))), [line.parse(sentence) for line in row[1:]]
    moved = [at for at, order in enumerate(orders) if not row[at + 1].is_order and order != source_order]
    if monotone:
        orders.insert(0, source_order)
    statistics = [part for order in orders for ratio in scorer(order) for part in ratio]
    return statistics, moved if moved and len(set(sentence.words)) < len(sentence) else []

"""`score-links`: the alignment error rate, precision and recall of word links (Och and Ney 2003)."""

import os
from array import array
from collections import Counter
from collections.abc import Callable, Iterable
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np

from latticereorder.corpus.files import FilePath, Lines, display_name, read_lines
from latticereorder.corpus.in_step import in_step
from latticereorder.corpus.readers.link_notations import written_links
from latticereorder.corpus.readers.links import LinkFormat, link_lines
from latticereorder.corpus.sentence import Link
from latticereorder.errors import ReorderError, log
from latticereorder.evaluation.bootstrap import Array, ratios
from latticereorder.evaluation.results import Results, signature
from latticereorder.options import ENCODING, BootstrapOptions

METRICS = ("aer", "precision", "recall")
#: A file, or a list with each sentence's links: a line, a list of pairs of positions, or an `Alignment`.
Links = FilePath | Iterable[Any]

#: Other ways to read a system's links, by what the user is told if one fits the gold links far better.
_MISREADINGS: dict[str, Callable[[int, int], Link]] = {
    "the gold links seem to count from 1, and these from 0; pass --one-based": lambda i, j: (i + 1, j + 1),
    "these seem to count from 1; --one-based is for gold links that do so where these do not": (
        lambda i, j: (i - 1, j - 1)
    ),
    "these seem to be written the other way round from the gold links; toggle --swap-links": lambda i, j: (j, i),
    "the gold links seem to count from 1 and to be written the other way round; pass --one-based --swap-links": (
        lambda i, j: (j + 1, i + 1)
    ),
}
#: It must find so many more right links in so many first sentences, and so many times as many.
_LEAST_GAIN, _CHECKED_SENTENCES, _LEAST_RATIO = 10, 500, 1.3


def score_links(
    gold: Links,
    links: Links | Iterable[Links],
    *,
    one_based: bool = False,
    swap_links: bool = False,
    sure_only: bool = False,
    encoding: str = ENCODING,
    bootstrap: BootstrapOptions | None = None,
) -> Results:
    """Scores one system's `links`, or each of a list of systems, against the sure and possible links of `gold`.

    `one_based`, `swap_links` and `sure_only` say how to read `gold`. A system's links count from 0, source first.
    """
    bootstrap = bootstrap or BootstrapOptions()
    gold_format = LinkFormat(one_based, swap_links, sure_only)
    sure_format = replace(gold_format, sure_only=True)
    files = [_as_file(gold, "gold"), *_as_systems(links)]
    gold_name, *names = map(display_name, files)
    streams = [(display_name(path), link_lines(read_lines(path, encoding), display_name(path))) for path in files]
    cells, fits = array("d"), [Counter[str]() for _ in names]
    for count, ((gold_number, gold_line), *entries) in enumerate(in_step(streams)):
        sure = set(sure_format.parse(gold_line, f"{gold_name}:{gold_number}"))
        possible = set(gold_format.parse(gold_line, f"{gold_name}:{gold_number}"))
        for name, (number, line), fit in zip(names, entries, fits, strict=True):
            found = set(LinkFormat().parse(line, f"{name}:{number}"))
            cells.extend(link_statistics(found, sure, possible))
            if count < _CHECKED_SENTENCES:
                _count_fits(found, possible, fit)
    statistics: Array = np.asarray(cells).reshape(-1, len(names), 2 * len(METRICS))
    if not statistics[:, 0, -1].any():
        log.warning("%s has no sure link, so there is no recall; check --gold", gold_name)
    for name, fit in zip(names, fits, strict=True):
        _warn_if_misread(name, fit)
    settings = signature(gold=gold_format, bootstrap=bootstrap)
    return Results(settings, names, METRICS, statistics, ratios, bootstrap)


def link_statistics(found: set[Link], sure: set[Link], possible: set[Link]) -> list[int]:
    """The numerator and the denominator of each metric. `possible` includes `sure`.

    AER = 1 - (|A ∩ S| + |A ∩ P|) / (|A| + |S|), precision = |A ∩ P| / |A|, and recall = |A ∩ S| / |S|.
    """
    in_sure, in_possible, total = len(found & sure), len(found & possible), len(found) + len(sure)
    return [total - in_sure - in_possible, total, in_possible, len(found), in_sure, len(sure)]


def _count_fits(found: set[Link], possible: set[Link], fit: Counter[str]) -> None:
    fit[""] += len(found & possible)
    for advice, reread in _MISREADINGS.items():
        fit[advice] += sum(reread(*link) in possible for link in found)


def _warn_if_misread(name: str, fit: Counter[str]) -> None:
    advice = max(_MISREADINGS, key=fit.__getitem__)
    if fit[advice] >= max(fit[""] + _LEAST_GAIN, _LEAST_RATIO * fit[""]):
        log.warning("%s: %s", name, advice)


def _as_systems(links: Any) -> list[FilePath]:
    if isinstance(links, str | os.PathLike) or not isinstance(links, Iterable):
        return [_as_file(links, "system 1")]
    items = [item if isinstance(item, str) or not isinstance(item, Iterable) else list(item) for item in links]
    systems = [items] if all(map(_is_one_sentence, items)) else items
    return [_as_file(system, f"system {number}") for number, system in enumerate(systems, 1)]


def _is_one_sentence(item: Any) -> bool:
    """Rather than a file, or a whole system."""
    if isinstance(item, str):
        try:
            list(written_links(item, ""))
        except ReorderError:
            return False
        return True
    if isinstance(item, list):
        return all(isinstance(link, tuple | list) and link and isinstance(link[0], Integral) for link in item)
    return hasattr(item, "links")


def _as_file(links: Any, name: str) -> FilePath:
    if isinstance(links, str | os.PathLike):
        return links
    if not isinstance(links, Iterable):
        raise ReorderError(f"{name}: give a file's name, or a list with the links of each sentence")
    return Lines(name, [getattr(sentence, "links", sentence) for sentence in links], "-")

"""Scores of one word order against the reference ranks.

Every metric gives a numerator and a denominator for each sentence. The corpus value is the ratio of their sums, which
covers both means and summed counts, and is all that the bootstrap needs.
"""

from bisect import bisect_left, bisect_right
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from itertools import pairwise, repeat
from operator import eq

from latticereorder.corpus.reference import UNRANKED, inversions, kendall_distance, pairs, reference_ranks
from latticereorder.corpus.sentence import Sentence, order_of

Ratio = tuple[float, float]
NOT_SCORED: Ratio = (0.0, 0.0)


def spearman_similarity(ranks: Sequence[int]) -> float:
    """(rho + 1) / 2, with tied ranks taken in the order given."""
    length = len(ranks)
    squares = sum([(place - due) ** 2 for due, place in enumerate(order_of(ranks))])
    return 1 - 3 * squares / (length**3 - length) if length > 1 else 1.0


def _breaks(ranks: Iterable[int]) -> int:
    return sum([not 0 <= later - earlier <= 1 for earlier, later in pairwise(ranks)])


def _distance(ranks: list[int]) -> Ratio:
    return kendall_distance(inversions(ranks), len(ranks)), 1


def _tau(ranks: list[int]) -> Ratio:
    ordered = sorted(ranks)
    unequal = sum(map(bisect_left, repeat(ordered), ordered))  # For each word, those of a lower rank.
    return unequal - inversions(ranks), unequal


def _unbroken_steps(ranks: list[int]) -> Ratio:
    return len(ranks) + 1 - _breaks([-1, *ranks, max(ranks) + 1]), len(ranks) + 1


def _chunk(ranks: list[int]) -> Ratio:
    return _unbroken_steps(ranks) if any(ranks) else NOT_SCORED


def _fuzzy(ranks: list[int]) -> Ratio:
    return (1 - _breaks(ranks) / (len(ranks) - 1) if len(ranks) > 1 else 1), 1


def _nakagawa_tau(ranks: list[int]) -> Ratio:
    return (1 - inversions(ranks) / pairs(len(ranks)) if len(ranks) > 1 else 1), 1


def _nakagawa_fuzzy(ranks: list[int]) -> Ratio:
    return (_unbroken_steps(ranks)[0] / (len(ranks) + 1) if len(ranks) > 1 else 1), 1


def _complete(ranks: list[int]) -> Ratio:
    return float(ranks == sorted(ranks)), 1


def _hamming(ranks: list[int]) -> Ratio:
    in_place = sum(map(eq, ranks, sorted(ranks)))
    return (in_place / len(ranks) if ranks else 1), 1


def _ulam(ranks: list[int]) -> Ratio:
    run_ends: list[int] = []
    for rank in ranks:
        place = bisect_right(run_ends, rank)
        run_ends[place : place + 1] = [rank]
    return (len(run_ends) / len(ranks) if ranks else 1), 1


def _spearman(ranks: list[int]) -> Ratio:
    return spearman_similarity(ranks), 1


@dataclass(frozen=True)
class Metric:
    policy: str
    #: Takes the words' reference ranks, in the order being scored.
    ratio: Callable[[list[int]], Ratio]
    higher_is_better: bool = True


METRICS = {
    "distance": Metric("birch", _distance, higher_is_better=False),
    "tau": Metric("neubig", _tau),
    "chunk": Metric("neubig", _chunk),
    "fuzzy": Metric("talbot", _fuzzy),
    "nakagawa_tau": Metric("nakagawa", _nakagawa_tau),
    "nakagawa_fuzzy": Metric("nakagawa", _nakagawa_fuzzy),
    "complete": Metric("nakagawa", _complete),
    "hamming": Metric("birch", _hamming),
    "ulam": Metric("birch", _ulam),
    "spearman": Metric("birch", _spearman),
}


@cache
def _chosen(names: tuple[str, ...], policy: str | None) -> tuple[list[tuple[Callable[..., Ratio], str]], set[str]]:
    metrics = [(METRICS[name].ratio, policy or METRICS[name].policy) for name in names]
    return metrics, {used for _, used in metrics}


class OrderScorer:
    """Scores any number of orders of one sentence. `policy` overrides each metric's own."""

    def __init__(self, sentence: Sentence, names: Iterable[str] = METRICS, policy: str | None = None) -> None:
        self._metrics, policies = _chosen(tuple(names), policy)
        self._ranks = {} if sentence.is_placeholder else reference_ranks(sentence.words, sentence.links, policies)

    def __call__(self, order: Sequence[int]) -> list[Ratio]:
        ordered = {
            policy: [rank for position in order if (rank := ranks[position]) != UNRANKED]
            for policy, ranks in self._ranks.items()
            if ranks is not None
        }
        return [ratio(ordered[policy]) if policy in ordered else NOT_SCORED for ratio, policy in self._metrics]

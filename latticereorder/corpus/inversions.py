"""How far an order is from sorted."""

from bisect import bisect_right
from collections.abc import Iterable
from math import sqrt


def inversions(ranks: Iterable[int]) -> int:
    """The pairs in which the higher rank comes first."""
    seen: list[int] = []
    count = 0
    for rank in ranks:
        place = bisect_right(seen, rank)
        count += len(seen) - place
        seen.insert(place, rank)
    return count


def pairs(length: int) -> int:
    return length * (length - 1) // 2


def kendall_distance(inversion_count: float, length: int) -> float:
    """The square-root distance of Herrmann 4.2, as the paper's tables use it: 0 is the reference order."""
    return sqrt(inversion_count / pairs(length)) if length > 1 else 0.0

"""The order of a few items that best satisfies preferences between pairs (the linear ordering problem)."""

from collections.abc import Sequence
from itertools import combinations

_MOST_SOLVED_EXACTLY = 10
_ROUNDING = 1e-9


def best_arrangement(margins: Sequence[Sequence[float]]) -> list[int]:
    """`margins[a][b]` is what putting a before b gains over the reverse. Among many items, a local optimum."""
    items = sorted(range(len(margins)), key=lambda item: -sum(margin > 0 for margin in margins[item]))
    if all(margins[first][second] >= 0 for first, second in combinations(items, 2)):
        return items
    return _exact(margins) if len(items) <= _MOST_SOLVED_EXACTLY else _improved(items, margins)


def _exact(margins: Sequence[Sequence[float]]) -> list[int]:
    """Finds the best last item of every subset."""
    gains, lasts = [0.0], [0]
    for subset in range(1, 1 << len(margins)):
        members = [item for item in range(len(margins)) if subset >> item & 1]
        gain, last = max(
            (gains[subset ^ 1 << item] - sum([margins[item][m] for m in members]), item) for item in members
        )
        gains.append(gain)
        lasts.append(last)
    backwards, subset = [], len(gains) - 1
    while subset:
        backwards.append(lasts[subset])
        subset ^= 1 << lasts[subset]
    return backwards[::-1]


def _improved(items: list[int], margins: Sequence[Sequence[float]]) -> list[int]:
    """Moves one item at a time to its best place, until none gains."""
    has_moved = True
    while has_moved:
        has_moved = False
        for item in list(items):
            place = items.index(item)
            del items[place]
            losses = [0.0]
            for other in items:
                losses.append(losses[-1] + margins[item][other])
            if min(losses) < losses[place] - _ROUNDING:
                place, has_moved = losses.index(min(losses)), True
            items.insert(place, item)
    return items

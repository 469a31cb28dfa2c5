"""The one thing that every rule family proposes, and all that the lattice builder sees."""

from collections.abc import Sequence
from itertools import pairwise
from typing import NamedTuple

Span = tuple[int, int]


class Move(NamedTuple):
    """The words from `start` up to `end`, cut into blocks and listed in their new order."""

    start: int
    end: int
    blocks: tuple[Span, ...]
    probability: float
    family: str
    #: The rule that proposed it, as text.
    rule: str
    #: Whether the move follows the tree, so that it may hold, and stand inside, others that do.
    nests: bool = False

    @property
    def positions(self) -> list[int]:
        return [position for block in self.blocks for position in range(*block)]


def moving_part(order: Sequence[int]) -> Span:
    """The stretch of an order that is left when the items that stay at either end are taken away."""
    moved = [place for place, item in enumerate(order) if place != item]
    return (moved[0], moved[-1] + 1) if moved else (0, 0)


def moves_to(orders: Sequence[tuple[Sequence[int], float]], family: str, rule: str) -> list[Move]:
    """Alternative orders of a whole sentence. They branch at one word, so each keeps exactly its probability."""
    changed = [(order, probability, part) for order, probability in orders if (part := moving_part(order))[1]]
    start = min((part[0] for _, _, part in changed), default=0)
    moves = []
    for order, probability, (_, end) in changed:
        cuts = [start, *(place for place in range(start + 1, end) if order[place] != order[place - 1] + 1), end]
        blocks = tuple((order[first], order[last - 1] + 1) for first, last in pairwise(cuts))
        moves.append(Move(start, end, blocks, probability, family, rule, nests=True))
    return moves

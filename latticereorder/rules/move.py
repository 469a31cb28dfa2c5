"""Herrmann 3.3: a "reordering variant", which a rule gives where its pattern matches. Here that is a move.

Moves are all that a rule family proposes, and all that the lattice sees: it knows nothing of tags or trees.
"""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from latticereorder.corpus.sentence import Order
from latticereorder.runtime.compiled import Array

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
    #: Whether the move follows the tree, so that it may stand inside the blocks of other moves.
    nests: bool = False
    #: The constituent whose children it orders, or -1. No constituent is reordered twice.
    constituent: int = -1

    @property
    def positions(self) -> list[int]:
        return [position for block in self.blocks for position in range(*block)]

    def implies(self, other: "Move") -> bool:
        """Whether this move already puts the blocks of a narrower one in their new order."""
        if other.start < self.start or other.end > self.end:
            return False
        return other.is_followed({position: place for place, position in enumerate(self.positions)})

    def is_followed(self, place_of: Mapping[int, int] | Sequence[int]) -> bool:
        """Whether the blocks stand in their new order, given each position's place."""
        places = [[place_of[position] for position in range(*block)] for block in self.blocks]
        return all(max(earlier) < min(later) for earlier, later in pairwise(places))


#: A `Move` for compiled code. Its blocks are those of `Moves.blocks` from `first_block` up to `end_block`, and `rule`
#: numbers the rule that decides it. `agreement` is the share of the pairs it swaps that the target swaps too.
MOVE = np.dtype(
    [
        ("start", np.int64),
        ("end", np.int64),
        ("first_block", np.int64),
        ("end_block", np.int64),
        ("nests", np.bool_),
        ("constituent", np.int64),
        ("rule", np.int64),
        ("probability", np.float64),
        ("agreement", np.float64),
    ],
    align=True,
)


class Moves(NamedTuple):
    """A sentence's moves as arrays. A real sentence has thousands, of which few ever become a `Move`."""

    #: Of the type MOVE.
    rows: Array
    #: Each block's start and end.
    blocks: Array

    def taken(self, indices: Array) -> "Moves":
        return Moves(self.rows.take(indices), self.blocks)

    def listed(self, describe: Callable[[int], tuple[str, str]]) -> list[Move]:
        """`describe` gives the family and the text of a rule's number."""
        return [
            Move(start, end, self._blocks(first, last), probability, *describe(rule), nests, constituent)
            for start, end, first, last, nests, constituent, rule, probability, _ in self.rows.tolist()
        ]

    def overruled(self, others: Sequence[Move]) -> "Moves":
        """With further moves, in place of any that are the same. The k-th has the rule number -1 - k."""
        if not others:
            return self
        spans, replaced = {(move.start, move.end) for move in others}, {move.blocks for move in others}
        rows = [
            (start, end, first, last, *rest)
            for start, end, first, last, *rest in self.rows.tolist()
            if (start, end) not in spans or self._blocks(first, last) not in replaced
        ]
        first = len(self.blocks)
        for index, (start, end, blocks, probability, _, _, nests, constituent) in enumerate(others):
            rows.append((start, end, first, first + len(blocks), nests, constituent, -1 - index, *[probability] * 2))
            first += len(blocks)
        added_blocks = np.array([block for move in others for block in move.blocks], np.int64)
        return Moves(np.array(rows, MOVE), np.concatenate([self.blocks, added_blocks]))

    def _blocks(self, first: int, end: int) -> tuple[Span, ...]:
        return tuple(map(tuple, self.blocks[first:end].tolist()))


NO_MOVES = Moves(np.zeros(0, MOVE), np.zeros((0, 2), np.int64))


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


def obeyed(order: Order, moves: Sequence[Move]) -> Order:
    """The order with each move of probability 1 made, unless it crosses an earlier one."""
    made: list[Move] = []
    for move in moves:
        if move.probability == 1 and all(_can_both_hold(move, other) for other in made):
            made.append(move)
    for move in sorted(made, key=lambda move: move.end - move.start):
        # Its words gather where the middle one stands. Within a block they keep the order that they have.
        inside = [position for position in order if move.start <= position < move.end]
        gathered = [position for start, end in move.blocks for position in inside if start <= position < end]
        replaced = dict.fromkeys(inside, list[int]()) | {inside[(len(inside) - 1) // 2]: gathered}
        order = tuple(each for position in order for each in replaced.get(position, [position]))
    return order


def _can_both_hold(first: Move, second: Move) -> bool:
    """Whether they lie apart, or one lies within a block of the other."""
    pairs = (first, second), (second, first)
    is_nested = any(start <= inner.start and inner.end <= end for outer, inner in pairs for start, end in outer.blocks)
    return is_nested or first.end <= second.start or second.end <= first.start

"""The one thing that every rule family proposes, and all that the lattice builder sees."""

from collections.abc import Callable, Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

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


#: Columns of `Moves.rows`. The blocks of a move are the rows of `Moves.blocks` from FIRST_BLOCK up to END_BLOCK.
START, END, FIRST_BLOCK, END_BLOCK, NESTS, CONSTITUENT, RULE = range(7)


class Moves(NamedTuple):
    """A sentence's moves as arrays, for compiled code. RULE is the number of the rule that decides each."""

    rows: Array
    blocks: Array
    probabilities: Array
    #: The expected share of the pairs that a move swaps which the target swaps too.
    agreements: Array

    def taken(self, indices: Array) -> "Moves":
        rows, probabilities, agreements = self.rows.take(indices, 0), *(each.take(indices) for each in self[2:])
        return Moves(rows, self.blocks, probabilities, agreements)

    def listed(self, describe: Callable[[int], tuple[str, str]]) -> list[Move]:
        """`describe` gives the family and the text of a rule's number."""
        blocks = list(map(tuple, self.blocks.tolist()))
        return [
            Move(start, end, tuple(blocks[first:last]), probability, *describe(rule), bool(nests), constituent)
            for (start, end, first, last, nests, constituent, rule), probability in zip(
                self.rows.tolist(), self.probabilities.tolist(), strict=True
            )
        ]

    def overruled(self, others: Sequence[Move]) -> "Moves":
        """With further moves, in place of any that are the same. The k-th has the rule number -1 - k."""
        if not others:
            return self
        is_kept, rows, first = np.ones(len(self.rows), bool), [], len(self.blocks)
        by_span: dict[Span, list[int]] = {}
        for row, (start, end) in enumerate(self.rows[:, :FIRST_BLOCK].tolist()):
            by_span.setdefault((start, end), []).append(row)
        for index, move in enumerate(others):
            for same in by_span.get((move.start, move.end), ()):
                own = self.blocks[self.rows[same, FIRST_BLOCK] : self.rows[same, END_BLOCK]]
                is_kept[same] &= tuple(map(tuple, own.tolist())) != move.blocks
            end = first + len(move.blocks)
            rows.append((move.start, move.end, first, end, move.nests, move.constituent, -1 - index))
            first = end
        chances = [move.probability for move in others]
        added = rows, [block for move in others for block in move.blocks], chances, chances
        parts = zip(self.taken(np.flatnonzero(is_kept)), added, strict=True)
        return Moves(*(np.concatenate([own, np.array(new, own.dtype)]) for own, new in parts))


NO_MOVES = Moves(np.zeros((0, RULE + 1), np.int64), np.zeros((0, 2), np.int64), np.zeros(0), np.zeros(0))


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

"""Herrmann 3.3, second half: the monotone path, and a branch for each move.

"An edge branching from the monotone path receives the probability of the rule. The following edges in the reordered
path are assigned a probability of 1." The monotone arc at that word loses the same probability.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import count, islice

from latticereorder.lattice.arc import MIN_PROBABILITY, Arc
from latticereorder.lattice.compact import compact
from latticereorder.lattice.lattice import Lattice
from latticereorder.rules.move import Move, Span

#: The paper does not say what happens where the branches at one word claim all that there is, or more. The source order
#: must stay a path, so its arc then keeps this much, and the branches share the rest.
MONOTONE_FLOOR = 0.05
_ROUNDING = 1e-9
_START, _END = 0, 1
#: For each move, those that apply again inside its blocks.
Nested = Mapping[Move, Sequence[Move]]


def lattice_of_moves(words: Sequence[str], moves: Sequence[Move], nested: Nested) -> Lattice | None:
    """The lattice, with one path for each order. None if that would pass the hard limit."""
    if not words:
        return Lattice((), ())
    return compact(words, branching_paths(len(words), moves, nested), _END)


def branching_paths(length: int, moves: Sequence[Move], nested: Nested) -> list[Arc]:
    """The arcs as the paper lays them, from state 0 to state 1. Two branches may still spell one order."""
    arcs: list[Arc] = []
    new_states = count(2)

    def add_monotone_path(span: Span, moves: Sequence[Move], first: int, last: int, entering: float) -> None:
        """From state `first` to state `last`. The arcs that leave `first` share the probability `entering`."""
        start, end = span
        states = [first, *islice(new_states, end - start - 1), last]
        moves_at = _by_start(moves)
        for step, position in enumerate(range(start, end)):
            monotone = 1.0
            if position in moves_at:
                monotone, branches = arc_probabilities(moves_at[position])
                for move, probability in zip(moves_at[position], branches, strict=True):
                    add_branch(move, states[step], states[move.end - start], max(probability * entering, 1e-300))
            arcs.append((states[step], states[step + 1], position, monotone * entering))
            entering = 1.0

    def add_branch(move: Move, first: int, last: int, probability: float) -> None:
        """The move's blocks in their new order. Each is a monotone path, from which nested moves branch in turn."""
        states = [first, *islice(new_states, len(move.blocks) - 1), last]
        inner_moves = nested.get(move, ())
        for step, (start, end) in enumerate(move.blocks):
            inside = [inner for inner in inner_moves if start <= inner.start < end]
            add_monotone_path((start, end), inside, states[step], states[step + 1], probability)
            probability = 1.0

    if length:
        add_monotone_path((0, length), moves, _START, _END, 1.0)
    return arcs


def arc_probabilities(moves: Sequence[Move]) -> tuple[float, list[float]]:
    """Of the monotone arc at a word, and of the first arc of each move that branches there."""
    branches = [max(move.probability, MIN_PROBABILITY) for move in moves]
    claimed = math.fsum(branches)
    if claimed < 1 - _ROUNDING:
        return 1 - claimed, branches
    return MONOTONE_FLOOR, [probability * (1 - MONOTONE_FLOOR) / claimed for probability in branches]


def nested_moves(moves: Sequence[Move]) -> Nested:
    """Tree rules "might be applied recursively to reordered paths", once to each constituent (thesis 4.4.6)."""
    nesting = [(move.start, move.end, move) for move in moves if move.nests]
    nested = {}
    for outer in moves:
        inside = [
            inner for first, last in outer.blocks for start, end, inner in nesting if first <= start < end <= last
        ]
        if inside:
            nested[outer] = [
                inner for inner in inside if outer.constituent < 0 or inner.constituent != outer.constituent
            ]
    return nested


def arc_count(length: int, moves: Sequence[Move], nested: Nested) -> int:
    """How many arcs `branching_paths` lays for these moves. Any others in `nested` are left out."""
    sizes: dict[Move, int] = {}
    total = length
    for move in sorted(moves, key=lambda move: move.end - move.start):  # Inner moves before those around them.
        size = move.end - move.start
        for inner in nested.get(move, ()):
            size += sizes.get(inner, 0)
        sizes[move] = size
        total += size
    return total


def _by_start(moves: Sequence[Move]) -> dict[int, list[Move]]:
    moves_at: dict[int, list[Move]] = {}
    for move in moves:
        moves_at.setdefault(move.start, []).append(move)
    return moves_at

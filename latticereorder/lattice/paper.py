"""Herrmann 3.3, second half: the monotone path, and a branch for each move.

"An edge branching from the monotone path receives the probability of the rule. The following edges in the reordered
path are assigned a probability of 1." The monotone arc at that word loses the same probability.
"""

import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from itertools import count

from latticereorder.lattice.arc import MIN_PROBABILITY, Arc
from latticereorder.lattice.compact import compact
from latticereorder.lattice.lattice import Lattice
from latticereorder.rules.move import Move, Span

#: The paper does not say what happens where the branches at one word claim more than there is.
MONOTONE_FLOOR = 0.05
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
    new_state = count(2).__next__

    def add_monotone_path(span: Span, moves: Sequence[Move], first: int, last: int, entering: float) -> None:
        """From state `first` to state `last`. The arcs that leave `first` share the probability `entering`."""
        start, end = span
        state_before = {position: new_state() for position in range(start + 1, end)} | {start: first, end: last}
        moves_at = _by_start(moves)
        for position in range(start, end):
            state, here = state_before[position], moves_at.get(position, ())
            monotone, branches = arc_probabilities(here) if here else (1.0, ())
            arcs.append((state, state_before[position + 1], position, monotone * entering))
            for move, probability in zip(here, branches, strict=True):
                add_branch(move, state, state_before[move.end], max(probability * entering, 1e-300))
            entering = 1.0

    def add_branch(move: Move, first: int, last: int, probability: float) -> None:
        """The move's blocks in their new order. Each is a monotone path, from which nested moves branch in turn."""
        state = first
        for block in move.blocks:
            after = last if block == move.blocks[-1] else new_state()
            inside = [inner for inner in nested.get(move, ()) if block[0] <= inner.start < block[1]]
            add_monotone_path(block, inside, state, after, probability)
            state, probability = after, 1.0

    add_monotone_path((0, length), moves, _START, _END, 1.0)
    return arcs


def arc_probabilities(moves: Sequence[Move]) -> tuple[float, list[float]]:
    """Of the monotone arc at a word, and of the first arc of each move that branches there."""
    branches = [max(move.probability, MIN_PROBABILITY) for move in moves]
    claimed = math.fsum(branches)
    if claimed <= 1 - MONOTONE_FLOOR:
        return 1 - claimed, branches
    return MONOTONE_FLOOR, [probability * (1 - MONOTONE_FLOOR) / claimed for probability in branches]


def nested_moves(moves: Sequence[Move]) -> Nested:
    """Tree rules "might be applied recursively to reordered paths", once to each constituent (thesis 4.4.6)."""
    nested = defaultdict(list)
    for inner in moves:
        if not inner.nests:
            continue
        start, end = inner.start, inner.end
        for outer in moves:
            if outer.start > start or outer.end < end or 0 <= outer.constituent == inner.constituent:
                continue
            if any(first <= start and end <= last for first, last in outer.blocks):
                nested[outer].append(inner)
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

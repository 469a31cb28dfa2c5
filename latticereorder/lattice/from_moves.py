"""The lattice of Herrmann 3.3: the monotone path, and one branch for each move."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from latticereorder.lattice.arc_graph import MIN_PROBABILITY, Arc, Graph
from latticereorder.lattice.compact import compact
from latticereorder.lattice.lattice import Lattice
from latticereorder.limits import MAX_LATTICE_ARCS
from latticereorder.rules.move import Move, Span

MONOTONE_FLOOR = 0.05


class _Branch(NamedTuple):
    start: int
    end: int
    blocks: tuple[Span, ...]
    nests: bool
    constituent: int
    probability: float


#: A block of words, and the constituent whose reordering made it.
_Block = tuple[Span, int]


def lattice_of_moves(
    words: Sequence[str], moves: Iterable[Move], recursive: bool, max_arcs: int = MAX_LATTICE_ARCS
) -> Lattice | None:
    """The deterministic and minimal lattice; None if it has over `max_arcs` arcs before it is compacted.

    With `recursive`, moves that nest apply again inside the blocks of any move.
    """
    branches = [
        _Branch(*move[:3], move.nests and recursive, move.constituent, max(move.probability, MIN_PROBABILITY))
        for move in moves
    ]
    if not branches:
        return Lattice.of_order(words, range(len(words)))
    builder = _Builder(len(words), branches)
    return compact(words, builder.graph(), end=1) if builder.size() <= max_arcs else None


def exclusive(moves: Sequence[Move], are_learned: Sequence[bool]) -> list[Move]:
    """Takes from each learned move the probability of the wider ones that imply it, as it was counted in those too."""
    ranked = sorted(
        zip(moves, are_learned, strict=True), key=lambda pair: (pair[0].start - pair[0].end, -len(pair[0].blocks))
    )
    learned: list[Move] = []
    for move in (move for move, is_learned in ranked if is_learned):
        left = move.probability - sum(wider.probability for wider in learned if wider.implies(move))
        if left > 1e-6 * move.probability:
            learned.append(move._replace(probability=left))
    return learned + [move for move, is_learned in ranked if not is_learned]


class _Builder:
    def __init__(self, length: int, branches: list[_Branch]) -> None:
        self._length = length
        self._branches = sorted(branches)
        self._nesting = [branch for branch in self._branches if branch.nests]
        self._inner: dict[_Block, list[_Branch]] = {}

    def _inside(self, block: Span, constituent: int) -> list[_Branch]:
        """The moves within a block. No constituent is reordered twice (thesis 4.4.6)."""
        if (block, constituent) not in self._inner:
            first, last = (bisect_left(self._nesting, (edge,)) for edge in block)
            within = (branch for branch in self._nesting[first:last] if branch.end <= block[1])
            self._inner[block, constituent] = [
                each for each in within if constituent < 0 or each.constituent != constituent
            ]
        return self._inner[block, constituent]

    def size(self) -> int:
        """The number of arcs, known before any is made."""
        inner_arcs: dict[_Block, int] = {}

        def arcs_of(branch: _Branch) -> int:
            return branch.end - branch.start + sum(inner_arcs[block, branch.constituent] for block in branch.blocks)

        blocks = {(block, branch.constituent) for branch in self._branches for block in branch.blocks}
        for block in sorted(blocks, key=lambda each: each[0][1] - each[0][0]):
            inner_arcs[block] = sum(map(arcs_of, self._inside(*block)))
        return self._length + sum(map(arcs_of, self._branches))

    def graph(self) -> Graph:
        """State 1 is the end."""
        leaving: list[list[Arc]] = [[], []]
        # A stretch of words, the states around it, the moves within it, and the probability of entering it.
        stretches = [((0, self._length), 0, 1, self._branches, 1.0)]
        for (start, end), entry, exit_, branches, entering in stretches:
            states = [entry, *range(len(leaving), len(leaving) + end - start - 1), exit_]
            leaving += [[] for _ in range(end - start - 1)]
            taken = [0.0] * (end - start)
            for branch in branches:
                taken[branch.start - start] += branch.probability
            for offset, total in enumerate(taken):
                probability = max(1 - total, MONOTONE_FLOOR) * (1 if offset else entering)
                leaving[states[offset]].append((states[offset], states[offset + 1], start + offset, probability))
            for branch in branches:
                offset = branch.start - start
                scale = min(1, (1 - MONOTONE_FLOOR) / taken[offset]) * (1 if offset else entering)
                state, probability = states[offset], max(branch.probability * scale, 1e-300)
                for block in branch.blocks:
                    after = states[branch.end - start] if block is branch.blocks[-1] else len(leaving)
                    if after == len(leaving):
                        leaving.append([])
                    if inner := self._inside(block, branch.constituent):
                        stretches.append((block, state, after, inner, probability))
                    else:
                        for position in range(block[0], block[1] - 1):
                            leaving[state].append((state, len(leaving), position, probability))
                            state, probability = len(leaving), 1.0
                            leaving.append([])
                        leaving[state].append((state, after, block[1] - 1, probability))
                    state, probability = after, 1.0
        return leaving

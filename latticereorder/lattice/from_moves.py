"""The lattice of Herrmann 3.3: the monotone path, and one branch for each move."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from latticereorder.errors import log
from latticereorder.lattice.compact import compact
from latticereorder.lattice.lattice import MIN_PROBABILITY, Arc, Graph, Lattice
from latticereorder.limits import MAX_LATTICE_ARCS, MAX_MOVES
from latticereorder.rules.move import Move, Span

MONOTONE_FLOOR = 0.05


class _Branch(NamedTuple):
    start: int
    end: int
    blocks: tuple[Span, ...]
    nests: bool
    probability: float


def lattice_of_moves(words: Sequence[str], moves: Iterable[Move], recursive: bool, place: str = "input") -> Lattice:
    """Deterministic and minimal. With `recursive`, moves that nest apply again inside each other's blocks."""
    summed: dict[tuple[int, int, tuple[Span, ...], bool], float] = defaultdict(float)
    for start, end, blocks, probability, _, _, nests in moves:
        summed[start, end, blocks, nests and recursive] += probability
    if not summed:
        return Lattice.of_order(words, range(len(words)))
    branches = [_Branch(*key, max(probability, MIN_PROBABILITY)) for key, probability in summed.items()]
    kept = min(len(branches), MAX_MOVES)
    while True:
        if kept < len(branches):
            branches.sort(key=lambda branch: (-branch.probability, branch.end - branch.start, branch))
        builder = _Builder(len(words), branches[:kept])
        if builder.size() <= MAX_LATTICE_ARCS and (lattice := compact(words, builder.graph(), end=1)):
            break
        kept = kept * 2 // 3
    if kept < len(branches):
        log.warning(
            "%s: the lattice would pass the hard limit of %s arcs, so only the likeliest %s of %s moves apply",
            *(place, f"{MAX_LATTICE_ARCS:,}", kept, len(branches)),
        )
    return lattice


class _Builder:
    def __init__(self, length: int, branches: list[_Branch]) -> None:
        self._length = length
        self._branches = sorted(branches)
        self._nesting = [branch for branch in self._branches if branch.nests]
        self._inner: dict[Span, list[_Branch]] = {}

    def _inside(self, block: Span) -> list[_Branch]:
        """A block is smaller than its move, so no constituent is reordered twice."""
        if block not in self._inner:
            first, last = (bisect_left(self._nesting, (edge,)) for edge in block)
            self._inner[block] = [branch for branch in self._nesting[first:last] if branch.end <= block[1]]
        return self._inner[block]

    def size(self) -> int:
        """The number of arcs, known before any is made."""
        inner_arcs: dict[Span, int] = {}

        def arcs_of(branch: _Branch) -> int:
            return branch.end - branch.start + (sum(map(inner_arcs.__getitem__, branch.blocks)) if branch.nests else 0)

        for block in sorted({block for branch in self._nesting for block in branch.blocks}, key=lambda b: b[1] - b[0]):
            inner_arcs[block] = sum(map(arcs_of, self._inside(block)))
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
                    if branch.nests and (inner := self._inside(block)):
                        stretches.append((block, state, after, inner, probability))
                    else:
                        for position in range(block[0], block[1] - 1):
                            leaving[state].append((state, len(leaving), position, probability))
                            state, probability = len(leaving), 1.0
                            leaving.append([])
                        leaving[state].append((state, after, block[1] - 1, probability))
                    state, probability = after, 1.0
        return leaving

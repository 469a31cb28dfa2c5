"""The lattice of Herrmann 3.3: the monotone path, and one branch for each move."""

from bisect import bisect_left
from collections import defaultdict
from collections.abc import Iterable, Sequence
from typing import NamedTuple

from latticereorder.errors import log
from latticereorder.lattice.compact import compact
from latticereorder.lattice.lattice import Arc, Lattice, from_arcs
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
    branches = [_Branch(*key, probability) for key, probability in summed.items()]
    kept = min(len(branches), MAX_MOVES)
    while True:
        if kept < len(branches):
            branches.sort(key=lambda branch: (-branch.probability, branch.end - branch.start, branch))
        builder = _Builder(len(words), branches[:kept])
        if builder.size() <= MAX_LATTICE_ARCS and (lattice := compact(from_arcs(words, builder.arcs()))):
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

    def arcs(self) -> list[Arc]:
        arcs: list[Arc] = []
        next_state = self._length + 1
        # A stretch of words, the states around it, the moves within it, and the probability of entering it.
        stretches = [((0, self._length), 0, self._length, self._branches, 1.0)]
        for (start, end), entry, exit_, branches, entering in stretches:
            states = [entry, *range(next_state, next_state + end - start - 1), exit_]
            next_state += end - start - 1
            taken = [0.0] * (end - start)
            for branch in branches:
                taken[branch.start - start] += branch.probability
            for offset, total in enumerate(taken):
                probability = max(1 - total, MONOTONE_FLOOR) * (1 if offset else entering)
                arcs.append((states[offset], states[offset + 1], start + offset, probability))
            for branch in branches:
                offset = branch.start - start
                scale = min(1, (1 - MONOTONE_FLOOR) / taken[offset]) * (1 if offset else entering)
                state, probability = states[offset], branch.probability * scale
                for block in branch.blocks:
                    is_last = block is branch.blocks[-1]
                    after = states[branch.end - start] if is_last else next_state
                    next_state += not is_last
                    if block[1] - block[0] == 1:
                        arcs.append((state, after, block[0], probability))
                    else:
                        stretches.append(
                            (block, state, after, self._inside(block) if branch.nests else [], probability)
                        )
                    state, probability = after, 1.0
        return arcs

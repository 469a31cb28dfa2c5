"""The lattice of Herrmann 3.3: the monotone path, and one branch for each move."""

from bisect import bisect_left
from collections.abc import Iterable, Sequence

import numpy as np

from latticereorder.lattice.arc_graph import MIN_PROBABILITY, POSITION, SOURCE, TARGET
from latticereorder.lattice.compact import compact
from latticereorder.lattice.lattice import Lattice
from latticereorder.limits import MAX_LATTICE_ARCS
from latticereorder.rules.move import CONSTITUENT, END, END_BLOCK, FIRST_BLOCK, NESTS, NO_MOVES, START, Move, Moves
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place, int64

#: The paper does not say what happens where the branches at one word claim more than there is.
MONOTONE_FLOOR = 0.05
#: Stands for the constituent of the whole sentence, in which every move applies.
_TOP = -2


def lattice_of_moves(
    words: Sequence[str], moves: Iterable[Move], recursive: bool, max_arcs: int = MAX_LATTICE_ARCS
) -> Lattice | None:
    """The deterministic and minimal lattice; None if it has over `max_arcs` arcs before it is compacted.

    With `recursive`, moves that nest apply again inside the blocks of any move.
    """
    if not (listed := sorted(moves)):
        return Lattice.of_order(words, range(len(words)))
    rows, blocks, probabilities, _ = NO_MOVES.overruled(listed)
    arcs = _branches(rows, blocks, probabilities, np.ones(len(rows), bool), len(words), recursive, max_arcs)
    return compact(words, *arcs, end=1) if len(arcs[1]) else None


def lattice_of_first_moves(
    words: Sequence[str], moves: Moves, recursive: bool, max_arcs: int, max_width: int
) -> tuple[Lattice, int]:
    """The lattice of as many of the first moves as fit, and their number. A width of 0 sets no bound.

    The moves are chosen before anything is built. Determinisation can split states, and where that passes a bound
    the lattice is built again from fewer moves: pruning it would change their probabilities.
    """
    places = moves.rows[:, START].argsort(kind="stable")
    rows, blocks, probabilities, _ = moves.taken(places)
    count, room = len(places), max_arcs

    def arcs_of(count: int) -> tuple[Array, Array]:
        return _branches(rows, blocks, probabilities, places < count, len(words), recursive, room)

    while True:
        count = bisect_left(range(1, count + 1), True, key=lambda first: not len(arcs_of(first)[1]))
        arcs = arcs_of(count)
        lattice, excess = compact(words, *arcs, end=1), 4.0
        if lattice is not None:
            steps = lattice.arrays[0]
            excess = max(steps.shape[1] / max_arcs, _width(steps) / max_width if max_width else 0)
            if excess <= 1:
                return lattice, count
        room = len(words) + int((len(arcs[1]) - len(words)) / excess)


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


@compiled
def _width(steps: Array) -> int:
    """The most states at one depth of a lattice."""
    depths = np.zeros(steps[TARGET, -1] + 1, np.int64)
    for arc in range(steps.shape[1]):
        depths[steps[TARGET, arc]] = depths[steps[SOURCE, arc]] + 1
    widths, widest = np.zeros_like(depths), 0
    for depth in depths:
        widths[depth] += 1
        widest = max(widest, widths[depth])
    return widest


@compiled_in_place
def _applies(move: Array, end: int, constituent: int, recursive: bool) -> bool:
    """Whether a move applies in a block that reordering `constituent` made. None is reordered twice (thesis 4.4.6)."""
    is_other = constituent < 0 or move[CONSTITUENT] != constituent
    return constituent == _TOP or (recursive and move[NESTS] != 0 and move[END] <= end and is_other)


@compiled
def _branches(
    rows: Array, blocks: Array, probabilities: Array, is_used: Array, length: int, recursive: bool, room: int
) -> tuple[Array, Array]:
    """The arcs and their probabilities, from moves sorted by start; none if they pass `room`. State 1 is the end."""
    used, firsts = is_used.nonzero()[0], np.zeros(length + 1, np.int64)
    for move in used:
        firsts[rows[move, START] + 1] += 1
    for start in range(length):
        firsts[start + 1] += firsts[start]
    steps, shares = np.empty((3, room + length), np.int32), np.empty(room + length)
    # A stretch of words, the states around it, and the constituent that made it; and the probability of entering it.
    stretches, entering = [(int64(0), length, int64(0), int64(1), int64(_TOP))], [1.0]
    count, states, due = 0, 2, length
    for index, (start, end, entry, exit_, constituent) in enumerate(stretches):
        shift, states = states - start - 1, states + end - start - 1
        for at in range(start, end):
            here, taken = used[firsts[at] : firsts[at + 1]], 0.0
            for move in here:
                taken += max(probabilities[move], MIN_PROBABILITY) * _applies(rows[move], end, constituent, recursive)
            source, factor = (entry, entering[index]) if at == start else (shift + at, 1.0)
            steps[SOURCE, count], steps[TARGET, count] = source, exit_ if at + 1 == end else shift + at + 1
            steps[POSITION, count], shares[count], count = at, max(1 - taken, MONOTONE_FLOOR) * factor, count + 1
            for move in here:
                if not _applies(rows[move], end, constituent, recursive):
                    continue
                stop, own, due = rows[move, END], rows[move, CONSTITUENT], due + rows[move, END] - at
                if due > room:
                    return steps[:, :0].copy(), shares[:0]
                scale = min(1, (1 - MONOTONE_FLOOR) / taken) * factor
                state, share = source, max(max(probabilities[move], MIN_PROBABILITY) * scale, 1e-300)
                for block in range(rows[move, FIRST_BLOCK], rows[move, END_BLOCK]):
                    first, last, after = blocks[block, 0], blocks[block, 1], exit_ if stop == end else shift + stop
                    if block + 1 < rows[move, END_BLOCK]:
                        after, states = states, states + 1
                    is_plain = True
                    for inner in used[firsts[first] : firsts[last]]:
                        if _applies(rows[inner], last, own, recursive):
                            is_plain = False
                            stretches.append((first, last, state, after, own))
                            entering.append(share)
                            break
                    for position in range(first, last if is_plain else first):
                        steps[SOURCE, count], steps[TARGET, count] = state, states if position + 1 < last else after
                        steps[POSITION, count], shares[count], count = position, share, count + 1
                        state, share, states = states, 1.0, states + (position + 1 < last)
                    state, share = after, 1.0
    return steps[:, :count].copy(), shares[:count]

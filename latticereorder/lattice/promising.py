"""Where a sentence has more moves than its budget can hold: the orders that promise to come closest to the target."""

from functools import cached_property

import numpy as np

from latticereorder.corpus.sentence import Order
from latticereorder.lattice.chart import chart_of, in_chart_order, read_orders
from latticereorder.rules.blocks import running_sums, swapped_sum
from latticereorder.rules.move import END_BLOCK, FIRST_BLOCK, Moves
from latticereorder.runtime.compiled import Array, compiled

# Fitted on the dev sets.
#: In the best order: the share of a move's agreement that is pooled over all moves, and the agreement at which it pays.
POOLED_SHARE, BREAK_EVEN = 0.6, 0.47
#: In the draws: the agreement that leaves a move's probability as it is, how steeply more raises it, and by what power
#: of the number of pairs that it swaps.
NEUTRAL, STEEPNESS, SIZE_POWER = 0.2, 4.0, 0.3
_MOST_LOG_GAIN = 8.0


class Promise:
    """Judges moves by their agreement with the target."""

    def __init__(self, moves: Moves, length: int, recursive: bool) -> None:
        self._moves, self._length, self._recursive = in_chart_order(moves), length, recursive

    @cached_property
    def best_order(self) -> Order:
        """The order that is expected to remove most inversions."""
        pooled, pairs = _mean_swaps(self._moves, pooled_swaps(self._moves, self._length))
        agreements = POOLED_SHARE * pooled + (1 - POOLED_SHARE) * self._moves.agreements
        chart = chart_of(self._moves, (agreements - BREAK_EVEN) * pairs, self._length, self._recursive, True)
        return tuple(read_orders(self._moves, chart, self._recursive, True, 1)[0].tolist())

    def orders(self, count: int, swaps: Array | None = None) -> Array:
        """Draws orders. A move is drawn by its probability, and the more often the more inversions it may remove.

        A ranker's chances that pairs swap, `swaps`, judge that in place of the rules' own agreements.
        """
        judge = np.zeros((self._length,) * 2, np.float32) if swaps is None else swaps
        weights = _weights(self._moves, judge, swaps is None)
        while True:
            chart = chart_of(self._moves, weights, self._length, self._recursive, False)
            if chart.stretches[0, -1] < 1e300:
                return read_orders(self._moves, chart, self._recursive, False, count)
            weights /= 4  # Only a sentence of hundreds of words overflows.


@compiled
def pooled_swaps(moves: Moves, length: int) -> Array:
    """For i < j, the mean agreement of the moves that swap them, or 0. Likely and small moves count most.

    The shape is (length, length).
    """
    blocks, corners = moves.blocks, np.zeros((2, length + 1, length + 1))
    for move in range(len(moves.rows)):
        first, end = moves.rows[move, FIRST_BLOCK], moves.rows[move, END_BLOCK]
        weight = moves.probabilities[move] / swapped_sum(corners[0], blocks, first, end)[1]
        for ahead in range(first, end):
            start, stop = blocks[ahead, 0], blocks[ahead, 1]
            for behind in range(ahead + 1, end):
                low, high = blocks[behind, 0], blocks[behind, 1]
                for layer in range(2 if low < start else 0):
                    value = weight if layer else weight * moves.agreements[move]
                    corners[layer, low, start] += value
                    corners[layer, high, stop] += value
                    corners[layer, low, stop] -= value
                    corners[layer, high, start] -= value
    swaps, above = np.empty((length, length), np.float32), np.zeros((2, length))
    for i in range(length):
        agreed = weight = 0.0
        for j in range(length):
            agreed, weight = agreed + corners[0, i, j], weight + corners[1, i, j]
            above[0, j], above[1, j] = above[0, j] + agreed, above[1, j] + weight
            swaps[i, j] = above[0, j] / (above[1, j] + 1e-9)
    return swaps


@compiled
def _mean_swaps(moves: Moves, swaps: Array) -> Array:
    """For each move, the mean of `swaps` over the pairs that it swaps, and their number: shape (2, moves)."""
    sums, judged = running_sums(swaps), np.empty((2, len(moves.rows)))
    for move in range(len(moves.rows)):
        total, pairs = swapped_sum(sums, moves.blocks, moves.rows[move, FIRST_BLOCK], moves.rows[move, END_BLOCK])
        judged[0, move], judged[1, move] = total / pairs, pairs
    return judged


@compiled
def _weights(moves: Moves, swaps: Array, by_agreement: bool) -> Array:
    """Each move's weight in the draws, judged `by_agreement` or else by `swaps`, of shape (words, words)."""
    judged = _mean_swaps(moves, swaps)
    weights = np.empty(len(moves.rows))
    for move in range(len(weights)):
        agreement = moves.agreements[move] if by_agreement else judged[0, move]
        gain = STEEPNESS * (agreement - NEUTRAL) * judged[1, move] ** SIZE_POWER
        weights[move] = moves.probabilities[move] * np.exp(min(gain, _MOST_LOG_GAIN))
    return weights

"""Samples orders from a sentence's moves, and finds the best one, by a chart over its stretches of words."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from latticereorder.corpus.sentence import Order
from latticereorder.rules.kernels.blocks import running_sums, swapped_sum
from latticereorder.rules.move import END, END_BLOCK, FIRST_BLOCK, NESTS, START, Moves
from latticereorder.runtime.compiled import Array, compiled
from latticereorder.runtime.hash_table import multiply_add

# Fitted on the dev sets.
#: In the best order: the share of a move's agreement that is pooled over all moves, and the agreement at which it pays.
POOLED_SHARE, BREAK_EVEN = 0.6, 0.47
#: In sampling: the agreement that leaves a move's probability as it is, how steeply more raises it, and by what power
#: of the number of pairs that it swaps.
NEUTRAL, STEEPNESS, SIZE_POWER = 0.2, 4.0, 0.3
_MOST_LOG_GAIN = 8.0


class MoveSampler:
    """Judges moves by their agreement with the target."""

    def __init__(self, moves: Moves, length: int, recursive: bool) -> None:
        self._moves, self._length, self._recursive = in_chart_order(moves), length, recursive

    @cached_property
    def best_order(self) -> Order:
        """The order that is expected to remove most inversions."""
        pooled, pairs = mean_swaps(self._moves, pooled_swaps(self._moves, self._length))
        agreements = POOLED_SHARE * pooled + (1 - POOLED_SHARE) * self._moves.agreements
        chart = chart_of(self._moves, (agreements - BREAK_EVEN) * pairs, self._length, self._recursive, True)
        return tuple(read_orders(self._moves, chart, self._recursive, True, 1)[0].tolist())

    def orders(self, count: int, swaps: Array | None = None) -> Array:
        """Samples orders. A move is chosen by its probability, and the more often the more inversions it may remove.

        A ranker's chances that pairs swap, `swaps`, judge that in place of the rules' own agreements.
        """
        judge = np.zeros((self._length,) * 2, np.float32) if swaps is None else swaps
        weights = _weights(self._moves, judge, swaps is None)
        while True:
            chart = chart_of(self._moves, weights, self._length, self._recursive, False)
            if chart.stretches[0, -1] < 1e300:
                return read_orders(self._moves, chart, self._recursive, False, count)
            weights /= 4  # Only a sentence of hundreds of words overflows.


class Chart(NamedTuple):
    #: By start and end. The extra last end stands for the whole rest of the sentence, at the top level.
    stretches: Array
    #: Each move's value, with all that can happen within its blocks.
    moves: Array
    #: The moves from `firsts[k]` up to `firsts[k + 1]` start at word k.
    firsts: Array


def in_chart_order(moves: Moves) -> Moves:
    return moves.taken(np.lexsort((moves.rows[:, END], moves.rows[:, START])))


@compiled
def chart_of(moves: Moves, values: Array, length: int, recursive: bool, maximises: bool) -> Chart:
    """Sums the products of the moves' `values` over all ways to read each stretch; or else `maximises` their sum.

    `moves` are in chart order, and `values` has shape (moves,).
    """
    rows, blocks, top = moves.rows, moves.blocks, length + 1
    chart = Chart(np.full((length + 1, top + 1), 0.0 if maximises else 1.0), values.copy(), np.zeros(top, np.int64))
    stretches, firsts = chart.stretches, chart.firsts
    for move in range(len(rows)):
        firsts[rows[move, START] + 1] += 1
    for start in range(length):
        firsts[start + 1] += firsts[start]
    for start in range(length - 1, -1, -1):
        for end in range(start + 1, top + 1):
            stretches[start, end] = stretches[start + 1, end]
        for move in range(firsts[start], firsts[start + 1]):
            value, after = values[move], rows[move, END]
            for block in range(rows[move, FIRST_BLOCK], rows[move, END_BLOCK]):
                within = stretches[blocks[block, 0], blocks[block, 1]]
                value = value + within if maximises else value * within
            chart.moves[move] = value
            for end in range(after if recursive and rows[move, NESTS] else top, top + 1):
                known, rest = stretches[start, end], stretches[after, end]
                stretches[start, end] = max(known, value + rest) if maximises else known + value * rest
    return chart


@compiled
def read_orders(moves: Moves, chart: Chart, recursive: bool, maximises: bool, count: int) -> Array:
    """Samples `count` orders in proportion to a summed chart, or reads the best one. The shape is (count, words)."""
    rows, blocks, (stretches, values, firsts) = moves.rows, moves.blocks, chart
    length = len(firsts) - 1
    orders, unread = np.empty((count, length), np.int32), np.empty((length + 2, 2), np.int64)
    seed = 1
    for sample in range(count):
        unread[0, 0], unread[0, 1], depth, step = 0, length + 1, 1, 0
        while depth:
            depth -= 1
            at, end = unread[depth, 0], unread[depth, 1]
            while at < min(end, length):
                seed = multiply_add(seed, 6364136223846793005, 1442695040888963407)
                share = 1.0 if maximises else (seed >> 32 & 0xFFFFFF) / 0x1000000
                left, chosen = share * stretches[at, end] - stretches[at + 1, end], -1
                for move in range(firsts[at], firsts[at + 1] if left > 0 else 0):
                    if rows[move, END] <= end and (end > length or (recursive and rows[move, NESTS])):
                        rest, chosen = stretches[rows[move, END], end], move
                        left = stretches[at, end] - (values[move] + rest) if maximises else left - values[move] * rest
                        if left <= 0:
                            break
                if chosen < 0:
                    orders[sample, step], at, step = at, at + 1, step + 1
                    continue
                unread[depth, 0] = rows[chosen, END]
                depth += rows[chosen, END] < min(end, length)
                for block in range(rows[chosen, END_BLOCK] - 1, rows[chosen, FIRST_BLOCK] - 1, -1):
                    unread[depth, 0], unread[depth, 1], depth = blocks[block, 0], blocks[block, 1], depth + 1
                break
    return orders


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
def mean_swaps(moves: Moves, swaps: Array) -> Array:
    """For each move, the mean of `swaps` over the pairs that it swaps, and their number: shape (2, moves)."""
    sums, judged = running_sums(swaps), np.empty((2, len(moves.rows)))
    for move in range(len(moves.rows)):
        total, pairs = swapped_sum(sums, moves.blocks, moves.rows[move, FIRST_BLOCK], moves.rows[move, END_BLOCK])
        judged[0, move], judged[1, move] = total / pairs, pairs
    return judged


@compiled
def _weights(moves: Moves, swaps: Array, by_agreement: bool) -> Array:
    """Each move's weight in sampling, judged `by_agreement` or else by `swaps`, of shape (words, words)."""
    judged = mean_swaps(moves, swaps)
    weights = np.empty(len(moves.rows))
    for move in range(len(weights)):
        agreement = moves.agreements[move] if by_agreement else judged[0, move]
        gain = STEEPNESS * (agreement - NEUTRAL) * judged[1, move] ** SIZE_POWER
        weights[move] = moves.probabilities[move] * np.exp(min(gain, _MOST_LOG_GAIN))
    return weights

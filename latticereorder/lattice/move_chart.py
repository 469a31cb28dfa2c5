"""Samples orders from a sentence's moves, and finds the best one, by a chart over its stretches of words."""

from functools import cached_property
from typing import NamedTuple

import numpy as np

from latticereorder.corpus.sentence import Order
from latticereorder.rules.kernels.blocks import running_sums, swapped_sum
from latticereorder.rules.move import Moves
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
        agreements = POOLED_SHARE * pooled + (1 - POOLED_SHARE) * self._moves.rows["agreement"]
        chart = chart_of(self._moves, (agreements - BREAK_EVEN) * pairs, self._length, self._recursive, True)
        return tuple(read_orders(self._moves, chart, self._recursive, True, 1)[0].tolist())

    def orders(self, count: int, swaps: Array | None = None) -> Array:
        """Samples orders. A move is chosen by its probability, and the more often the more inversions it may remove.

        A ranker's chances that pairs swap, `swaps`, judge that in place of the rules' own agreements.
        """
        judge = np.zeros((self._length,) * 2, np.float32) if swaps is None else swaps
        weights = _weights(*self._moves, judge, swaps is None)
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
    return moves.taken(np.lexsort((moves.rows["end"], moves.rows["start"])))


def chart_of(moves: Moves, values: Array, length: int, recursive: bool, maximises: bool) -> Chart:
    """Sums the products of the moves' `values` over all ways to read each stretch; or else `maximises` their sum.

    `moves` are in chart order, and `values` has one for each.
    """
    return Chart(*_fill_chart(*moves, values, length, recursive, maximises))


def read_orders(moves: Moves, chart: Chart, recursive: bool, maximises: bool, count: int) -> Array:
    """Samples `count` orders in proportion to a summed chart, or reads the best one. The shape is (count, words)."""
    return _read_orders(*moves, *chart, recursive, maximises, count)


def pooled_swaps(moves: Moves, length: int) -> Array:
    """At [i, j] for i < j, the mean agreement of the moves that swap them, or 0. Likely and small moves count most."""
    return _pooled_swaps(*moves, length)


def mean_swaps(moves: Moves, swaps: Array) -> tuple[Array, Array]:
    """For each move, the mean of `swaps`, of shape (words, words), over the pairs that it swaps; and their number."""
    return _mean_swaps(*moves, swaps)


@compiled
def _fill_chart(
    moves: Array, blocks: Array, values: Array, length: int, recursive: bool, maximises: bool
) -> tuple[Array, Array, Array]:
    """From the last word backwards, so that all stretches inside and after a move are known before it."""
    top = length + 1
    stretches = np.full((length + 1, top + 1), 0.0 if maximises else 1.0)
    totals, firsts = np.empty(len(moves)), np.zeros(top, np.int64)
    for move in moves:
        firsts[move["start"] + 1] += 1
    for start in range(length):
        firsts[start + 1] += firsts[start]
    for start in range(length - 1, -1, -1):
        for end in range(start + 1, top + 1):
            stretches[start, end] = stretches[start + 1, end]
        for index in range(firsts[start], firsts[start + 1]):
            move, value = moves[index], values[index]
            for block in range(move["first_block"], move["end_block"]):
                within = stretches[blocks[block, 0], blocks[block, 1]]
                value = value + within if maximises else value * within
            totals[index] = value
            shortest_end = move["end"] if recursive and move["nests"] else top
            for end in range(shortest_end, top + 1):
                known, rest = stretches[start, end], stretches[move["end"], end]
                stretches[start, end] = max(known, value + rest) if maximises else known + value * rest
    return stretches, totals, firsts


@compiled
def _read_orders(
    moves: Array,
    blocks: Array,
    stretches: Array,
    values: Array,
    firsts: Array,
    recursive: bool,
    maximises: bool,
    count: int,
) -> Array:
    """Reads each stretch from the left. Where a move is chosen, its blocks and the stretch's rest go on a stack."""
    length = len(firsts) - 1
    orders = np.empty((count, length), np.int32)
    starts, ends = np.empty(length + 2, np.int64), np.empty(length + 2, np.int64)
    seed = 1
    for sample in range(count):
        starts[0], ends[0] = 0, length + 1
        stacked, read = 1, 0
        while stacked:
            stacked -= 1
            at, end = starts[stacked], ends[stacked]
            while at < min(end, length):
                seed = multiply_add(seed, 6364136223846793005, 1442695040888963407)
                share = 1.0 if maximises else (seed >> 32 & 0xFFFFFF) / 0x1000000
                # What the monotone step does not account for falls to one of the moves.
                left, chosen = share * stretches[at, end] - stretches[at + 1, end], -1
                for index in range(firsts[at], firsts[at + 1] if left > 0 else 0):
                    move = moves[index]
                    if move["end"] <= end and (end > length or (recursive and move["nests"])):
                        rest, chosen = stretches[move["end"], end], index
                        left = stretches[at, end] - (values[index] + rest) if maximises else left - values[index] * rest
                        if left <= 0:
                            break
                if chosen < 0:
                    orders[sample, read] = at
                    at += 1
                    read += 1
                    continue
                move = moves[chosen]
                if move["end"] < min(end, length):
                    starts[stacked] = move["end"]
                    stacked += 1
                for block in range(move["end_block"] - 1, move["first_block"] - 1, -1):
                    starts[stacked], ends[stacked] = blocks[block, 0], blocks[block, 1]
                    stacked += 1
                break
    return orders


@compiled
def _pooled_swaps(moves: Array, blocks: Array, length: int) -> Array:
    """Two swapped blocks are a rectangle of pairs. Only its corners are marked, and running sums then fill it."""
    agreed, weighed = np.zeros((length + 1, length + 1)), np.zeros((length + 1, length + 1))
    for move in moves:
        first, end = move["first_block"], move["end_block"]
        _, pairs = swapped_sum(agreed, blocks, first, end)
        weight = move["probability"] / pairs
        for ahead in range(first, end):
            start, stop = blocks[ahead, 0], blocks[ahead, 1]
            for behind in range(ahead + 1, end):
                low, high = blocks[behind, 0], blocks[behind, 1]
                if low < start:
                    for corners, value in ((agreed, weight * move["agreement"]), (weighed, weight)):
                        corners[low, start] += value
                        corners[high, stop] += value
                        corners[low, stop] -= value
                        corners[high, start] -= value
    swaps = np.empty((length, length), np.float32)
    agreement_above, weight_above = np.zeros(length), np.zeros(length)
    for i in range(length):
        agreement = weight = 0.0
        for j in range(length):
            agreement += agreed[i, j]
            weight += weighed[i, j]
            agreement_above[j] += agreement
            weight_above[j] += weight
            swaps[i, j] = agreement_above[j] / (weight_above[j] + 1e-9)
    return swaps


@compiled
def _mean_swaps(moves: Array, blocks: Array, swaps: Array) -> tuple[Array, Array]:
    """Running sums make the time for a move independent of its width."""
    sums, means, pairs = running_sums(swaps), np.empty(len(moves)), np.empty(len(moves))
    for index, move in enumerate(moves):
        total, count = swapped_sum(sums, blocks, move["first_block"], move["end_block"])
        means[index], pairs[index] = total / count, count
    return means, pairs


@compiled
def _weights(moves: Array, blocks: Array, swaps: Array, by_agreement: bool) -> Array:
    """Each move's weight in sampling, judged `by_agreement` or else by `swaps`, of shape (words, words)."""
    means, pairs = _mean_swaps(moves, blocks, swaps)
    weights = np.empty(len(moves))
    for index, move in enumerate(moves):
        agreement = move["agreement"] if by_agreement else means[index]
        gain = STEEPNESS * (agreement - NEUTRAL) * pairs[index] ** SIZE_POWER
        weights[index] = move["probability"] * np.exp(min(gain, _MOST_LOG_GAIN))
    return weights

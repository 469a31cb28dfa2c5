"""Searches and samples the orders that moves can make, without building their lattice.

A chart has a value for each stretch of words. Any move may start at the top level, and within the blocks of a move
those that nest. The time follows the number of moves and of draws, not the number of orders.
"""

from typing import NamedTuple

import numpy as np

from latticereorder.rules.move import END, END_BLOCK, FIRST_BLOCK, NESTS, START, Moves
from latticereorder.runtime.compiled import Array, compiled
from latticereorder.runtime.hashing import multiply_add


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
    """Draws `count` orders in proportion to a summed chart, or reads the best one. The shape is (count, words)."""
    rows, blocks, (stretches, values, firsts) = moves.rows, moves.blocks, chart
    length = len(firsts) - 1
    orders, unread = np.empty((count, length), np.int32), np.empty((length + 2, 2), np.int64)
    dice = 1
    for draw in range(count):
        unread[0, 0], unread[0, 1], depth, step = 0, length + 1, 1, 0
        while depth:
            depth -= 1
            at, end = unread[depth, 0], unread[depth, 1]
            while at < min(end, length):
                dice = multiply_add(dice, 6364136223846793005, 1442695040888963407)
                share = 1.0 if maximises else (dice >> 32 & 0xFFFFFF) / 0x1000000
                left, chosen = share * stretches[at, end] - stretches[at + 1, end], -1
                for move in range(firsts[at], firsts[at + 1] if left > 0 else 0):
                    if rows[move, END] <= end and (end > length or (recursive and rows[move, NESTS])):
                        rest, chosen = stretches[rows[move, END], end], move
                        left = stretches[at, end] - (values[move] + rest) if maximises else left - values[move] * rest
                        if left <= 0:
                            break
                if chosen < 0:
                    orders[draw, step], at, step = at, at + 1, step + 1
                    continue
                unread[depth, 0] = rows[chosen, END]
                depth += rows[chosen, END] < min(end, length)
                for block in range(rows[chosen, END_BLOCK] - 1, rows[chosen, FIRST_BLOCK] - 1, -1):
                    unread[depth, 0], unread[depth, 1], depth = blocks[block, 0], blocks[block, 1], depth + 1
                break
    return orders

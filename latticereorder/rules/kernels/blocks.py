"""From a rule and a match of its pattern to the blocks of words that it moves."""

from typing import NamedTuple

import numpy as np

from latticereorder.rules.kernels.examples import TREE
from latticereorder.rules.kernels.matcher import BOUND, PREVIOUS
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place, inlined, int64

#: Room for the bounds of the longest pattern's items.
BOUNDS = 1024


class Runs(NamedTuple):
    """Each rule's moving items in their new order, cut into runs that stay side by side.

    Rules for one move then give the same blocks, however they spell it.
    """

    #: Rule k has the rows of `items` from `starts[k]` up to `starts[k + 1]`. A row is a run's first and end item.
    starts: Array
    items: Array


@compiled
def runs_of(starts: Array, orders: Array, families: Array) -> Runs:
    """Finds the runs of a `RuleTable`'s three arrays."""
    runs, count = Runs(np.zeros(len(starts), np.int32), np.empty((len(orders), 2), np.int16)), 0
    for rule in range(len(families)):
        order = orders[starts[rule] : starts[rule + 1]]
        first, end, parent = 0, len(order), int64(families[rule] >= TREE)
        while first < end and order[first] == first:
            first += 1
        while first < end and order[end - 1] == end - 1:
            end -= 1
        for place in range(first, end):
            if place == first or order[place] != order[place - 1] + 1:
                runs.items[count, 0] = order[place] - parent
                count += 1
            runs.items[count - 1, 1] = order[place] - parent + 1
        runs.starts[rule + 1] = count
    return runs


@compiled_in_place
def bounds_of(steps: Array, step: int, bounds: Array) -> tuple[int, int]:
    """Writes where a match's items start and end into the tail of `bounds`.

    Returns the index of the first, and the constituent that a tree pattern matched, or -1.
    """
    first = len(bounds)
    while step >= 0:
        first -= 1
        bounds[first], step = steps[step, BOUND], int64(steps[step, PREVIOUS])
    return first, -2 - step


@compiled_in_place
def write_blocks(runs: Runs, rule: int, bounds: Array, first: int, blocks: Array, at: int) -> int:
    """Writes the start and end of each block that a rule moves into `blocks`, from row `at`. Returns the next row."""
    for run in range(runs.starts[rule], runs.starts[rule + 1]):
        blocks[at, 0], blocks[at, 1] = bounds[first + runs.items[run, 0]], bounds[first + runs.items[run, 1]]
        at += 1
    return at


@inlined
def swapped_sum(sums: Array, blocks: Array, first: int, end: int) -> tuple[float, int]:
    """Sums a value over the pairs of words that the blocks from `first` up to `end` swap, and counts those pairs.

    `sums[i, j]`, of shape (words + 1, words + 1), sums the values of the pairs of a word before i and a word before j.
    """
    total, pairs = 0.0, 0
    for ahead in range(first, end):
        start, stop = blocks[ahead, 0], blocks[ahead, 1]
        for behind in range(ahead + 1, end):
            low, high = blocks[behind, 0], blocks[behind, 1]
            if low < start:
                total += sums[high, stop] - sums[low, stop] - sums[high, start] + sums[low, start]
                pairs += (high - low) * (stop - start)
    return total, pairs


@compiled
def running_sums(values: Array) -> Array:
    """The table that `swapped_sum` reads, from `values` of shape (words, words)."""
    sums = np.zeros((len(values) + 1, len(values) + 1))
    for i in range(len(values)):
        row = 0.0
        for j in range(len(values)):
            row += values[i, j]
            sums[i + 1, j + 1] = sums[i, j + 1] + row
    return sums

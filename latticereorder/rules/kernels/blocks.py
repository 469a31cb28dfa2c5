"""From a rule and a match of its pattern to the blocks of words that it moves."""

from typing import NamedTuple

import numpy as np

from latticereorder.rules.rule import OVER_TREES
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place, inlined, int64

#: Room for the bounds of the longest pattern's items.
BOUNDS = 1024
#: Some items of a pattern, from the first up to the end.
_RUN = np.dtype([("first", np.int16), ("end", np.int16)], align=True)


class Runs(NamedTuple):
    """Each rule's moving items in their new order, cut into runs that stay side by side.

    Rules for one move then give the same blocks, however they spell it.
    """

    #: Rule k has the rows of `items` from `starts[k]` up to `starts[k + 1]`.
    starts: Array
    items: Array


@compiled
def runs_of(starts: Array, orders: Array, pattern_types: Array) -> Runs:
    """Finds the runs of a `RuleTable`'s three arrays."""
    runs, count = Runs(np.zeros(len(starts), np.int32), np.empty(len(orders), _RUN)), 0
    for rule in range(len(pattern_types)):
        order = orders[starts[rule] : starts[rule + 1]]
        first, end = 0, len(order)
        parent = 1 if pattern_types[rule] in OVER_TREES else 0
        while first < end and order[first] == first:
            first += 1
        while first < end and order[end - 1] == end - 1:
            end -= 1
        for place in range(first, end):
            if place == first or order[place] != order[place - 1] + 1:
                runs.items[count]["first"] = order[place] - parent
                count += 1
            runs.items[count - 1]["end"] = order[place] - parent + 1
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
        bounds[first], step = steps[step]["bound"], int64(steps[step]["previous"])
    return first, -2 - step


@compiled_in_place
def write_blocks(runs: Runs, rule: int, bounds: Array, first: int, blocks: Array, at: int) -> int:
    """Writes the start and end of each block that a rule moves into `blocks`, from row `at`. Returns the next row."""
    for run in range(runs.starts[rule], runs.starts[rule + 1]):
        blocks[at, 0], blocks[at, 1] = bounds[first + runs.items[run]["first"]], bounds[first + runs.items[run]["end"]]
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

"""Local search after the beam: swaps adjacent blocks of an order for as long as that lowers the expected loss."""

import numpy as np

from latticereorder.corpus.constraints import NO_SEGMENT
from latticereorder.ranker.scores import AHEAD, SWAP, TOUCH, sigmoid
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place, int64
from latticereorder.runtime.vectors import load, lowest_bit, positive_lanes, store

_MAX_BLOCK, _MAX_SWAPS = 50, 30
_LANES = 16
# Tables by two cuts a and b: the break saved by entering b from a; the break from b to a; the inversions saved by
# moving the word at a to b; and the chance that a word between them is linked.
_ENTERED, _LEFT, _GAINED, _LINKED = range(4)


@compiled
def _junctions(order: Array, linked: Array, breaks: Array) -> Array:
    """Finds the expected break between the last linked word before cut a and the first one after cut b.

    `order` and `linked` have shape (words,); `breaks` and the result, at [a, b], have shape (words + 1, words + 1).
    """
    length = len(order)
    joins = np.empty((length + 1, length + 1), np.float32)
    for row in range(length + 1):
        word = order[row - 1] if row else length
        for cut in range(length + 1):
            joins[row, cut] = breaks[word, order[cut] if cut < length else length]
    for cut in range(length - 1, -1, -1):
        share = linked[order[cut]]
        for row in range(length + 1):
            joins[row, cut] = joins[row, cut + 1] + share * (joins[row, cut] - joins[row, cut + 1])
    for row in range(1, length + 1):
        share = linked[order[row - 1]]
        for cut in range(length + 1):
            joins[row, cut] = joins[row - 1, cut] + share * (joins[row, cut] - joins[row - 1, cut])
    return joins


@compiled
def _loss(order: Array, margins: Array, linked: Array, breaks: Array) -> float:
    """An order's expected loss, up to a constant. `margins` has shape (words, words); `_junctions` gives the rest."""
    length = len(order)
    entry, loss = breaks[length].copy(), 0.0
    for place in range(length):
        word = order[place]
        loss += linked[word] * entry[word]
        for other in range(length + 1):
            entry[other] += linked[word] * (breaks[word, other] - entry[other])
        for later in range(place + 1, length):
            loss += margins[word, order[later]] / 2
    return loss + entry[length]


@compiled
def _tables(order: Array, margins: Array, linked: Array, breaks: Array) -> Array:
    """What `_best_cuts` reads, of shape (4, cuts, cuts and padding to whole rows of lanes)."""
    length, joins = len(order), _junctions(order, linked, breaks)
    tables = np.zeros((4, length + 1, (length // _LANES + 1) * _LANES), np.float32)
    for cut in range(length + 1):
        for end in range(length + 1):
            tables[_ENTERED, cut, end] = joins[end, end] - joins[cut, end]
            tables[_LEFT, cut, end] = joins[end, cut]
        gain, unlinked = np.float32(0), np.float32(1)
        for end in range(cut + 1, length + 1):
            gain, unlinked = (
                gain + margins[order[cut], order[end - 1]],
                unlinked * (np.float32(1) - linked[order[end - 1]]),
            )
            tables[_GAINED, cut, end], tables[_LINKED, cut, end] = gain, np.float32(1) - unlinked
    return tables


@compiled_in_place
def _best_cuts(tables: Array, estimates: Array, before: Array, after: Array) -> tuple[int, int, int]:
    """The start, middle and end of the swap with the highest estimated gain, exact if each block has a linked word.

    It weighs a row of ends at a time. `estimates`, of shape (1, lanes), is for scratch. `before` and `after` are the
    segments around each place of the order, which must agree at the edges of both blocks.
    """
    entered, left, gained, linked = tables[_ENTERED], tables[_LEFT], tables[_GAINED], tables[_LINKED]
    length, blocks = len(entered) - 1, entered.shape[1] // _LANES
    best, cuts = np.float32(1e-3), (0, 0, 0)
    for middle in range(1, length):
        last, segment = min(middle + _MAX_BLOCK, length), before[middle]
        if segment == NO_SEGMENT or after[middle - 1] != segment:
            continue
        for block in range((middle + 1) // _LANES, last // _LANES + 1):
            first_end, row = block * _LANES, middle * blocks + block
            in_reach = (2 << min(last - first_end, _LANES)) - (1 << max(middle + 1 - first_end, 0))
            right_linked, closed = load(linked, row, _LANES), load(entered, row, _LANES)
            gains = closed * 0
            for start in range(middle - 1, max(middle - _MAX_BLOCK, 0) - 1, -1):
                gains = gains + (load(gained, start * blocks + block, _LANES) - gained[start, middle])
                rejoined = (
                    closed - load(left, start * blocks + block, _LANES) + left[start, start] + entered[start, middle]
                )
                estimate = gains + linked[start, middle] * right_linked * rejoined
                better = positive_lanes(estimate - best) & in_reach if before[start] == segment else 0
                while better:
                    lane, better = int64(lowest_bit(better)), better & (better - 1)
                    store(estimates, 0, estimate)
                    if estimates[0, lane] > best and after[first_end + lane - 1] == segment:
                        best, cuts = estimates[0, lane], (start, middle, first_end + lane)
    return cuts


@compiled
def _best_swap(order: Array, margins: Array, linked: Array, breaks: Array, before: Array, after: Array) -> Array:
    """The order after the swap of two adjacent blocks with the highest estimated gain."""
    before_place, after_place = np.zeros(len(order), np.int64), np.zeros(len(order), np.int64)
    for place in range(len(before)):
        before_place[place], after_place[place] = before[order[place]], after[order[place]]
    tables, scratch = _tables(order, margins, linked, breaks), np.empty((1, _LANES), np.float32)
    start, middle, end = _best_cuts(tables, scratch, before_place, after_place)
    swapped = order.copy()
    for place in range(start, end):
        swapped[place] = order[start + (place + middle - 2 * start) % (end - start)]
    return swapped


@compiled
def locally_best(order: Array, scores: Array, swaps: Array, break_weight: float, before: Array, after: Array) -> Array:
    """Swaps blocks of `order`, of shape (words,), while that lowers the loss of `min_risk_order`.

    `before` and `after` are `Constraints.segments`, or empty.
    """
    length = len(order)
    unit = break_weight * length * (length - 1) / 2 / (length + 1)
    # margins[i, j]: the expected inversions saved by reading j before i. In `breaks`, index `length` is either edge.
    margins, breaks = np.zeros((length, length), np.float32), np.zeros((length + 1, length + 1), np.float32)
    linked = np.empty(length, np.float32)
    for i in range(length):
        linked[i] = sigmoid(scores[SWAP, i, i])
        breaks[i, length] = unit * (1 - sigmoid(scores[AHEAD, i, i]))
        for j in range(length):
            breaks[i, j] = unit * (1 - sigmoid(scores[TOUCH, i, j]))
        breaks[length, i] = breaks[i, i]
        for j in range(i + 1, length):
            margins[i, j], margins[j, i] = 2 * swaps[i, j] - 1, 1 - 2 * swaps[i, j]
    loss = _loss(order, margins, linked, breaks)
    for _ in range(_MAX_SWAPS):
        swapped = _best_swap(order, margins, linked, breaks, before, after)
        swapped_loss = _loss(swapped, margins, linked, breaks)
        if swapped_loss >= loss:
            break
        order, loss = swapped, swapped_loss
    return order

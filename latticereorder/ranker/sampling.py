"""Orders drawn from the ranker's distribution."""

import numpy as np

from latticereorder.ranker.scores import AHEAD, FOLLOW, SWAP, sigmoid
from latticereorder.runtime.compiled import Array, compiled, int64
from latticereorder.runtime.vectors import highest, load, lowest_bit, maximum, positive_lanes, store, total

_GOLDEN_RATIO = 0.6180339887498949
_LANES = 16
_NEVER = -1e30
# Columns of a group: draws that agree so far.
_SIZE, _LAST_READ = range(2)


@compiled
def _in_blocks(scores: Array, blocks: int) -> tuple[Array, Array]:
    """Lays out FOLLOW and what AHEAD loses, in `blocks` rows of lanes for each word read last, and the start."""
    length = scores.shape[1]
    follow = np.full((length + 1, blocks * _LANES), _NEVER, np.float32)
    change = np.zeros(follow.shape, np.float32)
    for i in range(length):
        follow[length, i] = scores[FOLLOW, i, i]
        for read in range(length):
            follow[read, i] = scores[FOLLOW, read, i]
            change[read, i] = _NEVER if read == i else -scores[AHEAD, i, read]
            change[length, i] += 0 if read == i else scores[AHEAD, i, read]
    return follow.reshape(-1, _LANES), change.reshape(-1, _LANES)


@compiled
def sample_orders(scores: Array, count: int) -> Array:
    """Draws orders, of shape (count, words), word by word from `scores`, of shape (4, words, words).

    Draws that agree so far are handled together, and split in proportion to the next word's probabilities (systematic
    sampling), so the result is even and needs no random state.
    """
    length = scores.shape[1]
    blocks = (length + _LANES - 1) // _LANES
    follow, change = _in_blocks(scores, blocks)
    orders, chances = np.empty((count, length), np.int32), np.empty((blocks, _LANES), np.float32)
    # The two halves of these take turns to hold this step's groups and the next one's.
    groups, ahead = np.empty((2 * count, 2), np.int64), np.empty((2 * count * blocks, _LANES), np.float32)
    groups[0, _SIZE], groups[0, _LAST_READ] = count, length
    for block in range(blocks):
        store(ahead, block, load(change, length * blocks + block, _LANES))
    offset = 0.5
    for step in range(length):
        group, child, first = step % 2 * count, (1 - step % 2) * count, 0
        while first < count:
            size, last_read = groups[group, _SIZE], groups[group, _LAST_READ]
            peaks = load(follow, 0, _LANES) * 0 + _NEVER
            for block in range(blocks):
                own = load(ahead, group * blocks + block, _LANES) + load(follow, last_read * blocks + block, _LANES)
                store(chances, block, own)
                peaks = maximum(peaks, own)
            peak, mass = highest(peaks), 0.0
            for block in range(blocks):
                # exp(x) as exp(x / 64) ** 64, from three terms of its series: within 1% down to x = -6.
                small = maximum((load(chances, block, _LANES) - peak) * (1 / 64), -1)
                power = 1 + small + 0.5 * small * small
                for _ in range(6):
                    power = power * power
                store(chances, block, power)
                mass += total(power)
            offset += _GOLDEN_RATIO - (offset + _GOLDEN_RATIO >= 1)
            # A little over, so that rounding leaves no draw without a word.
            scale, reached, placed, block = size / mass * 1.00001, offset, 0, 0
            while placed < size and block < blocks:
                likely = positive_lanes(load(chances, block, _LANES) - 1e-10)
                while likely and placed < size:
                    lane, likely = int64(lowest_bit(likely)), likely & (likely - 1)
                    reached += chances[block, lane] * scale
                    if reached >= placed + 1:
                        word, end = block * _LANES + lane, min(int(reached), size)
                        groups[child, _SIZE], groups[child, _LAST_READ] = end - placed, word
                        for at in range(blocks):
                            before = load(ahead, group * blocks + at, _LANES)
                            store(ahead, child * blocks + at, before + load(change, word * blocks + at, _LANES))
                        for draw in range(first + placed, first + end):
                            orders[draw, step] = word
                        placed, child = end, child + 1
                block += 1
            group, first = group + 1, first + size
    return orders


@compiled
def swap_probabilities(scores: Array, orders: Array) -> Array:
    """For i < j, the chance that j comes first: the mean of the direct estimate and of its share in `orders`.

    `orders` has shape (draws, words), and the result (words, words).
    """
    count, length = orders.shape
    places = np.empty((length, count), np.int32)
    for draw in range(count):
        for place in range(length):
            places[orders[draw, place], draw] = place
    swaps = np.zeros((length, length), np.float32)
    for i in range(length):
        for j in range(i + 1, length):
            swapped = 0
            for draw in range(count):
                swapped += places[j, draw] < places[i, draw]
            swaps[i, j] = (sigmoid(scores[SWAP, i, j]) + swapped / count) / 2
    return swaps

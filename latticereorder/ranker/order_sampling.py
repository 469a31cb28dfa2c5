"""Orders sampled from the ranker's distribution."""

import numpy as np

from latticereorder.ranker.scores import AHEAD, FOLLOW
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place, int64
from latticereorder.runtime.vectors import highest, load, lowest_bit, maximum, positive_lanes, store, total

_GOLDEN_RATIO = 0.6180339887498949
_LANES = 16
_NEVER = -1e30
#: Samples that agree so far.
_GROUP = np.dtype([("size", np.int64), ("last_read", np.int64)], align=True)


@compiled
def _in_blocks(scores: Array, blocks: int, sharpness: np.float32) -> tuple[Array, Array]:
    """Lays out FOLLOW and what AHEAD loses, in `blocks` rows of lanes for each word read last, and the start."""
    length = scores.shape[1]
    follow = np.full((length + 1, blocks * _LANES), _NEVER, np.float32)
    change = np.zeros(follow.shape, np.float32)
    for i in range(length):
        follow[length, i] = scores[FOLLOW, i, i]
        for read in range(length):
            follow[read, i] = scores[FOLLOW, read, i]
            ahead = sharpness * scores[AHEAD, i, read]
            change[read, i] = _NEVER if read == i else -ahead
            change[length, i] += 0 if read == i else ahead
    return follow.reshape(-1, _LANES), change.reshape(-1, _LANES)


@compiled
def sample_orders(scores: Array, count: int, sharpness: np.float32, blocking: Array) -> Array:
    """Samples orders, of shape (count, words), word by word from `scores`, of shape (4, words, words).

    Samples that agree so far are handled together, and split in proportion to the next word's probabilities (systematic
    sampling), so the result is even and needs no random state. `blocking` is that of `Constraints`, or empty.
    """
    length = scores.shape[1]
    blocks = (length + _LANES - 1) // _LANES
    follow, change = _in_blocks(scores, blocks, sharpness)
    orders, chances = np.empty((count, length), np.int32), np.empty((count * blocks, _LANES), np.float32)
    # The two halves of these take turns to hold this step's groups and the next one's.
    groups, ahead = np.empty((2, count), _GROUP), np.empty((2, count * blocks, _LANES), np.float32)
    groups[0, 0]["size"], groups[0, 0]["last_read"] = count, length
    for block in range(blocks):
        store(ahead[0], block, load(change, length * blocks + block, _LANES))
    # Obstacles add up as `ahead` does, but apart from it, as they must stay exact.
    is_constrained = len(blocking) > 0
    added = np.zeros((len(blocking), blocks * _LANES), np.float32)
    for row in range(len(blocking)):
        for word in range(length):
            added[row, word] = blocking[row, word]
    added = added.reshape(-1, _LANES)
    obstacles = np.empty((2, count * blocks if is_constrained else 0, _LANES), np.float32)
    for block in range(blocks if is_constrained else 0):
        store(obstacles[0], block, load(added, length * blocks + block, _LANES))
    scales, parents = np.empty(count), np.empty(count, np.int64)
    group_count, offset = int64(1), 0.5
    for step in range(length):
        now, then = step % 2, 1 - step % 2
        _weigh(groups[now, :group_count], ahead[now], obstacles[now], follow, blocks, chances, scales)
        group_count, offset = _split(groups[now, :group_count], chances, blocks, scales, offset, groups[then], parents)
        _advance(groups[then, :group_count], parents, ahead[now], change, blocks, ahead[then], orders[:, step])
        if is_constrained:
            _advance(
                groups[then, :group_count], parents, obstacles[now], added, blocks, obstacles[then], orders[:, step]
            )
    return orders


@compiled_in_place
def _weigh(
    groups: Array, ahead: Array, obstacles: Array, follow: Array, blocks: int, chances: Array, scales: Array
) -> None:
    """Writes each group's `chances` for the next word, and the one of `scales` that makes them sum to its size."""
    for group in range(len(groups)):
        peaks, last_read = load(follow, 0, _LANES) * 0 + _NEVER, groups[group]["last_read"]
        for block in range(blocks):
            own = load(ahead, group * blocks + block, _LANES) + load(follow, last_read * blocks + block, _LANES)
            if len(obstacles):
                own = own + load(obstacles, group * blocks + block, _LANES) * _NEVER
            store(chances, group * blocks + block, own)
            peaks = maximum(peaks, own)
        scales[group] = highest(peaks)
    for group in range(len(groups)):
        for row in range(group * blocks, (group + 1) * blocks):
            # exp(x) as exp(x / 64) ** 64, from three terms of its series: within 1% down to x = -6.
            small = maximum((load(chances, row, _LANES) - scales[group]) * (1 / 64), -1)
            power = 1 + small + 0.5 * small * small
            for _ in range(6):
                power = power * power
            store(chances, row, power)
    for group in range(len(groups)):
        mass = 0.0
        for row in range(group * blocks, (group + 1) * blocks):
            mass += total(load(chances, row, _LANES))
        scales[group] = groups[group]["size"] / mass * 1.00001  # A little over, so that rounding leaves out no sample.


@compiled_in_place
def _split(
    groups: Array, chances: Array, blocks: int, scales: Array, offset: float, children: Array, parents: Array
) -> tuple[int, float]:
    """Shares each group's samples among the next words. Returns the number of `children`, and the next `offset`."""
    count = 0
    for group in range(len(groups)):
        offset += _GOLDEN_RATIO - 1 if offset + _GOLDEN_RATIO >= 1 else _GOLDEN_RATIO
        size, scale, reached, placed, block = groups[group]["size"], scales[group], offset, 0, 0
        while placed < size and block < blocks:
            row = chances[group * blocks + block]
            likely = positive_lanes(load(chances, group * blocks + block, _LANES) - 1e-10)
            while likely and placed < size:
                lane, likely = lowest_bit(likely), likely & (likely - 1)
                reached += row[lane] * scale
                if reached >= placed + 1:
                    end = min(int(reached), size)
                    children[count]["size"], children[count]["last_read"] = end - placed, block * _LANES + int64(lane)
                    parents[count], placed, count = group, end, count + 1
            block += 1
    return count, offset


@compiled_in_place
def _advance(
    groups: Array, parents: Array, before: Array, change: Array, blocks: int, ahead: Array, words: Array
) -> None:
    """Writes the new `groups`' scores against their unread words, and the one of `words` that each sample has read."""
    sample = 0
    for group in range(len(groups)):
        word, parent = groups[group]["last_read"], parents[group]
        for block in range(blocks):
            earlier = load(before, parent * blocks + block, _LANES)
            store(ahead, group * blocks + block, earlier + load(change, word * blocks + block, _LANES))
        for _ in range(groups[group]["size"]):
            words[sample], sample = word, sample + 1


@compiled
def swap_probabilities(direct: Array, orders: Array) -> Array:
    """For i < j, the chance that j comes first: the mean of the `direct` estimate and of its share in `orders`.

    `orders` has shape (samples, words), and `direct` and the result (words, words).
    """
    count, length = orders.shape
    places = np.empty((length, count), np.int32)
    for sample in range(count):
        for place in range(length):
            places[orders[sample, place], sample] = place
    swaps = np.zeros((length, length), np.float32)
    for i in range(length):
        for j in range(i + 1, length):
            swapped = 0
            for sample in range(count):
                swapped += places[j, sample] < places[i, sample]
            swaps[i, j] = (direct[i, j] + swapped / count) / 2
    return swaps

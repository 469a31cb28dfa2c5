"""The order of least expected loss, by beam search over coverage sets."""

import numpy as np

from latticereorder.ranker.scores import AHEAD, SWAP, TOUCH, sigmoid
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place, int64
from latticereorder.runtime.hash_table import position_keys


@compiled_in_place
def _insert(costs: Array, keys: Array, choices: Array, count: int, cost: float, key: int, choice: int) -> int:
    """Adds a candidate to a beam sorted by cost, in place of a worse one with its key. Returns the new count."""
    hole = min(count, len(costs) - 1)
    for index in range(count):
        if keys[index] == key:
            if costs[index] <= cost:
                return count
            hole = index
            break
    count = max(count, hole + 1)
    while hole > 0 and costs[hole - 1] > cost:
        costs[hole], keys[hole], choices[hole] = costs[hole - 1], keys[hole - 1], choices[hole - 1]
        hole -= 1
    costs[hole], keys[hole], choices[hole] = cost, key, choice
    return count


@compiled
def min_risk_order(scores: Array, swaps: Array, break_weight: float, beam: int, blocking: Array) -> Array:
    """Minimises the expected share of inverted pairs plus `break_weight` times the expected share of breaks.

    `scores` has shape (4, words, words), and `swaps` is as from `direct_swaps`. `blocking` is that of `Constraints`, or
    empty.
    """
    length = scores.shape[1]
    # regret[i, j]: what reading j before i costs beyond the better way round. Hypotheses then compare fairly.
    regret = np.zeros((length, length), np.float32)
    breaks = np.empty((length, length), np.float32)
    linked, ending = np.empty(length, np.float32), np.empty(length, np.float32)
    unit = break_weight * length * (length - 1) / 2 / (length + 1)
    for i in range(length):
        linked[i] = sigmoid(scores[SWAP, i, i])
        ending[i] = unit * (1 - sigmoid(scores[AHEAD, i, i]))
        for j in range(length):
            breaks[i, j] = unit * (1 - sigmoid(scores[TOUCH, i, j]))
        for j in range(i + 1, length):
            margin = 2 * swaps[i, j] - 1
            regret[j, i], regret[i, j] = max(margin, 0), max(-margin, 0)
    # Every linked word must be entered somehow: only what it pays beyond its cheapest entry counts.
    for j in range(length):
        cheapest = np.float32(np.inf)
        for i in range(length):
            cheapest = min(cheapest, breaks[i, j])
        for i in range(length):
            breaks[i, j] -= cheapest
    # For each hypothesis and word: its regret if read next (infinite once read), and its expected break, averaged
    # over which word was the last linked one. The extra column is the end of the sentence.
    pending = np.zeros((2, beam, length), np.float32)
    entry = np.zeros((2, beam, length + 1), np.float32)
    for j in range(length):
        entry[0, 0, j] = breaks[j, j]
        for i in range(length):
            pending[0, 0, j] += regret[i, j]
    obstacles, is_constrained = np.zeros((2, beam, length), np.float32), len(blocking) > 0
    if is_constrained:
        for j in range(length):
            obstacles[0, 0, j] = blocking[length, j]
    codes = position_keys(2 * length)
    costs = np.zeros((2, beam))
    coverages = np.zeros((2, beam), np.int64)
    keys, choices = np.zeros(beam, np.int64), np.zeros((length, beam), np.int64)
    count = int64(1)
    for step in range(length):
        now, then = step % 2, 1 - step % 2
        kept = int64(0)
        for parent in range(count):
            for j in range(length):
                if pending[now, parent, j] > 1e20 or obstacles[now, parent, j] > 0:
                    continue
                cost = costs[now, parent] + pending[now, parent, j] + linked[j] * entry[now, parent, j]
                if step == length - 1:
                    cost += linked[j] * ending[j] + (1 - linked[j]) * entry[now, parent, length]
                if kept < beam or cost < costs[then, beam - 1]:
                    key = coverages[now, parent] ^ codes[j] ^ codes[length + j]
                    kept = _insert(costs[then], keys, choices[step], kept, cost, key, parent * length + j)
        count = kept
        for child in range(count):
            parent, read = divmod(choices[step, child], length)
            coverages[then, child] = coverages[now, parent] ^ codes[read]
            share = linked[read]
            for j in range(length):
                pending[then, child, j] = pending[now, parent, j] - regret[read, j]
                entry[then, child, j] = entry[now, parent, j] + share * (breaks[read, j] - entry[now, parent, j])
            if is_constrained:
                for j in range(length):
                    obstacles[then, child, j] = obstacles[now, parent, j] + blocking[read, j]
            pending[then, child, read] = 1e30
            entry[then, child, length] = share * ending[read] + (1 - share) * entry[now, parent, length]
    order = np.empty(length, np.int64)
    child = 0
    for step in range(length - 1, -1, -1):
        child, order[step] = divmod(choices[step, child], length)
    return order

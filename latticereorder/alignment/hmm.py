"""Links a sentence with a hidden Markov model in each direction, and keeps what both agree on."""

from typing import NamedTuple

import numpy as np

from latticereorder.alignment.token_arrays import SCORE, SOURCE, TARGET, WEIGHT
from latticereorder.runtime.compiled import Array, compiled

#: The work grows with the cube of the length, so longer sentences keep the links that they have.
MAX_WORDS = 300
_LEAST_WEIGHT = 0.05
#: Agreement loses links in each round, so the odds of having none are scaled down.
_UNLINKED_ODDS = 0.1
#: In a link's score, the share of the direction in which target words choose source words.
_FORWARD_SHARE = 0.65


class Evidence(NamedTuple):
    """What speaks for the links between n source words and m target words, wherever they stand."""

    #: p(target word | source word) / p(target word) as (m, n), and the converse as (n, m).
    forward: Array
    backward: Array
    #: Each word's chance of having a link (n + m,), and the factor on each link's score (n, m).
    rates: Array
    trust: Array


def is_repairable(source_length: int, target_length: int) -> bool:
    """Whether a sentence pair of these lengths gets new links."""
    return 0 < source_length <= MAX_WORDS and 0 < target_length <= MAX_WORDS


@compiled
def agreed_links(evidence: Evidence, source_jumps: Array, target_jumps: Array) -> Array:
    """The links (any, 4) that both directions find. The jumps are from `transitions`."""
    n, m = evidence.backward.shape
    odds = np.empty(n + m)
    for word in range(n + m):
        rate = min(max(evidence.rates[word], 0.05), 0.95)
        odds[word] = _UNLINKED_ODDS * (1 - rate) / rate
    forward = posteriors(source_jumps, evidence.forward, odds[n:])
    backward = posteriors(target_jumps, evidence.backward, odds[:n])
    agreed, count = np.empty((n * m, 4)), 0
    for i in range(n):
        for j in range(m):
            if forward[j, i] * backward[i, j] > _LEAST_WEIGHT**2:
                agreed[count, SOURCE], agreed[count, TARGET] = i, j
                agreed[count, WEIGHT] = np.sqrt(forward[j, i] * backward[i, j])
                score = forward[j, i] ** _FORWARD_SHARE * backward[i, j] ** (1 - _FORWARD_SHARE)
                agreed[count, SCORE] = evidence.trust[i, j] * score
                count += 1
    return agreed[:count].copy()


@compiled
def posteriors(jumps: Array, ratios: Array, unlinked: Array) -> Array:
    """The probability (m, n) that each of m words is linked to each of n, by the forward-backward algorithm.

    `jumps` (n + 1, n + 1) is from `transitions`. A word weighs `ratios` (m, n) with a link, and `unlinked` (m,) without
    one; then the next jump starts where this one would have.
    """
    m, n = ratios.shape
    # A place is the start or the word last linked to.
    places, linked, scales = np.zeros((m + 1, n + 1)), np.zeros((m, n)), np.empty(m)
    places[0, 0] = 1
    for word in range(m):
        arriving, before, after = linked[word], places[word], places[word + 1]
        for origin in range(n + 1):
            mass, row = before[origin], jumps[origin]
            for goal in range(n):
                arriving[goal] += mass * row[goal]
            after[origin] = mass * unlinked[word]
        total = after[0]
        for goal in range(n):
            arriving[goal] *= ratios[word, goal]
            after[goal + 1] += arriving[goal]
            total += after[goal + 1]
        scales[word] = 1 / total
        for place in range(n + 1):
            after[place] *= scales[word]
    # By goal, so that the inner loop below runs along memory too.
    jumps_to, total = np.empty((n + 1, n + 1)), 0.0
    for origin in range(n + 1):
        total += places[m, origin] * jumps[origin, n]
        for goal in range(n + 1):
            jumps_to[goal, origin] = jumps[origin, goal]
    later, earlier = jumps_to[n], np.empty(n + 1)
    for place in range(n + 1):
        later[place] /= total
    for word in range(m - 1, -1, -1):
        for place in range(n + 1):
            later[place] *= scales[word]
            earlier[place] = later[place] * unlinked[word]
        for goal in range(n):
            linked[word, goal] *= later[goal + 1]
            mass, row = ratios[word, goal] * later[goal + 1], jumps_to[goal]
            for origin in range(n + 1):
                earlier[origin] += mass * row[origin]
        later, earlier = earlier, later
    return linked

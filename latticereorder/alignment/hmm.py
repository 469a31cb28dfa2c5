"""Links a sentence with a hidden Markov model in each direction."""

import numpy as np

from latticereorder.alignment.evidence import Evidence
from latticereorder.alignment.jumps import NEAR, VECTOR, Transitions, padded_zeros
from latticereorder.alignment.token_arrays import SOURCE, TARGET, link_ends
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place, int64
from latticereorder.runtime.vectors import load, square_root, store, total

#: Agreement loses links in each round, so the odds of having none are scaled down.
_UNLINKED_ODDS = 0.15
#: A link's evidence is divided by 1 plus this times the weight of its word's links to other places.
_FERTILITY_COST = 3.0
#: The zeros on each side of a vector that is read shifted.
_MARGIN = 2


@compiled
def both_posteriors(
    evidence: Evidence, earlier: Array, source: Transitions, target: Transitions
) -> tuple[Array, Array]:
    """The `posteriors` of each direction. `earlier` has the last round's links."""
    n, m = len(evidence.backward), len(evidence.forward)
    odds = np.empty(n + m, np.float32)
    for word in range(n + m):
        rate = min(max(evidence.rates[word], 0.05), 0.95)
        odds[word] = _UNLINKED_ODDS * np.sqrt((1 - rate) / rate)
    forward, backward = padded_zeros(m + 1, n), padded_zeros(n + 1, m)
    _temper(evidence.forward, earlier, int64(SOURCE), forward)
    _temper(evidence.backward, earlier, int64(TARGET), backward)
    return posteriors(source, forward[:m], odds[n:]), posteriors(target, backward[:n], odds[:n])


@compiled_in_place
def _temper(ratios: Array, links: Array, side: int, result: Array) -> None:
    """Takes the `ratios` to the power 3/4, as counts from guessed links are too sure of themselves.

    It also lowers those of each word of `side` that has links elsewhere, which stands in for a model of fertility.
    `result` is zeros, with one row more. At first it sums the links near each place, and in that row all links.
    """
    m, parts = len(ratios), ratios.shape[1] // VECTOR
    for link in links:
        own, other = link_ends(link, side)
        result[m, own] += link["weight"]
        for near in range(max(other - 1, 0), min(other + 2, m)):
            result[near, own] += link["weight"]
    for word in range(m):
        for part in range(parts):
            row = word * parts + part
            ratio = load(ratios, row, VECTOR)
            elsewhere = load(result, m * parts + part, VECTOR) - load(result, row, VECTOR)
            store(result, row, square_root(ratio * square_root(ratio)) / (1 + _FERTILITY_COST * elsewhere))


@compiled
def posteriors(jumps: Transitions, ratios: Array, unlinked: Array) -> Array:
    """The probability (m, padded n) that each of m words is linked to each of n, by the forward-backward algorithm.

    A word weighs `ratios` (m, padded n) with a link, and `unlinked` (m,) without one; then the next jump starts where
    this one would have.
    """
    m, n = len(ratios), len(jumps.far) - 1
    linked, shares, work = padded_zeros(m, n), padded_zeros(m + 1, n), padded_zeros(int64(2), n)
    margined = np.zeros((ratios.shape[1] + 2 * _MARGIN, 1), np.float32)
    _forward_backward(jumps, ratios, unlinked, linked, shares, work, margined, np.empty(m, np.float32))
    return linked


@compiled_in_place
def _forward_backward(
    jumps: Transitions,
    ratios: Array,
    unlinked: Array,
    linked: Array,
    shares: Array,
    work: Array,
    margined: Array,
    scales: Array,
) -> None:
    """Fills `linked`. The arguments after it are zeros to work in."""
    m, n, parts = len(ratios), len(jumps.far) - 1, ratios.shape[1] // VECTOR
    # `places` is the chance of each place, which is the start or the word last linked to; later, that of the rest.
    places, spread, moving = work[:1], work[1:], margined[_MARGIN:-_MARGIN]
    places[0, n] = scale = np.float32(1)
    for word in range(m + 1):
        for part in range(parts):
            weights = load(jumps.near_from, NEAR * parts + part, VECTOR)
            for near in range(NEAR):
                weights = weights + jumps.near_factors[word, near] * load(jumps.near_from, near * parts + part, VECTOR)
            store(shares, word * parts + part, np.float32(1) / weights)
            store(places, part, scale * load(places, part, VECTOR))
            store(moving, part, load(places, part, VECTOR) * load(shares, word * parts + part, VECTOR))
        _jump(margined, jumps.far, jumps.near_to, jumps.near_factors[word], int64(-1), spread)
        if word < m:
            mass = np.float32(0)
            for part in range(parts):
                arriving = load(spread, part, VECTOR) * load(ratios, word * parts + part, VECTOR)
                store(linked, word * parts + part, arriving)
                store(places, part, arriving + unlinked[word] * load(places, part, VECTOR))
                mass += total(load(places, part, VECTOR))
            scales[word] = scale = np.float32(1) / mass
    for part in range(parts):
        ending = load(jumps.far_back, n * parts + part, VECTOR) * load(shares, m * parts + part, VECTOR)
        store(places, part, ending / spread[0, n])
    for word in range(m - 1, -1, -1):
        for part in range(parts):
            later, row = scales[word] * load(places, part, VECTOR), word * parts + part
            store(linked, row, later * load(linked, row, VECTOR))
            store(moving, part, later * load(ratios, row, VECTOR))
            store(places, part, later * unlinked[word])
        _jump(margined, jumps.far_back, jumps.near_from, jumps.near_factors[word], int64(1), spread)
        for part in range(parts):
            leaving = load(spread, part, VECTOR) * load(shares, word * parts + part, VECTOR)
            store(places, part, leaving + load(places, part, VECTOR))


@compiled_in_place
def _jump(margined: Array, far: Array, near: Array, near_factors: Array, direction: int, result: Array) -> None:
    """Multiplies a vector by the weights of all jumps: from origins to goals if `direction` is -1, and back if 1."""
    width = far.shape[1]
    parts = width // VECTOR
    for part in range(parts):
        mass = margined[_MARGIN, 0] * load(far, part, VECTOR)
        for place in range(1, len(far)):
            mass = mass + margined[np.uint64(_MARGIN + place), 0] * load(far, place * parts + part, VECTOR)
        for length in range(-1, NEAR - 1):
            start = _MARGIN + direction * length
            weights = near_factors[length + 1] * load(near, (length + 1) * parts + part, VECTOR)
            mass = mass + weights * load(margined[start : start + width], part, VECTOR)
        store(result, part, mass)

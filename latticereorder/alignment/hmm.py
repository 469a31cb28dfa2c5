"""Links a sentence with a hidden Markov model in each direction, and keeps what both agree on."""

import numpy as np

from latticereorder.alignment.evidence import Evidence
from latticereorder.alignment.jumps import NEAR, VECTOR, Transitions, padded_zeros
from latticereorder.alignment.token_arrays import SOURCE, TARGET, link_ends, set_link
from latticereorder.runtime.compiled import Array, compiled, compiled_in_place, int64
from latticereorder.runtime.vectors import load, square_root, store, total

LEAST_WEIGHT = 0.05
#: Agreement loses links in each round, so the odds of having none are scaled down.
_UNLINKED_ODDS = 0.15
#: A link's evidence is divided by 1 plus this times the weight of its word's links to other places.
_FERTILITY_COST = 3.0
#: For writing: of a word's best link, and of the links beside that.
_LEAST_SCORE, _LEAST_BESIDE = 0.12, 0.35
#: The zeros on each side of a vector that is read shifted.
_MARGIN = 2


@compiled
def both_posteriors(
    evidence: Evidence, earlier: Array, source: Transitions, target: Transitions
) -> tuple[Array, Array]:
    """The `posteriors` of each direction. `earlier` has the last round's links. Spoils the evidence's matrices."""
    n, m = len(evidence.backward), len(evidence.forward)
    odds = np.empty(n + m, np.float32)
    for word in range(n + m):
        rate = min(max(evidence.rates[word], 0.05), 0.95)
        odds[word] = _UNLINKED_ODDS * np.sqrt((1 - rate) / rate)
    _temper(evidence.forward, earlier, int64(SOURCE), padded_zeros(m + 1, n))
    _temper(evidence.backward, earlier, int64(TARGET), padded_zeros(n + 1, m))
    return posteriors(source, evidence.forward, odds[n:]), posteriors(target, evidence.backward, odds[:n])


@compiled_in_place
def _temper(ratios: Array, links: Array, side: int, weights: Array) -> None:
    """Takes the `ratios` to the power 3/4, as counts from guessed links are too sure of themselves.

    It also lowers those of each word of `side` that has links elsewhere, which stands in for a model of fertility.
    `weights` is zeros, with one row more: for the links near each place, and for all.
    """
    m, parts = len(ratios), ratios.shape[1] // VECTOR
    for link in links:
        own, other = link_ends(link, side)
        weights[m, own] += link["weight"]
        for near in range(max(other - 1, 0), min(other + 2, m)):
            weights[near, own] += link["weight"]
    for word in range(m):
        for part in range(parts):
            ratio, row = load(ratios, word * parts + part, VECTOR), word * parts + part
            elsewhere = load(weights, m * parts + part, VECTOR) - load(weights, row, VECTOR)
            store(ratios, row, square_root(ratio * square_root(ratio)) / (1 + _FERTILITY_COST * elsewhere))


@compiled_in_place
def add_agreed_links(forward: Array, backward: Array, links: Array, found: int) -> int:
    """Writes the links that both directions find into the rows of `links` after the first `found`, and counts on."""
    for i in range(len(backward)):
        for j in range(len(forward)):
            if forward[j, i] * backward[i, j] > LEAST_WEIGHT**2 and found < len(links):
                set_link(links[found], i, j, np.sqrt(forward[j, i] * backward[i, j]))
                found += 1
    return found


@compiled_in_place
def add_chosen_links(forward: Array, backward: Array, rates: Array, links: Array, found: int) -> int:
    """Likewise, each source word's best link and the run of likely ones around it. A second place would blur its rank.

    A word that often has no counterpart, as an article may, lands anywhere and so needs a surer link.
    """
    n, m = len(backward), len(forward)
    for i in range(n):
        first, best = m, _LEAST_SCORE
        for j in range(m):
            score = np.sqrt(forward[j, i] * backward[i, j]) * min(rates[i], 1.0) * min(rates[n + j], 1.0)
            if score > best:
                first, best = j, score
        end = min(first + 1, m)
        while 0 < first < m and forward[first - 1, i] > _LEAST_BESIDE:
            first -= 1
        while end < m and forward[end, i] > _LEAST_BESIDE:
            end += 1
        for j in range(first, min(end, first + len(links) - found)):
            set_link(links[found], i, j, np.float32(1))
            found += 1
    return found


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

"""Where the next link lands: a log-linear model of the jump's length, its words' classes and the punctuation crossed.

An aligner that knows only a jump's length finds all long jumps unlikely. This one learns that a jump to a verb at the
end of its clause is common, and so is the jump back. The words of the other side, which make the jumps, have a say
too: inside one of their phrases the next link lands nearby.
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from latticereorder.alignment.token_arrays import CLASSES, SOURCE, CodedPair, link_ends
from latticereorder.runtime.compiled import Array, compiled, inlined, int64

#: Rows are padded with zeros to a multiple of this, which compiled code handles as one vector.
VECTOR = 32
#: The near jumps have the lengths from -1 to 2.
NEAR = 4
_REACH = 24
_LENGTHS = np.arange(-_REACH, _REACH + 1)
#: The groups of each jump length from -_REACH to _REACH.
_FINE = 10 + np.sign(_LENGTHS) * np.digitize(abs(_LENGTHS), [1, 2, 3, 4, 5, 6, 8, 11, 16, 24])
_COARSE = np.digitize(_LENGTHS, [-4, -1, 0, 1, 2, 3, 5])
_DIRECTION = np.digitize(_LENGTHS, [0, 1, 2])
#: Where the factors of each feature start: five of the jump, and three of the word that makes it and the one before.
_TO, _FROM, _BETWEEN, _AT_CLAUSE_END, _BY, _AFTER, _BY_PAIR, FACTORS = np.cumsum(
    [42, 8 * CLASSES, 8 * CLASSES, 4 * CLASSES**2, 32 * CLASSES, NEAR * CLASSES, NEAR * CLASSES, NEAR * CLASSES**2]
).tolist()
_LEARNING_RATE, _DAMPING, _NEGLIGIBLE = 0.3, 4.0, 0.02
#: The class of the sentence's start and end.
_EDGE = CLASSES - 1
#: Where a jump starts or lands. `marks` counts the punctuation up to there.
_PLACE = np.dtype([("word_class", np.int64), ("marks", np.int64), ("ends_clause", np.int64)])


class Jumps(NamedTuple):
    """The jumps on one side. A jump's weight is the product of its features' `factors`; the rest serves AdaGrad."""

    factors: Array
    gradient: Array
    squares: Array

    @classmethod
    def uniform(cls) -> "Jumps":
        """Finds all jumps equally likely."""
        return cls(*(np.full(FACTORS, value, np.float32) for value in (1, 0, _DAMPING)))

    def step(self, pairs: Iterable[CodedPair], side: int) -> None:
        """Makes the jumps likelier that the links of these pairs make among the words of `side`."""
        for source, target, links in pairs:
            if len(source):
                tokens, others = (source, target) if side == SOURCE else (target, source)
                add_gradient(self.factors, self.gradient, tokens, others, links, side)
        self.squares[:] += self.gradient**2
        half = _LEARNING_RATE / 2 * self.gradient / np.sqrt(self.squares)
        self.factors[:] *= (1 + half) / (1 - half)  # Close to exp(2 * half), whose last bit depends on the processor.
        self.gradient[:] = 0


class Transitions(NamedTuple):
    """The weights of the jumps that m words make among n. Place n is the start as an origin, and the end as a goal."""

    #: By origin and goal (n + 1, padded), with 0 for the near jumps; and its transpose.
    far: Array
    far_back: Array
    #: By length, and then by origin or by goal (NEAR, padded). `near_from` has a last row for the sums of `far`.
    near_from: Array
    near_to: Array
    #: For each of the m words and then the end, its factor on the near jumps (m + 1, NEAR).
    near_factors: Array


@compiled
def padded_zeros(rows: int, words: int) -> Array:
    """A matrix with a column for each word, one for the sentence's edge, and padding."""
    return np.zeros((rows, (words // VECTOR + 1) * VECTOR), np.float32)


@compiled
def _places(tokens: Array) -> Array:
    """A `_PLACE` for the start, for each word and for the end."""
    n = len(tokens)
    places = np.zeros(n + 2, _PLACE)
    places[0]["word_class"] = places[n + 1]["word_class"] = _EDGE
    for word in range(n):
        place = places[word + 1]
        place["word_class"] = tokens[word]["word_class"]
        place["marks"] = places[word]["marks"] + tokens[word]["is_punctuation"]
        place["ends_clause"] = 1 if word == n - 1 else tokens[word + 1]["is_punctuation"]
    return places


@inlined
def _features(places: Array, origin: int, goal: int) -> tuple[np.uint64, ...]:
    """Of a jump between two rows of `places`. Unsigned numbers spare each use a check for negative indices."""
    length = np.uint64(min(max(goal - origin, -_REACH), _REACH) + _REACH)
    left, right, coarse = np.uint64(min(origin, goal)), max(origin, goal, 1), _COARSE[length]
    first, second = places[np.uint64(origin)]["word_class"], places[np.uint64(goal)]["word_class"]
    crosses = 1 if places[right - 1]["marks"] > places[left]["marks"] else 0
    ending = 2 * places[right]["word_class"] + places[right]["ends_clause"]
    return (
        np.uint64(2 * _FINE[length] + crosses),
        np.uint64(_TO + 8 * second + coarse),
        np.uint64(_FROM + 8 * first + coarse),
        np.uint64(_BETWEEN + 4 * (CLASSES * first + second) + _DIRECTION[length]),
        np.uint64(_AT_CLAUSE_END + 16 * ending + 8 * crosses + coarse),
    )


@inlined
def _near_features(others: Array, word: int, near: int) -> tuple[int, int, int]:
    """Of a near jump, by the class of the `word` that makes it and the class of the word before."""
    before = others[word - 1]["word_class"] if word else _EDGE
    own = others[word]["word_class"] if word < len(others) else _EDGE
    return _BY + NEAR * own + near, _AFTER + NEAR * before + near, _BY_PAIR + NEAR * (CLASSES * before + own) + near


@compiled
def transitions(factors: Array, tokens: Array, others: Array) -> Transitions:
    """The jumps that the words `others` (m,) make among `tokens` (n,)."""
    n, places = len(tokens), _places(tokens)
    far, far_back = padded_zeros(n + 1, n), padded_zeros(n + 1, n)
    near_from, near_to = padded_zeros(int64(NEAR + 1), n), padded_zeros(int64(NEAR), n)
    for origin in range(n + 1):
        total = np.float32(0)
        for goal in range(n + 1):
            a, b, c, d, e = _features(places, origin + 1 if origin < n else 0, goal + 1)
            weight, near = factors[a] * factors[b] * (factors[c] * factors[d]) * factors[e], goal - origin + 1
            if 0 <= near < NEAR and max(origin, goal) < n:
                near_from[near, origin] = near_to[near, goal] = weight
            else:
                far[origin, goal] = far_back[goal, origin] = weight
                total += weight
        near_from[NEAR, origin] = total
    for padding in range(n + 1, far.shape[1]):
        near_from[NEAR, padding] = 1  # It is divided by.
    near_factors = np.empty((len(others) + 1, NEAR), np.float32)
    for word in range(len(near_factors)):
        for near in range(NEAR):
            by, after, by_pair = _near_features(others, word, near)
            near_factors[word, near] = factors[by] * factors[after] * factors[by_pair]
    return Transitions(far, far_back, near_from, near_to, near_factors)


@compiled
def add_gradient(factors: Array, gradient: Array, tokens: Array, others: Array, links: Array, side: int) -> None:
    """Adds the gradient of the jumps that `links` make among `tokens` (n,), their `side`."""
    n, m = len(tokens), len(others)
    far, _, near_from, _, near_factors = transitions(factors, tokens, others)
    landings, surplus = padded_zeros(m + 1, n), padded_zeros(n + 1, n)
    landings[m, n] = 1
    for link in links:
        goal, word = link_ends(link, side)
        landings[word, goal] = link["weight"]
    last = np.zeros(n + 1)  # Where the last link landed.
    last[n] = 1
    for word in range(m + 1):
        landed = 0.0
        for goal in range(n + 1):
            landed += landings[word, goal]
        share = 1 / max(landed, 1.0)
        for origin in range(n + 1):
            if last[origin] > _NEGLIGIBLE:
                total = near_from[NEAR, origin]
                for near in range(NEAR):
                    total += near_factors[word, near] * near_from[near, origin]
                made, expected = last[origin] * share, last[origin] * share * landed / total
                for goal in range(n + 1):
                    surplus[origin, goal] += made * landings[word, goal] - expected * far[origin, goal]
                for near in range(NEAR):
                    if near_from[near, origin] > 0:
                        due = expected * near_factors[word, near] * near_from[near, origin]
                        surplus[origin, origin + near - 1] -= due
                        for feature in _near_features(others, word, near):
                            gradient[feature] += made * landings[word, origin + near - 1] - due
        for goal in range(n + 1):
            last[goal] = last[goal] * (1 - landed * share) + landings[word, goal] * share
    places = _places(tokens)
    for origin in range(n + 1):
        for goal in range(n + 1):
            for active in _features(places, origin + 1 if origin < n else 0, goal + 1):
                gradient[active] += surplus[origin, goal]

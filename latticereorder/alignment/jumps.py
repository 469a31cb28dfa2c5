"""Where the next link lands: a log-linear model of the jump's length, its words' classes and the punctuation crossed.

An aligner that knows only a jump's length finds all long jumps unlikely. This one learns that a jump to a verb at the
end of its clause is common, and so is the jump back.
"""

from typing import NamedTuple

import numpy as np

from latticereorder.alignment.token_arrays import CLASS, CLASSES, IS_PUNCTUATION, WEIGHT
from latticereorder.runtime.compiled import Array, compiled

_REACH = 24
_LENGTHS = np.arange(-_REACH, _REACH + 1)
#: The groups of each jump length from -_REACH to _REACH.
_FINE = 10 + np.sign(_LENGTHS) * np.digitize(abs(_LENGTHS), [1, 2, 3, 4, 5, 6, 8, 11, 16, 24])
_COARSE = np.digitize(_LENGTHS, [-4, -1, 0, 1, 2, 3, 5])
_DIRECTION = np.digitize(_LENGTHS, [0, 1, 2])
#: Where the factors of each of the five features start.
_TO, _FROM, _BETWEEN, _AT_CLAUSE_END, _SIZE = np.cumsum([42, 8 * CLASSES, 8 * CLASSES, 4 * CLASSES**2, 32 * CLASSES])
_FEATURES = 5
_LEARNING_RATE, _DAMPING, _NEGLIGIBLE = 0.3, 4.0, 0.02


class Jumps(NamedTuple):
    """The jumps on one side. A jump's weight is the product of its features' `factors`; the rest serves AdaGrad."""

    factors: Array
    gradient: Array
    squares: Array

    @classmethod
    def uniform(cls) -> "Jumps":
        """Finds all jumps equally likely."""
        return cls(np.ones(_SIZE), np.zeros(_SIZE), np.full(_SIZE, _DAMPING))

    def step(self) -> None:
        """Follows the gradient that `add_gradient` has gathered."""
        self.squares[:] += self.gradient**2
        self.factors[:] *= np.exp(_LEARNING_RATE * self.gradient / np.sqrt(self.squares))
        self.gradient[:] = 0


@compiled
def transitions(factors: Array, tokens: Array) -> tuple[Array, Array]:
    """The probability (n + 1, n + 1) and the features (n + 1, n + 1, 5) of each jump among `tokens` (n, columns).

    Rows are the start and then the words; columns are the words and then the end.
    """
    n = len(tokens)
    # These three have the start at 0, the words, and the end.
    classes, marks, ends_clause = np.empty(n + 2, np.int64), np.zeros(n + 2, np.int64), np.zeros(n + 2, np.int64)
    classes[0] = classes[n + 1] = CLASSES - 1
    for word in range(n):
        classes[word + 1] = tokens[word, CLASS]
        marks[word + 1] = marks[word] + tokens[word, IS_PUNCTUATION]
        ends_clause[word + 1] = 1 if word == n - 1 else tokens[word + 1, IS_PUNCTUATION]
    probabilities, features = np.empty((n + 1, n + 1)), np.empty((n + 1, n + 1, _FEATURES), np.int32)
    for origin in range(n + 1):
        total = 0.0
        for goal in range(1, n + 2):
            length = min(max(goal - origin, -_REACH), _REACH) + _REACH
            left, right, coarse = min(origin, goal), max(origin, goal), _COARSE[length]
            crosses = 1 if marks[right - 1] > marks[left] else 0
            active = (
                2 * _FINE[length] + crosses,
                _TO + 8 * classes[goal] + coarse,
                _FROM + 8 * classes[origin] + coarse,
                _BETWEEN + 4 * (CLASSES * classes[origin] + classes[goal]) + _DIRECTION[length],
                _AT_CLAUSE_END + 32 * classes[right] + 16 * ends_clause[right] + 8 * crosses + coarse,
            )
            weight = 1.0
            for feature in range(_FEATURES):
                features[origin, goal - 1, feature] = active[feature]
                weight *= factors[active[feature]]
            probabilities[origin, goal - 1] = weight
            total += weight
        for column in range(n + 1):
            probabilities[origin, column] /= total
    return probabilities, features


@compiled
def add_gradient(jumps: Jumps, tokens: Array, other_length: int, links: Array, side: int) -> None:
    """Adds the gradient of the jumps that `links` (any, columns) make among `tokens` (n, columns), their `side`."""
    n = len(tokens)
    probabilities, features = transitions(jumps.factors, tokens)
    landings = np.zeros((other_length + 1, n + 1))
    landings[other_length, n] = 1
    for link in links:
        landings[int(link[1 - side]), int(link[side])] = link[WEIGHT]
    # Where the last link landed, and how often each jump is made.
    place, made = np.zeros(n + 2), np.zeros((n + 1, n + 1))
    place[0] = 1
    for landing in landings:
        total = 0.0
        for goal in range(n + 1):
            total += landing[goal]
        for origin in range(n + 1):
            if place[origin] > _NEGLIGIBLE:
                for goal in range(n + 1):
                    made[origin, goal] += place[origin] * landing[goal] / max(total, 1.0)
            place[origin] *= 1 - min(total, 1.0)
        for goal in range(n + 1):
            place[goal + 1] += landing[goal] / max(total, 1.0)
    for origin in range(n + 1):
        total = 0.0
        for goal in range(n + 1):
            total += made[origin, goal]
        for goal in range(n + 1):
            surplus = made[origin, goal] - total * probabilities[origin, goal]
            for feature in range(_FEATURES):
                jumps.gradient[features[origin, goal, feature]] += surplus
